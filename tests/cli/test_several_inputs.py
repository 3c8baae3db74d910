"""An option that is given twice drops nothing."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import shapely
from click.testing import CliRunner
from deployments import flat_check, flat_plan, points, shapes
from landscapes import drawing_raster

import georelay
from georelay.cli import main
from georelay.errors import GeorelayWarning, InputError, NoPlanError
from georelay.model.options import INPUTS

ENDS = [(0, 0), (290, 0)]
FLAT = ["sites.csv", "--planar", "--range", "100", "-k", "1"]


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sites.csv").write_text("x,y\n0,0\n290,0\n")
    Path("west.csv").write_text("Name,x,y,height\nBarn,95,0,4\n")
    Path("east.csv").write_text("name,x,y\nSilo,195,0\n")
    return lambda *words: CliRunner().invoke(main, [*words, "--json"], catch_exceptions=False)


@pytest.mark.parametrize(
    ("command", "flag", "expected"),
    [
        ("plan", "--existing", {"existing_relays": 2, "relays": 0}),
        ("plan", "--candidates", {"relays": 2}),
        ("plan", "--gateways", {"existing_gateways": 2, "relays": 0}),
        ("check", "--relays", {"relays": 2, "ok": True}),
    ],
)
def test_both_files_count(run, command, flag, expected):
    figures = json.loads(run(command, *FLAT, flag, "west.csv", flag, "east.csv", "-o", "out.gpkg").stdout)
    assert {key: figures[key] for key in expected} == expected


def test_every_input_repeats():
    flags = {flag.name: flag for command in ("plan", "check") for flag in main.commands[command].params}
    assert [option.name for option in INPUTS if not flags[option.name].multiple] == []


@pytest.mark.parametrize("flag", ["--radio", "--zones-layer", "--layer"])
def test_what_takes_one_file_refuses_two(run, flag):
    done = run("check", *FLAT, flag, "one", flag, "other")
    assert (done.exit_code, f"{flag} is given as one and as other" in done.stderr) == (2, True)


def test_no_file_of_several_is_overwritten(run):
    done = run("plan", *FLAT, "--existing", "west.csv", "--existing", "east.csv", "-o", "west.csv", "--overwrite")
    assert "west.csv is an input" in done.stderr


def test_columns_of_one_name_are_one(run):
    relays = flat_plan(ENDS, k=1, existing=["west.csv", "east.csv"]).relays
    assert (relays["Name"].tolist(), relays["height"].fillna(0).tolist()) == (["Barn", "Silo"], [4, 0])


def test_a_relay_on_two_lists_is_not_its_own_spare():
    lists = [points([(90, 0)], name=["Barn"]), points([(90, 0)], name=["Old barn"])]
    with pytest.warns(GeorelayWarning, match='"Old barn".*same place'):
        assert flat_check([(0, 0), (180, 0)], [], existing=lists).connectivity == 1


def test_areas_in_different_crss():
    sites = points([(500_000, 5e6), (500_290, 5e6)], crs=32633)
    west, east = (shapes(shapely.box(x, 5e6 - 9, x + 9, 5e6 + 9), crs=32633) for x in (500_091, 500_190))
    plan = georelay.plan(sites, radio_range=100, k=1, effort="quick", area=[west, east.to_crs(3857)])
    assert [plan.relays.within(area.geometry[0]).sum() for area in (west, east)] == [1, 1]


def test_readings_and_clutter_from_several_sources(tmp_path):
    for name, pair in (("a.csv", "S1,S2"), ("b.csv", "S2,S3")):
        (tmp_path / name).write_text(f"from_node,to_node,worked\n{pair},yes\n")
    far = [(0, 0), (150, 0), (300, 0)]
    assert flat_check(far, [], k=1, measured=[tmp_path / "a.csv", tmp_path / "b.csv"]).ok
    woods = [shapes(shapely.box(x, -5, x + 5, 5)).assign(tall=20) for x in (-40, 40)]
    assert len(flat_check([(-80, 0), (0, 0), (80, 0)], [], clutter=woods, clutter_column="tall").links) == 0
    with pytest.raises(InputError, match="a raster only by itself"):
        flat_check(far, [], clutter=[woods[0], "canopy.tif"])


@pytest.fixture
def isles(tmp_path):
    """Two tiles, each with an islet in a sea that is stored as nodata."""
    heights = np.full((9, 10), np.nan)
    heights[3:6, 3:6] = 15
    (folder := tmp_path / "tiles").mkdir()
    for name, left in (("west.tif", -40), ("east.tif", 60)):
        drawing_raster(folder / name, heights, left=left, bottom=-40)
    return folder


def record(path, key):
    with closing(sqlite3.connect(path)) as database:
        return json.loads(database.execute("SELECT value FROM georelay_plan WHERE key = ?", (key,)).fetchone()[0])


def test_a_sea_of_nodata_is_named_and_can_be_filled(isles):
    sites, options = [(0, 0), (100, 0)], {"k": 1, "dem": isles}
    with pytest.warns(GeorelayWarning, match="nodata.*nodata_height=0"):
        assert not flat_check(sites, [], **options).ok
    with pytest.warns(GeorelayWarning), pytest.raises(NoPlanError, match=r"nodata.*nodata_height=0"):
        flat_plan(sites, **options)
    plan = flat_plan(sites, nodata_height=0, **options)
    assert (plan.relay_count, "taken as ground at 0" in plan.summary()) == (0, True)


@pytest.mark.parametrize(
    ("names", "nodata_height", "version"), [(["west.tif"], None, 1), (["west.tif"], 0, 4), ([""], None, 4)]
)
def test_only_what_is_new_needs_format_4(isles, tmp_path, names, nodata_height, version):
    plan = flat_plan([(0, 0), (3, 0)], k=1, dem=[isles / name for name in names], nodata_height=nodata_height)
    plan.write(tmp_path / "plan.gpkg")
    assert record(tmp_path / "plan.gpkg", "format_version") == version


def test_a_plan_in_format_4_opens_whole():
    """Never write the file again."""
    plan = georelay.load(Path(__file__).parents[1] / "io" / "data" / "plan_format_4.gpkg")
    assert (plan.relay_count, plan.links.length_m.tolist(), plan.links.clearance_m.round().tolist()) == (0, [100], [2])


@pytest.mark.parametrize(("options", "message"), [({}, "Add dem="), ({"nodata_height": -600}, "-500 to 9000")])
def test_a_nodata_height_that_cannot_be_used(options, message):
    with pytest.raises(InputError, match=message):
        flat_plan(ENDS, **{"nodata_height": 0} | options)
