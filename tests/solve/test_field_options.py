"""Existing relays, areas, candidates, separation, tolerance and terrain."""

import itertools

import geopandas as gpd
import numpy as np
import oracle
import pytest
import rasterio
import shapely
from deployments import LAKE, disc, flat_plan, points, ponds, scattered, shapes, xy_of

import georelay

ENDS = [(0, 0), (400, 0)]


def unit_graph(xy):
    return oracle.graph_of(len(xy), np.argwhere(np.triu(np.linalg.norm(xy[:, None] - xy, axis=2) <= 100, 1)))


def test_existing_relays_are_free_unmoved_and_may_stand_in_a_zone():
    existing = points([(100, 0), (200, 0), (9000, 9000)], serial=[7, 8, 9])
    plan = flat_plan(ENDS, k=1, existing=existing, zones=shapes(disc(100, 0, 30)))
    oracle.assert_valid(plan, 100, k=1)
    assert plan.relays.status.tolist() == ["new", "existing", "existing", "existing"]
    assert plan.relays.serial.dropna().tolist() == [7, 8, 9]
    assert np.array_equal(xy_of(plan.relays)[1:], xy_of(existing))
    assert (plan.relay_count, plan.lower_bound) == (1, 1)


def test_existing_relays_are_protected_only_under_full():
    sites, existing = [(0, 0), (50, 0), (0, 50)], points([(-90, -30)])
    assert flat_plan(sites, existing=existing).relay_count == 0
    plan = flat_plan(sites, existing=existing, full=True)
    oracle.assert_valid(plan, 100, full=True)
    assert plan.relay_count == 1


def test_relays_keep_to_the_area():
    corridor = shapely.LineString([(0, 0), (0, 400), (400, 400), (400, 0)]).buffer(3)
    for method in ("best", "paper"):
        plan = flat_plan(ENDS, area=shapes(corridor), method=method)
        oracle.assert_valid(plan, 100)
        assert plan.relays.within(corridor).all()
    with pytest.raises(georelay.NoPlanError, match=r"No plan exists.*area="):
        flat_plan(ENDS, area=shapes(disc(0, 0, 200)))


@pytest.mark.parametrize(
    ("k", "connectivity", "full"),
    [(1, "vertex", False), (2, "vertex", False), (2, "edge", False), (3, "vertex", False), (3, "edge", True)],
)
@pytest.mark.slow
def test_candidates_reach_the_brute_force_optimum(k, connectivity, full):
    rules, outcomes = {"k": k, "connectivity": connectivity, "full": full}, set()
    for seed in range(10):
        sites, poles = np.split(scattered(seed, 14, 330 - 50 * k), [5])

        def serves(chosen, sites=sites, poles=poles):
            xy = np.r_[sites, poles[list(chosen)]]
            graph, required = unit_graph(xy), range(len(xy) if full else len(sites))
            return min(dict(graph.degree(required)).values()) >= k and oracle.holds(
                graph, required, k, connectivity == "vertex"
            )

        subsets = (
            chosen for size in range(len(poles) + 1) for chosen in itertools.combinations(range(len(poles)), size)
        )
        fewest = next((len(chosen) for chosen in subsets if serves(chosen)), None)
        outcomes.add(fewest)
        if fewest is None:
            with pytest.raises(georelay.NoPlanError, match="candidates=") as caught:
                flat_plan(sites, candidates=points(poles), **rules)
            assert caught.value.proved
        else:
            plan = flat_plan(sites, candidates=points(poles, pole=range(len(poles))), **rules)
            oracle.assert_valid(plan, 100, **rules)
            assert plan.lower_bound <= plan.relay_count == fewest
            if fewest:
                assert plan.relays.pole.is_unique
                assert np.array_equal(xy_of(plan.relays), poles[plan.relays.pole])
    assert None in outcomes
    assert len(outcomes) > 2


def test_candidate_lines_carry_their_attributes():
    roads = shapes(shapely.LineString([(0, 30), (400, 30)]), shapely.LineString([(0, 900), (9, 900)])).assign(
        road=["A", "B"]
    )
    plan = flat_plan(ENDS, candidates=roads)
    oracle.assert_valid(plan, 100)
    assert plan.relays.road.tolist() == ["A"] * 8
    np.testing.assert_allclose(plan.relays.geometry.y, 30)


@pytest.mark.parametrize("rules", [{"k": 2}, {"k": 3, "connectivity": "edge"}, {"k": 3, "full": True}])
def test_separation(rules):
    zones = ponds(4, 5, 500)
    plan = flat_plan(scattered(4, 8, 500), separation=30, zones=zones, **rules)
    oracle.assert_valid(plan, 100, zones=zones, **rules)
    nodes = np.r_[xy_of(plan.relays), xy_of(plan.sites)]
    assert np.sort(np.linalg.norm(xy_of(plan.relays)[:, None] - nodes, axis=2), axis=1)[:, 1].min() >= 30


@pytest.mark.slow
def test_a_failed_search_is_not_called_a_proof():
    sea = shapes(shapely.box(-500, -500, 500, 500) - disc(90, 0, 2))
    with pytest.raises(georelay.NoPlanError, match=r"No plan was found.*separation=") as caught:
        flat_plan([(0, 0), (180, 0)], zones=sea, separation=10)
    assert not caught.value.proved


