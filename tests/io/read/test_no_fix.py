"""Nodes at 0, 0, and lines that close: geometry that means something else than it says."""

import pytest
import shapely
from deployments import points, shapes

import georelay
from georelay.errors import GeorelayWarning, InputError
from georelay.io.read import ReadOptions, read_area, read_sites, read_zones

TOWN = [(-1.51, 12.36), (-1.52, 12.37)]
BUOYS = [(0, 0), (0.01, 0.002), (-0.004, 0.01)]


@pytest.mark.parametrize("unfixed", [[(0, 0)], [(0, 0)] * 9, [(0.0262144, 0.0262144), (1e-7, 0), (0.2097, 0.2097)]])
@pytest.mark.parametrize("crs", [4326, 3857, 32630])
def test_sites_with_no_fix_are_left_out(unfixed, crs):
    with pytest.warns(GeorelayWarning, match=rf"left out {len(unfixed)} features? \(features? 3\b.*0, 0"):
        assert len(read_sites(points([*TOWN, *unfixed], 4326).to_crs(crs), ReadOptions()).features) == 2


def test_no_fix_among_sites_that_are_spread_over_a_continent():
    with pytest.warns(GeorelayWarning, match=r"left out 1 feature \(feature 4\)"):
        read_sites(points([(2.3, 33.5), (30.1, 62.5), (31.2, 35.5), (0, 0)], 4326), ReadOptions())


def test_the_zeros_of_a_grid(save):
    with pytest.warns(GeorelayWarning, match=r"a\.csv: left out 2 lines \(lines 2, 4\)"):
        assert len(read_sites(save("a.csv", "x,y\n0,0\n512000,6652000\n0,0\n"), ReadOptions(crs=32633)).features) == 1


@pytest.mark.parametrize(
    "sites", [points(BUOYS, 4326), points([(0, 0), (9e5, 0)], 3031), points([(0, 0), (0, 0), (9e6, 0)])]
)
def test_real_sites_at_0_0_stay(sites):
    assert len(read_sites(sites, ReadOptions(planar=sites.crs is None)).features) == len(sites)


def test_several_at_0_0_beside_real_sites_are_named():
    with pytest.warns(GeorelayWarning, match=r"features 1, 4\) at exactly 0, 0"):
        assert len(read_sites(points([*BUOYS, (0, 0)], 4326), ReadOptions()).features) == 4


def test_a_list_in_which_no_node_has_a_fix():
    with pytest.warns(GeorelayWarning, match="0, 0"), pytest.raises(InputError, match="holds no sites"):
        read_sites(points([(0, 0)] * 3, 4326), ReadOptions())


@pytest.mark.parametrize(("role", "key"), [("existing", "relays"), ("relays", "relays"), ("gateways", "gateways")])
def test_the_sites_show_whether_other_nodes_can_be_there(role, key):
    nodes = {role: points([(0.001, 0.001)], 4326), "radio_range": 5000}
    with pytest.warns(GeorelayWarning, match=f"the {role} layer: left out 1 feature"):
        assert georelay.check(points(TOWN, 4326), **nodes).to_dict()[key] == 0
    assert georelay.check(points(BUOYS, 4326), **nodes).to_dict()[key] == 1


RING = shapely.box(0, 0, 40, 30).exterior
FLAT = ReadOptions(planar=True)


@pytest.mark.parametrize(
    "lines",
    [
        [shapely.LineString(RING.coords)],
        [shapely.LineString(RING.coords[:3]), shapely.LineString(RING.coords[2:][::-1])],
    ],
)
def test_a_closed_line_is_an_outline(lines):
    for layer in (read_zones(shapes(*lines), FLAT, clearance=False), read_area(shapes(*lines), FLAT)):
        assert (layer.features.area.tolist(), "outline" in layer.notes[0]) == ([1200], True)
    with pytest.warns(GeorelayWarning, match='closed_lines="lines"'):
        assert read_zones(shapes(*lines), FLAT, clearance=True).features.area.tolist() == [1200]


def test_a_ring_road_can_stay_a_line_also_in_a_saved_plan(tmp_path):
    road = shapes(shapely.LineString(shapely.box(-50, -90, 230, 90).exterior.coords))
    options = {"radio_range": 100, "k": 1, "planar": True, "clearance": 5}
    plan = georelay.plan(points([(0, 0), (180, 0)]), zones=road, closed_lines="lines", effort="quick", **options)
    plan.write(path := tmp_path / "plan.gpkg")
    assert georelay.load(path).relay_count == plan.relay_count == 1
    assert georelay.check(path, zones=path, **options).ok
