"""Slack and tolerance hold for sight and loss, with every new node off its mark at once."""

import numpy as np
import pytest
import shapely
from deployments import points, scattered, shapes, surveyed, xy_of
from landscapes import drawing_raster, grid_about, hills, write_raster

import georelay
from georelay.links.link_test import can_link
from georelay.links.slack import path_slack, range_slack

LOSS = {"link_budget": 112, "frequency": 868}


def sheds(seed, count, side):
    chance = np.random.default_rng(seed)
    outlines = [
        shapely.MultiPoint(at + chance.uniform(-25, 25, (5, 2))).convex_hull for at in scattered(seed, count, side)
    ]
    return shapes(*outlines).assign(tall=chance.uniform(3, 15, count))


@pytest.fixture(scope="module")
def scenes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ground")
    dem = drawing_raster(folder / "dem.tif", hills((70, 70), 1, relief=8, smoothness=4), cell=20)
    woods = drawing_raster(folder / "woods.tif", (hills((170, 170), 2, relief=9) - 1010).clip(0), cell=8)
    blocks = {"clutter": sheds(3, 60, 1380), "clutter_column": "tall"}
    return {
        "sight": {"dem": dem},
        "fresnel": {"dem": dem, "frequency": 2400},
        "loss": {"dem": dem, **LOSS},
        "sight among polygons": blocks,
        "sight over woods": {"dem": dem, "clutter": woods},
        "loss among polygons": {"dem": dem, **blocks, **LOSS},
        "loss over woods": {"clutter": woods, **LOSS},
    }


def share_broken(ground, xy, links, slack, chance, tries=150):
    """Of the links, when their new ends are put at random within `slack`, and mostly on its rim."""
    angles = chance.uniform(0, 2 * np.pi, (tries, len(links), 2))
    radii = np.minimum(1, 3 * chance.random(angles.shape)) * slack[:, None] * (links >= len(ground.fixed))
    moved = (xy[links] + radii[..., None] * np.stack([np.cos(angles), np.sin(angles)], axis=-1)).reshape(-1, 2)
    ends = np.where(
        np.tile(links, (tries, 1)) < len(ground.fixed),
        np.tile(links, (tries, 1)),
        len(xy) + np.arange(len(moved)).reshape(-1, 2),
    )
    return (~can_link(ground, np.r_[xy, moved], ends)).reshape(tries, -1).any(axis=0).mean()


def assert_true_and_useful(ground, others):
    chance, xy = np.random.default_rng(0), np.r_[ground.fixed, others]
    pairs = np.column_stack(np.triu_indices(len(xy), 1))
    pairs = pairs[pairs[:, 1] >= len(ground.fixed)]
    links = chance.permutation(pairs[can_link(ground, xy, pairs)])[:80]
    slack = path_slack(ground, xy, links, None, range_slack(ground, xy, links, None))
    assert len(links) == 80
    assert share_broken(ground, xy, links, slack, chance) == 0
    assert share_broken(ground, xy, links, 4 * slack, chance) > 0.4


@pytest.mark.parametrize(
    "scene",
    ["sight", "fresnel", "loss", "sight among polygons", "sight over woods", "loss among polygons", "loss over woods"],
)
def test_no_link_fails_within_its_slack_and_many_do_further_out(scene, scenes):
    ground = surveyed(
        points(100 + scattered(5, 12, 1180)), planar=True, radio_range=900, relay_height=7, **scenes[scene]
    )
    assert_true_and_useful(ground, ground.frame.from_world(100 + scattered(6, 50, 1180)))