@pytest.mark.parametrize(("method", "tolerance"), [("best", 0), ("best", 8), ("paper", 8)])
def test_every_relay_can_stray_by_its_slack_at_once(method, tolerance):
    zones = ponds(7, 8, 600)
    plan = flat_plan(scattered(7, 12, 600), zones=zones, tolerance=tolerance, method=method)
    slack = dict(zip(plan.relays.node, plan.relays.slack_m, strict=True))
    worst = plan.links.length_m + plan.links.from_node.map(slack).fillna(0) + plan.links.to_node.map(slack).fillna(0)
    assert min(slack.values()) >= tolerance
    assert worst.max() <= 100 * (1 + 1e-9)
    assert (plan.relays.distance(zones.union_all()) >= plan.relays.slack_m - 1e-9).all()


def test_centring_shares_slack_evenly():
    # 17 relays on 18 hops: 34 link ends share the 95 that is spare.
    np.testing.assert_allclose(flat_plan([(0, 0), (1705, 0)], k=1).relays.slack_m, 95 / 34, rtol=0.02)
    angles = np.arange(3) * 2 * np.pi / 3
    hub = flat_plan(80 * np.column_stack([np.cos(angles), np.sin(angles)]), k=1)
    np.testing.assert_allclose(hub.relays.slack_m, [20], atol=0.05)


def test_centring_leaves_room_on_the_separation_too():
    # Two relays between sites 160 apart: 100 - hypot(80, y) = (2y - 20) / 2 at y = 25.9.
    np.testing.assert_allclose(flat_plan([(0, 0), (160, 0)], separation=20).relays.slack_m, 15.9, rtol=0.1)


def ridge(path, hole=False):
    x = np.arange(-495, 1500, 10)
    heights = np.tile(np.maximum(0, 80 - 0.4 * np.abs(x - 405)), (100, 1)).astype("float32")
    if hole:
        heights[45:55, 45:55] = np.nan
    grid = rasterio.Affine(10, 0, -500, 0, -10, 500)
    with rasterio.open(path, "w", "GTiff", 200, 100, 1, dtype="float32", transform=grid) as raster:
        raster.write(heights, 1)
    return path


def test_one_ridge_takes_one_relay_on_its_crest(tmp_path):
    plan = flat_plan([(0, 0), (900, 0)], 1000, k=1, dem=ridge(tmp_path / "ridge.tif"))
    assert plan.relay_count == 1
    assert abs(plan.relays.geometry.x[0] - 405) < 5
    assert plan.relays.elevation_m[0] > 78
    assert (plan.links.clearance_m >= 0).all()
    assert flat_plan([(0, 0), (900, 0)], 1000, k=1, dem=tmp_path / "ridge.tif", site_height=90).relay_count == 0


def test_a_site_on_unknown_ground_is_named(tmp_path):
    with pytest.raises(georelay.NoPlanError, match="no height under S1") as caught:
        flat_plan([(0, 0), (900, 0)], 1000, dem=ridge(tmp_path / "ridge.tif", hole=True))
    assert caught.value.proved


def test_a_saved_plan_sees_the_same_ground_again(tmp_path):
    sites = gpd.read_file(LAKE / "sites.shp")[[i % 3 == 0 for i in range(30)]]
    plan = georelay.plan(sites, radio_range=150, k=3, dem=LAKE / "dem.tif", effort="quick", all_links=True)
    plan.write(tmp_path / "plan.gpkg")
    np.testing.assert_allclose(
        georelay.load(tmp_path / "plan.gpkg").links.clearance_m, plan.links.clearance_m, atol=1e-9
    )


def test_far_candidates_lead_round_a_ridge(tmp_path):
    way_round = [(-90, y) for y in range(0, 451, 90)] + [(0, 450), (90, 450)]
    way_round += [(180, y) for y in range(0, 451, 90)]
    plan = flat_plan([(-90, -50), (180, -50)], k=1, candidates=points(way_round), dem=ridge(tmp_path / "ridge.tif"))
    assert plan.relays.geometry.y.max() == 450
    assert plan.optimal


def test_the_options_combine(tmp_path):
    options = {
        "radio_range": 250,
        "zones": LAKE / "zones.shp",
        "existing": LAKE / "existing.geojson",
        "candidates": LAKE / "roads.geojson",
        "dem": LAKE / "dem.tif",
        "relay_height": 8,
        "site_height": 4,
        "frequency": 2400,
        "separation": 10,
        "tolerance": 2,
    }
    plan = georelay.plan(LAKE / "sites.shp", effort="quick", **options)
    oracle.assert_valid(plan, 250)
    new = plan.relays[plan.relays.status == "new"]
    assert new.slack_m.min() >= 2
    assert new.distance(gpd.read_file(LAKE / "roads.geojson").to_crs(new.crs).union_all()).max() < 0.05
    assert georelay.check(plan.sites, relays=plan.relays, **options)
    plan.write(tmp_path / "plan.gpkg")
    assert georelay.load(tmp_path / "plan.gpkg").relays.drop(columns="slack_m").shape == (
        len(plan.relays),
        plan.relays.shape[1] - 1,
    )


def test_the_paper_method_refuses_what_it_cannot_do():
    with pytest.raises(georelay.InputError, match=r"separation=.*method=\"best\""):
        flat_plan(ENDS, method="paper", separation=5)
    with pytest.raises(georelay.InputError, match="at most 1,000 sites"):
        flat_plan(scattered(0, 1001, 100), method="paper")
