"""Sight lines against answers worked out on paper, and against dense sampling."""

import math

import numba
import numpy as np
import pytest
from landscapes import RADIUS, Frame, apply, drawn, grid_about, hills, write_raster
from pyproj import Geod, Transformer
from scipy.ndimage import map_coordinates

from georelay.radio.sight import clearances
from georelay.terrain.raster import elevations
from georelay.terrain.surface import FLAT


def clearance(terrain, a, a_height, b, b_height):
    return clearances(terrain, a, a_height, b, b_height)[0]


def allowance(t, length, frequency):
    """Bulge and Fresnel share, by the textbook's formulas."""
    near, far = t * length, (1 - t) * length
    fresnel = 0.6 * np.sqrt(299_792_458 / (frequency * 1e6) * near * far / length) if frequency else 0
    return near * far / (2 * RADIUS) + fresnel


def test_the_earth_bulges_over_a_plain():
    plain = drawn(np.zeros((3, 31)), cell=1000)
    assert clearance(plain, (0, 0), 10, (20_000, 0), 10) == pytest.approx(10 - 5.886, abs=1e-3)
    horizons = math.sqrt(2 * RADIUS * 2) + math.sqrt(2 * RADIUS * 30)
    assert clearance(plain, (0, 0), 2, (horizons, 0), 30) == pytest.approx(0, abs=1e-9)


def test_the_fresnel_zone_is_widest_in_the_middle():
    plain = drawn(np.zeros((3, 31)), cell=1000, frequency=2400)
    radius = 8.657 * math.sqrt(5 / 2.4)  # the rule for kilometres and gigahertz
    assert clearance(plain, (0, 0), 10, (5000, 0), 10) == pytest.approx(10 - 0.6 * radius - 0.368, abs=2e-3)


def test_the_fresnel_zone_touches_close_to_a_low_mast():
    # With the line rising 1 in 10, the least of d / 10 - 0.6 sqrt(wavelength d) is -0.9 wavelengths, 9 of them out.
    plain = drawn(np.zeros((3, 31)), cell=100, frequency=299.792458)
    assert clearance(plain, (0, 0), 2, (3000, 0), 302) == pytest.approx(2 - 0.9, abs=5e-3)


def test_a_ridge_parts_two_sites_that_both_see_its_crest():
    ridge = drawn(np.tile(50.0 - np.abs(np.arange(101) - 50), (5, 1)))
    west, crest, slope, east = (0, 20), (500, 20), (450, 20), (1000, 20)
    assert clearance(ridge, west, 2, east, 2) == pytest.approx(2 - 50 - 500**2 / (2 * RADIUS))
    assert (clearances(ridge, [west, east], 2, crest, 6) > 1.9).all()
    assert clearance(ridge, slope, 6, east, 2) < 0


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_no_line_steps_over_a_wall_one_cell_thick(turn):
    heights = np.zeros((200, 200))
    heights[:, 77] = 30
    random = np.random.default_rng(0)
    a, b = random.uniform((0, 0), (75, 199), (500, 2)), random.uniform((79, 0), (199, 199), (500, 2))
    if turn is np.transpose:
        a, b = a[:, ::-1], b[:, ::-1]
    assert clearances(drawn(turn(heights), cell=1), a, 5, b, 5) == pytest.approx(-25, abs=2e-3)


def test_the_saddle_between_two_cells_that_touch_at_a_corner_blocks():
    heights = np.zeros((6, 6))
    heights[2, 3] = heights[3, 2] = 20  # every cell centre on the diagonal is at 0
    assert clearance(drawn(heights, cell=1), (0, 0), 4, (4, 4), 4) == pytest.approx(-6, abs=1e-5)


@pytest.mark.parametrize("frequency", [None, 30, 868, 60_000])
@pytest.mark.parametrize(("relief", "cell"), [(0.3, 100), (3, 30), (40, 10)])
def test_the_least_value_is_found_on_rough_ground(frequency, relief, cell):
    heights = hills((9, 11), seed=1, relief=relief, smoothness=0)
    random = np.random.default_rng(2)
    ends = random.uniform(-0.5, (10.5, 8.5), (120, 2, 2))
    ends[:40] = random.integers(0, 9, (40, 2, 2))  # along grid lines and through centres
    ends[40:60, 1] = np.clip(ends[40:60, 0] + random.normal(0, 0.4, (20, 2)), 0, 8)  # within a patch or two
    ends = ends[(ends[:, 0] != ends[:, 1]).any(axis=1)]
    masts = random.uniform(0, 3 * relief, (len(ends), 2))
    found = clearances(drawn(heights, cell, frequency), ends[:, 0] * cell, masts[:, 0], ends[:, 1] * cell, masts[:, 1])
    for (a, b), (a_mast, b_mast), value in zip(ends, masts, found, strict=True):
        with np.errstate(all="ignore"):
            kinks = ((np.arange(11)[:, None] - a) / (b - a)).ravel()
        t = np.union1d(np.sin(np.linspace(0, np.pi / 2, 8000)) ** 2, kinks[(kinks > 0) & (kinks < 1)])
        ground = map_coordinates(heights, (a + np.outer(t, b - a)).T[::-1], float, order=1, mode="nearest")
        line = (1 - t) * (ground[0] + a_mast) + t * (ground[-1] + b_mast)
        sampled = (line - ground - allowance(t, math.dist(a, b) * cell, frequency)).min()
        assert sampled - 1e-3 < value < sampled + 1e-7


