"""The toolbar and the menu."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QMenu, QWidget

from .. import ownership, resources
from ..events import events, layers_in_use
from .flow import Flow
from .manual import Manual


class Toolbar:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._flow = Flow(iface)
        flow = self._flow
        theme = QgsApplication.getThemeIcon
        self._menu = QMenu("georelay", iface.mainWindow())
        self._menu.setIcon(resources.icon())
        iface.pluginMenu().addMenu(self._menu)
        self._bar = iface.addToolBar("georelay")
        self._bar.setObjectName("georelay")
        self._bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        for label, icon, tip, work in (
            ("Place relays", resources.icon(), "Make a plan from your layers", flow.place_relays),
            ("Check", theme("/mIconSuccess.svg"), "Check the plan on the map, with unsaved edits", flow.check),
            ("Export for crew", theme("/mActionSaveAsPDF.svg"), "Write the plan's maps and GPS file", flow.export),
            (
                "Help",
                theme("/mActionHelpContents.svg"),
                "How to use georelay",
                lambda: Manual(iface.mainWindow()).show(),
            ),
        ):
            action = self._menu.addAction(icon, label)
            action.setToolTip(tip)
            action.triggered.connect(lambda _=False, work=work: work())
            self._bar.addAction(action)
        self._menu.addSeparator()
        self._menu.addAction(theme("/mActionFileOpen.svg"), "Open plan…").triggered.connect(lambda: flow.open_plan())
        self._menu.addAction(theme("/mIconSuccess.svg"), "Check as built…").triggered.connect(lambda: flow.as_built())
        project = QgsProject.instance()
        self._connections = [
            (events.planned, flow.on_planned),
            (events.exported, flow.on_exported),
            (events.engine_missing, flow.on_engine_missing),
            (project.cleared, flow.on_project_changed),
            (iface.projectRead, flow.on_project_changed),
            (project.layersWillBeRemoved, _wait_for_layers),
            (project.layersRemoved, _release_layers),
        ]
        for signal, slot in self._connections:
            signal.connect(slot)

    def remove(self) -> None:
        for signal, slot in self._connections:
            signal.disconnect(slot)
        # A run or a dialog that outlived the plugin would use its deleted provider.
        ownership.end_tasks()
        self._flow.stop()
        for window in ownership.kept(QWidget):
            window.close()
        self._iface.pluginMenu().removeAction(self._menu.menuAction())
        self._iface.mainWindow().removeToolBar(self._bar)
        self._bar.deleteLater()
        self._menu.deleteLater()


def _wait_for_layers(_ids: object) -> None:
    """QGIS would delete a layer while a run is copying it."""
    layers_in_use.acquire()


def _release_layers(_ids: object) -> None:
    layers_in_use.release()
