"""From layers to an open PDF in the desktop program, by mouse and keyboard as a planner would."""

import os
import re
import subprocess
from pathlib import Path

from mouse import answer, button, click, clicks, dialog_of, message, press, window_of
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
)
from qgis.gui import QgsMessageViewer
from qgis.PyQt.QtCore import QObject, QPoint, Qt, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAction,
    QComboBox,
    QDoubleSpinBox,
    QFileDialog,
    QTextBrowser,
)
from qgis.utils import iface
from screen import FOLDER, add, photograph, run_steps, show_all, tidy_window, until, wait
from tools import LAKE, has, titles

opened = []


class Viewer(QObject):
    """Stands for the system's PDF viewer and file manager."""

    @pyqtSlot(QUrl)
    def open(self, url):
        opened.append(Path(url.toLocalFile()))


VIEWER = Viewer()
QDesktopServices.setUrlHandler("file", VIEWER, "open")


def field(dialog, name, kind):
    widget = dialog.mainWidget().wrappers[name].wrappedWidget()
    return widget if isinstance(widget, kind) else widget.findChild(kind)


def choose(dialog, name, text):
    box = field(dialog, name, QComboBox)
    click(box)
    wait()  # a list ignores a click that follows its opening at once
    row = box.model().index(box.findText(text, Qt.MatchStartsWith), 0)
    box.view().setCurrentIndex(row)
    click(box.view().viewport(), box.view().visualRect(row).center())
    assert box.currentText().startswith(text)


def type_in(dialog, name, text):
    box = field(dialog, name, QDoubleSpinBox)
    click(box)
    box.selectAll()
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key_Tab)


def run_and_close(dialog):
    click(dialog.runButton())
    wait(dialog.algorithmFinished)
    click(button(dialog, "Close"))


def planned(title):
    (found,) = (one for one in QgsProject.instance().mapLayersByName(title) if "plan.gpkg" in one.source())
    return found


def drag(relays, name, to):
    """With QGIS's Move Feature tool, which takes one click on the relay and one on its new place."""
    (relay,) = relays.getFeatures(f"node = '{name}'")
    canvas = iface.mapCanvas()
    iface.actionMoveFeature().trigger()
    for point in (relay.geometry().asPoint(), to):
        pixel = canvas.getCoordinateTransform().transform(point)
        click(canvas.viewport(), QPoint(round(pixel.x()), round(pixel.y())))
        wait(milliseconds=500)
    return relays.getFeature(relay.id()).geometry().asPoint()


def with_no_plan_there_is_nothing_to_check():
    tidy_window()
    add("zones.shp", "#a6cee3")
    add("sites.shp", "#555555")
    show_all()
    assert QgsProject.instance().write(str(FOLDER / "Lake.qgz"))
    press("Check")
    has(message("no plan"), "There is no plan on the map.")


def with_no_engine_it_is_set_up_first():
    """The real set-up has its own test. This one leads to an engine that is there already."""
    from georelay_qgis.algorithms import set_up_engine
    from georelay_qgis.engine import location

    class Elsewhere(location.PrivateEnvironment):
        def __init__(self):
            self.folder, self.stamp = FOLDER / "engine", FOLDER / "engine" / "stamp"
            self.python = Path(os.environ["CASE_ENGINE"])

    def install(private, *_, **__):
        private.folder.mkdir()
        private.stamp.write_bytes(location.bundled_fingerprint())

    os.environ.pop("GEORELAY_PYTHON", None)
    location.PrivateEnvironment = set_up_engine.PrivateEnvironment = Elsewhere
    set_up_engine.install = install
    answer("Use my own Python…", "offer")
    QFileDialog.getOpenFileName = lambda *_, **__: (os.environ["CASE_ENGINE"], "")
    press("Place relays")
    click(button(until(lambda: dialog_of("place_relays")), "Close"))
    assert location.named_python()[0] == os.environ["CASE_ENGINE"]
    assert not (FOLDER / "engine").exists()

    location.name_python("")
    answer("Set up engine")
    press("Place relays")
    click(button(until(lambda: dialog_of("place_relays")), "Close"))
    assert (FOLDER / "engine" / "stamp").exists()


