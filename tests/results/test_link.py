"""`link`, and the nearest link that fails in a check or a plan."""

import json

import geopandas as gpd
import matplotlib
import numpy as np
import pandas as pd
import pytest
import shapely
from click.testing import CliRunner
from deployments import flat_check, flat_plan, points
from landscapes import RADIUS, drawing_raster, free_space
from pyproj import Geod
from scipy.special import ndtr

import georelay
from georelay import InputError, NoPlanError
from georelay.cli import main

matplotlib.use("agg")

RADIO = {"frequency_mhz": 868, "power_dbm": 14, "sensitivity_dbm": -126, "relay": {"power_dbm": 20, "gain_dbi": 3}}
TOWN = {"link_budget": 130, "frequency": 868, "environment": "urban"}


@pytest.fixture
def ridge(tmp_path):
    """It is 20 high, a quarter of the way from x = 0 to x = 400."""
    heights = np.zeros((41, 81))
    heights[:, 30] = 20
    return drawing_raster(tmp_path / "ridge.tif", heights + 100, left=-200.0, bottom=-200.0)


def flat_link(length, **options):
    return georelay.link((0, 0), (length, 0), planar=True, **options)


def run(*words):
    return CliRunner().invoke(main, ["link", *map(str, words)], catch_exceptions=False)


@pytest.mark.filterwarnings("error")
def test_the_figures_of_a_link_in_free_space():
    end = Geod(ellps="WGS84").fwd(15, 50, 70, 2000)[:2]
    link = georelay.link((15, 50), end, radio=RADIO, environment="bare", site_height=100, relay_height=100)
    loss = free_space(868, 2000)
    assert (link.ok, link.length_m, link.loss_db) == (True, pytest.approx(2000), pytest.approx(loss, abs=0.01))
    assert link.margin_db == pytest.approx(14 + 3 + 126 - 10 - loss, abs=0.01)
    figures = json.loads(json.dumps(link.to_dict(), allow_nan=False))
    assert [figures[end]["level_dbm"] for end in ("from", "to")] == pytest.approx([23 - loss, 17 - loss], abs=0.01)
    assert [figures[end]["device"] for end in ("from", "to")] == ["site", "relay"]


def test_the_chance_counts_the_fade_margin_and_is_none_beyond_a_range():
    link = flat_link(500, radio=RADIO, environment="urban")
    assert link.chance == pytest.approx(ndtr((link.margin_db + 10) / 9))
    assert flat_link(500, radio=RADIO, environment="urban", radio_range=499).chance == 0
    assert flat_link(500, radio_range=600).chance is None


def test_the_least_mast_is_the_least():
    link = flat_link(1000, **TOWN)
    figures = link.to_dict()
    assert not link
    assert f"loses {np.ceil(-link.margin_db * 10) / 10:g} dB more than its budget" in link.summary()
    masts = {
        ("site_height",): figures["from"]["least_mast_m"],
        ("relay_height",): figures["to"]["least_mast_m"],
        ("site_height", "relay_height"): figures["least_masts_m"],
    }
    for names, mast in masts.items():
        assert flat_link(1000, **TOWN, **dict.fromkeys(names, mast))
        assert not flat_link(1000, **TOWN, **dict.fromkeys(names, mast - 0.1))


def test_what_is_in_the_way_and_where(ridge):
    figures = flat_link(400, radio_range=500, dem=ridge).to_dict()
    above = 18 + 100 * 300 / (2 * RADIUS)
    assert figures["obstruction"] == {
        "kind": "terrain",
        "distance_m": pytest.approx(100),
        "position": pytest.approx([100, 0]),
        "above_line_m": pytest.approx(above),
    }
    assert [figures[end]["least_mast_m"] for end in ("from", "to")] == [26.1, 74.1]  # by similar triangles
    back = georelay.link((400, 0), (0, 0), planar=True, radio_range=500, dem=ridge).to_dict()
    assert (back["obstruction"]["distance_m"], back["to"]["least_mast_m"]) == (pytest.approx(300), 26.1)


def test_the_parts_of_the_loss_add_up(ridge):
    house = gpd.GeoDataFrame({"height": [90]}, geometry=[shapely.box(290, -20, 310, 20)])
    link = flat_link(400, **TOWN | {"environment": "bare"}, dem=ridge, clutter=house, clutter_column="height")
    parts = link.to_dict()["loss_parts_db"]
    assert sum(parts.values()) == pytest.approx(link.loss_db)
    assert min(parts["ground"], parts["clutter"]) > 5
    assert "In the way is clutter" in link.summary()


def test_unknown_ground_has_no_loss_and_no_profile(ridge):
    link = flat_link(900, **TOWN, dem=ridge)
    assert (link.ok, link.loss_db, link.chance) == (False, None, 0)
    assert "has no height in the elevation model" in link.summary()
    json.dumps(link.to_dict(), allow_nan=False)
    with pytest.raises(InputError, match="lacks heights"):
        link.plot()


def test_two_ends_on_one_spot_link():
    assert flat_link(0, **TOWN)


def test_a_link_in_space():
    link = georelay.link((0, 0, 0), (30, 0, 40), planar=True, metric="3d", radio_range=45)
    assert (link.ok, link.length_m) == (False, pytest.approx(50))


