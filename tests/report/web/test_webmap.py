"""The HTML map, driven in headless Chromium with no network."""

import io
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
import shapely
from PIL import Image
from report.handmade import (
    HELSINKI,
    HOSTILE,
    budgeted,
    build,
    corner,
    layer,
    serpent,
    star,
    twins,
    valley,
    with_a_wood,
    with_readings,
)
from selenium.webdriver.common.actions.action_builder import ActionBuilder

import georelay
from georelay.report.web import webmap

pytestmark = pytest.mark.slow


def test_tapping_a_relay_shows_its_details_and_fetches_nothing(opened):
    page = opened(corner(names=["Mill", "Barn", "Well"], crs=3067))
    assert not page["details"].is_displayed()
    page.tap("R1")
    assert "New relay R1" in page["details"].text
    assert "S1 Mill 200 m 270°" in " ".join(page["neighbours"].text.split())
    assert page["geo"].get_attribute("href") == "geo:60.170000,24.943603?q=60.170000,24.943603(R1)"
    assert not page["base"].is_selected()
    assert page.run("return performance.getEntriesByType('resource').length") == 0
    assert page.run("return document.documentElement.scrollWidth") <= 390


def test_weak_links_are_marked_and_lead_to_their_nodes(opened):
    page = opened(with_readings(with_a_wood(budgeted(relay_height=6.0)), {("R1", "S2"): 132.01}))
    assert "Margin under 3 dB" in page["legend"].text
    assert "Clutter" in page["legend"].text
    assert page.run("return [linkLines.weak, linkLines.live].map((line) => line.getLatLngs().length)") == [2, 2]
    page["weak"].click()
    rows = [" ".join(row.text.split()) for row in page["weak-links"].find_elements("tag name", "tr")[1:]]
    assert rows == ["S2 R2 margin 0.4 dB, loss 134.6 dB, weak", "R1 S2 margin 2.9 dB, loss 132.1 dB, weak, measured"]
    page["weak-links"].find_elements("tag name", "button")[2].click()
    assert "Antenna 6 m above the ground" in page["details"].text
    assert "S1 200 m 270° margin 12.3 dB, loss 122.7 dB" in " ".join(page["neighbours"].text.split())
    assert page.run("return Math.max(document.documentElement.scrollWidth, $('details').scrollWidth)") <= 390
    assert not opened(corner())["weak"].is_displayed()


def test_links_and_sites_are_coloured_by_their_chances(opened):
    sites = layer(shapely.points([(0, 0), (30, 0), (900, 0)]))
    plan = georelay.plan(sites, link_budget=135, frequency=868, environment="urban", k=1)
    page = opened(plan._layers)
    unlikely = int((plan.links["chance"] < 0.8).sum())
    colours = "Object.values(linkLines).flatMap((line) => line.getLatLngs().map(() => line.options.color))"
    assert page.run(f"return {colours}").count("#c2187b") == unlikely > 0
    assert page.run("return nodes[2].marker.options.fillColor") == "#c2187b"
    assert "Link, under 80% likely" in page["legend"].text
    page.find("S3")
    assert f"Chance of a route about {int(plan.sites['chance'][2] * 100)}%" in page["details"].text


def test_switching_nodes_off_shows_what_stays_connected(opened):
    page = opened(twins())
    page.find("r1")
    page["switch"].click()
    assert page["status"].text == "Off: R1. Every working site stays connected (2)."
    page["shares"].find_element("tag name", "button").click()
    page["switch"].click()
    assert page["status"].text == "Off: R1, R2. 1 site cut off from the rest: S2."
    page["reset"].click()
    assert not page["status"].is_displayed()


def test_an_unused_existing_relay_is_not_shown_as_cut_off(opened):
    page = opened(build([(0, 0), (400, 0)], [(200, 0), (0, 900)], [("S1", "R1"), ("R1", "S2")], existing=["R2"]))
    yellow = "return nodes.filter((node) => node.marker.options.fillColor === '#ffc400').map((node) => node.node)"
    assert page.run(yellow) == []
    page.find("R1")
    page["switch"].click()
    assert page.run(yellow) == ["S2"]


def test_a_link_can_be_switched_off(opened):
    page = opened(corner())
    page.find("S3")
    page["neighbours"].find_element("tag name", "input").click()
    assert page["status"].text == "Off: 1 link. 1 site cut off from the rest: S3."


def test_names_are_inert_and_intact(opened):
    page = opened(corner(names=HOSTILE))
    for number, name in enumerate(HOSTILE, start=1):
        page.find(f"S{number}")
        assert name in page["details"].text
    page.find("<img src=y>")
    assert page["notice"].text == "No node is called <img src=y>."
    assert page.run("return [window.hacked, document.images.length, document.scripts.length]") == [None, 0, 2]


