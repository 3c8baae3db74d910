"""Heights on their way in from every format, and out into the written layers."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import numpy as np
import oracle
import pandas as pd
import pyogrio
import pytest
import shapely
from click.testing import CliRunner
from deployments import flat_plan, points, shapes
from pyproj import CRS

import georelay
from georelay import GeorelayWarning, InputError
from georelay.cli import main
from georelay.io.read import ReadOptions, read_sites

pytestmark = pytest.mark.filterwarnings("error::georelay.GeorelayWarning")

X, Y = 500_000, 6_500_000
SHAFT = [(X, Y, -12.5), (X, Y, 250.0)]
IN_FEET, DEPTHS = "EPSG:32633+8228", "EPSG:32633+5715"


def heights(source, **options):
    return read_sites(source, ReadOptions(needs_heights=True, **options)).features.geometry.z.tolist()


def in_space(sites, **options):
    return georelay.plan(sites, **{"radio_range": 100, "metric": "3d", "k": 1, "effort": "quick"} | options)


def text_file(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def format_of(path):
    with closing(sqlite3.connect(path)) as database:
        return int(database.execute("SELECT value FROM georelay_plan WHERE key = 'format_version'").fetchone()[0])


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "fgb"])
def test_z_is_read_from_gis_formats(tmp_path, ending, engine):
    points(SHAFT, crs=32633).to_file(path := tmp_path / f"sites.{ending}")
    assert sorted(heights(path, engine=engine)) == [-12.5, 250]


KML = "<kml><Placemark><Point>{}<coordinates>15.1,58.2,-12.5</coordinates></Point></Placemark></kml>"


@pytest.mark.parametrize(
    ("name", "text", "options"),
    [
        ("a.gpx", '<gpx><wpt lat="58.2" lon="15.1"><ele>-12.5</ele></wpt></gpx>', {}),
        ("a.kml", KML.format("<altitudeMode>absolute</altitudeMode>"), {}),
        ("a.geojson", '{"type": "Point", "coordinates": ["15.1", "58.2", "-12.5"]}', {}),
        ("a.csv", "WKT\nPOINT Z (15.1 58.2 -12.5)", {"crs": 4326}),
        ("a.csv", "lat,lon,Level\n58.2,15.1,-12.50", {"z_column": "level"}),
        ("a.csv", "lat;lon;level\n58,2;15,1;−12,5 m", {"z_column": "level"}),
        ("a.csv", "lat,lon,level\n58.2,15.1,-0.0125km", {"z_column": "level"}),
    ],
)
def test_heights_are_read_from_text(tmp_path, name, text, options):
    assert heights(text_file(tmp_path, name, text), **options) == [-12.5]


@pytest.mark.parametrize(
    ("name", "text", "column", "message"),
    [
        ("a.csv", "lat,lon,alt\n58.2,15.1,3", None, "no heights.*z_column=.*'alt'"),
        ("a.csv", "lat,lon,alt\n58.2,15.1,3", "z", "no such column.*lat, lon"),
        ("a.csv", "lat,lon,z\n58.2,15.1,3\n58.3,15.1,", "z", r"no height for 1 line \(line 3\)"),
        ("a.csv", "lat,lon,z\n58.2,15.1,3\n58.3,15.1,-9999", "z", r"no height for 1 line \(line 3\)"),
        ("a.csv", "lat,lon,z\n58.2,15.1,floor 3", "z", "holds no height.*'floor 3'"),
        ("a.csv", 'lat,lon,z\n58.2,15.1,"1,250"', "z", "decimal="),
        ("a.kml", KML.format("<altitudeMode>relativeToGround</altitudeMode>"), None, "no heights"),
        ("a.kml", KML.format("").replace("-12.5", "0"), None, "Every Z.*is 0"),
        ("a.geojson", '{"type": "Point", "coordinates": [15.1, 58.2, null]}', None, "no heights"),
    ],
)
def test_sites_without_a_sure_height_are_refused(tmp_path, name, text, column, message):
    with pytest.raises(InputError, match=message):
        heights(text_file(tmp_path, name, text), z_column=column)


def test_the_decimal_mark_is_only_for_text():
    assert heights(points(SHAFT, crs=32633, z=[1.234, "5,5"]), z_column="z", decimal=",") == [1.234, 5.5]


def test_a_polygon_site_takes_its_height_from_a_column():
    site = shapes(shapely.box(X, Y, X + 9, Y + 9), crs=32633).assign(z=4)
    assert heights(site, z_column="z") == [4]


def test_existing_relays_need_heights_too():
    with pytest.raises(InputError, match="the existing layer has no heights"):
        in_space(points(SHAFT, crs=32633), existing=points([(X, Y)], crs=32633))
    with pytest.warns(GeorelayWarning, match="Every Z in the existing layer is 0"):
        in_space(points(SHAFT, crs=32633), existing=points([(X, Y, 0)], crs=32633))


def test_doubtful_heights_are_warned_of():
    with pytest.warns(GeorelayWarning, match="US survey foot.*read as metres"):
        assert heights(points([(1e6, 2e5, 40)], crs=2263)) == [40]
    with pytest.warns(GeorelayWarning, match="upside down"):
        heights(points([(X, Y)], crs=32633, depth=[40]), z_column="depth")
    with pytest.warns(GeorelayWarning, match="count from Mean Sea Level.*North American"):
        in_space(points(SHAFT, crs=DEPTHS), existing=points([(X, Y, 9)], crs=IN_FEET))


def test_relays_on_one_spot_of_the_map_are_not_one_relay():
    lists = [points([(X, Y, 80)], crs=32633), points([(X, Y, 160)], crs=32633).to_crs(4326)]
    assert in_space(points(SHAFT, crs=32633), existing=lists).relay_count == 0
    assert georelay.check(
        points(SHAFT, crs=32633),
        relays=lists[0].assign(status="existing"),
        existing=lists[1],
        radio_range=100,
        k=1,
        metric="3d",
    )


def test_relays_in_another_unit_are_converted_and_those_on_the_same_grid_are_not():
    sites, in_metres = points([(X, Y, 0), (X, Y, 600)], crs=IN_FEET), points([(X, Y, 91.44)], crs=32633).to_crs(4326)
    with pytest.warns(GeorelayWarning, match="read as metres upward"):
        converted = in_space(sites, existing=in_metres)
    for plan in (converted, in_space(sites, existing=points([(X, Y, 300)], crs=32633))):
        assert (plan.relay_count, plan.relays.geometry.z.tolist()) == (0, [pytest.approx(300)])


@pytest.mark.parametrize(("crs", "unit", "relays"), [(32633, 1, 5), (IN_FEET, 0.3048, 1), (DEPTHS, -1, 5)])
def test_every_written_layer_keeps_z(tmp_path, engine, crs, unit, relays):
    plan = in_space(points([(X, Y, 10), (X + 30, Y, 560)], crs=crs))
    oracle.assert_valid(plan, 100, k=1, metric="3d")
    assert plan.relay_count == relays
    plan.write(*(tmp_path / f"plan.{ending}" for ending in ("gpkg", "shp", "geojson")), engine=engine)
    for name in ("sites", "relays", "links"):
        z = shapely.get_coordinates(getattr(plan, name).geometry.values, include_z=True)[:, 2]
        for ending, scale in (("gpkg", 1), ("shp", 1), ("geojson", unit)):
            path, layer = (
                (tmp_path / "plan.gpkg", name) if ending == "gpkg" else (tmp_path / f"plan_{name}.{ending}", None)
            )
            written = gpd.read_file(path, layer=layer)
            np.testing.assert_allclose(
                shapely.get_coordinates(written.geometry.values, include_z=True)[:, 2], z * scale
            )
            if ending != "geojson":
                assert [axis.direction for axis in written.crs.axis_info] == [
                    axis.direction for axis in CRS(crs).axis_info
                ]
    loaded = georelay.load(tmp_path / "plan.gpkg", engine=engine)
    np.testing.assert_allclose(sorted(loaded.links.length_m), sorted(plan.links.length_m))


def test_a_link_across_180_keeps_its_heights(tmp_path):
    in_space(points([(179.9998, -17, -10), (180.0002, -17, -30)], crs=4326)).write(tmp_path / "plan.geojson")
    (link,) = json.loads((tmp_path / "plan_links.geojson").read_text())["features"]
    assert [z for part in link["geometry"]["coordinates"] for *_, z in part] == pytest.approx([-10, -20, -20, -30])


def test_a_relay_added_by_hand_has_a_height(tmp_path):
    in_space(points([(X, Y, 500), (X, Y, 550)], crs=32633)).write(path := tmp_path / "plan.gpkg")
    assert pyogrio.read_info(path, layer="relays")["geometry_type"] == "Point Z"
    pyogrio.write_dataframe(points([(X, Y, 0)], crs=32633), path, layer="relays", append=True)
    with pytest.warns(GeorelayWarning, match="at Z 0"):
        assert not georelay.check(path, k=2)


@pytest.mark.parametrize(("metric", "version"), [("2d", 1), ("3d", 5), ("rectilinear", 5)])
def test_only_the_new_metrics_take_format_5(tmp_path, metric, version):
    flat_plan([(0, 0, 1), (150, 150, 2)], metric=metric).write(tmp_path / "plan.gpkg")
    assert format_of(tmp_path / "plan.gpkg") == version


def test_format_5_opens_for_ever_and_is_judged_in_its_metric(tmp_path, engine):
    """Two sites 290 m apart, one above the other. Never write the file again."""
    path = shutil.copy(Path(__file__).parent / "data" / "plan_format_5.gpkg", tmp_path)
    plan = georelay.load(path, engine=engine)
    assert (format_of(path), plan.to_dict()["metric"], plan.relay_count, plan.optimal) == (5, "3d", 2, True)
    assert plan.to_networkx().nodes["S2"]["z"] == -300
    assert georelay.check(path)
    assert not georelay.check(path, relays=plan.relays[:1])
    assert not georelay.check(path, radio_range=90, k=1)
    assert georelay.check(path, relays=plan.relays[:1], metric="2d")


def test_a_flat_plan_cannot_be_judged_in_space(tmp_path):
    flat_plan([(0, 0), (150, 0)]).write(tmp_path / "plan.gpkg")
    with pytest.raises(InputError, match="made without heights"):
        georelay.check(tmp_path / "plan.gpkg", metric="3d")


def test_the_command_plans_checks_and_compares_in_space(tmp_path):
    sites = text_file(tmp_path, "sites.csv", "x,y,level\n0,0,0\n0,0,290\n")
    shared, plan = [str(sites), "--planar", "--metric=3D", "--z-column=level", "-k1"], str(tmp_path / "plan.gpkg")

    def run(*words):
        return CliRunner().invoke(main, words)

    assert "2 relays for 2 sites at a range of 100 in space" in run("plan", *shared, "--range=100", "-o", plan).stdout
    assert [run("check", plan, *more).exit_code for more in ([], ["--range=90", "--planar", "-k1"])] == [0, 1]
    assert run("compare", *shared, "--vary=range=100,150", "-o", str(tmp_path / "table.csv")).exit_code == 0
    assert pd.read_csv(tmp_path / "table.csv")["relays"].tolist() == [2, 1]
