"""Distances are true on the ground, whatever the CRS and wherever the sites."""

import geopandas as gpd
import numpy as np
import oracle
import pytest
import shapely
from deployments import points, shapes

import georelay

PLACES = {
    "degrees": (24.9, 60.2, 4326),
    "web mercator": (24.9, 60.2, 3857),
    "feet": (-74.0, 40.7, 2263),
    "old datum": (-1.5, 53.0, 27700),
    "antimeridian": (179.999, -17.0, 4326),
    "pole": (10.0, -89.999, 4326),
    "polar grid": (10.0, -89.999, 3031),
}


def around(lon, lat, azimuths, lengths):
    count = len(azimuths)
    return np.column_stack(oracle.WGS84.fwd([lon] * count, [lat] * count, list(azimuths), list(lengths))[:2])


@pytest.mark.parametrize("method", ["best", "paper"])
@pytest.mark.parametrize("place", PLACES)
def test_a_metre_either_side_of_three_ranges(place, method):
    lon, lat, crs = PLACES[place]
    for length, relays in ((899, 2), (901, 3)):
        sites = points(around(lon, lat, [80, 260], [length / 2] * 2), 4326).to_crs(crs)
        plan = georelay.plan(sites, radio_range=300, k=1, method=method, effort="quick")
        oracle.assert_valid(plan, 300, k=1)
        assert plan.relay_count == relays
        assert plan.relays.crs == sites.crs


@pytest.mark.parametrize("method", ["best", "paper"])
@pytest.mark.parametrize("radio_range", [30, 5_000, 200_000])
def test_exactly_three_ranges_off_the_middle_of_the_frame(method, radio_range):
    sites = points(around(20, 50, [0, 10, 130], [0, 3 * radio_range, 3 * radio_range]), 4326)
    plan = georelay.plan(sites, radio_range=radio_range, k=1, method=method, effort="quick")
    oracle.assert_valid(plan, radio_range, k=1)
    assert plan.relay_count == 4


def test_the_frame_hides_no_link_between_sites():
    ring = around(0, -90, np.arange(0, 360, 4), [2_500_000] * 90)
    reach = oracle.distances(ring[:1], ring[1:2], False)[0] * 1.0001
    assert georelay.plan(points(ring, 4326), radio_range=reach).relay_count == 0


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("extension", ["gpkg", "geojson", "shp"])
@pytest.mark.slow
def test_zones_in_another_crs_hold_in_the_written_file(place, extension, tmp_path):
    lon, lat, crs = PLACES[place]
    random, local = np.random.default_rng(1), f"+proj=laea +lon_0={lon} +lat_0={lat} +datum=WGS84"
    sites = points(random.uniform(-700, 700, (10, 2)), local).to_crs(crs)
    zones = shapes(*shapely.buffer(shapely.points(random.uniform(-700, 700, (9, 2))), 140), crs=local)
    georelay.plan(sites, zones=zones, radio_range=300, effort="quick").write(tmp_path / f"plan.{extension}")

    class Written:
        sites, relays, links = (
            gpd.read_file(tmp_path / "plan.gpkg", layer=name)
            if extension == "gpkg"
            else gpd.read_file(tmp_path / f"plan_{name}.{extension}")
            for name in ("sites", "relays", "links")
        )

    oracle.assert_valid(Written, 300, zones=zones)


def test_a_long_edge_is_straight_in_its_own_crs():
    # The parallel bows 50 km south of the geodesic between the box's corners.
    zones = shapes(shapely.box(0, 60, 20, 65), crs=4326)
    sites = points([(9, 60.05), (11, 60.05)], 4326)
    plan = georelay.plan(sites, zones=zones, radio_range="10km", k=1, effort="quick")
    oracle.assert_valid(plan, 10_000, k=1, zones=zones)
    assert plan.relay_count == 11


def test_a_zone_round_the_pole():
    cap = shapes(shapely.box(-180, -90, 180, -89), crs=4326)
    plan = georelay.plan(points([(0, -88.9), (180, -88.9)], 4326), zones=cap, radio_range="50km", k=1, effort="quick")
    oracle.assert_valid(plan, 50_000, k=1, zones=cap)
    assert plan.relay_count == 7


def test_a_grid_drawn_in_utm_gets_a_warning():
    grid = points([(500_000 + 100 * i, 5_000_000 + 100 * j) for i in range(4) for j in range(4)], 32633)
    with pytest.warns(georelay.GeorelayWarning, match=r"24 pairs.*radio_range=100\.05"):
        georelay.plan(grid, radio_range=100, k=1, effort="quick")
    assert georelay.plan(grid, radio_range=100.05, k=1).relay_count == 0
