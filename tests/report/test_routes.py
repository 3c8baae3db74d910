"""Gateways, routes and left-out sites in the words and the tables."""

from dataclasses import replace

import numpy as np
import openpyxl
import pytest
import shapely
from PIL import Image
from report.handmade import GEOD, HELSINKI, corner, csv_rows, routed, star, valley

from georelay.model.layers import MostHops
from georelay.report import FORMATS
from georelay.report.text import conditions, headline, route_notes


def site_rows(path):
    header, *body = openpyxl.load_workbook(path)["Sites"].values
    return [dict(zip(header, row, strict=True)) for row in body]


def only_a_gateway(**options):
    figures = {"S1": (1, 1, "G1", 0), "G1": (None, None, None, 1)}
    return routed([(100, 0)], [], [(0, 0)], [("S1", "G1")], figures, most=(1, 1), **options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("extension", FORMATS)
@pytest.mark.parametrize("existing", [[], ["G1"]])
def test_a_plan_without_relays_makes_every_file(written, extension, existing):
    assert written(only_a_gateway(existing=existing), extension).stat().st_size > 0


def test_the_headline_counts_what_is_new_and_what_is_served():
    assert headline(valley()) == (
        "1 new relay and 1 new gateway, with 1 existing gateway, for 2 of 3 sites. Range 250 m. "
        "Apart from the 1 site left out, the network joins every site to a gateway in at most 3 hops, "
        "even after the loss of any 1 node other than a gateway."
    )
    assert headline(only_a_gateway()).startswith("1 new gateway for 1 site.")
    assert headline(only_a_gateway(existing=["G1"])).startswith("0 new relays, with 1 existing gateway, for 1 site.")


def test_the_conditions_give_hops_forwarding_and_cost():
    assert conditions(replace(valley(no_forwarding=True, gateway_cost=9.0, tolerance=2.0), cost=10.0)) == [
        "The longest route takes 1 hop, and up to 3 after 1 failure.",
        'Only sites that are true in the column "solar" forward messages (1 of 3).',
        "Left out, with no promise of a route: S3.",
        "The cost, counted in relays, is 10.",
        "Each new relay or gateway may stand up to 2 m from its mark.",
    ]
    assert "No site forwards messages." in conditions(star(3))


def test_hops_that_slack_does_not_protect_are_not_printed():
    assert conditions(replace(corner(), hops=MostHops(4))) == []


def test_the_note_does_not_claim_that_slack_protects_every_pair_in_range():
    assert "only those links that slack protects" in route_notes(valley(all_links=True))[0]


def test_a_gateway_is_scheduled_as_a_relay_is(written):
    rows = csv_rows(written(valley(), ".csv"))
    columns = ("relay", "role", "status", "slack_m", "hops", "worst_hops", "next_node", "load")
    assert [[row[name] for name in columns] for row in rows] == [
        ["G1", "gateway", "existing", "", "", "", "", "1"],
        ["G2", "gateway", "new", "2.99", "", "", "", "1"],
        ["R1", "relay", "new", "2.99", "2", "", "S1", "0"],
    ]
    new = rows[1]
    assert (new["neighbour_1"], new["distance_1_m"], new["bearing_1_deg"]) == ("S2", "200.0", "270.0")
    lon, lat, _ = GEOD.fwd(*HELSINKI, 90, 800)
    assert (float(new["longitude"]), float(new["latitude"])) == pytest.approx((lon, lat), abs=1e-7)


def test_a_new_gateway_without_room_keeps_every_digit(written):
    layers = valley(slack=0.0)
    row = csv_rows(written(layers, ".csv"))[1]
    assert shapely.Point(float(row["longitude"]), float(row["latitude"])) == layers.gateways.geometry[1]


def test_the_site_sheet_has_routes_and_flags(written):
    columns = ("served", "forwards", "hops", "worst_hops", "next_node")
    assert [[row[name] for name in columns] for row in site_rows(written(valley(), ".xlsx"))] == [
        ["yes", "yes", 1, None, "G1"],
        ["yes", "no", 1, 3, "G2"],
        ["no", "no", None, None, None],
    ]


def test_a_plan_that_survives_no_failure_gives_no_hops_after_failures(written):
    assert "worst_hops" not in csv_rows(written(star(3), ".csv"))[0]
    assert "after failures" not in written(star(3), ".gpx").read_text(encoding="utf-8")


def test_a_users_column_is_never_taken_for_ours(written):
    plain = corner()
    plain.sites["served"], plain.sites["hops"] = False, "Cascade"
    assert "for 3 sites" in headline(plain)
    assert site_rows(written(plain, ".xlsx"))[0]["hops"] == "Cascade"
    assert "Cascade" not in written(plain, ".gpx").read_text(encoding="utf-8")
    layers = valley()
    layers.gateways["hops"] = "Saaz"
    gateway, _, relay = csv_rows(written(layers, ".csv"))
    assert (gateway["hops"], gateway["input_hops"], relay["hops"], relay["input_hops"]) == ("", "Saaz", "2", "")


def test_a_hub_lists_its_relays_and_nearest_sites_and_counts_the_rest(written):
    hub, relay = csv_rows(written(star(300), ".csv"))
    assert [hub[f"neighbour_{i}"] for i in range(1, 7)] == ["S1", "S2", "S3", "S4", "S5", "R1"]
    assert "neighbour_7" not in hub
    assert (hub["more_sites"], relay["more_sites"]) == ("295", "0")


def test_a_hub_lists_its_next_node_however_far(written):
    sites = [(10 * i, 0) for i in range(1, 21)]
    links = [*((f"S{i}", "R1") for i in range(1, 21)), ("S20", "G1")]
    layers = routed(sites, [(0, 0)], [(400, 0)], links, {"R1": (2, 2, "S20", 0)})
    relay = csv_rows(written(layers, ".csv"))[1]
    assert (relay["neighbour_6"], relay["more_sites"]) == ("S20", "14")


@pytest.mark.parametrize("tolerance", [0.0, 1.5, 12.25])
def test_a_long_heading_keeps_within_the_margin_of_a_picture(tolerance, written):
    picture = np.asarray(Image.open(written(valley(tolerance=tolerance, gateway_cost=3.0), ".png")).convert("L"))
    frame_edge = np.flatnonzero(picture[len(picture) // 2] < 128).max()
    assert picture[:, frame_edge + 6 :].min() > 200
