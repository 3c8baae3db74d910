"""Coverage and the ground to cover, on printed maps and in a KMZ."""

import io
import subprocess
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from deployments import points
from landscapes import drawing_raster
from matplotlib.figure import Figure
from PIL import Image
from report.coverage_plans import PLACES, pair, tint, without_sites, world
from report.handmade import HELSINKI, csv_rows, layer, tool

import georelay
from georelay import report
from georelay.results.coverage import NetworkCoverage

KML = {"": "http://www.opengis.net/kml/2.2"}
COVERED = ["Covered by two or more", "Covered by one node only"]


def plotted(layers):
    return report.plot(layers, Figure().add_subplot())


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def pixels_round(ax, x, y):
    image = ax.images[-1]
    left, right, bottom, top = image.get_extent()
    rows, columns = image.get_array().shape[:2]
    row, column = int((top - y) / (top - bottom) * rows), int((x - left) / (right - left) * columns)
    return np.asarray(image.get_array()[row - 6 : row + 7, column - 6 : column + 7]).reshape(-1, 4)


def test_the_overview_tells_one_node_from_two_by_colour_and_by_pattern():
    ax = plotted(replace(pair(None), cover=layer([shapely.box(-400, -260, 400, 260)], None)))
    assert legend(ax)[-3:] == ["Ground to cover", *COVERED]
    for place, expected in PLACES.items():
        pixels = pixels_round(ax, *place)
        assert tint(np.median(pixels, axis=0)) == expected
        assert len(np.unique(pixels, axis=0)) == (2 if expected == "yellow" else 1)


def test_unknown_ground_has_its_own_entry(tmp_path):
    heights = np.zeros((81, 81))
    whole = drawing_raster(tmp_path / "whole.tif", heights, left=-400, bottom=-400)
    heights[43:47, 35:45] = np.nan
    holed = drawing_raster(tmp_path / "holed.tif", heights, left=-400, bottom=-400)
    assert "Coverage not known" not in legend(plotted(pair(None, dem=whole)))
    assert "Coverage not known" in legend(plotted(pair(None, dem=holed)))


def test_coverage_is_worked_out_only_for_an_output_that_shows_it(tmp_path, monkeypatch):
    monkeypatch.setattr(NetworkCoverage, "reception", property(lambda _: pytest.fail("it was worked out")))
    plan = georelay.Plan(pair())
    plan.write(*(tmp_path / f"plan.{ending}" for ending in ("gpkg", "csv", "gpx", "kml")))
    plan.write(*(tmp_path / f"plan.{ending}" for ending in ("svg", "pdf", "html", "kmz")), no_coverage=True)
    assert not set(COVERED) & set(legend(plan.plot(Figure().add_subplot(), no_coverage=True)))


def test_a_costly_map_gets_fewer_cells(tmp_path):
    dem = drawing_raster(tmp_path / "dem.tif", np.zeros((81, 81)), left=-400, bottom=-400)
    costly = georelay.plan(points([(0, 0), (9, 0)]), link_budget=100, frequency=868, dem=dem, planar=True, k=1)
    box = (lambda xy: xy, np.full(2, -300.0), np.full(2, 300.0), 600)
    assert pair(None).coverage.levels(*box).shape == (600, 600)
    assert 100 < len(costly._layers.coverage.levels(*box)) < 600


def test_the_pdf_has_it_on_its_overview(written):
    words = [tool("pdftotext"), "-l", "1", written(pair(), ".pdf"), "-"]
    text = subprocess.run(words, check=True, capture_output=True, text=True).stdout
    assert COVERED[0] in text


@pytest.mark.parametrize("origin", [HELSINKI, (180, -17), (40, -89.9995)])
def test_a_kmz_lays_it_on_the_ground(written, origin):
    with zipfile.ZipFile(written(pair(origin), ".kmz")) as archive:
        root = ElementTree.fromstring(archive.read("doc.kml"))
        pictures = {name: Image.open(io.BytesIO(archive.read(name))) for name in archive.namelist()[1:]}
    assert root.findtext(".//ScreenOverlay/Icon/href", namespaces=KML) in pictures
    found = {}
    for overlay in root.iterfind(".//GroundOverlay", KML):
        picture = pictures[overlay.findtext("Icon/href", namespaces=KML)].convert("RGBA")
        north, south, east, west = (float(side.text) for side in overlay.find("LatLonBox", KML))
        assert -180 <= west < east <= 180
        for place in PLACES:
            lon, lat = world(origin, *place)
            if west <= lon <= east and south <= lat <= north:
                column = min((lon - west) / (east - west) * picture.width, picture.width - 1)
                found[place] = tint(picture.getpixel((column, (north - lat) / (north - south) * picture.height)))
    assert found == PLACES


@pytest.fixture(scope="module", params=["one gateway", "relays"])
def no_sites(request):
    cover = layer([shapely.box(200, 300, 1500, 900), shapely.LineString([(-900, 0), (0, -700)])], crs=3067)
    sites = layer(shapely.points([(-200, 0), (200, 0)]))
    options = {
        "one gateway": {"radio": "lorawan-eu868", "environment": "urban", "gateways": layer([shapely.Point(0, 50)])},
        "relays": {"radio_range": 250, "skip_unreachable": True},
    }
    return without_sites(georelay.plan(sites, k=1, effort="quick", **options[request.param])._layers, cover)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_every_crew_file_copes_with_no_sites(no_sites, written):
    files = {extension: written(no_sites, extension) for extension in report.FORMATS}
    nodes = [*([] if no_sites.gateways is None else no_sites.gateways["node"]), *no_sites.relays["node"]]
    assert nodes
    assert [row["relay"] for row in csv_rows(files[".csv"])] == nodes
    folders = ElementTree.parse(files[".kml"]).iterfind(".//Folder", KML)
    marks = {folder.findtext("name", namespaces=KML): len(folder.findall("Placemark", KML)) for folder in folders}
    assert marks["Ground to cover"] == 2


def test_the_view_takes_in_the_ground_to_cover(no_sites):
    in_a_grid = replace(no_sites, sites=no_sites.sites.to_crs(3067), relays=no_sites.relays.to_crs(3067))
    if no_sites.gateways is not None:
        in_a_grid = replace(in_a_grid, gateways=no_sites.gateways.to_crs(3067))
    ax = plotted(in_a_grid)
    assert shapely.box(*ax.viewLim.extents).covers(shapely.box(*no_sites.cover.total_bounds))
    assert "Ground to cover" in legend(ax)
    assert "Site" not in legend(ax)
