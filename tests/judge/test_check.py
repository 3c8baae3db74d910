import geopandas as gpd
import numpy as np
import oracle
import pandas as pd
import pytest
import rasterio
import shapely
from deployments import LAKE, disc, flat_check, flat_plan, points, scattered, shapes

import georelay

ENDS = [(0, 0), (180, 0)]


@pytest.mark.parametrize("connectivity", ["vertex", "edge"])
@pytest.mark.parametrize("full", [False, True])
@pytest.mark.slow
def test_connectivity_and_weak_set_match_the_oracle(connectivity, full):
    seen = set()
    for seed in range(16):
        xy = scattered(seed, 24, 110 + 15 * seed)
        graph = oracle.graph_of(24, np.argwhere(np.triu(np.linalg.norm(xy[:, None] - xy, axis=2) <= 100, 1)))
        found = flat_check(xy[:8], xy[8:], connectivity=connectivity, full=full)
        real = oracle.connectivity(graph, range(24 if full else 8), connectivity == "vertex")
        assert (found.connectivity, found.exact, found.ok) == (real, True, real >= 2)
        assert len(found.weak_nodes) + len(found.weak_links) == real
        number = {f"S{i + 1}": i for i in range(8)} | {f"R{i + 1}": 8 + i for i in range(16)}
        graph.remove_edges_from((number[a], number[b]) for a, b in found.weak_links)
        graph.remove_nodes_from(number[name] for name in found.weak_nodes)
        left = [node for node in graph if full or node < 8]
        assert not oracle.holds(graph, left, 1, False)
        seen.add(real)
    assert min(seen) < 2
    assert max(seen) > 8


def test_the_weak_relay_is_named():
    found = flat_check([(0, 0), (0, 10), (180, 0)], [(90, 0)])
    assert (bool(found), found.weak_nodes, found.cut_off) == (False, ("R1",), ("S3",))
    assert "Losing R1 cuts off S3" in found.summary()
    assert found.weak_points[["node", "problem"]].to_numpy().tolist() == [["R1", "weak_node"], ["S3", "cut_off"]]


@pytest.mark.parametrize(
    ("options", "faults"),
    [
        ({}, {}),
        ({"zones": shapes(disc(90, 30, 25))}, {"in_zone": ("R2",)}),
        ({"zones": shapes(disc(90, 40, 25)), "clearance": 6}, {"in_zone": ("R2",)}),
        ({"zones": shapes(disc(90, 40, 25)), "clearance": 4}, {}),
        ({"area": shapes(disc(90, 30, 25))}, {"outside_area": ("R1",)}),
        ({"candidates": points([(90, 10), (0, 50)])}, {"off_candidates": ("R1",)}),
        ({"separation": 21}, {"too_close": ("R1", "R2")}),
    ],
)
def test_misplaced_relays(options, faults):
    found = flat_check(ENDS, [(90, -10), (90, 10)], **options)
    assert (found.faults, found.ok, found.connectivity) == (faults, not faults, 2)


def test_a_single_site_passes():
    assert flat_check([(0, 0)], [], k=3)


def test_a_lone_site_needs_no_height_to_be_planned_or_exported(tmp_path):
    site = gpd.read_file(LAKE / "sites.shp").iloc[:1]
    with rasterio.open(LAKE / "dem.tif") as dem:
        just_outside = site.set_geometry([shapely.Point(dem.bounds.left - 50, dem.bounds.bottom + 100)], crs=dem.crs)
    georelay.plan(just_outside, radio_range=250, dem=LAKE / "dem.tif").write(tmp_path / "plan.gpkg")
    assert georelay.load(tmp_path / "plan.gpkg").relay_count == 0


def test_tolerance_counts_only_links_that_survive_it():
    assert flat_check(ENDS, [(90, 0)], k=1, tolerance=10)
    assert not flat_check(ENDS, [(90, 0)], k=1, tolerance=10.1)


@pytest.fixture
def saved(tmp_path):
    plan = georelay.plan(LAKE / "sites.shp", zones=LAKE / "zones.shp", radio_range=250, effort="quick")
    plan.write(tmp_path / "plan.gpkg")
    return plan, tmp_path / "plan.gpkg"


def test_a_saved_plan_opens_as_it_was(saved):
    plan, path = saved
    loaded = georelay.load(path)
    assert loaded.summary() == plan.summary()
    pd.testing.assert_frame_equal(loaded.relays, plan.relays)
    assert georelay.check(path, radio_range=250).ok


def test_an_added_relay_is_named_and_a_deleted_one_is_noticed(saved):
    plan, path = saved
    extra = points([plan.sites.geometry[0].coords[0]], plan.sites.crs)
    pd.concat([plan.relays, extra]).to_file(path, layer="relays")
    assert georelay.load(path).relays.node.tolist() == [f"R{i + 1}" for i in range(plan.relay_count + 1)]
    plan.relays[1:].to_file(path, layer="relays")
    with pytest.raises(
        georelay.ShortfallError, match=r"no longer meets.*\nFailed\. Losing .*\nThe nearest.*\n.*connectivity 1"
    ):
        georelay.load(path)


def test_a_relay_dragged_into_the_lake_is_noticed(saved):
    plan, path = saved
    lake = gpd.read_file(LAKE / "zones.shp").representative_point()[0]
    pd.concat([plan.relays, shapes(lake, crs=plan.sites.crs).assign(node="Buoy")]).to_file(path, layer="relays")
    with pytest.raises(georelay.ShortfallError, match="zone: Buoy"):
        georelay.load(path)
    assert georelay.check(path, radio_range=250).relays_in_zones == ("Buoy",)


def test_editing_a_plans_layers_does_not_change_what_is_written(tmp_path):
    plan = flat_plan(ENDS)
    plan.relays.loc[0, "node"] = "Edited"
    plan.write(tmp_path / "plan.gpkg")
    assert gpd.read_file(tmp_path / "plan.gpkg", layer="relays").node.tolist() == ["R1", "R2"]


def test_findings_join_the_other_layers_of_a_file(tmp_path):
    path = tmp_path / "mine.gpkg"
    points(ENDS, 3067).to_file(path, layer="wells")
    for _ in range(2):
        flat_check(ENDS, [(90, 0)]).write(path, overwrite=True)
    assert sorted(gpd.list_layers(path).name) == ["checked_links", "weak_points", "wells"]
    assert len(gpd.read_file(path, layer="checked_links")) == 2