@pytest.mark.parametrize("frequency", [None, 868])
@pytest.mark.parametrize(
    ("crs", "lon", "lat", "cell", "turn"),
    [
        ("EPSG:32633", 17.5, 47, 50, 0),
        ("EPSG:32633", 15, 47, 50, 30),
        ("EPSG:4326", 25, 68, 0.0015, 0),
        ("EPSG:3857", 10, 60, 100, 0),
        ("EPSG:3031", 0, -90, 50, 0),
    ],
)
def test_clearance_agrees_with_sampling_along_the_geodesic(tmp_path, frequency, crs, lon, lat, cell, turn):
    heights = hills((400, 400), seed=3, relief=15)
    project = Transformer.from_crs(4326, crs, always_xy=True).transform
    grid = grid_about(project(lon, lat), cell, -cell, 200, turn)
    frame = Frame(lon, lat, unit=5000, reach=1.2)
    terrain = frame.terrain(write_raster(tmp_path / "dem.tif", heights, grid, crs), frequency)
    a, b = np.random.default_rng(4).uniform(-1.2, 1.2, (2, 12, 2))
    found = clearances(terrain, a, 25, b, 60)
    t = np.linspace(0, 1, 10_001)
    for start, end, value in zip(frame.to_world(a), frame.to_world(b), found, strict=True):
        path = Geod(ellps="WGS84").inv_intermediate(
            *start, *end, len(t), initial_idx=0, terminus_idx=0, return_back_azimuth=True
        )
        column, row = apply(~grid, *project(np.array(path.lons), np.array(path.lats)))
        ground = map_coordinates(heights, [row - 0.5, column - 0.5], float, order=1)
        line = (1 - t) * (ground[0] + 25) + t * (ground[-1] + 60)
        sampled = (line - ground - allowance(t, path.dist, frequency)).min()
        assert value == pytest.approx(sampled, abs=0.03)
    assert found.min() < 0 < found.max()


@pytest.fixture
def rough():
    a, b = np.random.default_rng(5).uniform(0, 790, (2, 2000, 2))
    return drawn(hills((80, 80), seed=6, relief=4), frequency=868), a, b


@pytest.mark.parametrize("mast", [6, 9])
def test_swapping_the_ends_changes_no_bit(rough, mast):
    terrain, a, b = rough
    assert np.array_equal(clearances(terrain, a, 6, b, mast), clearances(terrain, b, mast, a, 6))


def test_a_small_move_makes_a_small_change(rough):
    terrain, a, b = rough
    a = a.round(-1)  # on cell centres, where the walk's choice of patch flips
    assert clearances(terrain, a - 1e-5, 6, b, 9) == pytest.approx(clearances(terrain, a + 1e-5, 6, b, 9), abs=1e-4)


@pytest.mark.parametrize("limit", [-3.0, 0.0, 7.0])
def test_giving_up_early_changes_no_verdict(rough, limit):
    terrain, a, b = rough
    exact, quick = clearances(terrain, a, 6, b, 9), clearances(terrain, a, 6, b, 9, give_up_below=limit)
    assert np.array_equal(np.maximum(exact, limit), np.maximum(quick, limit))
    assert (quick >= exact).all()
    assert (quick > exact).any()


def test_antennas_at_one_spot_clear_by_the_lower_mast(rough):
    terrain, a, _ = rough
    assert clearances(terrain, a, 6, a, 2) == pytest.approx(2)
    assert clearances(terrain, a, 6, a + 1e-13, 2) == pytest.approx(2)


def test_unknown_ground_is_never_clear():
    heights = np.zeros((21, 21))
    heights[10, 10] = np.nan
    terrain = drawn(heights)
    for a, b in [
        ((0, 100), (200, 100)),
        ((0, 109), (200, 109)),
        ((100, 100), (0, 0)),
        ((0, 0), (-6, 0)),
        ((0, 0), (0, 206)),
        ((0, 0), (1e300, 0)),
        ((0, 0), (np.nan, 0)),
    ]:
        assert clearance(terrain, a, 500, b, 500) == -np.inf
    assert clearance(terrain, (-4.9, 111), 500, (204.9, 111), 500) > 499


def test_without_a_model_everything_is_clear():
    assert not FLAT.present
    assert clearance(FLAT, (0, 0), 0, (9, 9), 0) == np.inf
    assert elevations(FLAT, [(9, 9)]) == 0


def test_every_terrain_has_one_compiled_type():
    frozen = np.zeros((4, 4), np.float32)
    frozen.flags.writeable = False
    for heights in (frozen, np.zeros((4, 5), np.int16).T, np.zeros((8, 8))[::2, ::2], np.zeros((1, 1))):
        assert numba.typeof(drawn(heights, cell=1, frequency=868)) == numba.typeof(FLAT)
