"""A plan on the map: its own layers, as one group."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataProvider,
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProject,
    QgsVectorLayer,
)

from .. import compat, resources
from . import findings
from .project import layers_on_file
from .saved import SavedPlan, read_plan

_GROUPED = "georelay/grouped"
_GROUP = "georelay/group"
# From the top of the map.
_TITLES = {
    "gateways": "Gateways",
    "relays": "Relays",
    "sites": "Sites",
    "links": "Links",
    "links_to_try": "Links to try first",
    "measured": "Field readings",
    "gateway_candidates": "Gateway candidates",
    "candidates": "Candidates",
    "cover": "Ground to cover",
    "area": "Permitted area",
    "zones": "Zones",
    "clutter": "Clutter",
}
_UNFOLDED = ("gateways", "relays", "sites", "links")


def show(
    project: QgsProject,
    path: Path,
    *,
    drawn_in: QgsCoordinateReferenceSystem | None = None,
    only_if_shown: bool = False,
) -> None:
    """Put the plan on top of the map, or in the place of what its file held before. Other plans are switched off.

    A flat drawing's file has no CRS, so it takes `drawn_in`, and lies over the sites that it was made from.
    """
    root = project.layerTreeRoot()
    on_file = layers_on_file(project, path)
    grouped = [layer for layer in on_file if layer.customProperty(_GROUPED)]
    for layer in on_file:
        if layer not in grouped and isinstance(layer, QgsVectorLayer):
            _open_again(layer)
    plan = read_plan(path)
    if plan is None or (only_if_shown and not grouped):
        return
    findings.clear(project)
    parents = (node.parent() for layer in grouped if (node := root.findLayer(layer)) is not None)
    group = next((parent for parent in parents if parent.customProperty(_GROUP)), None)
    project.removeMapLayers([layer.id() for layer in grouped])
    if group is None:
        group = root.insertGroup(0, plan.name)
        group.setCustomProperty(_GROUP, True)
    _switch_off_others(root, group)
    parts = [(role, number, table) for role in _TITLES for number, table in enumerate(plan.tables(role), 1)]
    for place, (role, number, table) in enumerate(parts):
        layer = _layer(plan, role, table, _TITLES[role] + (f" {number}" if number > 1 else ""))
        if layer.isValid():  # the user may have deleted it, which a check reports
            if plan.settings.get("planar"):
                layer.setCrs(drawn_in or QgsCoordinateReferenceSystem())
            project.addMapLayer(layer, False)
            node = group.insertLayer(min(place, len(group.children())), layer)
            node.setExpanded(role in _UNFOLDED)


def put_beneath_plans(layer_id: str) -> None:
    """Processing puts a result on top of the map, where a raster would tint the plan."""
    root = QgsProject.instance().layerTreeRoot()
    node = root.findLayer(layer_id)
    plans = [child for child in root.children() if child.customProperty(_GROUP) and child.isVisible()]
    if node is None or not plans:
        return
    parent = node.parent()
    if parent == plans[-1]:
        parent.addChildNode(node.clone())
    elif parent == root and root.children().index(node) < root.children().index(plans[-1]):
        root.insertChildNode(root.children().index(plans[-1]) + 1, node.clone())
    else:
        return
    parent.removeChildNode(node)


def _layer(plan: SavedPlan, role: str, table: str, title: str) -> QgsVectorLayer:
    layer = QgsVectorLayer(plan.uri(table), title, "ogr")
    layer.setCustomProperty(_GROUPED, True)
    # An older plan holds older symbols, which mean other things on the crew's maps.
    is_by_chance = role == "sites" and plan.record.get("has_chances")
    if role in ("gateways", "relays", "sites") and table not in plan.restyled and not is_by_chance:
        is_partial = any(plan.settings.get(name) is not None for name in ("max_cost", "serve"))
        style = "served_sites" if role == "sites" and (is_partial or plan.settings.get("skip_unreachable")) else role
        layer.loadNamedStyle(resources.style_path(style), True, categories=QgsMapLayer.StyleCategory.Symbology)
    layer.setReadOnly(role == "links")  # they follow from the nodes
    if role in ("gateways", "relays"):  # an added node needs no values, so no form is shown for it
        form = layer.editFormConfig()
        form.setSuppress(compat.NO_FORM)
        layer.setEditFormConfig(form)
    return layer


def _open_again(layer: QgsVectorLayer) -> None:
    """A reload would keep the old fields."""
    layer.setDataSource(layer.source(), layer.name(), layer.providerType(), QgsDataProvider.ProviderOptions())
    layer.triggerRepaint()


def _switch_off_others(root: QgsLayerTreeGroup, shown: QgsLayerTreeGroup) -> None:
    for group in root.findGroups():
        if group.customProperty(_GROUP):
            group.setItemVisibilityChecked(group is shown)
            group.setExpanded(group is shown)
