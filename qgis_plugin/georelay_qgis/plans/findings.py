"""Show on the map what a check found, or which sites no plan can serve. Only the latest findings stay."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Mapping, Sequence

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsMemoryProviderUtils,
    QgsPointXY,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)

from .. import compat, resources
from .project import FINDING, layers_of
from .saved import SavedPlan

_HIDDEN = "georelay/hidden"  # marks a plan's links while newer ones are drawn in their place


@dataclass(frozen=True)
class Rows:
    """A layer's content, to pass between threads."""

    fields: QgsFields
    kind: Any
    crs: QgsCoordinateReferenceSystem
    features: list[QgsFeature]

    @classmethod
    def read(cls, path: Path, table: str) -> Rows:
        layer = QgsVectorLayer(f"{path}|layername={table}", table, "ogr")
        return cls(layer.fields(), layer.wkbType(), layer.crs(), list(layer.getFeatures()))


def clear(project: QgsProject) -> None:
    project.removeMapLayers([key for key, layer in project.mapLayers().items() if layer.customProperty(FINDING)])
    for node in project.layerTreeRoot().findLayers():
        if node.customProperty(_HIDDEN):
            node.removeCustomProperty(_HIDDEN)
            node.setItemVisibilityChecked(True)


def show_check(project: QgsProject, plan: SavedPlan, found: Mapping[str, Rows], *, is_as_saved: bool) -> None:
    """`found` has the check's layers. The plan's own links are renewed if the check passed, and was of the file."""
    clear(project)
    root = project.layerTreeRoot()
    parts = layers_of(project, plan)
    for part in parts:
        if not part.layer.isEditable():  # another program may have replaced the file, and QGIS does not notice
            part.layer.reload()
            part.layer.triggerRepaint()
    if parts and plan.settings.get("planar"):
        found = {table: replace(rows, crs=parts[0].layer.crs()) for table, rows in found.items()}
    nodes = [(part, node) for part in parts if (node := root.findLayer(part.layer)) is not None]
    group = nodes[0][1].parent() if nodes else root
    own_links = [(part.layer, node) for part, node in nodes if part.role == "links"]
    if not (is_as_saved and own_links and _renewed(own_links[0][0], found["checked_links"])):
        links = _layer("Links as checked", found["checked_links"], "checked_links")
        for layer, node in own_links:
            links.setRenderer(layer.renderer().clone())
            if node.itemVisibilityChecked():
                node.setCustomProperty(_HIDDEN, True)
                node.setItemVisibilityChecked(False)
        beneath = own_links[0][1] if own_links else None
        parent = group if beneath is None else beneath.parent()
        parent.insertLayer(
            0 if beneath is None else parent.children().index(beneath), project.addMapLayer(links, False)
        )
    for title, table in (("As built", "as_built"), ("Broken links", "broken_links"), ("Problems", "weak_points")):
        if table in found and found[table].features:
            group.insertLayer(0, project.addMapLayer(_layer(title, found[table], table), False))


def show_unserved(
    project: QgsProject, crs: QgsCoordinateReferenceSystem, places: Mapping[str, Sequence[float]]
) -> None:
    clear(project)
    fields = QgsFields()
    features = []
    fields.append(compat.text_field("node"))
    for name, place in places.items():
        features.append(QgsFeature(fields))
        features[-1].setAttributes([name])
        features[-1].setGeometry(QgsGeometry.fromPointXY(QgsPointXY(*place)))
    layer = _layer("Sites that cannot be served", Rows(fields, compat.POINT, crs, features), "unserved")
    project.layerTreeRoot().insertLayer(0, project.addMapLayer(layer, False))


def _layer(title: str, rows: Rows, style: str) -> QgsVectorLayer:
    layer = QgsMemoryProviderUtils.createMemoryLayer(title, rows.fields, rows.kind, rows.crs)
    layer.dataProvider().addFeatures(rows.features)
    layer.updateExtents()
    layer.loadNamedStyle(resources.style_path(style))
    layer.setCustomProperty(FINDING, True)
    layer.setCustomProperty("skipMemoryLayersCheck", 1)  # nothing is lost with it, so closing need not ask
    layer.setReadOnly(True)
    return layer


def _renewed(links: QgsVectorLayer, rows: Rows) -> bool:
    """Write the links to the plan's file, unless it has them already. False where it cannot be written."""
    old = list(links.getFeatures())
    if _lines(old) == _lines(rows.features):
        return True
    new = QgsVectorLayerUtils.makeFeaturesCompatible(rows.features, links)
    for feature in new:
        for key in links.primaryKeyAttributes():
            feature.setAttribute(key, None)
    provider = links.dataProvider()
    if len(new) != len(rows.features) or not provider.enterUpdateMode():
        return False
    try:
        return bool(provider.addFeatures(new)[0] and provider.deleteFeatures([feature.id() for feature in old]))
    finally:
        provider.leaveUpdateMode()
        links.triggerRepaint()


def _lines(features: Sequence[QgsFeature]) -> set[frozenset[tuple[float, float]]]:
    return {frozenset((point.x(), point.y()) for point in feature.geometry().vertices()) for feature in features}
