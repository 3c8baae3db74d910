"""What a user may do to the window while a run is under way. No step holds on to a dialog, which would protect it."""

import gc
import os
import shlex
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

from mouse import answer, button, click, dialog_of, message, press, window_of
from qgis import utils
from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QEvent, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QTextBrowser
from screen import FOLDER, run_steps, tidy_window, until, wait
from tools import has, layer, processes_naming, titles

ENGINE = FOLDER / "held-engine"
HOLD = FOLDER / "hold"
HELD = FOLDER / "held"  # the engine makes it once it waits
PAIR = [(0, 0), (400, 0)]


def start_afresh():
    """With an engine that waits at its start for as long as HOLD exists."""
    hold, held, real = (shlex.quote(str(path)) for path in (HOLD, HELD, os.environ["CASE_ENGINE"]))
    ENGINE.write_text(f'#!/bin/sh\nwhile [ -e {hold} ]; do : > {held}; sleep 0.05; done\nexec {real} "$@"\n')
    ENGINE.chmod(0o755)
    os.environ["GEORELAY_PYTHON"] = str(ENGINE)
    if not utils.isPluginLoaded("georelay_qgis"):
        assert utils.loadPlugin("georelay_qgis")
        assert utils.startPlugin("georelay_qgis")
    QgsProject.instance().clear()
    QgsProject.instance().setPresetHomePath(tempfile.mkdtemp(dir=FOLDER))
    tidy_window()
    wait(milliseconds=100)


def plan_file():
    return Path(QgsProject.instance().homePath()) / "Relay plan.gpkg"


@contextmanager
def during(start):
    """The run that `start` begins is under way within the block, and over after it."""
    HELD.unlink(missing_ok=True)
    HOLD.touch()
    start()
    until(HELD.exists)
    yield
    gc.collect()
    HOLD.unlink()
    until_all_is_over()


def until_all_is_over():
    until(lambda: not QgsApplication.taskManager().count())


def fill_in_and_run(**parameters):
    until(lambda: dialog_of("place_relays")).setParameters({"RANGE": 250, "EFFORT": 0, **parameters})
    click(dialog_of("place_relays").runButton())


def plan_from_the_toolbar(**parameters):
    press("Place relays")
    fill_in_and_run(**parameters)


def in_the_toolbox(use_the_dialog):
    """The Toolbox lets go of its dialog as soon as that is closed."""
    toolbox = utils.plugins["processing"].toolbox
    toolbox.algorithmTree.setFilterString("Place relays")
    assert toolbox.algorithmTree.selectedAlgorithm().id() == "georelay:place_relays"
    QTimer.singleShot(0, use_the_dialog)
    toolbox.executeAlgorithm()


def close_the_dialog():
    click(button(dialog_of("place_relays"), "Close"))


def no_dialog_is_left():
    QgsApplication.sendPostedEvents(None, QEvent.DeferredDelete)
    wait(milliseconds=100)
    gc.collect()
    assert [one for one in gc.get_objects() if isinstance(one, QgsProcessingAlgorithmDialogBase)] == []


def thousands_of_features_are_planned():
    start_afresh()
    sites = layer("Point", [(east, north) for east in (0, 900) for north in (0, 900)])
    poles = layer("Point", [(east, north) for east in range(7, 900, 15) for north in range(7, 900, 15)], "poles")
    with during(lambda: plan_from_the_toolbar(SITES=sites.id(), CANDIDATES=poles.id())):
        pass
    has(message("New relays"), "Sites: 4.")
    assert QgsProject.instance().mapLayersByName("Candidates")[0].featureCount() == 3600
    QTest.keyClick(dialog_of("place_relays"), Qt.Key_Escape)
    no_dialog_is_left()


def a_closed_dialog_ends_its_run_and_keeps_its_file():
    start_afresh()
    sites = layer("Point", PAIR)
    with during(lambda: plan_from_the_toolbar(SITES=sites.id())):
        close_the_dialog()
        asked = answer("Keep both")
        plan_from_the_toolbar()
        has(asked[0], str(plan_file()))
        close_the_dialog()
    groups = QgsProject.instance().layerTreeRoot().findGroups()
    assert sorted(group.name() for group in groups) == ["Relay plan", "Relay plan 2"]
    no_dialog_is_left()


def a_closed_dialog_of_the_toolbox_ends_its_run():
    start_afresh()
    sites = layer("Point", PAIR)

    def run_and_close():
        fill_in_and_run(SITES=sites.id())
        close_the_dialog()

    with during(lambda: in_the_toolbox(run_and_close)):
        pass
    assert titles() == ["Relays", "Sites", "Links", "points"], titles()
    no_dialog_is_left()


def a_layer_is_removed_while_it_is_copied():
    start_afresh()
    from georelay_qgis import sources

    write_source = sources.write_source
    copying = threading.Event()

    def slowly(*arguments):
        copying.set()
        time.sleep(1)  # a removal that did not wait would be over by then
        write_source(*arguments)

    sources.write_source = slowly
    sites_id = layer("Point", PAIR).id()
    plan_from_the_toolbar(SITES=sites_id)
    until(copying.is_set)
    QgsProject.instance().removeMapLayer(sites_id)
    until_all_is_over()
    sources.write_source = write_source
    assert titles() == ["Relays", "Sites", "Links"], titles()
    close_the_dialog()


def a_layer_of_the_plan_is_removed_during_its_check():
    relays = utils.iface.activeLayer()
    relays.startEditing()
    relays.deleteFeature(1)
    assert relays.commitChanges()
    with during(lambda: press("Check")):
        QgsProject.instance().removeMapLayer(relays.id())
    has(message("Failed", "Passed"), "Failed")


def the_project_is_cleared_during_a_check_and_during_a_search():
    with during(lambda: press("Check")):
        QgsProject.instance().clear()
    assert titles() == []
    start_afresh()
    with during(lambda: plan_from_the_toolbar(SITES=layer("Point", PAIR).id())):
        QgsProject.instance().clear()
    assert titles() == ["Relays", "Sites", "Links"], titles()
    close_the_dialog()


def unload():
    assert utils.unloadPlugin("georelay_qgis")
    assert processes_naming(ENGINE) == []
    assert window_of(QgsProcessingAlgorithmDialogBase) is None


def the_plugin_is_unloaded_during_a_check():
    press("Help")
    with during(lambda: press("Check")):
        unload()
    assert window_of(QTextBrowser) is None


def the_plugin_is_unloaded_during_a_search():
    start_afresh()
    with during(lambda: plan_from_the_toolbar(SITES=layer("Point", PAIR).id())):
        unload()
    assert not plan_file().exists()
    no_dialog_is_left()


def the_plugin_is_unloaded_during_a_search_from_the_toolbox():
    start_afresh()

    def run_and_unload():
        with during(lambda: fill_in_and_run(SITES=layer("Point", PAIR).id())):
            unload()

    in_the_toolbox(run_and_unload)
    assert not plan_file().exists()
    no_dialog_is_left()


run_steps(
    thousands_of_features_are_planned,
    a_closed_dialog_ends_its_run_and_keeps_its_file,
    a_closed_dialog_of_the_toolbox_ends_its_run,
    a_layer_is_removed_while_it_is_copied,
    a_layer_of_the_plan_is_removed_during_its_check,
    the_project_is_cleared_during_a_check_and_during_a_search,
    the_plugin_is_unloaded_during_a_check,
    the_plugin_is_unloaded_during_a_search,
    the_plugin_is_unloaded_during_a_search_from_the_toolbox,
)
