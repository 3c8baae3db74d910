"""What lets a crew find the spot on paper: the grid, labels, codes, relief and context."""

import datetime
import re
import subprocess
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import shapely
import zxingcpp
from landscapes import drawing_raster
from PIL import Image
from report.handmade import GEOD, HELSINKI, HOSTILE, build, corner, layer, serpent, tool, with_a_photo
from report.print.test_maps import drawn
from report.print.test_pdf import pages, words

from georelay.errors import GeorelayWarning
from georelay.io.read.raster.dem import RasterSource
from georelay.io.read.raster.pictures import Relief
from georelay.model.map_context import Context
from georelay.report.maps.content import MapContent
from georelay.report.maps.rasters import raster_backdrop
from georelay.report.network import Network
from georelay.report.print.grid import grid_lines
from georelay.report.print.map_pages import MapPages
from georelay.report.print.sheets import detail_sheets
from georelay.report.schedule import schedule

A4 = (595.28, 841.89)


def sheets_of(layers):
    maps = MapPages(MapContent(Network(layers)), A4)
    return maps.labeller.content, detail_sheets(maps.labeller, maps.sizes(["One line"]))


def test_every_page_has_the_id_and_the_date(written):
    layers = serpent(300)
    stamp = rf"Plan {layers.plan_id}, exported (\d{{4}}-\d\d-\d\d)"
    dates = {datetime.date.fromisoformat(re.search(stamp, page)[1]) for page in pages(written(layers, ".pdf"))}
    assert [abs((date - datetime.date.today()).days) <= 1 for date in dates] == [True]
    assert serpent(300, seed=1).plan_id != layers.plan_id
    assert replace(layers, relays=layers.relays[::-1]).plan_id == layers.plan_id


@pytest.mark.parametrize("origin", [HELSINKI, (-70.5, -30.25), (179.999, -17), (0, 0), (0, -89.999), None])
def test_each_grid_line_lies_where_its_label_says(origin):
    content = MapContent(Network(corner(origin=origin)))
    view = content.view_of(content.xy, np.array([500.0, 700.0]))
    lines = grid_lines(content, view)
    assert sum(view.shows(line.xy).any() or origin is None for line in lines) >= 6
    for line in lines:
        world, value = content.to_world(line.xy[1:-1] if origin else line.xy), float(line.label.strip("xy °NSEW"))
        off = (world - (-value if line.label[-1] in "SW" else value) + 180) % 360 - 180
        axes = [0] if line.label[0] == "x" or line.label[-1] in "EW" else [1] if line.label[-1] in "NS" else [0, 1]
        assert np.abs(off[:, axes]).max(axis=0).min() < 1e-6, line.label


def test_the_grid_is_labelled_beside_its_lines(written):
    (texts, boxes, _), *_ = words(written(corner(), ".pdf"))
    middles = dict(zip(texts, (boxes[:, :2] + boxes[:, 2:]) / 2, strict=True))
    assert middles["24.940°E"][0] == pytest.approx(middles["S1"][0], abs=18)  # S1 stands on both lines
    assert middles["60.1700°N"][1] == pytest.approx(middles["S1"][1], abs=14)


@pytest.mark.parametrize("seed", range(3))
def test_a_label_is_nearest_to_its_own_node_or_has_a_leader(seed):
    xy = np.cumsum(np.random.default_rng(seed).normal(0, 90, (200, 2)), axis=0)
    names = ["S1", *(f"R{i}" for i in range(1, 199)), "S2"]
    content, sheets = sheets_of(build(xy[[0, -1]], xy[1:-1], list(pairwise(names))))
    for sheet in sheets:
        nodes = shapely.points(sheet.view.on_paper(content.xy))
        others = nodes[sheet.view.shows(content.xy)]
        for label in sheet.labels:
            own, box = nodes[content.network.nodes.index(label.text.split("+")[0])], shapely.Polygon(label.outline)
            rivals = others[shapely.distance(others, own) > 1.5]
            if label.leader:
                assert shapely.Point(label.leader[0]).distance(own) < 4
                assert not shapely.dwithin(rivals, box, 4).any()
            else:
                for shape in (box, box.centroid):
                    assert (shapely.distance(rivals, shape) > shape.distance(own)).all()


def test_the_sheets_of_a_square_plan_are_filled_by_it():
    content, sheets = sheets_of(serpent(500))
    plan = shapely.box(*content.xy.min(axis=0), *content.xy.max(axis=0))
    windows = [shapely.box(*sheet.view.low, *sheet.view.high) for sheet in sheets]
    assert min(plan.intersection(window).area / window.area for window in windows) > 0.8


def test_the_overview_lists_the_relays_of_each_sheet(written):
    overview, *rest = pages(written(serpent(300), ".pdf"))
    listed = {}
    for sheet, runs in re.findall(r"Sheet (\d+): ([R\d\s,to]+)", overview):
        for first, last in re.findall(r"R(\d+)(?:\s+to\s+R(\d+))?", runs):
            listed |= {f"R{number}": sheet for number in range(int(first), int(last or first) + 1)}
    assert listed == dict(re.findall(r"^ *(R\d+) +(\d+) +60\.", "".join(rest), re.MULTILINE))


