"""Style the results as QGIS loads them, with the links beneath the points."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable, Sequence

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
)

from . import compat, resources

_waiting: list[_Styler] = []  # QGIS holds no Python reference to a post-processor


@dataclass(frozen=True)
class Result:
    destination: str
    styles: Sequence[str]  # each is laid over the one before
    on_load: Callable[[QgsMapLayer], None] | None = None


def style_when_loaded(context: QgsProcessingContext, results: Sequence[Result]) -> None:
    """`results` run from the bottom of the map to the top."""
    loaded: dict[int, str] = {}
    for height, result in enumerate(results):
        if context.willLoadLayerOnCompletion(result.destination):
            details = context.layerToLoadOnCompletionDetails(result.destination)
            _waiting.append(_Styler(result, height, details.project, loaded))
            details.setPostProcessor(_waiting[-1])
            if compat.CAN_SORT_RESULTS:
                details.layerSortKey = height


def keep_off_the_map(context: QgsProcessingContext, destination: str) -> None:
    """Only a temporary layer, since the dialog asks for one by default. A model can still use it."""
    if context.temporaryLayerStore().mapLayer(destination) is not None:
        to_load = context.layersToLoadOnCompletion()
        if to_load.pop(destination, None) is not None:
            context.setLayersToLoadOnCompletion(to_load)


class _Styler(QgsProcessingLayerPostProcessorInterface):  # type: ignore[misc]
    def __init__(self, result: Result, height: int, project: QgsProject, loaded: dict[int, str]) -> None:
        super().__init__()
        self._result, self._height, self._project, self._loaded = result, height, project, loaded

    def postProcessLayer(self, layer: QgsMapLayer, _context: QgsProcessingContext, _: QgsProcessingFeedback) -> None:
        for style in self._result.styles:
            layer.loadNamedStyle(resources.style_path(style))
        layer.triggerRepaint()
        if self._result.on_load:
            self._result.on_load(layer)
        self._loaded[self._height] = layer.id()
        if not compat.CAN_SORT_RESULTS:
            from_top = [self._loaded[height] for height in sorted(self._loaded, reverse=True)]
            for place in range(1, len(from_top)):
                self._put_beneath(from_top[place], from_top[place - 1])
        if self in _waiting:
            _waiting.remove(self)

    def _put_beneath(self, lower_id: str, upper_id: str) -> None:
        lower, upper = map(self._project.layerTreeRoot().findLayer, (lower_id, upper_id))
        if lower is None or upper is None or lower.parent() != upper.parent():
            return
        group = upper.parent()
        if group.children().index(lower) < group.children().index(upper):
            group.insertChildNode(group.children().index(upper) + 1, lower.clone())
            group.removeChildNode(lower)
