import datetime
import json
import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import geopandas
import pandas as pd
import pyogrio
import pytest
import shapely
from defusedxml import ElementTree

from georelay.errors import GeorelayWarning, InputError, OutputError
from georelay.io.columns import with_own_columns
from georelay.io.read import ReadOptions, read_sites
from georelay.io.write import geojson, staging
from georelay.io.write.outputs import check_outputs, write_outputs
from georelay.report.links import WEAK_MARGIN

FORMATS = ["gpkg", "shp", "geojson"]


def written(path, layer):
    """The arguments with which GDAL opens one layer of an output."""
    if path.suffix == ".gpkg":
        return path, layer
    return path.with_stem(f"{path.stem}_{layer}"), 0


def read(path, layer):
    return pyogrio.read_dataframe(*written(path, layer))


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def check(*paths, overwrite=False, inputs=(), planar=False):
    check_outputs(paths, overwrite=overwrite, inputs=inputs, planar=planar)


@pytest.mark.parametrize("crs", [32633, None])
@pytest.mark.parametrize("extension", FORMATS)
def test_every_digit_is_written(make_plan, tmp_path, engine, extension, crs):
    plan, path = make_plan(crs=crs), tmp_path / "Anna's (2) 水 #1; 100%!" / f"plan v1.2.{extension}"
    path.parent.mkdir()
    files = write_outputs(plan, [path], overwrite=False, engine=engine)
    assert set(files) == {written(path, layer)[0] for layer in ("relays", "links", "sites")}
    path = path.parent.rename(tmp_path / "plain") / path.name
    for layer in ("sites", "relays", "links"):
        expected, found = getattr(plan, layer), read(path, layer)
        if crs:
            expected = expected.to_crs(4326 if extension == "geojson" else crs)
            assert found.crs == expected.crs
        assert found[expected.columns].to_numpy().tolist() == expected.to_numpy().tolist()


@pytest.mark.parametrize("extension", ["gpkg", "shp"])
def test_empty_layers_are_typed(make_plan, tmp_path, engine, extension):
    relays = geopandas.GeoDataFrame({"node": [], "status": [], "slack_m": []}, geometry=[], crs=32633)
    plan = make_plan(relays=relays, links=make_plan().links[:0])
    write_outputs(plan, [path := tmp_path / f"plan.{extension}"], overwrite=False, engine=engine)
    for layer, kind in (("relays", "Point"), ("links", "LineString")):
        info = pyogrio.read_info(*written(path, layer))
        assert (info["features"], info["geometry_type"], info["crs"]) == (0, kind, "EPSG:32633")
        assert list(info["dtypes"]) == ["object", "object", "float64"]


@pytest.mark.parametrize("extension", FORMATS)
def test_attributes_survive(make_plan, tmp_path, engine, extension):
    plan, path = make_plan(), tmp_path / f"plan.{extension}"
    moment = datetime.datetime(2024, 3, 1, 12, 30, tzinfo=datetime.timezone(datetime.timedelta(hours=2)))
    given = plan.sites.assign(
        node=["mine", None],
        fid=[5, 5],
        geom=["a", "b"],
        名前=["水車 Mühle", "=1+1"],
        count=pd.array([2**55 + 1, None], dtype="Int64"),
        mains=pd.array([True, None], dtype="boolean"),
        since=[datetime.date(2024, 3, 1), None],
        seen=[moment, None],
        tags=[["a", 1], None],
    )
    plan = replace(plan, sites=with_own_columns(given, {"node": ["S1", "S2"]}))
    write_outputs(plan, [path], overwrite=False, engine=engine)
    first, second = read_sites(written(path, "sites")[0], ReadOptions(engine=engine)).features.to_dict("records")
    expected = {"node": "S1", "input_node": "mine", "fid": 5, "geom": "a", "名前": "水車 Mühle", "count": 2**55 + 1}
    assert {name: first[name] for name in expected} == expected
    assert first["mains"] == 1
    assert first["since"] == ("2024-03-01" if extension == "geojson" else datetime.date(2024, 3, 1))
    assert first["seen"] == (moment if extension == "gpkg" else moment.isoformat())
    assert first["tags"] == (["a", 1] if extension == "geojson" else '["a", 1]')
    assert all(pd.isna(second[name]) for name in ("input_node", "count", "mains", "since", "seen", "tags"))


