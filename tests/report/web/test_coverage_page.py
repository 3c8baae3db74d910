"""Coverage on the HTML map, as headless Chromium draws it."""

import io

import pytest
import shapely
from PIL import Image
from report.coverage_plans import PLACES, pair, tint, without_sites, world
from report.handmade import HELSINKI, layer

import georelay

pytestmark = pytest.mark.slow


def tints(page, origin):
    page.wait(lambda: page.run("return [...document.images].every((image) => image.complete)"))
    picture = Image.open(io.BytesIO(page["map"].screenshot_as_png)).convert("RGB")
    script = "const {x, y} = map.latLngToContainerPoint(onMap(arguments[0])); return [x, y]"
    return {place: tint(picture.getpixel(tuple(page.run(script, world(origin, *place)[::-1])))) for place in PLACES}


@pytest.mark.parametrize("origin", [HELSINKI, (180, -17), (0, -90), None])
def test_it_lies_in_its_place_on_either_map_and_can_be_switched_off(opened, origin):
    page = opened(pair(origin))
    page.run("map.setZoom(zoomFor(nodes, 2.7), { animate: false })")
    assert tints(page, origin) == PLACES
    if page.run("return plan.tiles"):
        # The plane of the base map, with no tile asked for.
        page.run("L.tileLayer = () => L.layerGroup(); $('base').checked = true; build()")
        assert page.run("return map.options.crs.code") == "EPSG:3857"
        assert tints(page, origin) == PLACES
    assert "Covered by one node only" in page["legend"].text
    page["coverage"].click()
    assert set(tints(page, origin).values()) == {"none"}
    assert "Covered" not in page["legend"].text


def test_a_plan_with_no_sites_shows_its_ground_to_cover(opened):
    plan = georelay.plan(layer([shapely.Point(0, 0)]), radio_range=250, k=1, gateway_cost=1)
    page = opened(without_sites(plan._layers, layer([shapely.box(200, 300, 1500, 900)])))
    assert "Ground to cover" in page["legend"].text
    assert page.run("return map.getBounds().contains(arguments[0])", world(HELSINKI, 1500, 900)[::-1])
    page.tap("G1")
    page["switch"].click()
    assert page["status"].text == "Off: G1."
