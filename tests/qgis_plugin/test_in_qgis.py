"""The plugin in real QGIS. One file, so that parallel runs by file share the one set-up."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import geopandas
import pytest
from geopandas.testing import assert_geodataframe_equal

pytestmark = [pytest.mark.xdist_group("qgis"), pytest.mark.slow]

HERE = Path(__file__).parent
LAKE = HERE.parents[1] / "sample_data" / "lake"


def cases(module):
    source = (HERE / "inside" / f"{module}.py").read_text(encoding="utf-8")
    return [f"{module}.{name}" for name in re.findall(r"^def ([a-z]\w*)\(", source, re.MULTILINE)]


def needs_set_up(done, fault):
    said = done.stdout + done.stderr
    assert done.returncode != 0
    assert f"The georelay engine {fault}: run “Set up engine” (georelay:set_up_engine)" in said
    assert "Traceback" not in said


def attempt_a_plan(qgis, folder):
    outputs = {"RELAYS": folder / "relays.gpkg", "LINKS": folder / "links.gpkg"}
    return qgis.attempt("place_relays", SITES=LAKE / "sites.shp", RANGE=250, **outputs)


def test_nothing_is_installed_unasked(bare, tmp_path):
    needs_set_up(attempt_a_plan(bare, tmp_path), "is not installed yet")
    assert not (bare.profile / "georelay").exists()


@pytest.mark.parametrize(
    "case", [case for case in cases("engine") + cases("systems") if not case.endswith("during_set_up")]
)
def test_without_a_working_engine(bare, case, tmp_path):
    bare.case(case, tmp_path)


def test_set_up_replaces_a_half_finished_install_with_a_private_one(installed):
    folder = installed.profile / "georelay" / "engine"
    assert not (folder / "remains").exists()
    where = "import georelay, numpy, rasterio; print(georelay.__file__, numpy.__file__, rasterio.__file__, sep='\\n')"
    found = installed.call(installed.engine, "-c", where).stdout.splitlines()
    assert [Path(path).is_relative_to(folder) for path in found] == [True] * 3


def test_a_second_set_up_keeps_the_engine(installed):
    witness = installed.profile / "georelay" / "engine" / "witness"
    witness.touch()
    assert installed.run("set_up_engine") == {"PYTHON": str(installed.engine)}
    assert witness.exists()


def test_an_upgrade_is_noticed(installed, tmp_path):
    fingerprint = installed.plugin / "bundle" / "fingerprint.txt"
    before = fingerprint.read_bytes()
    fingerprint.write_bytes(before[::-1])
    try:
        needs_set_up(attempt_a_plan(installed, tmp_path), "is from another version of the plugin")
    finally:
        fingerprint.write_bytes(before)


def test_the_fingerprint_follows_the_engine(tmp_path):
    (tmp_path / "georelay").mkdir()
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        (tmp_path / name).touch()
    script = (
        "import package, pathlib; package.PROJECT = pathlib.Path(); print(package.engine_files()['fingerprint.txt'])"
    )
    environment = {**os.environ, "PYTHONPATH": str(HERE.parents[1] / "qgis_plugin")}
    prints = []
    for text in ("a = 1", "a = 1", "a = 2"):
        (tmp_path / "georelay" / "module.py").write_text(text)
        prints.append(subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path, env=environment))
    assert prints[0] == prints[1] != prints[2]


FREE = {"ZONES": LAKE / "zones.geojson", "AREA": LAKE / "area.geojson", "CLEARANCE": 5, "TOLERANCE": 2.5}
FIELD = {"EXISTING": LAKE / "existing.geojson", "CANDIDATES": LAKE / "roads.geojson", "SEPARATION": 10}
TERRAIN = {"DEM": LAKE / "dem.tif", "SITE_HEIGHT": 8, "RELAY_HEIGHT": 12, "FREQUENCY": 2400}


@pytest.mark.parametrize(
    ("sites", "shared", "chosen", "flags"),
    [
        ("sites.shp", FREE, {"K": 3, "CONNECTIVITY": 1, "FULL": "true"}, "-k3 --connectivity=edge --full"),
        ("sites.geojson", FIELD | TERRAIN, {"ALL_LINKS": "true"}, "--all-links"),
    ],
    ids=["zones", "terrain"],
)
def test_qgis_process_plans_as_the_command_does_then_checks_and_exports(qgis, tmp_path, sites, shared, chosen, flags):
    requirement = {"SITES": LAKE / sites, "RANGE": 250, **shared, **chosen}
    files = {name: tmp_path / f"{name.lower()}.gpkg" for name in ("RELAYS", "LINKS", "PLAN")}
    results = qgis.run("place_relays", **requirement, EFFORT=0, SEED=7, **files)

    options = [f"--{name.lower().replace('_', '-')}={value}" for name, value in shared.items()] + flags.split()
    options += ["--range=250", "--effort=quick", "--seed=7", "--json", "-o", tmp_path / "command.gpkg"]
    figures = json.loads(qgis.call(qgis.engine, "-m", "georelay", "plan", LAKE / sites, *options).stdout)
    assert (results["RELAY_COUNT"], results["LOWER_BOUND"]) == (figures["relays"], figures["lower_bound"])
    assert figures["relays"] > 0
    for layer in ("relays", "links"):
        expected = geopandas.read_file(tmp_path / "command.gpkg", layer=layer)
        for found in (geopandas.read_file(files[layer.upper()]), geopandas.read_file(files["PLAN"], layer=layer)):
            assert_geodataframe_equal(found, expected)
            assert found.to_wkb().geometry.equals(expected.to_wkb().geometry)

    findings = {"LINKS": tmp_path / "checked.gpkg", "WEAK_POINTS": tmp_path / "weak.shp"}
    verdict = qgis.run("check_network", **requirement, RELAYS=files["RELAYS"], **findings)
    assert verdict["PASSED"] is True
    assert verdict["K_FOUND"] >= figures["k"]
    assert geopandas.read_file(findings["WEAK_POINTS"]).empty

    qgis.run("export_for_crew", PLAN=files["PLAN"], SCHEDULE=tmp_path / "crew.csv")
    with (tmp_path / "crew.csv").open(encoding="utf-8-sig") as file:
        assert {row[0] for row in csv.reader(file)} >= set(geopandas.read_file(files["RELAYS"])["node"])


def test_qgis_process_plans_with_a_radio_as_the_command_does(qgis, tmp_path):
    radio, readings = tmp_path / "weak.toml", tmp_path / "readings.csv"
    radio.write_text("frequency_mhz = 2400\npower_dbm = 4\nsensitivity_dbm = -95\n[relay]\nheight_m = 6\n")
    readings.write_text("from_node,to_node,level_dbm,worked\nShore 1,Shore 2,-80,\nShore 3,Shore 4,,no\n")
    shared = {"CANDIDATES": LAKE / "poles.geojson", "HEIGHT_COLUMN": "height_m", "DEM": LAKE / "dem.tif"}
    shared |= {"MEASURED": readings}
    requirement = {"SITES": LAKE / "sites.geojson", "RADIO_FILE": radio, "K": 1, **shared}
    files = {name: tmp_path / f"{name.lower()}.gpkg" for name in ("RELAYS", "LINKS", "PLAN")}
    results = qgis.run("place_relays", **requirement, EFFORT=0, **files)

    options = [f"--{name.lower().replace('_', '-')}={value}" for name, value in shared.items()]
    options += [f"--radio={radio}", "-k1", "--effort=quick", "--json", "-o", tmp_path / "command.gpkg"]
    figures = json.loads(qgis.call(qgis.engine, "-m", "georelay", "plan", requirement["SITES"], *options).stdout)
    assert results["RELAY_COUNT"] == figures["relays"] > 0
    assert results["LEAST_MARGIN_DB"] == figures["least_margin_db"] >= 0
    assert results["LEAST_ON_SPOTS_TRIED"] == figures["least_on_spots_tried"]
    for layer in ("relays", "links"):
        expected = geopandas.read_file(tmp_path / "command.gpkg", layer=layer)
        assert_geodataframe_equal(geopandas.read_file(files[layer.upper()]), expected)

    findings = {"LINKS": tmp_path / "checked.gpkg", "WEAK_POINTS": tmp_path / "weak.gpkg"}
    assert qgis.run("check_network", **requirement, RELAYS=files["RELAYS"], **findings)["PASSED"] is True
    exported = qgis.run("export_for_crew", PLAN=files["PLAN"], RELAYS=files["RELAYS"], GPS=tmp_path / "crew.gpx")
    assert exported["LEAST_MARGIN_DB"] >= 0


@pytest.mark.parametrize(
    "case",
    [
        case
        for module in ("layers", "running", "gateways", "radios", "plans", "metrics", "rasters")
        for case in cases(module)
    ],
)
def test_through_processing_run(qgis, case, tmp_path):
    qgis.case(case, tmp_path)


@pytest.mark.parametrize("script", ["desktop_flow", "desktop_dialogs", "desktop_runs"])
def test_in_the_desktop_program(qgis, plugin_zip, tmp_path, script):
    shutil.copy(plugin_zip, tmp_path)
    qgis.desktop(HERE / "inside" / f"{script}.py", tmp_path)
    assert (tmp_path / "verdict.txt").read_text() == "passed"