def test_what_a_shapefile_cannot_hold(make_plan, tmp_path, engine):
    plan = make_plan()
    sites = plan.sites.assign(temperature_min=1, temperature_max=2, temperatur=3, температура="ä" * 200)
    with pytest.warns(GeorelayWarning) as caught:
        write_outputs(replace(plan, sites=sites), [tmp_path / "plan.shp"], overwrite=False, engine=engine)
    assert "temperature_max is temperat_3" in str(caught[0].message)
    assert "темпе is cut" in str(caught[1].message)
    row = read(tmp_path / "plan.shp", "sites").iloc[0]
    assert row[["temperat_2", "temperat_3", "temperatur", "темпе"]].tolist() == [1, 2, 3, "ä" * 127]


def test_a_datum_shift_that_a_prj_loses(make_plan, tmp_path, engine):
    plan = make_plan(crs="+proj=utm +zone=33 +ellps=bessel +towgs84=400,50,600")
    with pytest.warns(GeorelayWarning, match="may misplace"):
        write_outputs(plan, [tmp_path / "plan.shp"], overwrite=False, engine=engine)
    write_outputs(plan, [tmp_path / "plan.gpkg"], overwrite=False, engine=engine)
    found = read(tmp_path / "plan.gpkg", "relays").to_crs(4326).geometry[0]
    assert found.equals_exact(plan.relays.to_crs(4326).geometry[0], 1e-11)


@pytest.mark.parametrize("extension", FORMATS)
def test_links_are_cut_at_180(make_plan, tmp_path, engine, extension):
    plan = make_plan(xy=[(179.999, -17), (-179.997, -17), (-179.999, -17.002)], crs=4326)
    write_outputs(plan, [path := tmp_path / f"plan.{extension}"], overwrite=False, engine=engine)
    crossing = read(path, "links").geometry[0]
    expected = shapely.MultiLineString([[(179.999, -17), (180, -17.001)], [(-180, -17.001), (-179.999, -17.002)]])
    assert crossing.equals_exact(expected, 1e-7)


def test_geojson_is_strict(make_plan, tmp_path):
    plan = make_plan()
    plan = replace(plan, relays=plan.relays.assign(slack_m=float("nan")), links=plan.links[:0])
    write_outputs(plan, [tmp_path / "plan.geojson"], overwrite=False)
    relays = json.loads((tmp_path / "plan_relays.geojson").read_text())
    assert "crs" not in relays
    assert relays["features"][0]["properties"]["slack_m"] is None
    assert json.loads((tmp_path / "plan_links.geojson").read_text())["features"] == []


def test_crew_formats_are_staged_too(make_plan, tmp_path):
    assert write_outputs(make_plan(), [tmp_path / "Crew.GPX"], overwrite=False) == [tmp_path / "Crew.GPX"]
    assert [path.name for path in tmp_path.iterdir()] == ["Crew.GPX"]
    assert "R1" in (tmp_path / "Crew.GPX").read_text()


def test_outputs_that_are_refused(save, tmp_path):
    with pytest.raises(InputError, match=r"\.gpkg, \.shp, \.geojson"):
        check(tmp_path / "plan.dxf")
    with pytest.raises(InputError, match="planar=True"):
        check(tmp_path / "plan.gpx", planar=True)
    with pytest.raises(InputError, match="twice"):
        check(tmp_path / "plan.gpkg", tmp_path / ".." / tmp_path.name / "plan.gpkg")
    with pytest.raises(OutputError, match="does not exist"):
        check(tmp_path / "missing" / "plan.gpkg")
    with pytest.raises(OutputError, match="cannot be written"):
        check(tmp_path / f"{'long' * 80}.gpkg")
    assert not list(tmp_path.iterdir())
    with pytest.raises(OutputError, match="is a folder"):
        check(save("folder.gpkg/file", "").parent, overwrite=True)
    save("plan_links.dbf", "")
    with pytest.raises(OutputError, match=r"plan_links\.dbf exists.*overwrite=True"):
        check(tmp_path / "plan.shp")


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_an_input_is_never_replaced(save, sites, tmp_path):
    shp, gpkg = save("farm_sites.shp", sites), save("farm.gpkg", sites)
    (tmp_path / "soft.gpkg").symlink_to(gpkg)
    os.link(gpkg, tmp_path / "hard.gpkg")
    (tmp_path / "side.csv").symlink_to(shp.with_suffix(".dbf"))
    for name in ("farm.shp", "farm.gpkg", "soft.gpkg", "hard.gpkg", "side.csv"):
        with pytest.raises(OutputError, match="is an input"):
            check(tmp_path / name, overwrite=True, inputs=[shp, gpkg])


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_links_and_permissions_are_kept(make_plan, save, tmp_path):
    real = save("shared/real.gpkg", "")
    real.chmod(0o640)
    (tmp_path / "plan.gpkg").symlink_to(real)
    write_outputs(make_plan(), [tmp_path / "plan.gpkg"], overwrite=True)
    assert (tmp_path / "plan.gpkg").is_symlink()
    assert (len(read(real, "relays")), real.stat().st_mode & 0o777) == (1, 0o640)


