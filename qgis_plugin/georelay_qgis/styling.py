"""Style the results as QGIS loads them, with the links beneath the points."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Sequence

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
)
from qgis.PyQt.QtXml import QDomDocument

from . import compat, ownership, resources
from .plans.saved import connect_to_read


@dataclass(frozen=True)
class Result:
    destination: str
    style: str  # QML
    on_load: Callable[[QgsMapLayer], None] | None = None
    name: str = ""  # on the map, if not the label of its parameter


def style_when_loaded(context: QgsProcessingContext, results: Sequence[Result]) -> None:
    """`results` run from the bottom of the map to the top."""
    loaded: dict[int, str] = {}
    for height, result in enumerate(results):
        if context.willLoadLayerOnCompletion(result.destination):
            details = context.layerToLoadOnCompletionDetails(result.destination)
            details.name = result.name or details.name
            details.setPostProcessor(ownership.keep(_Styler(result, height, details.project, loaded)))
            if compat.CAN_SORT_RESULTS:
                details.layerSortKey = height


def stored_style(plan: Path, table: str) -> str:
    """The style that the engine has put in a plan of its own making."""
    with closing(connect_to_read(plan)) as database:
        query = "SELECT styleQML FROM layer_styles WHERE f_table_name = ?"
        return str(database.execute(query, (table,)).fetchone()[0])


def own_style(name: str) -> str:
    return Path(resources.style_path(name)).read_text(encoding="utf-8")


class _Styler(QgsProcessingLayerPostProcessorInterface):  # type: ignore[misc]
    def __init__(self, result: Result, height: int, project: QgsProject, loaded: dict[int, str]) -> None:
        super().__init__()
        self._result = result
        self._height = height
        self._project = project
        self._loaded = loaded

    def postProcessLayer(self, layer: QgsMapLayer, _context: QgsProcessingContext, _: QgsProcessingFeedback) -> None:
        style = QDomDocument()
        style.setContent(self._result.style)
        layer.importNamedStyle(style)
        layer.triggerRepaint()
        if self._result.on_load:
            self._result.on_load(layer)
        self._loaded[self._height] = layer.id()
        if not compat.CAN_SORT_RESULTS:
            from_top = [self._loaded[height] for height in sorted(self._loaded, reverse=True)]
            for place in range(1, len(from_top)):
                self._put_beneath(from_top[place], from_top[place - 1])

    def _put_beneath(self, lower_id: str, upper_id: str) -> None:
        lower, upper = map(self._project.layerTreeRoot().findLayer, (lower_id, upper_id))
        if lower is None or upper is None or lower.parent() != upper.parent():
            return
        group = upper.parent()
        if group.children().index(lower) < group.children().index(upper):
            group.insertChildNode(group.children().index(upper) + 1, lower.clone())
            group.removeChildNode(lower)
