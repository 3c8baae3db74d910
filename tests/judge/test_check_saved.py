"""A saved plan is judged by what it recorded."""

import json

import geopandas as gpd
import numpy as np
import pytest
import shapely
from click.testing import CliRunner
from deployments import disc, points, shapes

import georelay
from georelay.cli import main


@pytest.fixture
def saved(tmp_path):
    """One relay at about (90, 0), kept out of a zone and 10 from it."""
    sites, zones = points([(0, 0), (180, 0)]), shapes(disc(90, 40, 10))
    rules = {"zones": zones, "clearance": 10, "tolerance": 2, "k": 1, "connectivity": "edge"}
    georelay.plan(sites, radio_range=100, planar=True, **rules).write(tmp_path / "plan.gpkg")
    return tmp_path / "plan.gpkg"


def relay_at(x, y):
    return points([(x, y)], node=["R1"])


def test_it_passes_as_it_was_made(saved):
    found = georelay.check(saved)
    assert found.ok
    assert "at a range of 100 have edge connectivity 1; 1 is required" in found.summary()
    assert found.broken_links.empty


def test_the_recorded_zones_and_clearance_hold(saved):
    assert georelay.check(saved, relays=relay_at(90, 22)).relays_in_zones == ("R1",)
    assert georelay.check(saved, relays=relay_at(90, 22), clearance=0).ok


def test_links_that_broke_are_named_and_written(saved, tmp_path):
    found = georelay.check(saved, relays=relay_at(50, 0))
    assert [set(pair) for pair in found.to_dict()["broken_links"]] == [{"S2", "R1"}]
    assert "Planned links that no longer hold: " in found.summary()
    (line,) = gpd.read_file(found.write(tmp_path / "found.gpkg"), layer="broken_links").geometry
    assert line.equals(shapely.LineString([(50, 0), (180, 0)]))


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ([], 0, "those of the saved plan."),
        (["-k", "2"], 1, "but for -k."),
        (["--connectivity", "vertex"], 0, "have vertex connectivity"),
        (["--tolerance", "15"], 1, "but for --tolerance."),
        (["--area", "area.gpkg"], 2, "--area would replace them"),
    ],
)
def test_an_option_that_is_typed_overrules_the_record_even_at_its_default(saved, flags, status, words):
    done = CliRunner().invoke(main, ["check", str(saved), *flags])
    assert (done.exit_code, words in done.output) == (status, True), done.output


def test_a_passing_check_shows_the_links_that_an_export_draws(tmp_path):
    sites = points([(0, 0), (60, 0), (30, 50), (90, 50), (260, 20)])
    georelay.plan(sites, radio_range=100, planar=True).write(path := tmp_path / "plan.gpkg")
    checked, loaded = (
        set(map(frozenset, links[["from_node", "to_node"]].to_numpy()))
        for links in (georelay.check(path).links, georelay.load(path).links)
    )
    assert checked == loaded


def test_with_no_plan_the_command_says_where_the_sites_are(tmp_path):
    points([(0, 0), (50, 0), (1000, 7)]).to_file(sites := tmp_path / "sites.gpkg")
    shapes(disc(1000, 0, 300)).to_file(zones := tmp_path / "zones.gpkg")
    words = ["plan", sites, "--zones", zones, "--range", 100, "--planar", "-k1", "-o", tmp_path / "plan.gpkg", "--json"]
    done = CliRunner().invoke(main, list(map(str, words)))
    assert (done.exit_code, json.loads(done.stdout)["cut_off"]) == (3, {"S3": [1000, 7]})


@pytest.fixture
def strict(tmp_path):
    """Three sites in a row, which need no relay if they forward."""
    options = {"radio_range": 100, "planar": True, "k": 1, "full": True, "no_forwarding": True}
    georelay.plan(points([(0, 0), (90, 0), (180, 0)]), **options).write(tmp_path / "strict.gpkg")
    return tmp_path / "strict.gpkg"


@pytest.mark.parametrize("off", [False, 0, "no", "False", np.False_])
def test_a_switch_that_is_turned_off_overrules_the_record(strict, off):
    far_relay = points([(900, 900)])
    assert not georelay.check(strict, relays=far_relay, full=off)
    assert not georelay.check(strict, relays=far_relay, no_forwarding=off)
    found = georelay.check(strict, relays=far_relay, full=off, no_forwarding=off)
    assert found
    assert "but for full=, no_forwarding=" in found.summary()


def test_a_switch_that_is_not_given_leaves_the_record_alone(strict):
    assert "but for" not in georelay.check(strict, full=None).summary()
    assert "but for" not in CliRunner().invoke(main, ["check", str(strict)]).stdout


@pytest.mark.parametrize("option", ["full", "planar", "all_links"])
@pytest.mark.parametrize("value", ["perhaps", [False]])
def test_a_switch_that_is_neither_on_nor_off_is_refused(saved, option, value):
    with pytest.raises(georelay.InputError, match="Give True or False"):
        georelay.check(saved, **{option: value})


def test_the_word_no_overwrites_nothing(saved):
    with pytest.raises(georelay.OutputError, match="exists"):
        georelay.plan(points([(0, 0)]), radio_range=1, planar=True).write(saved, overwrite="no")


def test_a_drawing_cannot_be_put_on_the_earth(saved):
    with pytest.raises(georelay.InputError, match="made in a flat drawing"):
        georelay.check(saved, planar=False)


def test_no_forwarding_overrules_a_recorded_column(tmp_path):
    sites = points([(0, 0), (90, 0), (180, 0)], solar=[False, True, False])
    georelay.plan(sites, radio_range=100, planar=True, k=1, forwarding_column="solar").write(tmp_path / "plan.gpkg")
    assert georelay.check(tmp_path / "plan.gpkg", no_forwarding=False)
    assert not georelay.check(tmp_path / "plan.gpkg", no_forwarding=True)


def test_another_radio_overrules_a_recorded_budget(tmp_path):
    options = {"link_budget": 100, "frequency": 2400, "planar": True, "k": 1}
    plan = georelay.plan(points([(0, 0), (600, 0)]), **options)
    plan.write(tmp_path / "plan.gpkg")
    built = plan.relays[["node", "geometry"]]
    found = georelay.check(tmp_path / "plan.gpkg", as_built=built, radio="lorawan-eu868").to_dict()
    preset = georelay.radios("lorawan-eu868").iloc[0]
    assert (found["link_budget"], found["frequency"]) == (preset["site_relay_budget_db"], preset["frequency_mhz"])


@pytest.mark.parametrize(("option", "message"), [({"method": "paper"}, "built"), ({"time_limit": "soon"}, "seconds")])
def test_a_repair_refuses_what_it_cannot_obey(saved, option, message):
    with pytest.raises(georelay.InputError, match=message):
        georelay.plan(saved, as_built=relay_at(90, 0), **option)
