"""Cases for the coverage raster."""

import zipfile

from qgis.core import (
    QgsApplication,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsPointXY,
    QgsRasterLayer,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QSize
from tools import X, Y, has, layer, load, refusal, run, titles


def _heard(raster, east):
    return raster.dataProvider().sample(QgsPointXY(X + east, Y), 1)[0]


def _colour(raster, east):
    settings = QgsMapSettings()
    settings.setLayers([raster])
    settings.setExtent(QgsRectangle(X + east - 1, Y - 1, X + east + 1, Y + 1))
    settings.setOutputSize(QSize(4, 4))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    red, _, blue, _ = job.renderedImage().pixelColor(2, 2).getRgb()
    return "blue" if blue > red + 30 else "yellow" if red > blue + 30 else "none"


def coverage_is_loaded_styled_beneath_the_plan(folder):
    plan, sites = str(folder / "plan.gpkg"), layer("Point", [(0, 0), (400, 0)])
    raster = load(PLAN=plan, SITES=sites, K=1, COVERAGE="TEMPORARY_OUTPUT", CELL_SIZE=10)[1]["Coverage"]
    QgsApplication.processEvents()
    assert titles()[:4] == ["Relays", "Sites", "Links", "Coverage"], titles()
    assert raster.rasterUnitsPerPixelX() == 10
    assert [_heard(raster, east) for east in (-150, 50, 200)] == [1, 2, 3]
    assert [_colour(raster, east) for east in (-150, 50, 200)] == ["yellow", "blue", "blue"]

    checked = run("check_plan", PLAN=plan, COVERAGE=str(folder / "checked.tif"))["COVERAGE"]
    assert _colour(QgsRasterLayer(checked), -150) == "yellow"  # opened by hand
    parted = run("check_network", SITES=sites, K=1, COVERAGE=checked)["COVERAGE"]
    assert _heard(QgsRasterLayer(parted), 200) == 1
    assert _heard(QgsRasterLayer(run("export_for_crew", PLAN=plan, PDF="", COVERAGE=checked)["COVERAGE"]), 200) == 3
    run("export_for_crew", PLAN=plan, PDF="", GPS=str(folder / "crew.kmz"), NO_COVERAGE=True)
    assert zipfile.ZipFile(folder / "crew.kmz").namelist() == ["doc.kml"]
    has(refusal("check_plan", PLAN=plan, COVERAGE=str(folder / "coverage.png")), "“Coverage”", "End it in .tif")