def from_layers_to_an_open_pdf():
    clicks.clear()
    press("Place relays")
    dialog = until(lambda: dialog_of("place_relays"))
    dialog.resize(1000, 940)
    type_in(dialog, "RANGE", "250")
    choose(dialog, "ZONES", "zones")
    photograph(dialog, "place-relays")
    run_and_close(dialog)
    has(message("New relays"), "Lake relay plan", "Sites: 30.")
    assert titles() == ["Relays", "Sites", "Links", "Zones", "sites", "zones"], titles()
    photograph(iface.mainWindow(), "result")

    press("Export for crew")
    has(message("Exported", "Failed"), "Lake relay plan for the crew")
    photograph(iface.messageBar(), "exported")
    click(button(iface.messageBar(), "Open PDF"))
    assert opened == [FOLDER / "Lake relay plan for the crew" / "Lake relay plan.pdf"]
    assert sorted(path.suffix for path in opened[0].parent.iterdir()) == [".gpx", ".html", ".pdf", ".xlsx"]
    assert "Lake relay plan" in subprocess.check_output(["pdftotext", "-l", "1", opened[0], "-"], text=True)
    assert len(clicks) <= 10, len(clicks)


def a_dragged_relay_is_checked_and_exported_where_it_is():
    relays = planned("Relays")
    assert iface.activeLayer() is relays
    iface.actionToggleEditing().trigger()
    roomiest = max(relays.getFeatures(), key=lambda relay: relay["slack_m"])
    name, mark = roomiest["node"], roomiest.geometry().asPoint()
    lake = max(planned("Zones").getFeatures(), key=lambda zone: zone.geometry().area()).geometry()
    drag(relays, name, lake.pointOnSurface().asPoint())
    gpx = opened[0].with_suffix(".gpx")
    before = gpx.read_text()
    press("Export for crew")
    has(message("Failed"), f"Failed. In or too near a zone: {name}. Links that no longer hold")
    assert titles(visible=True)[:2] == ["Problems", "Broken links"], titles()
    assert gpx.read_text() == before
    photograph(iface.mainWindow(), "check")
    click(button(iface.messageBar(), "Details"))
    details = until(lambda: window_of(QgsMessageViewer))
    has(details.findChild(QTextBrowser).toPlainText(), "The unsaved edits of “Relays” are included.")
    details.close()

    moved = drag(relays, name, QgsPointXY(mark.x() + roomiest["slack_m"] / 2, mark.y()))
    assert 1 < moved.distance(mark) < roomiest["slack_m"]
    press("Check")
    message("Passed")
    assert "Problems" not in titles()
    press("Export for crew")
    has(message("Exported"), "Save your edits")
    to_degrees = QgsCoordinateTransform(relays.crs(), QgsCoordinateReferenceSystem("EPSG:4326"), QgsProject.instance())
    found = re.search(rf'<wpt lat="([^"]+)" lon="([^"]+)">\s*<name>{name}<', gpx.read_text())
    assert to_degrees.transform(moved).distance(float(found[2]), float(found[1])) < 1e-6
    assert relays.commitChanges()


def a_schedule_that_was_filled_in_is_not_replaced_unasked():
    schedule = opened[0].with_suffix(".xlsx")
    schedule.write_text("filled in")
    asked = answer("Keep both")
    press("Export for crew")
    has(message("Exported"), "for the crew 2")
    has(asked[0], str(schedule))
    assert ".pdf" not in asked[0]
    assert schedule.read_text() == "filled in"


