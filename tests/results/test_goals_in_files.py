"""A goal from the command to the saved plan and back, and what is refused."""

import csv
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely
from click.testing import CliRunner
from goal_oracle import RANGE, Network, carried_by_next_nodes, layer, points_of
from matplotlib.figure import Figure

import georelay
from georelay import InputError, NoPlanError, ShortfallError
from georelay.cli import main

FLAT = {"radio_range": RANGE, "planar": True, "k": 1, "effort": "quick"}
# Six sites three hops east of the gateway, two sites two hops west, and one far north.
SITES = layer([*((270, 4 * y) for y in range(6)), (-170, 0), (-170, 9), (0, 900)], people=[1] * 8 + [500])
ROUTED = FLAT | {"gateways": layer([(0, 0)]), "no_forwarding": True}
STRIP = gpd.GeoDataFrame(geometry=[shapely.box(0, -20, 500, 20)])


def saved(plan, tmp_path):
    plan.write(path := tmp_path / "plan.gpkg")
    return path


def edited(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


@pytest.fixture(scope="module")
def capped():
    return georelay.plan(SITES, max_cost=3, **ROUTED)


def test_a_capped_plan_names_who_is_left_out(capped):
    assert (capped.cost, capped.unserved, capped.served_share) == (3, ("S9",), pytest.approx(8 / 9))
    assert "Left out: 1 site (S9)." in capped.summary()
    assert capped.to_dict()["share_bound"] == capped.share_bound >= 8 / 9


def test_weights_change_whom_a_cap_serves():
    plan = georelay.plan(SITES, max_cost=8, weight_column="people", **ROUTED)
    assert "S9" not in plan.unserved


def test_each_step_of_the_build_order_has_a_way_home_and_the_first_serve_most(capped):
    relays = capped.relays.sort_values("build_order")
    assert relays["build_order"].tolist() == [1, 2, 3]
    served = []
    for count in (1, 2, 3):
        built = points_of(relays[:count])
        assert Network(built, [], [(0, 0)], {"k": 1}).served() == list(range(count))
        served.append(len(Network(points_of(SITES), built, [(0, 0)], ROUTED).served()))
    assert served == [0, 6, 8]


def test_the_crew_gets_the_build_order(capped, tmp_path):
    capped.write(*(tmp_path / f"crew.{ending}" for ending in ("csv", "html")))
    rows = csv.DictReader((tmp_path / "crew.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [row["build_order"] for row in rows if row["status"] == "new"] == ["1", "2", "3"]
    assert '"buildOrder":"3"' in (tmp_path / "crew.html").read_text(encoding="utf-8")


def test_a_capped_plan_must_keep_serving_whom_it_served(capped, tmp_path):
    path = saved(capped, tmp_path)
    assert edited(path, "SELECT value FROM georelay_plan WHERE key = 'format_version'") == [("7",)]
    assert georelay.load(path).unserved == ("S9",)
    assert "over the cap of 2" in georelay.check(path, max_cost=2).summary()
    edited(path, "DELETE FROM relays WHERE build_order = 3")
    assert georelay.check(path).cut_off == ("S7", "S8")
    assert georelay.check(path, serve="60%").served_share == pytest.approx(6 / 9)
    assert georelay.check(path, serve="60%")
    assert "66.6%, and 70% is required" in georelay.check(path, serve="70%").summary()


def test_a_plan_that_may_miss_its_share_must_keep_serving_whom_it_served(tmp_path):
    path = saved(georelay.plan(SITES, serve=0.99, skip_unreachable=True, max_hops=3, **ROUTED), tmp_path)
    assert georelay.check(path).unserved == ("S9",)
    edited(path, "DELETE FROM relays")
    assert not georelay.check(path)


def test_a_plan_with_no_sites_is_saved_checked_and_failed(tmp_path):
    path = saved(georelay.plan(cover=STRIP, max_cost=3, **ROUTED), tmp_path)
    loaded = georelay.load(path)
    assert (len(loaded.sites), loaded.relay_count) == (0, 3)
    assert georelay.check(path).served_share == loaded.served_share == pytest.approx(0.795, abs=0.01)
    edited(path, "DELETE FROM relays WHERE build_order = 3")
    with pytest.raises(ShortfallError, match=r"of the ground to cover, and the plan served 7\d"):
        georelay.load(path)


def test_a_plan_of_format_7_opens():
    plan = georelay.load(Path(__file__).parents[1] / "io" / "data" / "plan_format_7.gpkg")
    figures = plan.to_dict()
    assert (figures["max_cost"], figures["relay_load"], figures["cost"], plan.unserved) == (6, 4, 6, ("S5", "S6", "S9"))
    assert figures["cover_share"] == 1


@pytest.mark.parametrize("goal", [{"max_cost": 3}, {"serve": 0.8, "relay_load": 4}, {"cover": STRIP, "serve": 0.9}])
def test_a_repair_serves_as_much_again(goal, tmp_path):
    plan = georelay.plan(SITES, **ROUTED, **goal)
    first = plan.relays[plan.relays["build_order"] == 1]
    built = gpd.GeoDataFrame({"node": first["node"]}, geometry=first.translate(0, 80))
    path = saved(plan, tmp_path)
    assert not georelay.check(path, as_built=built)
    repaired = georelay.plan(path, as_built=built)
    assert repaired.served_share >= goal.get("serve", plan.served_share) - 1e-6


@pytest.mark.parametrize("k", [1, 2])
def test_loads_are_kept_in_the_saved_plan(k, tmp_path):
    rules = ROUTED | {"relay_load": 2, "k": k}
    plan = georelay.plan(SITES[:8], **rules)
    assert plan.cost == 6 + k
    loaded = georelay.load(saved(plan, tmp_path))
    assert carried_by_next_nodes(loaded, rules) == carried_by_next_nodes(plan, rules)
    found = georelay.check(tmp_path / "plan.gpkg", relay_load=1)
    assert found.faults["overloaded"]
    assert "No choice of routes keeps to at most 1 site on a relay" in found.summary()


def test_a_large_plan_gets_room_for_its_loads_by_added_nodes():
    sites = layer(np.random.default_rng(2).uniform(0, 500, (300, 2)))
    rules = FLAT | {"k": 2, "gateway_cost": 3, "gateway_load": 60, "max_hops": 8}
    plan = georelay.plan(sites, **rules)
    assert max(carried_by_next_nodes(plan, rules)[-plan.gateway_count :]) <= 60
    assert plan.cost_bound == 15 <= plan.cost <= 24


def test_too_few_gateways_for_the_load_is_proved():
    with pytest.raises(NoPlanError, match=r"No plan exists.*at most 5 sites on a gateway") as caught:
        georelay.plan(SITES[:8], gateway_load=5, **ROUTED)
    assert (caught.value.proved, len(caught.value.sites)) == (True, 3)


def test_a_share_and_a_cap_must_both_be_met():
    assert georelay.plan(SITES, max_cost=3, serve=0.5, **ROUTED).served_share == pytest.approx(8 / 9)
    with pytest.raises(NoPlanError, match=r"for 2 is 66\.6%, and 80% is required"):
        georelay.plan(SITES, max_cost=2, serve=0.8, **ROUTED)


def test_an_owned_roof_beats_a_rented_tower(tmp_path):
    roofs = layer([(270, 10), (200, 0), (-170, 50), (-120, 0)], rent=[8, 0, None, 3])
    given = FLAT | {"gateway_candidates": roofs, "gateway_cost_column": "rent", "max_hops": 1}
    plan = georelay.plan(SITES[:8], gateway_cost=2, **given)
    assert (sorted(points_of(plan.gateways)), plan.cost, plan.optimal) == ([(-170, 50), (200, 0)], 2, True)
    assert georelay.check(saved(plan, tmp_path)).cost == 2
    with pytest.raises(InputError, match=r"is empty for candidate 3.*gateway_cost="):
        georelay.plan(SITES[:8], **given)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_cost": 0.5}, "buys nothing"),
        ({"max_cost": -1}, "0 or more"),
        ({"max_cost": 3, "gateways": None, "gateway_cost": 4}, "nothing is served without 1 new gateway"),
        ({"serve": "120%"}, "up to 100%"),
        ({"serve": 0.5, "weight_column": "debt"}, r"holds '-2' for site 1\. Give each site a weight of 0 or more"),
        ({"serve": 0.5, "weight_column": "none"}, "Every weight"),
        ({"serve": 0.5, "weight_column": "people", "cover": STRIP}, "the cover features have no such column"),
        ({"cover": STRIP[:0]}, "holds no polygons or lines to cover"),
        ({"cover": layer([(1, 1)])}, "Give points as the sites"),
        ({"sites": None}, "nothing to serve"),
        ({"relay_load": 3, "gateways": None}, "on their way to a gateway"),
        ({"relay_load": 3, "sites": None, "cover": STRIP}, "counts sites, and there are none"),
        ({"gateway_cost_column": "rent"}, "Add gateway_candidates="),
        ({"cover": STRIP, "gateways": None, "max_hops": 1}, "no relay can serve"),
        ({"max_cost": 3, "method": "paper"}, "cannot plan with.*max_cost="),
        ({"cover": STRIP, "radio_range": 0.5}, "Plan one part at a time"),
    ],
)
def test_what_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        georelay.plan(**ROUTED | {"sites": SITES.assign(debt=-2, none=0)} | options)


def test_a_comparison_of_caps_plots_the_share_served():
    compared = georelay.compare(SITES, {"max_cost": [1, 2, 3]}, **ROUTED)
    assert compared.table["served_share"].tolist() == pytest.approx([2 / 9, 6 / 9, 8 / 9])
    assert "66.6%" in compared.summary()
    line = compared.plot(Figure()).axes[0].lines[0]
    assert line.get_xydata().ravel().tolist() == pytest.approx([1, 2 / 9, 2, 6 / 9, 3, 8 / 9])


def test_the_command_needs_no_sites_for_ground_on_the_earth(tmp_path):
    valley = gpd.GeoDataFrame(geometry=[shapely.box(15, 50, 15.1, 50.03)], crs=4326)
    valley.to_file(tmp_path / "valley.geojson")
    outputs = [f"--output={tmp_path}/plan.{ending}" for ending in ("gpkg", "csv", "gpx", "xlsx")]
    words = ["plan", "--cover", str(tmp_path / "valley.geojson"), "--max-cost", "2", "-k", "1", "--effort", "quick"]
    radio = ["--radio", "meshtastic-longfast-eu868", "--environment", "suburban"]
    done = CliRunner().invoke(main, [*words, *radio, *outputs, "--json"], catch_exceptions=False)
    figures = json.loads(done.stdout)
    assert (figures["sites"], figures["relays"], figures["expected_share"]) == (0, 2, None)
    assert 0 < figures["served_share"] == figures["cover_share"] <= figures["share_bound"]
    assert georelay.check(tmp_path / "plan.gpkg")
