"""Use the Processing dialogs in the desktop program, and photograph them."""

import math

import processing
import pyplugin_installer
from mouse import answer
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from qgis.core import (
    QgsApplication,
    QgsFeatureRequest,
    QgsField,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEvent, QTimer, QVariant
from qgis.PyQt.QtWidgets import QComboBox, QGroupBox, QPushButton, QScrollArea, QTextEdit, QToolBar
from qgis.utils import iface
from screen import FOLDER, PLUGIN, add, photograph, run_steps, show_all, tidy_window, wait
from tools import LAKE, has, layer, legend, rows, titles


def new_project():
    QgsProject.instance().clear()
    QgsProject.instance().setPresetHomePath(str(FOLDER))
    return tidy_window()


def run_dialog(algorithm, **parameters):
    dialog = processing.createAlgorithmDialog(f"georelay:{algorithm}", parameters)
    dialog.resize(1000, 900)
    dialog.show()
    photograph(dialog, f"dialog-{algorithm}")
    dialog.runButton().click()
    wait(dialog.algorithmFinished)
    dialog.close()
    return dialog.results()


def install_from_zip():
    """Over the running plugin, as an upgrade does. The engine must outlive that."""
    (PLUGIN / "icon.svg").unlink()
    pyplugin_installer.instance().installFromZipFile(str(FOLDER / "georelay-qgis.zip"))
    assert (PLUGIN / "icon.svg").exists()
    assert len(QgsApplication.processingRegistry().providerById("georelay").algorithms()) == 6
    QgsApplication.sendPostedEvents(None, QEvent.DeferredDelete)
    assert len(iface.mainWindow().findChildren(QToolBar, "georelay")) == 1


def ask_for_the_coverage():
    new_project()
    add("sites.shp")
    wait()
    layer_to_load = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", QgsProject.instance())
    run_dialog("place_relays", RANGE=250, EFFORT=0, PLAN=str(FOLDER / "covered.gpkg"), COVERAGE=layer_to_load)
    show_all()
    photograph(iface.mainWindow(), "coverage")
    assert titles() == ["Relays", "Sites", "Links", "Coverage", "sites"], titles()
    assert QgsProject.instance().mapLayersByName("Coverage")[0].renderer().type() == "singlebandpseudocolor"


def use_the_dialogs():
    new_project()
    zones, sites = add("zones.shp"), add("sites.shp")
    wait()
    results = run_dialog("place_relays", ZONES=zones, RANGE=250, EFFORT=0)
    assert titles() == ["Relays", "Sites", "Links", "Zones", "sites", "zones"], titles()
    assert results["PLAN"] == str(FOLDER / "Relay plan.gpkg")
    (relays,) = QgsProject.instance().mapLayersByName("Relays")
    assert relays.featureCount() == results["RELAY_COUNT"] > 0

    (FOLDER / "crew.csv").write_text("filled in")
    answer("Keep both")
    exported = run_dialog("export_for_crew", SCHEDULE=str(FOLDER / "crew.csv"))
    assert exported["PDF"].endswith("/Relay plan.pdf")
    assert exported["SCHEDULE"] == str(FOLDER / "crew 2.csv")
    assert (FOLDER / "crew.csv").read_text() == "filled in"
    assert "Open PDF" in [button.text() for button in iface.messageBar().findChildren(QPushButton)]
    relays.startEditing()
    relays.deleteFeature(1)
    assert run_dialog("check_plan")["PASSED"] is False
    assert titles()[0] == "Problems", titles()
    assert run_dialog("check_network", RELAYS=relays, RANGE=250)["PASSED"] is False
    assert titles().index("Weak points") + 1 == titles().index("Checked links"), titles()
    relays.rollBack()

    batch = batch_of(*({"SITES": sites.id(), "RANGE": reach, "EFFORT": 0} for reach in (250, 400)))
    batch.runButton().click()
    counts = [QgsVectorLayer(str(FOLDER / f"RELAYS-{reach}.gpkg")).featureCount() for reach in (250, 400)]
    assert counts[0] > counts[1] > 0, counts

    batch = batch_of({"SITES": sites.id(), "RANGE": 90, "TIME_LIMIT": 3600})
    QTimer.singleShot(1000, batch.cancelButton().click)
    batch.runButton().click()
    assert not (FOLDER / "RELAYS-90.gpkg").exists()


def plan_routes_to_gateways():
    window = new_project()
    zones, sites, gateways, poles = (add(f"{name}.geojson") for name in ("zones", "sites", "gateways", "poles"))
    wait()
    layers = {"SITES": sites, "GATEWAYS": gateways, "CANDIDATES": poles}
    routes = {"MAX_HOPS": 7, "COST_COLUMN": "price", "FORWARDING_COLUMN": "solar", "SKIP_UNREACHABLE": True}
    results = run_dialog("place_relays", ZONES=zones, RANGE=250, EFFORT=0, **layers, **routes)
    assert titles()[:4] == ["Gateways", "Relays", "Sites", "Links"], titles()
    assert (results["UNSERVED_COUNT"], results["WORST_HOPS"]) == (2, 7), results
    assert results["COST"] > results["RELAY_COUNT"]
    QgsProject.instance().removeMapLayers([given.id() for given in (zones, *layers.values())])
    show_all()
    photograph(window, "gateways")


def plan_with_a_radio_among_buildings():
    window = new_project()
    buildings, lamps = (
        QgsVectorLayer(str(LAKE.parent / "helsinki" / f"{name}.geojson"), name.title()).materialize(QgsFeatureRequest())
        for name in ("buildings", "lamps")
    )
    buildings.addExpressionField("18", QgsField("height", QVariant.Double))
    sites = lamps.materialize(QgsFeatureRequest().setFilterExpression("$id % 40 = 0"))
    sites.setName("Sites")
    QgsProject.instance().addMapLayers([lamps, buildings])
    QgsProject.instance().addMapLayer(sites)
    fields = "&field=from_node:string&field=to_node:string&field=worked:boolean"
    readings = layer("None", [""], "Readings", fields, [["S1", "S2", False]])
    wait()

    given = {"SITES": sites, "CANDIDATES": lamps, "CLUTTER": buildings, "CLUTTER_COLUMN": "height", "EFFORT": 0}
    dialog = processing.createAlgorithmDialog("georelay:place_relays", {**given, "MEASURED": readings})
    dialog.resize(1000, 1140)
    dialog.show()
    preset = "meshtastic-shortfast-eu868"
    (presets,) = (box for box in dialog.findChildren(QComboBox) if box.findText(preset) >= 0)
    presets.setCurrentIndex(presets.findText(preset))
    (advanced,) = (box for box in dialog.findChildren(QGroupBox) if box.title().startswith("Advanced"))
    advanced.setProperty("collapsed", False)
    wait()
    area = max(dialog.findChildren(QScrollArea), key=lambda found: found.verticalScrollBar().maximum())
    area.verticalScrollBar().setValue(1400)
    photograph(dialog, "radio-advanced")
    dialog.runButton().click()
    wait(dialog.algorithmFinished)
    photograph(dialog, "radio-log")
    has(dialog.findChild(QTextEdit, "txtLog").toPlainText(), f"133 dB at 869.525 MHz ({preset})", "the model: 1.")
    dialog.close()
    (links,) = QgsProject.instance().mapLayersByName("Links")
    margins = [margin for (margin,) in rows(links, "margin_db")]
    assert dialog.results()["LEAST_MARGIN_DB"] == math.floor(min(margins) * 10) / 10
    assert legend(links).count("Margin under 3 dB") == sum(margin < 3 for margin in margins)
    QgsProject.instance().removeMapLayers([lamps.id(), buildings.id(), sites.id()])
    show_all()
    iface.messageBar().clearWidgets()
    photograph(window, "radio")


def batch_of(*batch_rows):
    batch = BatchAlgorithmDialog(QgsApplication.processingRegistry().createAlgorithmById("georelay:place_relays"))
    panel = batch.mainWidget()
    panel.addRow(len(batch_rows) - 1)
    for row, values in enumerate(batch_rows):
        for name, value in values.items():
            panel.wrappers[row][panel.parameter_to_column[name]].setParameterValue(value, panel.processing_context)
        for name in ("RELAYS", "PLAN"):
            cell = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column[name])
            cell.setValue(str(FOLDER / f"{name}-{values['RANGE']}.gpkg"))
    batch.show()
    return batch


run_steps(
    install_from_zip, use_the_dialogs, ask_for_the_coverage, plan_routes_to_gateways, plan_with_a_radio_among_buildings
)
