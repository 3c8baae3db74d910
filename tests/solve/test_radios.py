"""Plans under link budgets, unequal ranges and masts of their own."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import oracle
import pytest
from click.testing import CliRunner
from deployments import LAKE, flat_plan, points, ponds, scattered, xy_of
from landscapes import drawing_raster, hills

import georelay
from georelay import GeorelayWarning, InputError, NoPlanError
from georelay.cli import main
from georelay.radio.reach import level_reach

BUDGET = {"link_budget": 100, "frequency": 868, "radio_range": None}
RADIO = {
    "name": "uneven",
    "frequency_mhz": 868,
    "site": {"power_dbm": 0, "sensitivity_dbm": -110, "height_m": 1.5},
    "relay": {"power_dbm": 14, "sensitivity_dbm": -105, "gain_dbi": 3, "cable_loss_db": 1, "height_m": 4},
    "gateway": {"power_dbm": 20, "sensitivity_dbm": -115, "gain_dbi": 6, "height_m": 12},
}


def reach(budget, a, b):
    return level_reach(868, budget, a, b).item()


def kinds(plan):
    return (plan.links.from_node.str[0] + plan.links.to_node.str[0]).map(lambda pair: "".join(sorted(pair)))


def test_on_level_ground_a_budget_is_a_range():
    xy = scattered(1, 15, 3000)
    by_budget, by_range = flat_plan(xy, **BUDGET), flat_plan(xy, reach(100, 2, 2))
    np.testing.assert_array_equal(xy_of(by_budget.relays), xy_of(by_range.relays))
    assert by_budget.links.margin_db.min() >= 0
    np.testing.assert_allclose(by_budget.links.loss_db + by_budget.links.margin_db, 100)
    assert by_budget.to_dict()["range"] is None
    assert "a link budget of 100 dB at 868 MHz" in by_budget.summary()


def test_a_range_caps_a_budget():
    assert flat_plan([(0, 0), (1000, 0)], **BUDGET | {"radio_range": 100}, k=1).relay_count == 9


@pytest.mark.parametrize(("gap", "relays"), [(100, 0), (101, 1), (200, 1), (201, 2), (500, 2), (501, 3), (2000, 7)])
@pytest.mark.parametrize("k", [1, 2])
def test_only_links_with_no_site_have_the_relays_range(gap, relays, k):
    plan = flat_plan([(0, 0), (gap, 0)], relay_range=300, k=k)
    assert plan.lower_bound <= plan.relay_count == (k * relays if relays else k - 1)
    assert plan.optimal or relays > 2


@pytest.mark.parametrize("relay_range", [60, 260])
@pytest.mark.parametrize(
    "more", [{}, {"k": 3, "tolerance": 4}, {"connectivity": "edge", "full": True}, {"separation": 20}]
)
def test_each_link_keeps_to_its_own_range(relay_range, more):
    zones = ponds(2, 5, 900)
    plan = flat_plan(scattered(2, 14, 900), relay_range=relay_range, zones=zones, **more)
    rules = {name: more[name] for name in ("k", "connectivity", "full") if name in more}
    oracle.assert_valid(plan, max(100, relay_range), zones=zones, **rules)
    spare = np.where(kinds(plan) == "RR", relay_range, 100) - plan.links.length_m
    assert (spare >= more.get("tolerance", 0) * kinds(plan).str.count("R") - 1e-6).all()
    slack = dict(zip(plan.relays.node, plan.relays.slack_m, strict=True))
    assert (spare >= plan.links.from_node.map(slack).fillna(0) + plan.links.to_node.map(slack).fillna(0) - 1e-6).all()


def test_a_crowd_of_sites_does_not_link_at_the_relays_range():
    crowds = np.r_[scattered(1, 60, 20), scattered(2, 60, 20) + np.array([170, 0])]
    assert not georelay.check(points(crowds), radio_range=100, relay_range=300, planar=True)
    assert flat_plan(crowds, relay_range=300).relay_count == 2


def test_a_link_must_close_both_ways():
    """Site to relay: 0 + 2 + 105 - 10 = 97 dB up, and 14 + 2 + 110 - 10 = 116 dB down."""
    sites = np.r_[scattered(3, 10, 9000), [(50, 50), (60, 60)]]
    plan = flat_plan(sites, None, radio=RADIO, gateways=points([(0, 0)]), all_links=True)
    budgets = (plan.links.loss_db + plan.links.margin_db).groupby(kinds(plan)).agg(["min", "max"]).round(6)
    expected = {"SS": 100, "RS": 97, "RR": 113, "GS": 111, "GR": 123}
    assert budgets["min"].to_dict() == budgets["max"].to_dict() == expected
    assert plan.links.length_m[kinds(plan) == "RS"].max() <= reach(97, 1.5, 4)
    assert plan.links.length_m[kinds(plan) == "GR"].max() <= reach(123, 4, 12)
    assert [layer.antenna_m.unique().item() for layer in (plan.sites, plan.relays, plan.gateways)] == [1.5, 4, 12]


def test_a_height_that_is_given_overrules_the_radios_even_if_it_is_the_default(tmp_path):
    radio = tmp_path / "radio.toml"
    radio.write_text("frequency_mhz = 868\npower_dbm = 0\nsensitivity_dbm = -100\nheight_m = 9\n")
    assert flat_plan([(0, 0), (9, 9)], None, radio=radio, k=1).sites.antenna_m[0] == 9
    assert flat_plan([(0, 0), (9, 9)], None, radio=radio, k=1, site_height=2).sites.antenna_m[0] == 2
    words = ["check", str(LAKE / "sites.shp"), "--radio", str(radio), "--json", "-k", "1"]
    own, given = (json.loads(CliRunner().invoke(main, words + more).stdout) for more in ([], ["--site-height", "2"]))
    assert own["connectivity"] > given["connectivity"]


def test_a_gateway_with_no_figures_of_its_own_has_the_relays_height():
    radio = {name: RADIO[name] for name in RADIO if name != "gateway"}
    plans = [
        flat_plan([(0, 0)], None, radio=radio, gateways=points([(9, 9)]), k=1, **more)
        for more in ({}, {"relay_height": 12})
    ]
    assert [plan.gateways.antenna_m.item() for plan in plans] == [4, 12]


def test_a_plan_in_format_3_opens_whole():
    """Never write the file again."""
    plan = georelay.load(Path(__file__).parents[1] / "io" / "data" / "plan_format_3.gpkg")
    figures = plan.to_dict()
    assert (figures["radio"], figures["range"], figures["calibration"]["pairs"]) == ("uneven", None, 1)
    assert (plan.relay_count, plan.sites.antenna_m.tolist()) == (1, [1.5, 3, 1.5])
    assert plan.links.loss_db[plan.links.measured].tolist() == [85]
    assert not plan.links[~plan.links.measured].intersects(plan._layers.clutter.union_all()).any()
    assert plan._layers.clutter.tall.tolist() == [40]


def test_a_tall_new_gateway_serves_what_relays_could_not():
    radius = 0.97 * reach(100, 2, 30)
    ring = radius * np.column_stack([np.cos(np.arange(7) * 0.9), np.sin(np.arange(7) * 0.9)])
    star = {"k": 1, "gateway_cost": 3, "max_hops": 1, "effort": "normal"} | BUDGET
    tall = flat_plan(ring, gateway_height=30, **star)
    assert (tall.gateway_count, tall.gateways.antenna_m.item()) == (1, 30)
    assert flat_plan(ring, **star).gateway_count > 3


def test_a_site_too_far_for_its_own_short_link_is_proved_so():
    with pytest.raises(NoPlanError, match="takes 3 hops") as caught:
        flat_plan([(450, 0)], relay_range=300, gateways=points([(0, 0)]), max_hops=2, k=1)
    assert caught.value.proved


def test_the_one_pole_that_is_tall_enough_is_chosen(tmp_path):
    gap = 1.9 * reach(100, 2, 15)
    poles = points([(gap / 2, y) for y in (0, 20, 40)], top=["5", "15 m", None])
    with pytest.raises(InputError, match="holds '15 m' for candidate 2"):
        flat_plan([(0, 0), (gap, 0)], k=1, candidates=poles, height_column="top", **BUDGET)
    plan = flat_plan([(0, 0), (gap, 0)], k=1, candidates=poles.assign(top=[5, 15, None]), height_column="top", **BUDGET)
    assert (plan.relays.antenna_m.item(), plan.relays.geometry.y.item(), plan.optimal) == (15, 20, True)
    assert georelay.load(plan.write(tmp_path / "plan.gpkg")[0]).relays.antenna_m.item() == 15
    bare = {"relays": plan.relays[["geometry"]], "k": 1, "planar": True, "height_column": "top"} | BUDGET
    assert georelay.check(plan.sites, candidates=poles.assign(top=[5, 15, None]), **bare)
    assert not georelay.check(plan.sites, candidates=poles.assign(top=[15, 5, None]), **bare)


def test_a_column_named_like_the_plans_own_survives_saving(tmp_path):
    sites = points([(0, 0), (0.9 * reach(100, 20, 20), 0)], antenna_m=[20, 20])
    plan = georelay.plan(sites, k=1, planar=True, height_column="antenna_m", **BUDGET)
    loaded = georelay.load(plan.write(tmp_path / "plan.gpkg")[0])
    assert (loaded.relay_count, loaded.sites.antenna_m.tolist()) == (0, [20, 20])


def test_hilltops_link_far_beyond_the_reach_on_level_ground(tmp_path):
    x = 100.0 * np.arange(151)
    ground = 150 * (np.exp(-(((x - 700) / 300) ** 2)) + np.exp(-(((x - 14_300) / 300) ** 2)))
    dem = drawing_raster(tmp_path / "dem.tif", np.tile(ground, (11, 1)), cell=100)
    plan = flat_plan([(100, 500), (14_900, 500)], None, dem=dem, link_budget=116, frequency=868, k=1)
    assert plan.relay_count == 2
    assert plan.links.length_m.max() > 7 * reach(116, 2, 2)


def test_the_bound_among_the_spots_tried_is_named_as_that(tmp_path):
    dem = drawing_raster(tmp_path / "dem.tif", hills((80, 80), 7, relief=25), cell=25)
    plan = flat_plan(100 + scattered(4, 9, 1750), 2500, dem=dem, relay_height=5)
    figures = plan.to_dict()
    assert plan.cost_bound < 0.7 * plan.cost <= figures["least_on_spots_tried"] <= plan.cost
    assert not plan.optimal
    assert f"Among the {figures['spots_tried']:,} spots tried" in plan.summary()
    assert "optimal" not in plan.summary()
    assert georelay.load(plan.write(tmp_path / "plan.gpkg")[0]).least_on_spots_tried is None


@pytest.mark.parametrize(
    "more",
    [
        {"gateways": LAKE / "gateways.geojson", "max_hops": 4, "forwarding_column": "solar", "gateway_height": 15},
        {"gateway_cost": 3, "gateways_fail": True, "no_forwarding": True, "max_hops": 2, "tolerance": 3},
        {
            "candidates": LAKE / "poles.geojson",
            "cost_column": "price",
            "height_column": "height_m",
            "skip_unreachable": True,
        },
        {"existing": LAKE / "existing.geojson", "full": True, "separation": 30, "area": LAKE / "area.geojson"},
    ],
)
def test_a_budget_over_terrain_goes_with_the_other_options(more, tmp_path):
    rules = {
        "zones": LAKE / "zones.shp",
        "dem": LAKE / "dem.tif",
        "link_budget": 85,
        "frequency": 868,
        "relay_height": 5,
    }
    plan = georelay.plan(LAKE / "sites.shp", effort="quick", **rules, **more)
    assert plan.cost > 0
    assert plan.links.margin_db.min() >= 0
    saved = plan.write(tmp_path / "plan.gpkg")[0]
    assert georelay.check(saved, **rules, **more)
    assert georelay.load(saved).cost == plan.cost
    assert not georelay.check(saved, **rules | {"link_budget": 78}, **more)
    nx.write_graphml(plan.to_networkx(), tmp_path / "plan.graphml")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Give radio_range=.*radio=.*link_budget="),
        ({"link_budget": 130}, "needs the radio's frequency"),
        ({"link_budget": 130, "frequency": 29.9}, "only from 30 MHz to 6 GHz"),
        ({"link_budget": 130, "frequency": 868e6}, "only from 30 MHz to 6 GHz"),
        ({"radio": RADIO, "frequency": 6001}, "only from 30 MHz to 6 GHz"),
        ({"link_budget": -130, "frequency": 868}, "above 0"),
        ({"link_budget": 14, "frequency": 868}, "no link reaches even 1 m"),
        ({**BUDGET, "relay_range": 500}, "does not go with a link budget"),
        ({**BUDGET, "tolerance": 400}, "half the range"),
        ({"radio_range": 100, "relay_range": 0}, "relay_range= is 0"),
        ({"radio_range": 100, "frequency": 868}, "Add dem= or link_budget="),
        ({**BUDGET, "height_column": "mast"}, "no layer of nodes or candidates has such a column"),
        ({**BUDGET, "relay_height": 6, "method": "paper"}, "masts that differ"),
    ],
)
def test_what_cannot_work_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        georelay.plan(points([(0, 0), (900, 0)]), planar=True, **options)


def test_heights_that_change_nothing_are_warned_of():
    with pytest.warns(GeorelayWarning, match="changes nothing"):
        georelay.plan(points([(0, 0), (9, 0)], mast=[3, 4]), planar=True, k=1, radio_range=50, height_column="mast")