def test_stale_sidecars_are_removed(make_plan, save, tmp_path, engine):
    write_outputs(make_plan(), [tmp_path / "plan.shp"], overwrite=False, engine=engine)
    save("plan_relays.qix", "old index")
    save("plan_relays.qml", "a style of the user's")
    write_outputs(make_plan(crs=None), [tmp_path / "plan.shp"], overwrite=True, engine=engine)
    assert {path.suffix for path in tmp_path.glob("plan_relays.*")} == {".shp", ".shx", ".dbf", ".cpg", ".qml"}


def with_gateways(plan):
    routes = {"hops": 1, "worst_hops": 1, "next_node": "G1", "load": 0}
    gateways = plan.relays.assign(node="G1", load=2)
    return replace(plan, sites=plan.sites.assign(**routes), relays=plan.relays.assign(**routes), gateways=gateways)


@pytest.mark.parametrize("extension", ["shp", "geojson"])
def test_the_gateways_of_a_replaced_plan_go_with_it(make_plan, tmp_path, extension):
    path = tmp_path / f"plan.{extension}"
    write_outputs(with_gateways(make_plan()), [path], overwrite=False)
    assert list(tmp_path.glob("plan_gateways.*"))
    write_outputs(make_plan(), [path], overwrite=True)
    assert not list(tmp_path.glob("plan_gateways.*"))


@pytest.mark.parametrize("extension", ["shp", "geojson"])
def test_gateways_that_are_an_input_or_the_users_own_stay(make_plan, save, sites, tmp_path, extension):
    path, gateways = tmp_path / f"plan.{extension}", tmp_path / f"plan_gateways.{extension}"
    write_outputs(with_gateways(make_plan()), [path], overwrite=False)
    write_outputs(make_plan(input_paths=(gateways,)), [path], overwrite=True)
    assert gateways.exists()
    write_outputs(with_gateways(make_plan()), [path], overwrite=True)
    save(gateways.name, sites)
    write_outputs(make_plan(), [path], overwrite=True)
    assert len(read(path, "gateways")) == len(sites)


def test_a_clutter_raster_is_never_replaced(make_plan, save):
    raster = save("canopy.png", b"heights")
    with pytest.raises(OutputError, match="is an input"):
        write_outputs(make_plan(clutter_raster=str(raster)), [raster], overwrite=True)


def test_a_shapefile_holds_the_radio_columns_without_a_warning(make_plan, tmp_path, engine):
    plan = make_plan()
    links = plan.links.assign(clearance_m=-2.0, loss_db=[130.5, None], margin_db=[4.5, None], measured=[False, True])
    plan = replace(plan, links=links, relays=plan.relays.assign(antenna_m=6.0))
    write_outputs(plan, [path := tmp_path / "plan.shp"], overwrite=False, engine=engine)
    assert read(path, "links").loc[0, ["loss_db", "margin_db", "measured"]].tolist() == [130.5, 4.5, False]
    assert read(path, "relays")["antenna_m"].tolist() == [6]


