"""The phone page as a crew uses it: finding the spot, ticking it off, and sending that back."""

import io
from dataclasses import replace

import numpy as np
import pytest
import shapely
from deployments import points
from PIL import Image
from report.handmade import GEOD, HELSINKI, HOSTILE, corner, csv_rows, layer, serpent, valley, with_a_photo

import georelay
from georelay.model.map_context import Context

pytestmark = pytest.mark.slow
R1 = GEOD.fwd(*HELSINKI, 90, 200)[:2]


def type_position(page, text):
    if not page["typed"].is_displayed():
        page["locate"].click()
    page["typed"].clear()
    page["typed"].send_keys(text + "\n")


def saved_csv(page, folder):
    page.driver.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(folder)})
    page["save"].click()
    page.wait((folder / "plan as built.csv").exists)
    return folder / "plan as built.csv"


@pytest.mark.parametrize(
    ("azimuth", "metres", "accuracy", "words"),
    [
        (30, 140, 5, "140 m away, bearing 210° true (south-west). Outside its slack of 19 m. Your position is good"),
        (270, 6, 5, "6.0 m away, bearing 90° true (east). Within its slack of 19 m. Your"),
        (180, 12, 15, "12 m away, bearing 0° true (north). Within its slack of 19 m, but that is not certain."),
        (90, 25_000, 5, "25 km away, bearing 270° true (west)."),
    ],
)
def test_the_way_to_the_chosen_relay(opened, azimuth, metres, accuracy, words):
    page = opened(corner(slack=20.0))
    page.stand_at(*GEOD.fwd(*R1, azimuth, metres)[:2], accuracy)
    page.find("1")
    page["locate"].click()
    page.wait(lambda: page["way"].text)
    assert page["way"].text.startswith(words)
    assert page.run("return map.getBounds().contains(here.at) && map.getBounds().contains(selected.at)")


def test_a_note_that_is_being_typed_outlasts_a_new_position(opened):
    page = opened(corner())
    page.stand_at(*R1, 3)
    page.find("R1")
    page["locate"].click()
    page["note"].send_keys("on the bir")
    page.stand_at(*GEOD.fwd(*R1, 0, 50)[:2], 3)
    page.wait(lambda: page["way"].text.startswith("50 m"))
    assert page.driver.switch_to.active_element.get_property("value") == "on the bir"


def test_with_no_position_from_the_browser_one_is_typed(opened):
    page = opened(corner(origin=(-70.5, -30.25)))
    page.find("S1")
    page["locate"].click()
    page.wait(lambda: "gives no position" in page["why"].text)
    for text in ("-30.251, -70.5", "-30,251 -70,5", "S30°15.06' W70°30'", "70°30'00\"W 30°15'03.6\"S"):
        type_position(page, text)
        assert page["way"].text.startswith("111 m away, bearing 0° true"), text
    for text in ("30.25", "-30.25, -70.5, 12", "95, 10", "N30 N70", "30 75 70 10", "here"):
        type_position(page, text)
        assert page["why"].text.startswith("That is no position. Type latitude, then longitude"), text


def test_a_flat_drawing_takes_x_and_y(opened, tmp_path):
    page = opened(corner(origin=None))
    page.find("R1")
    type_position(page, "170, -40")
    assert page["way"].text.startswith("50 away, bearing 37°. Outside")
    page["built-here"].click()
    (row,) = csv_rows(saved_csv(page, tmp_path))
    assert (row["relay"], row["x"], row["y"]) == ("R1", "170", "-40")


