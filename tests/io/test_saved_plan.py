import json
import sqlite3
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import pyogrio
import pytest
import shapely
from geopandas import GeoDataFrame

import georelay
from georelay.errors import GeorelayWarning, InputError
from georelay.io.read import (
    ReadOptions,
    read_area,
    read_candidates,
    read_relays,
    read_saved_plan,
    read_sites,
    read_zones,
)
from georelay.io.write.outputs import write_outputs
from georelay.model.settings import Settings

FORMAT_1 = Path(__file__).parent / "data" / "plan_format_1.gpkg"


def sql(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


def layer_names(path):
    return {name for name, kind in pyogrio.list_layers(path) if kind}


@pytest.fixture
def full_plan(make_plan, lakes, tmp_path):
    mixed = GeoDataFrame(
        geometry=[shapely.Point(512000, 6652000), shapely.LineString([(5e5, 66e5), (5e5, 67e5)])], crs=32633
    )
    return make_plan(
        settings=Settings(radio_range=250.0, k=3, connectivity="edge", clearance=5.0, frequency=868.0, seed=2**62 + 1),
        zones=(lakes, mixed),
        area=lakes.to_crs(3857),
        candidates=mixed.assign(pole=["007", None]),
        dem=str(tmp_path / "job" / "dem.tif"),
        lower_bound=1,
    )


@pytest.fixture
def saved(full_plan, save, engine):
    path = save("job/dem.tif", "heights").with_name("plan.gpkg")
    write_outputs(full_plan, [path], overwrite=False, engine=engine)
    return path


def test_a_plan_reads_back(full_plan, saved, engine):
    plan = read_saved_plan(saved, engine=engine)
    assert (plan.settings, plan.lower_bound, plan.dem, plan.input_paths) == (
        full_plan.settings,
        1,
        full_plan.dem,
        (saved,),
    )
    pairs = [(getattr(plan, name), getattr(full_plan, name)) for name in ("sites", "relays", "links", "area")]
    for found, expected in [*pairs, *zip(plan.zones, full_plan.zones, strict=True)]:
        assert found.crs == expected.crs
        assert found.to_numpy().tolist() == expected.to_numpy().tolist()
    assert (plan.candidates["pole"][0], plan.candidates.geom_type.tolist()) == ("007", ["Point", "LineString"])


def test_a_flat_plan_reads_back(make_plan, tmp_path, engine):
    write_outputs(make_plan(crs=None), [tmp_path / "plan.gpkg"], overwrite=False, engine=engine)
    plan = read_saved_plan(tmp_path / "plan.gpkg", engine=engine)
    assert (plan.sites.crs, plan.relays.crs, plan.links.crs, plan.zones, plan.area) == (None, None, None, (), None)


def test_format_1_opens_for_ever(engine):
    """The file was written by georelay 0.1.0. Never write it again."""
    plan = read_saved_plan(FORMAT_1, engine=engine)
    assert plan.settings == Settings(radio_range=250, k=1, clearance=5)
    assert plan.sites["name"].tolist() == ["Mühle", "Weir"]
    assert plan.relays.iloc[0].tolist() == ["R1", "new", 20.0, shapely.Point(512200, 6652050)]
    assert (len(plan.links), plan.lower_bound) == (2, 1)
    assert (plan.sites.crs, plan.zones[0].crs) == ("EPSG:32633", "EPSG:4326")


def test_the_dem_is_found_after_a_move(saved, tmp_path):
    moved = saved.parent.rename(tmp_path / "moved")
    assert read_saved_plan(moved / "plan.gpkg").dem == str(moved / "dem.tif")
    assert str(tmp_path).encode() not in (moved / "plan.gpkg").read_bytes()


def test_a_plan_that_is_moved_alone_asks_for_its_dem_unless_it_has_the_full_path(saved, tmp_path):
    alone = saved.rename(tmp_path / "alone.gpkg")
    with pytest.raises(InputError, match=r"dem.tif, which does not exist. Put that file there, or beside the plan"):
        georelay.check(alone)
    as_released = json.dumps(["dem.tif", (saved.parent / "dem.tif").as_posix()])
    sql(alone, f"UPDATE georelay_plan SET value = '{as_released}' WHERE key = 'dem'")
    assert read_saved_plan(alone).dem == str(saved.parent / "dem.tif")


def test_hand_edits(saved, engine):
    added = GeoDataFrame({"node": [None, "R1", "R9"]}, geometry=[shapely.Point(5e5, 66e5)] * 2 + [None], crs=32633)
    pyogrio.write_dataframe(added, saved, layer="relays", append=True)
    sql(saved, "DROP TABLE links")
    with pytest.warns(GeorelayWarning, match='"R9"'):
        plan = read_saved_plan(saved, engine=engine)
    assert plan.relays["node"].fillna("").tolist() == ["R1", "", "R1"]
    assert plan.links.empty


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ("UPDATE georelay_plan SET value = '8' WHERE key = 'format_version'", "format 8.*Upgrade"),
        ("UPDATE georelay_plan SET value = '{}' WHERE key = 'settings'", "damaged"),
        ("UPDATE georelay_plan SET value = 'oops' WHERE key = 'layers'", "damaged"),
        ("DROP TABLE georelay_plan", "not a saved plan"),
        ("DROP TABLE zones", "lost its layer 'zones'"),
    ],
)
def test_plans_that_cannot_be_used(saved, engine, edit, message):
    sql(saved, edit)
    with pytest.raises(InputError, match=message):
        read_saved_plan(saved, engine=engine)