def test_weak_links_clutter_and_readings_have_styles(make_plan, lakes, tmp_path, engine):
    def filters(plan):
        write_outputs(plan, [path := tmp_path / "plan.gpkg"], overwrite=True, engine=engine)
        with closing(sqlite3.connect(path)) as database:
            styles = database.execute("SELECT f_table_name, styleQML FROM layer_styles WHERE useAsDefault").fetchall()
        return {name: {rule.get("filter") for rule in ElementTree.fromstring(qml).iter("rule")} for name, qml in styles}

    plan = make_plan()
    readings = plan.links.drop(columns="length_m").assign(measured_loss_db=120.0, worked=[True, False])
    budget = replace(plan.settings, link_budget=130.0, frequency=868.0)
    found = filters(
        make_plan(links=plan.links.assign(margin_db=1.0), clutter=lakes, measured=readings, settings=budget)
    )
    assert found["links"] == {f"margin_db < {WEAK_MARGIN:g}", "ELSE"}
    assert found["measured"] == {'"worked"', "ELSE"}
    assert "clutter" in found
    assert "margin_db" not in "".join(filters(plan)["links"])


def test_a_write_ahead_log(make_plan, save, lakes, tmp_path):
    path = save("farm.gpkg", lakes, layer="lakes")
    with closing(sqlite3.connect(path)) as database:
        database.executescript("PRAGMA journal_mode = WAL; CREATE TABLE notes (text); INSERT INTO notes VALUES ('new')")
        with pytest.raises(OutputError, match="open in another program"):
            write_outputs(make_plan(), [path], overwrite=True)
        for suffix in ("", "-wal"):  # as a crash leaves them
            save(f"crashed/farm.gpkg{suffix}", Path(f"{path}{suffix}").read_bytes())
    write_outputs(make_plan(), [path := tmp_path / "crashed/farm.gpkg"], overwrite=True)
    assert list(path.parent.iterdir()) == [path]
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("SELECT text FROM notes").fetchall() == [("new",)]


@pytest.fixture
def old_outputs(make_plan, tmp_path):
    paths = [tmp_path / f"plan.{extension}" for extension in FORMATS]
    write_outputs(make_plan(crs=32634), paths[:2], overwrite=False)
    return paths


@pytest.mark.parametrize("error", [KeyboardInterrupt, SystemExit, OSError])
def test_an_interruption_changes_nothing(make_plan, old_outputs, tmp_path, monkeypatch, error):
    def fail(*_):
        raise error

    before = snapshot(tmp_path)
    monkeypatch.setattr(geojson, "write", fail)
    with pytest.raises(error):
        write_outputs(make_plan(), old_outputs, overwrite=True)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("failing", ["plan.gpkg", "plan_links.prj", "plan_sites.geojson"])
def test_a_failed_rename_is_rolled_back(make_plan, old_outputs, tmp_path, monkeypatch, failing):
    def rename(source, target):
        if source.name == failing:
            raise PermissionError(13, "Permission denied")
        os.replace(source, target)  # noqa: PTH105

    before = snapshot(tmp_path)
    monkeypatch.setattr(Path, "replace", rename)
    with pytest.raises(OutputError, match="Permission denied"):
        write_outputs(make_plan(), old_outputs, overwrite=True)
    assert snapshot(tmp_path) == before


def as_on_windows(monkeypatch, is_locked):
    """A locked file can be neither renamed nor replaced."""

    def rename(source, target):
        if is_locked(Path(source)) or is_locked(Path(target)):
            error = PermissionError(13, "The process cannot access the file")
            error.winerror = 32
            raise error
        os.replace(source, target)  # noqa: PTH105

    monkeypatch.setattr(Path, "replace", rename)
    monkeypatch.setattr(Path, "rename", rename)


def test_a_lock_is_found_before_the_solving(old_outputs, tmp_path, monkeypatch):
    as_on_windows(monkeypatch, lambda path: path == tmp_path / "plan_links.dbf")
    with pytest.raises(OutputError, match=r"plan_links.dbf is open in another program. Close it"):
        check(*old_outputs, overwrite=True)


def test_a_file_that_is_locked_at_the_last_moment_is_named(make_plan, old_outputs, tmp_path, monkeypatch):
    before = snapshot(tmp_path)
    monkeypatch.setattr("georelay.io.write.outputs.refuse_if_in_use", lambda _: None)
    as_on_windows(monkeypatch, lambda path: path == tmp_path / "plan_sites.dbf")
    with pytest.raises(OutputError, match=r"^\S*plan_sites.dbf is open in another program.*Nothing was changed"):
        write_outputs(make_plan(), old_outputs, overwrite=True)
    assert snapshot(tmp_path) == before


