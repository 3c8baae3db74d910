"""Chances, from the plan to the crew's files, and readings on their way back."""

import geopandas as gpd
import numpy as np
import openpyxl
import pytest
from deployments import flat_plan, points
from scipy.special import ndtr

import georelay
from georelay.judge import reliability

RADIO = {"frequency_mhz": 868, "power_dbm": 14, "sensitivity_dbm": -126, "fade_margin_db": 5}
TOWN = {"radio": RADIO, "environment": "urban", "planar": True}
NOISE = 0.012


def star(**options):
    """Three sites lie behind one relay. Of two others that hear the gateway, one is near it."""
    sites = points([(780, 0), (780, 10), (780, -10), (-410, 0), (-40, 0)])
    given = {"gateways": points([(0, 0)]), "existing": points([(390, 0)]), "no_forwarding": True, "k": 1}
    return georelay.plan(sites, **TOWN | given | options)


def test_a_site_with_one_link_has_the_chance_of_that_link():
    found = georelay.check(points([(400, 0)]), gateways=points([(0, 0)]), k=1, **TOWN)
    ((margin, chance),) = found.links[["margin_db", "chance"]].to_numpy()
    assert chance == pytest.approx(ndtr((margin + 5) / 9))
    assert found.expected_share == found.site_chances["chance"][0] == pytest.approx(chance, abs=NOISE)


def test_a_pair_that_is_not_planned_may_still_link():
    far = points([(800, 0)])
    found = georelay.check(far, gateways=points([(0, 0)]), k=1, **TOWN)
    assert not found
    assert found.expected_share == pytest.approx(georelay.link((0, 0), (800, 0), **TOWN).chance, abs=NOISE)
    assert georelay.check(far, gateways=points([(0, 0)]), k=1, radio_range=700, **TOWN).expected_share == 0


def test_leaving_out_far_pairs_is_said_and_costs_little(monkeypatch):
    grid = points([(300 * x, 300 * y) for x in range(8) for y in range(8)])
    whole = georelay.check(grid, k=1, **TOWN)
    monkeypatch.setattr(reliability, "_PAIRS_ON_LEVEL_GROUND", 1)
    part = georelay.check(grid, k=1, **TOWN)
    assert [one.to_dict()["expected_share_over_all_pairs"] for one in (whole, part)] == [True, False]
    assert part.expected_share == pytest.approx(whole.expected_share, abs=0.005)


@pytest.mark.parametrize("asked", ["95%", 95, 0.95])
def test_a_least_chance_takes_the_place_of_the_fade_margin(asked):
    plan = flat_plan([(0, 0), (5000, 0)], None, k=1, radio=RADIO, environment="urban", link_chance=asked)
    assert 0.95 <= plan.links["chance"].min() < 0.96
    assert list(plan.links["chance"]) == pytest.approx(list(ndtr((140 - plan.links["loss_db"]) / 9)))


def test_a_comparison_shows_what_a_second_route_buys(tmp_path):
    found = georelay.compare(
        points([(0, 0), (3000, 0)]), {"environment": ["urban", "Suburban"], "k": [1, 2]}, radio=RADIO, planar=True
    )
    shares = found.table["expected_share"]
    assert list(found.table["environment"]) == ["urban", "urban", "suburban", "suburban"]
    assert shares[0] + 0.1 < shares[1]
    assert "expected share" in found.summary()
    assert "can be expected to have a route" in found.write(tmp_path / "costs.svg")[0].read_text(encoding="utf-8")


def test_the_link_that_most_depend_on_is_tried_first():
    plan = star()
    pairs = [{*pair} for pair in plan.links_to_try[["from_node", "to_node"]].to_numpy()]
    assert plan.links["chance"].min() < plan.links_to_try["chance"][0]
    assert pairs[0] == {"R1", "G1"}
    assert {"S5", "G1"} not in pairs
    assert f"About {plan.expected_share:.0%} of the sites can be expected to reach a gateway" in plan.summary()


def test_the_workbook_comes_back_as_readings(tmp_path):
    plan = star()
    saved, workbook = plan.write(tmp_path / "plan.gpkg", tmp_path / "crew.xlsx")
    book = openpyxl.load_workbook(workbook)
    titles = {cell.value: cell.column for cell in book["Try first"][1]}
    book["Try first"].cell(2, titles["level_dbm"], -100)
    book.save(workbook)
    with pytest.warns(georelay.GeorelayWarning, match="with no reading"):
        again = georelay.load(saved, measured=workbook)
    assert again.links.loc[again.links["measured"], ["loss_db", "chance"]].to_numpy().tolist() == [[114, 1]]
    assert again.expected_share > plan.expected_share + 0.02
    assert len(again.links_to_try) == len(plan.links_to_try) - 1


def test_the_plans_own_layer_comes_back_and_a_new_reading_replaces_an_old(tmp_path):
    (saved,) = star().write(tmp_path / "plan.gpkg")
    first = gpd.read_file(saved, layer="links_to_try")[:1]
    first.assign(worked="yes").to_file(saved, layer="links_to_try")
    (read,) = georelay.load(saved, measured=saved).write(tmp_path / "read.gpkg")
    assert georelay.check(read)
    assert "failed when tried" in georelay.link("R1", "G1", read, measured=first.assign(worked="no")).summary()
    assert not georelay.check(read, measured=first.assign(worked="no"))


def test_a_workbook_with_no_links_to_try_is_no_readings(tmp_path):
    plan = georelay.plan(points([(0, 0), (20, 0)], level=[1, 2]), k=1, **TOWN)
    saved, workbook = plan.write(tmp_path / "plan.gpkg", tmp_path / "crew.xlsx")
    with pytest.raises(georelay.InputError, match="lists no links to try"):
        georelay.check(saved, measured=workbook)


def test_a_users_own_column_chance_is_kept(tmp_path):
    sites = points([(0, 0), (100, 0)], chance=["fat", "slim"])
    opened = georelay.load(georelay.plan(sites, k=1, **TOWN).write(tmp_path / "plan.gpkg")[0])
    assert list(opened.sites["input_chance"]) == ["fat", "slim"]
    assert opened.sites["chance"].dtype == np.float64


@pytest.mark.parametrize("extension", [".svg", ".html", ".kml", ".gpx", ".csv"])
def test_a_crew_is_told_of_chances_only_where_the_ground_is_known(tmp_path, extension):
    sites = points([(500_000, 5_500_000), (502_000, 5_500_000)], crs=32633)
    known, assumed = (
        georelay.plan(sites, radio=RADIO, k=1, environment=name, radio_range=1500)
        .write(tmp_path / f"{name}{extension}")[0]
        .read_text(encoding="utf-8")
        for name in ("urban", None)
    )
    sign = "chance_1_percent" if extension == ".csv" else "% likely"
    assert (sign in known, sign in assumed) == (True, False)
    assert ("Bare ground was" in known, "Bare ground was" in assumed) == (False, True)