def test_nodes_of_a_saved_plan_are_judged_as_the_plan_judged_them(tmp_path):
    plan = flat_plan([(0, 0), (2000, 0)], None, k=1, relay_height=6, tolerance=5, **TOWN)
    (path,) = plan.write(tmp_path / "plan.gpkg")
    for row in plan.links.itertuples():
        link = georelay.link(row.from_node, row.to_node.lower(), path)
        assert (link.ok, link.loss_db, link.chance) == (True, pytest.approx(row.loss_db), pytest.approx(row.chance))
    assert not georelay.link("S1", "S2", path)
    assert georelay.link("S1", "S2", path, environment="bare")


def test_a_layers_names_heights_and_readings_count():
    sites = points([(0, 0), (900, 0), (950, 0)], name=["Mill", "Weir", "Weir"], id=[7, 8, 9], mast=[30, None, 2])
    options = {"planar": True, "height_column": "mast", **TOWN}
    assert georelay.link("Mill", 8, sites, **options).loss_db == flat_link(900, site_height=30, **TOWN).loss_db
    assert georelay.link(7, (900, 0), sites, **options).summary().startswith("S1 (Mill 7) and B, 900 apart, link")
    failed = pd.DataFrame({"from_node": [7], "to_node": [8], "worked": ["no"]})
    assert "failed when tried" in georelay.link(7, 8, sites, measured=failed, **options).summary()
    for end, message in (("Weir", "could be S2 .* or S3"), ("Ford", "No node is named"), (7, "Both ends")):
        with pytest.raises(InputError, match=message):
            georelay.link("Mill", end, sites, **options)


@pytest.mark.parametrize("end", ["Mill", (1,), (0, np.nan), None, (15, 95), "91,200"])
def test_what_is_no_position_is_refused(end):
    with pytest.raises(InputError):
        georelay.link((15, 50), end, radio_range=100)


@pytest.mark.parametrize("typed", ["-33.5,-70.25", "-33.5, -70.25", "33°30'S 70°15'W", "geo:-33.5,-70.25"])
def test_the_command_takes_the_latitude_first(typed):
    result = run(typed, "-33.51,-70.25", "--range", "2km", "--json")
    assert (result.exit_code, json.loads(result.stdout)["from"]["position"]) == (0, [-70.25, -33.5])


def test_the_command_draws_the_profile_and_fails_with_its_link(tmp_path, ridge):
    words = ["0,0", "400,0", "--planar", "--range", 500, "--dem", ridge, "-o", tmp_path / "link.svg"]
    result = run(*words)
    assert result.exit_code == 1
    assert "It would link with a mast of 26.1 at A, or 74.1 at B, or 20.1 at both." in result.stdout
    assert "Most in the way" in (tmp_path / "link.svg").read_text(encoding="utf-8")
    assert "exists" in run(*words).stderr
    assert run("0,0", "--range", 500).exit_code == 2


def test_a_failed_check_names_the_link_that_would_join_the_parts():
    found = flat_check([(0, 0), (-50, 0), (300, 0)], [(90, 0), (202, 0)], k=1)
    assert "The nearest link that fails is from R2 to R1, 112 away: it is 12 too long." in found.summary()
    assert found.to_dict()["nearest_misses"][0]["too_long_m"] == pytest.approx(12)
    assert flat_check([(0, 0), (90, 0)], np.empty((0, 2)), k=1).to_dict()["nearest_misses"] == []


def test_the_nearest_link_is_the_nearest_to_working():
    gateways = points([(700, 0), (-900, 0)], mast=[2, 5])
    found = georelay.check(points([(0, 0)]), gateways=gateways, height_column="mast", k=1, planar=True, **TOWN)
    first = found.to_dict()["nearest_misses"][0]
    assert (first["to_node"], first["too_weak_db"]) == (
        "G2",
        pytest.approx(-flat_link(900, relay_height=5, **TOWN).margin_db),
    )


def test_a_site_that_cannot_be_served_names_its_nearest_candidate():
    options = {"k": 1, "candidates": points([(90, 0), (170, 0)], name=["Near", "Pole 9"])}
    sites = [(0, 0), (-20, 0), (275, 0)]
    words = r"from S3 to a relay on a candidate \(Pole 9\), 105 away: it is 5 too long"
    with pytest.raises(NoPlanError, match=words):
        flat_plan(sites, **options)
    assert "(Pole 9), 105 away" in flat_plan(sites, skip_unreachable=True, **options).summary()


def test_a_site_in_a_dead_end_names_the_link_out_of_it():
    poles = points([(90, 0), (-15, 0), (203, 0), (290, 0)], name=["Last", "Behind", "Beyond", "Far"])
    with pytest.raises(
        NoPlanError, match=r"\(Last\) to a relay on a candidate \(Beyond\), 113 away: it is 13 too long"
    ):
        flat_plan([(0, 0)], k=1, candidates=poles, gateways=points([(380, 0)]))


def test_a_site_with_too_many_hops_names_its_direct_link():
    poles = points([(0, 90), (90, 120), (150, 90), (-101, 0)])
    with pytest.raises(NoPlanError, match="from S1 to G1, 150 away: it is 50 too long"):
        flat_plan([(0, 0)], k=1, candidates=poles, gateways=points([(150, 0)]), max_hops=2)