def test_a_rollback_goes_on_past_a_file_that_cannot_be_put_back(tmp_path, monkeypatch):
    first, seized, locked = (tmp_path / name for name in ("first", "seized", "locked"))
    as_on_windows(monkeypatch, lambda path: path == locked or (path == seized and seized.read_text() == "new"))
    with staging.Stage() as stage:
        for target in (first, seized, locked):
            target.write_text("old")
            new = stage.new_folder(tmp_path) / target.name
            new.write_text("new")
            stage.put(new, target)
        with pytest.raises(OutputError, match="seized could not be put back") as caught:
            stage.commit()
    assert [target.read_text() for target in (first, seized, locked)] == ["old", "new", "old"]
    (backup,) = tmp_path.glob(".georelay-*/*")
    assert backup.read_text() == "old"
    assert str(backup) in str(caught.value)
    assert "Nothing was changed" not in str(caught.value)


def test_an_unwritable_folder_is_tried_once(tmp_path, monkeypatch):
    tried = []

    def refuse(path, *_):
        tried.append(path)
        assert len(tried) == 1
        raise PermissionError(13, "Access is denied")

    # On Windows, tempfile takes that for a name in use.
    monkeypatch.setattr("tempfile._os", SimpleNamespace(**vars(os) | {"name": "nt", "mkdir": refuse}))
    monkeypatch.setattr(os, "mkdir", refuse)
    with pytest.raises(OutputError, match="cannot be written: Access is denied"):
        check(tmp_path / "plan.gpkg")


def test_on_windows_no_output_is_made_in_a_private_folder(tmp_path):
    script = (
        "import os, pathlib, shutil, tempfile, secrets, georelay.errors; os.umask(0); os.name = 'nt'\n"
        f"stage = {{}}; exec(open({staging.__file__!r}).read(), stage); os.name = 'posix'\n"
        "print(oct(stage['Stage']().new_folder(pathlib.Path()).stat().st_mode & 0o777))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).strip() == "0o777"


def test_ctrl_c_waits_for_the_renames(make_plan, old_outputs, tmp_path, monkeypatch):
    def rename(source, target):
        os.replace(source, target)  # noqa: PTH105
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Path, "replace", rename)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            write_outputs(make_plan(), old_outputs, overwrite=True)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert [read(path, "sites").crs.to_epsg() for path in old_outputs] == [32633, 32633, 4326]
    assert not list(tmp_path.glob(".*"))


FULL_DISK = """
import resource, sys
from pathlib import Path
from types import SimpleNamespace
import geopandas, numpy, shapely
from georelay.errors import OutputError
from georelay.model.layers import PlanLayers
from georelay.io.write.outputs import write_outputs
from georelay.model.settings import Settings

folder, engine = Path(sys.argv[1]), sys.argv[2]
nodes = geopandas.GeoDataFrame({"node": ["x" * 40] * 500}, geometry=shapely.points(numpy.arange(500), 0), crs=3857)
links = geopandas.GeoDataFrame(geometry=[], crs=3857)
plan = PlanLayers(sites=nodes, relays=nodes, links=links, settings=Settings(radio_range=1), reach=1)
for extension in ("gpkg", "shp", "geojson"):
    write_outputs(plan, [folder / f"whole.{extension}"], overwrite=False, engine=engine)
    before = set(folder.iterdir())
    needed = max(file.stat().st_size for file in before if file.suffix == "." + extension.replace("shp", "dbf"))
    for share in (0.001, 0.3, 0.6, 0.8, 0.97):
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(needed * share), resource.RLIM_INFINITY))
        try:
            write_outputs(plan, [folder / f"cut.{extension}"], overwrite=False, engine=engine)
            sys.exit(f"{extension} at {share}: no error")
        except OutputError:
            assert set(folder.iterdir()) == before
    resource.setrlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
"""


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on file size")
@pytest.mark.slow
def test_a_disk_that_takes_no_more(tmp_path, engine):
    result = subprocess.run([sys.executable, "-c", FULL_DISK, tmp_path, engine], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
