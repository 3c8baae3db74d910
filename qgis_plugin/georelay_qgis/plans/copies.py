"""Notice edits to copies of a plan's layers, as a model or a script makes them. They do not reach the plan."""

from __future__ import annotations

import hashlib
from pathlib import Path

from qgis.core import QgsFeatureRequest, QgsMapLayer, QgsVectorLayer

_PLAN = "georelay/plan"
_ROLE = "georelay/role"
_POSITIONS = "georelay/positions"


def mark(plan: Path, role: str, layer: QgsVectorLayer) -> None:
    """Note on a new layer which plan it is a copy from. The note is saved with the project."""
    layer.setCustomProperty(_PLAN, str(plan))
    layer.setCustomProperty(_ROLE, role)
    layer.setCustomProperty(_POSITIONS, fingerprint(layer))


def origin(layer: QgsMapLayer) -> tuple[Path, str] | None:
    """The plan that it is a copy from, and its role."""
    plan = layer.customProperty(_PLAN)
    return (Path(plan), str(layer.customProperty(_ROLE))) if plan else None


def is_edited_copy(layer: QgsMapLayer, plan: Path) -> bool:
    """Whether it is a copy from this plan in which nodes have since been moved, added or deleted."""
    copied = origin(layer)
    if not copied or copied[0].resolve() != plan.resolve():
        return False
    if not layer.isValid() or layer.featureCount() == 0:  # as a temporary layer is when its project is opened again
        return False
    return bool(fingerprint(layer) != layer.customProperty(_POSITIONS))


def fingerprint(layer: QgsVectorLayer) -> str:
    points = sorted(row.geometry().asWkt(9) for row in layer.getFeatures(QgsFeatureRequest().setNoAttributes()))
    return hashlib.sha256("".join(points).encode()).hexdigest()