def test_each_role_finds_its_own_layer(saved, engine):
    options = ReadOptions(engine=engine)
    assert read_sites(saved, options).features["node"].tolist() == ["S1", "S2"]
    assert read_relays(saved, options, role="existing").features["node"].tolist() == ["R1"]
    assert read_area(saved, options).features.crs == "EPSG:3857"
    assert "pole" in read_candidates(saved, options).features
    with pytest.raises(InputError, match=r"zones, zones_2.*zones_layer="):
        read_zones(saved, options, clearance=True)
    with pytest.raises(InputError, match="zones_layer="):
        read_zones(saved, options, clearance=False)


def test_the_users_layers_survive(full_plan, make_plan, save, sites, lakes, engine):
    path = save("farm.gpkg", sites, layer="Zones")
    write_outputs(full_plan, [path], overwrite=True, engine=engine)
    assert read_saved_plan(path).zones[0]["name"].tolist() == ["Upper", "Lower"]
    save("farm.gpkg", lakes[:1], layer="area")  # saved over ours
    write_outputs(make_plan(), [path], overwrite=True, engine=engine)
    assert layer_names(path) == {"Zones", "area", "sites", "relays", "links"}
    assert pyogrio.read_dataframe(path, layer="Zones")["name"].tolist() == sites["name"].tolist()
    assert not sql(path, "SELECT name FROM sqlite_master WHERE name LIKE '%candidates%'")
    assert sql(path, "PRAGMA foreign_key_check") == []


def test_styles(saved, make_plan, engine):
    styles = dict(sql(saved, "SELECT f_table_name, styleQML FROM layer_styles WHERE useAsDefault"))
    assert set(styles) == {"relays", "links", "sites", "zones", "area"}
    assert ElementTree.fromstring(styles["relays"]).find(".//text-style").get("fieldName") == "node"
    sql(saved, "INSERT INTO layer_styles (f_table_name, styleName, useAsDefault) VALUES ('links', 'mine', 1)")
    write_outputs(make_plan(), [saved], overwrite=True, engine=engine)
    defaults = sql(saved, "SELECT f_table_name, styleName FROM layer_styles WHERE useAsDefault ORDER BY 1")
    assert defaults == [("links", "mine"), ("relays", "georelay"), ("sites", "georelay")]


def test_a_plans_zones_are_read_together(make_plan, lakes, tmp_path, engine):
    write_outputs(make_plan(zones=(lakes[:1], lakes[1:])), [path := tmp_path / "plan.gpkg"], overwrite=False)
    assert read_zones(path, ReadOptions(engine=engine), clearance=False).features["name"].tolist() == ["Upper", "Lower"]
    assert len(read_zones(path, ReadOptions(engine=engine, layer="zones"), clearance=False).features) == 1
    write_outputs(make_plan(), [path], overwrite=True)
    with pytest.warns(GeorelayWarning, match="no zones"):
        assert read_zones(path, ReadOptions(engine=engine), clearance=False).features.empty