def a_second_plan_over_hills_takes_the_place_of_the_first():
    hills = QgsProject.instance().addMapLayer(QgsRasterLayer(str(LAKE / "dem.tif"), "dem"), False)
    QgsProject.instance().layerTreeRoot().addLayer(hills)
    press("Place relays")
    dialog = until(lambda: dialog_of("place_relays"))
    assert field(dialog, "RANGE", QDoubleSpinBox).value() == 250
    assert field(dialog, "SITES", QComboBox).currentText().startswith("sites")
    dialog.resize(1000, 940)
    choose(dialog, "DEM", "dem")
    dialog.setParameters({"EFFORT": 0})
    second = FOLDER / "Lake relay plan 2.gpkg"
    type_in(dialog, "RANGE", "400")
    click(dialog.runButton())
    wait(dialog.algorithmFinished)
    fewer = dialog.results()["RELAY_COUNT"]

    dialog.showParameters()
    type_in(dialog, "RANGE", "250")
    asked = answer("Cancel", "replace")
    click(dialog.runButton())
    has(asked[0], str(second))
    assert not QgsApplication.taskManager().countActiveTasks()
    assert iface.activeLayer().featureCount() == fewer

    answer("Replace")
    click(dialog.runButton())
    wait(dialog.algorithmFinished)
    assert dialog.results()["PLAN"] == str(second)
    more = dialog.results()["RELAY_COUNT"]
    assert iface.activeLayer().featureCount() == len(list(iface.activeLayer().getFeatures())) == more > fewer
    dialog.close()
    groups = QgsProject.instance().layerTreeRoot().findGroups()
    assert [(one.name(), one.isVisible()) for one in groups] == [
        ("Lake relay plan 2", True),
        ("Lake relay plan", False),
    ]
    message("New relays")
    photograph(iface.mainWindow(), "terrain")


def the_project_is_opened_again():
    project = QgsProject.instance()
    relays = iface.activeLayer()
    relays.startEditing()
    relays.deleteFeature(1)
    relays.commitChanges()
    press("Check")
    has(message("Failed"), "Lake relay plan 2")
    assert project.write()
    assert iface.addProject(project.fileName())
    assert titles(visible=True)[:4] == ["Relays", "Sites", "Links", "Zones"], titles()
    press("Check")
    has(message("Failed"), "Lake relay plan 2")


def a_plan_is_opened_from_its_file():
    QgsProject.instance().clear()
    QFileDialog.getOpenFileName = lambda *_: (str(FOLDER / "Lake relay plan.gpkg"), "")
    press("Check")
    click(until(lambda: button(iface.messageBar(), "Open plan…")))
    assert titles() == ["Relays", "Sites", "Links", "Zones"], titles()
    press("Check")
    message("Passed")


def what_the_crew_built_is_checked_and_repaired():
    relay = min(planned("Relays").getFeatures(), key=lambda relay: relay["slack_m"])
    mark = relay.geometry().asPoint()
    (FOLDER / "built.csv").write_text(f"relay,x,y\n{relay['node']},{mark.x() + 20},{mark.y() + 150}\n")
    QFileDialog.getOpenFileNames = lambda *_: ([str(FOLDER / "built.csv")], "")
    (action,) = (one for one in iface.mainWindow().findChildren(QAction) if one.text() == "Check as built…")
    action.trigger()
    has(message("Failed", "Passed"), "Failed")
    assert "As built" in titles(visible=True)
    photograph(iface.mainWindow(), "as-built")
    click(button(iface.messageBar(), "Plan the repair"))
    has(message("The repair adds"), "Lake relay plan repaired")
    assert ("existing",) in [(one["status"],) for one in iface.activeLayer().getFeatures(f"node = '{relay['node']}'")]
    press("Check")
    has(message("Failed", "Passed"), "Lake relay plan repaired", "Passed")


def the_manual_opens():
    press("Help")
    manual = until(lambda: window_of(QTextBrowser))
    has(manual.toPlainText(), "Export for crew")
    assert "](" not in manual.toPlainText()
    photograph(manual, "help")


def a_check_is_canceled():
    iface.messageBar().clearWidgets()
    press("Check")
    click(button(iface.messageBar(), "Cancel"))
    until(lambda: not QgsApplication.taskManager().countActiveTasks())
    wait()
    assert iface.messageBar().currentItem() is None


run_steps(
    with_no_plan_there_is_nothing_to_check,
    with_no_engine_it_is_set_up_first,
    from_layers_to_an_open_pdf,
    a_dragged_relay_is_checked_and_exported_where_it_is,
    a_schedule_that_was_filled_in_is_not_replaced_unasked,
    a_second_plan_over_hills_takes_the_place_of_the_first,
    the_project_is_opened_again,
    a_plan_is_opened_from_its_file,
    what_the_crew_built_is_checked_and_repaired,
    the_manual_opens,
    a_check_is_canceled,
)
