"""Find plans among a project's layers. Only the main thread may look."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Collection

from qgis import utils
from qgis.core import QgsMapLayer, QgsProject, QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtCore import QStandardPaths

from .. import compat
from ..sources import file_of
from . import copies
from .saved import SavedPlan, read_plan

FINDING = "georelay/finding"  # marks the temporary layers that show what a check or a failed search found


@dataclass(frozen=True)
class PlanLayer:
    layer: QgsVectorLayer
    table: str
    role: str


def layers_on_file(project: QgsProject | None, path: Path) -> list[QgsMapLayer]:
    layers = project.mapLayers().values() if project and path.exists() else ()
    return [layer for layer in layers if (file := file_of(layer)) and file.exists() and file.samefile(path)]


def layers_of(project: QgsProject | None, plan: SavedPlan) -> list[PlanLayer]:
    found = (_as_part(layer, plan) for layer in layers_on_file(project, plan.path))
    return [part for part in found if part]


def _as_part(layer: QgsMapLayer, plan: SavedPlan) -> PlanLayer | None:
    if not isinstance(layer, QgsVectorLayer):
        return None
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    table = parts.get("layerName") or plan.first_table
    role = plan.role_of(table)
    return PlanLayer(layer, table, role) if role else None


def origin_of(layer: QgsMapLayer | None) -> tuple[SavedPlan, str] | None:
    """The plan that a layer is a part of, or a copy from, and its role there."""
    if layer is None:
        return None
    if (copied := copies.origin(layer)) and (plan := read_plan(copied[0])):
        return plan, copied[1]
    if (path := file_of(layer)) and (plan := read_plan(path)) and (part := _as_part(layer, plan)):
        return plan, part.role
    return None


def likely_plans() -> list[Path]:
    """That of the selected layer or group; or else those that are shown; or else all in the project."""
    nodes = QgsProject.instance().layerTreeRoot().findLayers()
    selected = utils.iface.layerTreeView().selectedLayersRecursive() if utils.iface else []
    for layers in (selected, [node.layer() for node in nodes if node.isVisible()], [node.layer() for node in nodes]):
        if paths := list(dict.fromkeys(origin[0].path for origin in map(origin_of, layers) if origin)):
            return paths
    return []


def current_plan() -> Path | None:
    paths = likely_plans()
    return paths[0] if len(paths) == 1 else None


def likely_sites() -> str | None:
    """The id of the selected layer of points, or of the top one. Never one that a plan or a check made."""
    layers = [node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers()]
    points = [
        layer
        for layer in ([utils.iface.activeLayer()] if utils.iface else []) + layers
        if isinstance(layer, QgsVectorLayer) and layer.geometryType() == compat.POINT_GEOMETRY
    ]
    own = (layer for layer in points if not layer.customProperty(FINDING) and not origin_of(layer))
    planned = (layer for layer in points if (origin := origin_of(layer)) and origin[1] == "sites")
    chosen = next(chain(own, planned), None)
    return None if chosen is None else str(chosen.id())


def new_plan_path() -> Path:
    """A free name beside the project or, until that is saved, among the user's documents."""
    project = QgsProject.instance()
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    folder = next(Path(name) for name in (project.homePath(), documents, Path.home()) if name and Path(name).is_dir())
    stem = f"{project.baseName()} relay plan" if project.absoluteFilePath() else "Relay plan"
    return free_path(folder / f"{stem}.gpkg")


def free_path(path: Path, taken: Collection[Path] = ()) -> Path:
    """`path`, numbered if it exists or is `taken`."""
    free = path
    number = 1
    while free.exists() or free in taken:
        number += 1
        free = path.with_name(f"{path.name} {number}" if path.is_dir() else f"{path.stem} {number}{path.suffix}")
    return free