def test_ticks_outlast_the_page_and_come_back_through_as_built(opened, tmp_path):
    sites = points([(385_000, 6_670_000), (385_900, 6_670_000)], crs=3067)
    plan = georelay.plan(sites, radio_range=250, k=1, effort="quick")
    plan.write(tmp_path / "saved.gpkg")
    mark = plan.relays.to_crs(4326).geometry[0]
    page = opened(plan._layers)
    page.stand_at(*GEOD.fwd(mark.x, mark.y, 0, 7)[:2], 4)
    page.find("R1")
    assert not page["built-here"].is_enabled()
    page["locate"].click()
    page.wait(page["built-here"].is_enabled)
    page["note"].send_keys('=1+1, "Öl"')
    page["built-here"].click()
    for name in ("R2", "R3"):
        page.find(name)
        page["built-on-mark"].click()
    page["undo"].click()

    page = opened(plan._layers)
    assert page["progress"].text == "Built: 2 of 3."
    found = georelay.check(tmp_path / "saved.gpkg", as_built=(sent := saved_csv(page, tmp_path)))
    assert csv_rows(sent)[0]["note"].startswith("'=")
    assert found.as_built[["node", "note"]].to_numpy().tolist() == [["R1", '=1+1, "Öl"'], ["R2", ""]]
    assert found.as_built["off_mark_m"].tolist() == pytest.approx([7, 0], abs=0.01)
    assert not opened(corner())["built"].is_displayed()  # another plan


def test_a_browser_that_keeps_nothing_says_so(opened):
    page = opened(corner())
    page.run("Storage.prototype.setItem = () => { throw new Error('full'); }")
    for name in ("R1", "R2"):
        page.find(name)
        page["built-on-mark"].click()
    assert page["progress"].text.startswith("Built: 2 of 2. This browser will forget them")


def test_a_number_finds_its_relay_first(opened):
    page = opened(valley())
    for text, node in (("1", "R1"), ("r 01", "R1"), ("2", "G2"), ("3", "S3"), ("s1", "S1")):
        page.find(text)
        assert page.run("return selected.node") == node


def test_an_iphone_gets_a_link_that_it_knows(opened):
    page = opened(corner())
    page.run("Object.defineProperty(navigator, 'userAgent', { value: 'Mozilla/5.0 (iPhone; CPU iPhone OS 17_0)' })")
    page.find("R1")
    assert page["geo"].get_attribute("href") == "https://maps.apple.com/?ll=60.170000,24.943603&q=R1"


def test_no_label_is_nearer_to_another_node(opened):
    page = opened(serpent(120, seed=3))
    page.run("map.setZoom(map.getZoom() + 0.5, { animate: false })")
    found = page.run(
        """return [...document.querySelectorAll(".label")].map((label) => {
          const box = label.getBoundingClientRect(), origin = $("map").getBoundingClientRect();
          const middle = L.point(box.x + box.width / 2 - origin.x, box.y + box.height / 2 - origin.y);
          const gap = (node) => map.latLngToContainerPoint(node.at).distanceTo(middle);
          const shown = nodes.filter((node) => map.getBounds().contains(node.at));
          return [label.textContent, shown.reduce((a, b) => (gap(a) < gap(b) ? a : b)).node];
        })"""
    )
    assert len(found) > 20
    assert [pair for pair in found if pair[0] != pair[1]] == []


@pytest.mark.parametrize(("origin", "crs"), [(HELSINKI, 3067), ((179.999, -17), 3460), ((100, -89.99), 3031)])
def test_a_photo_lies_where_it_was_taken(opened, tmp_path, origin, crs):
    page = opened(with_a_photo(corner(origin=origin), tmp_path, origin, crs))
    page.wait(lambda: page.run("return document.images[0].complete"))
    pixels, start = np.asarray(Image.open(io.BytesIO(page.driver.get_screenshot_as_png())), int), page.where("S1")
    spots = [start + (page.where("S2") - start) / 400 * complex(x, -y) for x, y in ((110, 40), (90, 40), (140, 62))]
    assert [pixels[round(at.imag), round(at.real), 2] < 180 for at in spots] == [True, False, False]


def test_the_names_of_roads_are_shown_as_text(opened):
    roads = layer([shapely.LineString([(-50, y), (450, y)]) for y in (60, 380)], name=["Mill Lane", HOSTILE[1]])
    page = opened(replace(corner(), context=Context((roads,))))
    assert {"Mill Lane", HOSTILE[1][:39] + "…"} <= set(page["map"].text.splitlines())
    assert page.run("return [window.hacked, document.images.length, document.scripts.length]") == [None, 0, 2]
