"""GPX, KML and KMZ, read back with GDAL."""

import html
import zipfile
from dataclasses import replace

import pyogrio
import pytest
import shapely
from defusedxml import ElementTree
from report.handmade import GEOD, HOSTILE, corner, layer, star, twins, valley


def test_gpx_has_a_named_waypoint_on_each_node(written):
    layers = corner(crs=3067, names=HOSTILE, existing=["R2"])
    points = pyogrio.read_dataframe(written(layers, ".gpx"), layer="waypoints")
    assert list(points["name"]) == ["R1", "R2", *(f"S{i} {name}" for i, name in enumerate(HOSTILE, start=1))]
    assert list(points["type"]) == ["New relay", "Existing relay", "Site", "Site", "Site"]
    assert points["sym"].nunique() == 3
    assert (
        shapely.distance(points.to_crs(3067).geometry.array, [*layers.relays.geometry, *layers.sites.geometry]).max()
        < 0.011
    )
    assert "To S1 (=1+1): 200.0 m, bearing 270.0° true" in points["desc"][0]


def test_gpx_longitudes_stop_short_of_180(written):
    layers = corner(origin=(180, -17))
    layers.sites.loc[0, "geometry"] = shapely.Point(180, -17)
    layers.sites.loc[1, "geometry"] = shapely.Point(180.004, -17)
    longitudes = [float(point.get("lon")) for point in ElementTree.parse(written(layers, ".gpx")).findall("{*}wpt")]
    assert longitudes[2:4] == [-180, -179.996]


@pytest.mark.parametrize("extension", [".gpx", ".kml"])
def test_a_shared_spot_is_mentioned(written, extension):
    assert "Shares its spot with R2" in written(twins(), extension).read_text(encoding="utf-8")


def test_kml_has_styled_folders(written):
    path = written(corner(crs=3857, existing=["R2"]), ".kml")
    folders = {name: pyogrio.read_dataframe(path, layer=name) for name, _ in pyogrio.list_layers(path)}
    assert {name: len(folder) for name, folder in folders.items()} == {
        "New relays": 1,
        "Existing relays": 1,
        "Sites": 3,
        "Links": 4,
        "Zones": 1,
    }
    assert GEOD.geometry_area_perimeter(folders["Zones"].geometry[0])[0] == pytest.approx(250**2 - 50**2, rel=1e-3)
    tree = ElementTree.parse(path)
    used = {url.text for url in tree.findall(".//{*}styleUrl")}
    assert len(used) == 5
    assert used <= {"#" + style.get("id") for style in tree.findall(".//{*}Style")}


def test_kml_balloons_hold_names_as_text(written):
    tree = ElementTree.parse(written(corner(names=HOSTILE), ".kml"))
    balloons = [description.text.replace("<br/>", "\n") for description in tree.findall(".//{*}description")]
    assert not any("<" in text or "$[" in text for text in balloons)
    for name in HOSTILE:
        assert any(name in html.unescape(text) for text in balloons)


def test_kmz_is_the_kml_zipped(written):
    with zipfile.ZipFile(written(corner(), ".kmz")) as archive:
        assert archive.read("doc.kml") == written(corner(), ".kml").read_bytes()


@pytest.mark.parametrize(("origin", "crs"), [((180, -17), 3460), ((0, -90), 3031)])
def test_a_zone_across_180_does_not_wrap_round_the_world(written, origin, crs):
    layers = replace(corner(origin=origin), zones=(layer([shapely.box(-100, -100, 100, 100)], origin, crs),))
    zones = pyogrio.read_dataframe(written(layers, ".kml"), layer="Zones").geometry
    assert zones.is_valid.all()
    for zone in zones:
        longitudes = shapely.get_coordinates(zone)[:, 0]
        assert abs(longitudes[1:] - longitudes[:-1]).max() < 180
    assert sum(GEOD.geometry_area_perimeter(zone)[0] for zone in zones) == pytest.approx(200**2, rel=1e-3)


def test_gpx_has_gateways_routes_and_left_out_sites(written):
    points = pyogrio.read_dataframe(written(valley(), ".gpx"), layer="waypoints").set_index("name")
    assert list(points["type"].items()) == [
        ("G2", "New gateway"),
        ("R1", "New relay"),
        ("G1", "Existing gateway"),
        ("S1 Mill", "Site"),
        ("S2 Barn", "Site"),
        ("S3 (left out) Well", "Left-out site"),
    ]
    assert points["sym"].nunique() == 5
    assert "Hops 1. Hops after failures 3. Next node G2. Load 0.\nForwards: no" in points["desc"]["S2 Barn"]
    assert "\nHops 2. Next node S1. Load 0.\n" in points["desc"]["R1"]
    assert "Hops" not in points["desc"]["S3 (left out) Well"]


def test_a_left_out_site_that_may_carry_others_says_so(written):
    layers = valley()
    assert "Keep it working" not in written(layers, ".gpx").read_text(encoding="utf-8")
    layers.sites["served"] = [False, True, True]
    assert "Keep it working" in written(layers, ".gpx").read_text(encoding="utf-8")


def test_a_hubs_description_stays_short(written):
    hub = pyogrio.read_dataframe(written(star(300), ".gpx"), layer="waypoints")["desc"][0]
    assert hub.count("\nTo ") == 6
    assert hub.endswith("To R1: 240.0 m, bearing 90.0° true\nAlso links to 295 more sites.")


def test_kml_tells_gateways_and_left_out_sites_apart_without_colour(written):
    tree = ElementTree.parse(written(valley(), ".kml"))
    folders = {
        folder.findtext("{*}name"): [mark.findtext("{*}name") for mark in folder.findall("{*}Placemark")]
        for folder in tree.findall(".//{*}Folder")
    }
    assert (folders["New gateways"], folders["Existing gateways"]) == (["G2"], ["G1"])
    assert folders["Left-out sites"] == ["S3 (left out) Well"]
    pins = [(pin.findtext("{*}scale"), pin.findtext("{*}heading")) for pin in tree.findall(".//{*}IconStyle")]
    assert len(set(pins)) == len(pins) == 7