@pytest.mark.parametrize(
    ("crs", "middle", "cells", "turn"),
    [
        (4326, (15, 69), (0.0009, 0.0001), 0),
        (4326, (15, 69), (0.0006, 0.0002), 30),
        (3035, (4_520_000, 5_110_000), (25, 15), 50),
    ],
)
def test_slack_holds_on_a_grid_that_is_stretched_or_turned(crs, middle, cells, turn, tmp_path):
    grid = grid_about(middle, cells[0], -cells[1], 100, turn)
    dem = write_raster(tmp_path / "dem.tif", hills((200, 200), 4, relief=10, smoothness=5), grid, f"EPSG:{crs}")
    sites = points(middle + (scattered(1, 8, 2) - 1) * 20 * np.array(cells), crs=crs)
    ground = surveyed(sites, dem=dem, radio_range=900, relay_height=7)
    assert_true_and_useful(ground, 0.6 * (scattered(2, 50, 2) - 1))


def slack_of_one_relay(dem, relay, **options):
    sites, rules = points([(100, 300), (900, 300)]), {"dem": dem, "planar": True, "k": 1, "radio_range": 600} | options
    low, high = 0.0, 200.0
    while high - low > 0.05:
        tried = (low + high) / 2
        low, high = (
            (tried, high) if georelay.check(sites, relays=points([relay]), tolerance=tried, **rules) else (low, tried)
        )
    return low


def test_an_even_slope_takes_no_slack(tmp_path):
    dem = drawing_raster(tmp_path / "hillside.tif", np.add.outer(4.0 * np.arange(61), 3.0 * np.arange(101)))
    assert slack_of_one_relay(dem, (500, 300), radio_range=450) == pytest.approx(50, abs=0.1)


def test_on_a_ridge_the_slack_ends_before_the_crest_hides_a_site(tmp_path):
    """The ground falls 1 in 5 each way, so a 6 m mast loses the far site about 15 m behind the crest."""
    dem = drawing_raster(tmp_path / "ridge.tif", (100 - 2.0 * np.abs(np.arange(101) - 50)) * np.ones((61, 1)))
    truth = (6 + 2 * 15 / 400) / 0.4
    assert 0.85 * truth < slack_of_one_relay(dem, (500, 300), relay_height=6) <= truth


def shaken(plan, radii, chance):
    angles = chance.uniform(0, 2 * np.pi, len(plan.relays))
    return points(xy_of(plan.relays) + (radii * np.array([np.cos(angles), np.sin(angles)])).T)


@pytest.mark.parametrize(
    ("scene", "tolerance"), [("sight", 0), ("sight", 8), ("loss among polygons", 5), ("sight among polygons", 3)]
)
def test_a_plan_holds_with_every_relay_at_the_rim_of_its_slack(scene, tolerance, scenes, tmp_path):
    sites = points([(60, 80), (1300, 120), (700, 720), (90, 1290), (1280, 1310)])
    rules = {"planar": True, "radio_range": 500, "relay_height": 5} | scenes[scene]
    plan = georelay.plan(sites, tolerance=tolerance, effort="quick", **rules)
    loaded = georelay.load(plan.write(tmp_path / "plan.gpkg")[0])
    chance = np.random.default_rng(1)
    assert plan.relay_count >= 4
    for one in (plan, loaded):
        assert one.relays.slack_m.min() >= tolerance
        assert all(
            georelay.check(sites, relays=shaken(one, one.relays.slack_m.to_numpy(), chance), **rules) for _ in range(6)
        )


def test_a_broad_top_is_taken_before_a_knife_edge(tmp_path):
    """A ridge parts the sites. It is highest where it is sharp, and lower where it has a flat top."""
    y, x = 10.0 * np.indices((81, 101))
    sharp, broad = 60 - 0.6 * np.abs(x - 500), np.minimum(12, 60 - 0.6 * np.abs(x - 500))
    dem = drawing_raster(tmp_path / "ridge.tif", np.where(y < 480, sharp, broad).clip(0))
    plan = georelay.plan(
        points([(100, 400), (900, 400)]), dem=dem, planar=True, k=1, radio_range=600, relay_height=6, effort="quick"
    )
    assert plan.relay_count == 1
    assert plan.relays.geometry.y.item() > 480
    assert plan.relays.slack_m.item() > 10