def test_each_code_scans_as_its_relays_position(written, tmp_path):
    layers = serpent(8, origin=(-170.5, -14.25), slack=0.2)
    path = written(layers, ".pdf")
    subprocess.run(
        [tool("pdftoppm"), "-r", "200", "-f", "2", "-singlefile", "-png", path, tmp_path / "page"], check=True
    )
    codes = sorted(zxingcpp.read_barcodes(Image.open(tmp_path / "page.png")), key=lambda code: code.position.top_left.y)
    found = [re.fullmatch(r"geo:(\S+),(\S+)\?q=\1,\2\((\w+)\)", code.text) for code in codes]
    assert [match[3] for match in found] == list(layers.relays["node"])
    for match, mark in zip(found, layers.relays.geometry, strict=True):
        assert GEOD.inv(float(match[2]), float(match[1]), mark.x, mark.y)[2] < 0.01
    assert pages(path)[1].count("Built at: latitude") == 8


@pytest.mark.parametrize("crs", [4326, 2263, 3857])
@pytest.mark.parametrize(("slack", "printed"), [(47.9, "47"), (3.0, "2.8"), (0.3, "0.28"), (0.004, "none")])
def test_slack_holds_at_the_few_digits_that_people_get(crs, slack, printed):
    layers = serpent(30, origin=(-74.0, 40.7), crs=crs, slack=slack)
    entries = schedule(Network(layers), for_people=True)[2:]
    exact = shapely.get_coordinates(layers.relays.to_crs(4326).geometry)
    own = layers.relays.set_geometry(shapely.points([(float(e.x), float(e.y)) for e in entries]), crs=crs).to_crs(4326)
    assert {entry.slack for entry in entries} == {printed}
    assert max(len(entry.latitude) for entry in entries) == (9 if slack > 1 else 10)
    for places in (
        np.array([(e.longitude, e.latitude) for e in entries], float),
        shapely.get_coordinates(own.geometry),
    ):
        assert printed == "none" or GEOD.inv(*exact.T, *places.T)[2].max() + float(printed) <= slack


def with_a_cone(tmp_path, *, gap=False):
    """300 m high at (200, 200), and falling by a half."""
    x, y = np.meshgrid(*[np.arange(-300.0, 700, 10)] * 2)
    heights = np.where(gap & (x > 300), np.nan, 300 - np.hypot(x - 200, y - 200) / 2)
    path = drawing_raster(tmp_path / "cone.tif", heights, left=-300, bottom=-300)
    return replace(corner(origin=None), zones=(), relief=Relief(RasterSource((str(path),), True, None)))


@pytest.mark.parametrize("gap", [False, True])
def test_contours_lie_at_their_heights_and_shade_falls_away_from_the_north_west(tmp_path, gap):
    layers, low, high = with_a_cone(tmp_path, gap=gap), np.array([0.0, 0]), np.array([400.0, 500])
    found = raster_backdrop(layers, lambda xy: xy, low, high, picture_side=500, relief_side=500)
    assert len(found.contours.lines) > 10
    for line, height in zip(found.contours.lines, found.contours.heights, strict=True):
        xy = shapely.get_coordinates(line)
        assert 300 - np.hypot(*(xy - 200).T) / 2 == pytest.approx(height, abs=2.5)
        assert not gap or xy[:, 0].max() < 305
    lit, shaded, east = (found.image.getpixel((x, 500 - y))[0] for x, y in ((130, 270), (270, 130), (350, 130)))
    assert (lit, 170 < shaded < 200, east == 255) == (255, True, gap)


@pytest.mark.parametrize("extension", [".pdf", ".svg", ".html"])
def test_relief_and_contours_reach_every_map(written, tmp_path, extension):
    path = written(with_a_cone(tmp_path), extension)
    assert re.search(rb"/Subtype /Image|data:image/", path.read_bytes())
    assert re.search(r"Contours, \d", pages(path)[0] if extension == ".pdf" else path.read_text(encoding="utf-8"))


def test_a_lost_elevation_model_only_costs_the_relief(written, tmp_path):
    layers = with_a_cone(tmp_path)
    (tmp_path / "cone.tif").unlink()
    with pytest.warns(GeorelayWarning, match="lack a part of their background.*cone.tif does not exist"):
        assert "Contours" not in pages(written(layers, ".pdf"))[0]


@pytest.mark.parametrize(("origin", "crs"), [(HELSINKI, 3067), (HELSINKI, 32634), ((100, -89.99), 3031)])
def test_a_photo_lies_where_it_was_taken(tmp_path, origin, crs):
    _, pixels, (a, b, _) = drawn(with_a_photo(corner(origin=origin), tmp_path, origin, crs))
    spots = [a + (b - a) / 400 * xy for xy in (105 + 25j, 175 + 47j, 95 + 25j, 175 + 57j)]
    assert [pixels[round(at.imag), round(at.real), 2] < 160 for at in spots] == [True, True, False, False]


def test_roads_are_named_along_their_pieces_and_clear_of_the_labels(written):
    pieces = [shapely.LineString([(x, 30), (x + 10, 30)]) for x in range(0, 400, 10)]
    crossing, hall = shapely.LineString([(120, -50), (280, 50)]), shapely.box(320, 250, 360, 280)
    names = ["Mill Lane"] * 40 + ["Through R1", HOSTILE[2], None]
    shapes = layer([*pieces, crossing, hall, shapely.Point(0, 300)], crs=3067, STREET=names, id=range(7000, 7043))
    path = written(replace(corner(), context=Context((shapes,))), ".pdf")
    assert all(text in " ".join(pages(path)[0].split()) for text in ("Mill Lane", HOSTILE[2]))
    assert "7042" not in pages(path)[0]
    (texts, boxes, _), *_ = words(path)
    own = shapely.box(*boxes[texts.index("R1")])
    assert sum(own.intersects(shapely.box(*box)) for box in boxes) == 1