@pytest.mark.parametrize("origin", [HELSINKI, (179.999, -17), (0, -89.999), None])
def test_shape_and_scale_are_true_anywhere(opened, origin):
    page = opened(corner(origin=origin, crs=3460 if origin == (179.999, -17) else 4326))
    a, b, c = map(page.where, ("S1", "S2", "S3"))
    assert (c - b) / (b - a) == pytest.approx(-1j, abs=0.02)  # y runs down the screen
    metres = page["scale"].rect["width"] / abs(b - a) * 400
    assert metres == pytest.approx(float(page["scale"].text.split()[0]), rel=0.02)
    assert bool(page.run("return plan.tiles")) == (origin is not None and origin[1] > -80)
    assert not page["base"].is_displayed()  # a local file sends no Referer
    page.tap("R2")
    assert bool(page.driver.find_elements("id", "geo")) == (origin is not None)


def test_zooming_and_panning_never_make_labels_overlap(opened):
    page = opened(serpent(300))

    def labels():
        script = "return [...document.querySelectorAll('.label')].map((label) => label.getBoundingClientRect())"
        boxes = [shapely.box(box["left"], box["top"], box["right"], box["bottom"]) for box in page.run(script)]
        assert shapely.union_all(boxes).area == pytest.approx(sum(box.area for box in boxes))
        return len(boxes)

    labels()
    span = abs(page.where("S1") - page.where("S2"))
    page.driver.find_element("class name", "leaflet-control-zoom-in").click()
    page.wait(
        lambda: not page.run("return map._animatingZoom") and abs(page.where("S1") - page.where("S2")) > 1.9 * span
    )
    assert labels() > 20
    before = page.where("R1")
    actions = ActionBuilder(page.driver, duration=50)
    actions.pointer_action.move_to_location(150, 400).pointer_down().move_by(40, 0).move_by(40, 0).pointer_up()
    actions.perform()
    page.wait(lambda: (page.where("R1") - before).real > 50)
    assert labels() > 20


def test_the_base_map_loads_only_when_asked_and_with_its_credit(opened, tmp_path, monkeypatch):
    tile, asked = io.BytesIO(), []
    Image.new("RGB", (256, 256), "beige").save(tile, "png")

    class Tiles(SimpleHTTPRequestHandler):
        def send_head(self):
            if not self.path.endswith(".png"):
                return super().send_head()
            asked.append(tuple(map(int, self.path[1:-4].split("/"))))
            self.send_response(200)
            self.end_headers()
            return io.BytesIO(tile.getvalue())

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Tiles, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            address = f"http://127.0.0.1:{server.server_port}"
            monkeypatch.setattr(webmap, "_TILE_HOST", address)
            page = opened(corner(), address)
            before = page.where("S3")
            assert not asked
            page["base"].click()
            page.wait(lambda: asked and page.run("return [...document.images].every((image) => image.complete)"))
        finally:
            server.shutdown()
    zoom, column, _ = asked[0]
    assert column / 2**zoom * 360 - 180 == pytest.approx(HELSINKI[0], abs=0.02)
    assert "© OpenStreetMap contributors" in page["map"].text
    assert abs(page.where("S3") - before) < 3


def test_gateways_and_left_out_sites_are_labelled_found_and_described(opened):
    page = opened(valley())
    assert {"G1", "G2", "S3"} <= set(page["map"].text.split())
    for name in ("New gateway", "Existing gateway", "Left-out site"):
        assert name in page["legend"].text
    page.find("g2")
    assert "New gateway G2" in page["details"].text
    page.find("Barn")
    assert "Forwards no Hops 1 Hops after failures 3 Next node G2 Load 0" in " ".join(page["details"].text.split())
    page.find("S3")
    assert page["warning"].text == "Left out: the plan promises it no route."


@pytest.mark.parametrize(
    ("limit", "off", "effect"),
    [
        (3, "G2", "Every working site that the plan serves reaches a gateway within 3 hops (2)."),
        (2, "G2", "1 site with no route to a gateway within 2 hops: S2."),
        (3, "G1", "1 site with no route to a gateway within 3 hops: S1."),  # S2 does not forward
    ],
)
def test_an_outage_obeys_the_hop_limit_and_who_forwards(opened, limit, off, effect):
    page = opened(valley(max_hops=limit))
    page.find(off)
    page["switch"].click()
    assert page["status"].text == f"Off: {off}. {effect}"


def test_an_outage_without_gateways_obeys_the_hop_limit(opened):
    links = [("S1", "R1"), ("R1", "S2"), ("S1", "R2"), ("R2", "R3"), ("R3", "S2")]
    page = opened(build([(0, 0), (400, 0)], [(200, 0), (100, 200), (300, 200)], links, max_hops=2))
    page.find("R2")
    page["switch"].click()
    assert page["status"].text == "Off: R2. Every working site stays connected within 2 hops (2)."
    page["reset"].click()
    page.find("R1")
    page["switch"].click()
    assert page["status"].text == "Off: R1. 1 site with no route to the rest within 2 hops: S2."


def test_a_hub_lists_its_further_sites_on_request(opened):
    page = opened(star(40))
    page.find("G1")
    assert len(page["neighbours"].find_elements("tag name", "input")) == 6
    assert page["more"].text == "Show 35 more sites"
    page["more"].click()
    assert len(page["neighbours"].find_elements("tag name", "input")) == 41
