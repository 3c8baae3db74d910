"""The loss model against cases that can be worked out by hand."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from deployments import points
from landscapes import RADIUS, drawing_raster, free_space, hills, knife_edge_loss
from scipy.ndimage import map_coordinates

import georelay
from benchmarks import itu
from georelay.model.calibration import Correction
from georelay.radio.loss import Wave, edge_loss, highest_edge, level_loss
from georelay.radio.reach import free_space_reach, level_reach


def loss_between(a, b, heights, **options):
    found = georelay.check(
        points([a, b], mast=heights),
        planar=True,
        k=1,
        link_budget=400,
        height_column="mast",
        **{"frequency": 868} | options,
    )
    return found.links.loss_db.item()


def profile_loss(distance, ground, a, b, mhz=868):
    profile = {"distance_km": distance / 1000, "ground_m": ground, "clutter_m": 0 * ground}
    case = {"mhz": mhz, "tx_mast_m": a, "rx_mast_m": b, "radius_km": RADIUS / 1000, "vertical": True, "sea_share": 0}
    return itu.profile_loss(profile, case)


@pytest.mark.parametrize("mhz", [30, 433, 2400, 6000])
def test_high_antennas_lose_what_free_space_does(mhz):
    assert loss_between((0, 0), (1000, 0), [300, 300], frequency=mhz) == pytest.approx(free_space(mhz, 1000), abs=0.001)


def test_free_space_is_along_the_slant():
    assert loss_between((0, 0), (400, 0), [50, 350]) == pytest.approx(free_space(868, 500), abs=0.001)


@pytest.mark.parametrize(("length", "a", "b"), [(1000, 2, 2), (3000, 2, 6), (2000, 1.5, 3)])
def test_low_antennas_follow_the_two_ray_law(length, a, b):
    assert level_loss(Wave(868), length, a, b).item() == pytest.approx(20 * np.log10(length**2 / (a * b)), abs=3.5)


def test_far_beyond_the_horizon_each_kilometre_costs_what_the_first_mode_says():
    near, far = level_loss(Wave(1000), np.array([200e3, 201e3]), 10, 10)
    wave_number = 2 * np.pi / 0.2998
    nepers = 2.33811 * np.sin(np.pi / 3) * (wave_number * RADIUS / 2) ** (1 / 3) * 1000 / RADIUS
    assert far - near == pytest.approx(8.686 * nepers + 10 * np.log10(201 / 200), rel=0.01)


@pytest.mark.parametrize(("at", "wall"), [(2000, 200), (2000, 230), (500, 260), (3000, 195)])
def test_one_ridge_is_a_knife_edge(at, wall, tmp_path):
    heights = np.zeros((5, 401))
    heights[:, at // 10] = wall
    dem = drawing_raster(tmp_path / "wall.tif", heights)
    expected = knife_edge_loss(868, 4000, at, wall - 200)
    assert loss_between((0, 20), (4000, 20), [200, 200], dem=dem) == pytest.approx(expected, abs=0.01)


def test_two_ridges_are_one_edge_where_their_horizons_cross(tmp_path):
    heights = np.zeros((5, 401))
    heights[:, [100, 300]] = 220
    lifted = 20 + 1000 * 3000 / (2 * RADIUS)
    expected = knife_edge_loss(868, 4000, 2000, 2 * lifted - 2000**2 / (2 * RADIUS))
    dem = drawing_raster(tmp_path / "walls.tif", heights)
    assert loss_between((0, 20), (4000, 20), [200, 200], dem=dem) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("slope", [0, 0.01])
def test_an_even_slope_is_level_ground(slope, tmp_path):
    dem = drawing_raster(tmp_path / "hillside.tif", 500 + slope * 100 * np.arange(60) * np.ones((9, 1)), cell=100)
    level = loss_between((30, 110), (5030, 640), [2, 6])
    assert loss_between((30, 110), (5030, 640), [2, 6], dem=dem) == pytest.approx(level, abs=0.03)


def test_rough_ground_is_traced_closely_enough(tmp_path):
    heights, chance = hills((80, 80), 3, relief=15, smoothness=2), np.random.default_rng(0)
    dem, xy = drawing_raster(tmp_path / "hills.tif", heights, cell=30), chance.uniform(0, 2370, (9, 2))
    links = georelay.check(points(xy), dem=dem, planar=True, link_budget=400, frequency=868, all_links=True).links
    assert len(links) == 36
    t = np.linspace(0, 1, 40_001)
    for line, loss in zip(links.geometry, links.loss_db, strict=True):
        a, b = np.array(line.coords)
        ground = map_coordinates(heights.astype(float), (a + t[:, None] * (b - a)).T[::-1] / 30, order=1)
        kept = np.r_[0:400, 400:39_600:8, 39_600:40_001]
        assert loss == pytest.approx(profile_loss(t[kept] * line.length, ground[kept], 2, 2), abs=0.15)


@pytest.mark.parametrize(("length", "a", "b"), [(50, 2, 2), (8000, 1, 80), (40_000, 30, 2), (90_000, 100, 300)])
def test_level_ground_needs_no_profile(length, a, b):
    distance = length * np.sin(np.linspace(0, np.pi / 2, 3001)) ** 2
    assert level_loss(Wave(868), length, a, b).item() == pytest.approx(
        profile_loss(distance, 0 * distance, a, b), abs=0.001
    )


def test_the_screen_never_turns_down_a_link_that_is_within_its_budget():
    wave, allowed = Wave(868), np.linspace(0.02, 60, 500)
    length = np.full(len(allowed), 9000.0)
    edge = highest_edge(wave, length, allowed)
    found = edge_loss(wave, length, np.column_stack([edge, edge, edge]))
    assert (found >= allowed - 1e-3).all()
    assert (found <= allowed + 0.3).all()


def test_the_reach_is_where_the_loss_meets_the_budget():
    reach = level_reach(868, [100, 135, 160], 2, 6, lambda lengths, *_: Correction(3, 5).at(lengths))
    losses = level_loss(Wave(868), reach, 2, 6) + 3 + 5 * np.log10(reach / 1000)
    np.testing.assert_allclose(losses, [100, 135, 160], atol=1e-5)
    assert (losses <= [100, 135, 160]).all()
    assert free_space(868, free_space_reach(868, 135).item()) == pytest.approx(135, abs=0.001)
    assert level_reach(868, 20, 2, 2).item() == 0


@pytest.mark.parametrize(("off_by", "status"), [(0, 0), (0.02, 1)])
def test_the_validation_command_tells_a_wrong_result(off_by, status, tmp_path):
    case = {
        "mhz": 868,
        "tx_mast_m": 200,
        "rx_mast_m": 200,
        "vertical": True,
        "radius_km": RADIUS / 1000,
        "sea_share": 0,
    }
    case["loss_db"] = knife_edge_loss(868, 4000, 1000, 30) + off_by
    profile = {
        "name": "edge",
        "distance_km": [0, 1, 4],
        "ground_m": [0, 0, 0],
        "clutter_m": [9, 230, 9],
        "cases": [case],
    }
    (tmp_path / "results.json").write_text(json.dumps([profile]))
    assert CliRunner().invoke(itu.main, [str(tmp_path / "results.json")]).exit_code == status
