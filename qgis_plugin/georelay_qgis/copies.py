"""Notice edits to the map's copies of a saved plan's layers, which do not reach the plan."""

from __future__ import annotations

import hashlib
from pathlib import Path

from qgis.core import QgsFeatureRequest, QgsVectorLayer

_PLAN, _ROLE, _POSITIONS = "georelay/plan", "georelay/role", "georelay/positions"


def mark(plan: Path | None, role: str, layer: QgsVectorLayer) -> None:
    """Note on a new layer which plan it is a copy from. The note is saved with the project."""
    if plan is not None:
        layer.setCustomProperty(_PLAN, str(plan))
        layer.setCustomProperty(_ROLE, role)
        layer.setCustomProperty(_POSITIONS, _fingerprint(layer))


def edited_role(layer: QgsVectorLayer, plan: Path) -> str | None:
    """The role of a copy from this plan in which nodes have since been moved, added or deleted."""
    origin = layer.customProperty(_PLAN)
    if not origin or Path(origin).resolve() != plan.resolve():
        return None
    if not layer.isValid() or layer.featureCount() == 0:  # as a temporary layer is when its project is opened again
        return None
    return None if _fingerprint(layer) == layer.customProperty(_POSITIONS) else str(layer.customProperty(_ROLE))


def _fingerprint(layer: QgsVectorLayer) -> str:
    points = sorted(row.geometry().asWkt(9) for row in layer.getFeatures(QgsFeatureRequest().setNoAttributes()))
    return hashlib.sha256("".join(points).encode()).hexdigest()
