"""Heights, the control grid and high points."""

import numpy as np
import pytest
from landscapes import Frame, apply, drawn, grid_about, hills, write_raster
from pyproj import Transformer

from georelay.errors import InputError
from georelay.radio.sight import clearances
from georelay.terrain.raster import build_terrain, elevations, high_points
from georelay.terrain.surface import FLAT


def test_heights_are_bilinear_and_reach_the_rim():
    terrain = drawn(np.array([[0.0, 10], [20, 70]]))
    found = elevations(terrain, [(0, 0), (10, 0), (0, 10), (5, 5), (2.5, 10), (14.9, 14.9), (-4.9, 5), (15.1, 0)])
    assert found == pytest.approx([0, 10, 20, 25, 32.5, 70, 10, np.nan], nan_ok=True)


def test_no_points_give_no_answers():
    terrain = drawn(np.zeros((2, 2)))
    assert elevations(terrain, []).shape == clearances(terrain, [], 2, [], 2).shape == (0,)


@pytest.mark.parametrize("bounds", [(1, 1, 7, 4), (1, 1, 1, 1), (1, 2, 7, 2)])
def test_the_corners_of_the_box_are_inside_it(bounds):
    terrain = build_terrain(np.ones((9, 9)), lambda xy: xy, bounds, metres_per_unit=1, frequency=None)
    assert (elevations(terrain, np.reshape(bounds, (2, 2))) == 1).all()


def test_the_control_grid_is_true_to_a_sliver_of_a_cell():
    frame = Frame(20, 70, reach=30)

    def to_pixel(xy):
        return (frame.to_world(xy) - (19, 69.6)) * 1200

    points = np.random.default_rng(0).uniform(-30, 30, (5000, 2))
    for axis, ramp in enumerate(np.meshgrid(np.arange(2400.0), np.arange(960.0))):
        terrain = build_terrain(ramp + 0.5, to_pixel, frame.bounds, metres_per_unit=1000, frequency=None)
        assert np.abs(elevations(terrain, points) - to_pixel(points)[:, axis]).max() < 0.002


def test_a_torn_grid_is_refused():
    def to_pixel(xy):
        return np.column_stack([np.arctan2(*xy.T) + 4, np.hypot(*xy.T)])

    with pytest.raises(InputError, match=r"near a pole.*gdalwarp"):
        build_terrain(np.ones((9, 9)), to_pixel, (-1, -1, 1, 1), metres_per_unit=1, frequency=None)


def test_ground_that_the_crs_cannot_show_is_unknown():
    def to_pixel(xy):
        return np.where(xy[:, :1] > 6, np.inf, xy)

    terrain = build_terrain(np.ones((9, 9)), to_pixel, (0, 0, 9, 9), metres_per_unit=1, frequency=None)
    assert elevations(terrain, [(5.9, 4), (6.1, 4)]) == pytest.approx([1, np.nan], nan_ok=True)


@pytest.mark.parametrize("spacing", [0.03, 0.37, 5])
def test_high_points_are_the_highest_centres_of_their_squares(tmp_path, spacing):
    heights = hills((90, 90), seed=1)
    grid = grid_about((500_000, 5_200_000), 40, -40, 45, turn=25)
    to_world = Transformer.from_crs(32633, 4326, always_xy=True).transform
    frame = Frame(*to_world(*apply(grid, 60, 45)), reach=1.5)  # the box overhangs the raster
    terrain = frame.terrain(write_raster(tmp_path / "dem.tif", heights, grid, "EPSG:32633"))
    rows, columns = np.indices(heights.shape).reshape(2, -1)
    centres = frame.from_world(*to_world(*apply(grid, columns + 0.5, rows + 0.5)))
    best = {}
    for cell in np.argsort(heights.ravel()):
        if (np.abs(centres[cell]) < 1.5).all():
            best[tuple((centres[cell, ::-1] + 1.5) // spacing)] = centres[cell]
    expected = np.array([best[square] for square in sorted(best)])
    assert high_points(terrain, frame.bounds, spacing) == pytest.approx(expected, abs=1e-4)


def test_high_points_stand_on_known_ground():
    heights = np.zeros((10, 10))
    heights[2, 2], heights[1, 1], heights[7, 6] = 9, np.nan, 5
    assert high_points(drawn(heights), (-5, -5, 95, 95), 100) == pytest.approx(np.array([[60, 70]]))


def test_on_a_plain_high_points_are_the_middles_of_their_squares():
    found = high_points(drawn(np.zeros((5, 10))), (-5, -5, 95, 45), 50)
    assert found == pytest.approx(np.array([[20, 20], [70, 20]]))


def test_high_points_keep_to_the_ground_there_is():
    terrain = drawn(np.arange(9.0).reshape(3, 3))
    assert high_points(terrain, (-1e9, -1e9, 1e9, 1e9), 1000)[-1] == pytest.approx([20, 20])
    assert high_points(terrain, (500, 500, 600, 600), 10).shape == (0, 2)
    assert high_points(FLAT, (0, 0, 1, 1), 0.5).shape == (0, 2)
