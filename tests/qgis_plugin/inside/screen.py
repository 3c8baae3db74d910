"""What the scripts for the desktop program share. QGIS runs those with --code."""

import gc
import os
import sys
import time
import traceback
from pathlib import Path

from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QDockWidget, QToolBar
from qgis.utils import iface
from tools import LAKE

FOLDER = Path(os.environ["CASE_FOLDER"])
PLUGIN = Path(QgsApplication.qgisSettingsDirPath()) / "python" / "plugins" / "georelay_qgis"
_PATIENCE = 300  # seconds, after which something hangs


def wait(signal=None, milliseconds=700):
    loop = QEventLoop()
    signal.connect(loop.quit) if signal else QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def until(find):
    """Let QGIS run until something is there, and return it."""
    deadline = time.monotonic() + _PATIENCE
    while not (found := find()):
        assert time.monotonic() < deadline, "waited in vain"
        wait(milliseconds=50)
    return found


def add(file, colour=None):
    made = QgsVectorLayer(str(LAKE / file), Path(file).stem)
    if colour:
        made.renderer().symbol().setColor(QColor(colour))
    return QgsProject.instance().addMapLayer(made)


def photograph(widget, name):
    wait()
    iface.mapCanvas().waitWhileRendering()
    assert widget.grab().save(str(FOLDER / f"qgis-{name}.png"))


def tidy_window():
    window = iface.mainWindow()
    window.resize(1200, 800)
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    for bar in window.findChildren(QToolBar):
        if bar.parent() is window:
            bar.setVisible(bar.objectName() in ("georelay", "mFileToolBar", "mDigitizeToolBar"))
    return window


def show_all():
    wait()  # for the canvas to learn of the layers
    iface.mapCanvas().zoomToFullExtent()
    iface.mapCanvas().zoomByFactor(1.15)


def run_steps(*steps):
    def main():
        try:
            for step in steps:
                print(step.__name__, file=sys.__stderr__, flush=True)  # a crash leaves no traceback
                step()
            verdict = "passed"
        except Exception:
            verdict = traceback.format_exc()
            photograph(iface.mainWindow(), "failure")
        (FOLDER / "verdict.txt").write_text("\n".join([*slips, verdict]))
        os._exit(0)  # closing would ask about the unsaved project

    slips = []  # errors in the plugin's slots, for which QGIS would open a window and wait
    sys.excepthook = lambda *error: slips.extend(traceback.format_exception(*error))
    # Whatever the plugin leaves to the collector goes while its run is under way.
    QgsApplication.taskManager().statusChanged.connect(lambda *_: gc.collect())
    QTimer.singleShot(0, main)
