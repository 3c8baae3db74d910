"""What a printed map has under the plan: pictures, relief, contours, roads and buildings."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes

from georelay.report.maps.clipping import clip, simple_parts
from georelay.report.maps.content import MapContent, View
from georelay.report.maps.rasters import Contours, raster_backdrop
from georelay.report.print.labels import Label
from georelay.report.print.pen import Pen
from georelay.report.print.place_names import PlaceNames
from georelay.report.print.shapes import draw_lines, draw_lines_and_points, draw_polygons

CONTOUR: dict[str, Any] = {"color": "#b98d62", "linewidth": 0.25}
_BUILDING: dict[str, Any] = {"facecolor": "#d9c7cc66", "edgecolor": "#b3a2a8", "linewidth": 0.25}
_ROAD: dict[str, Any] = {"color": "#77726e", "linewidth": 0.7, "marker": ".", "markersize": 1.5}
# Pixels to a point.
_PICTURE_DETAIL = 2.2
_RELIEF_DETAIL = 1.3


class Backdrop:
    """Made by drawing it. Names come later, once the plan's labels have had their choice."""

    def __init__(self, ax: Axes, content: MapContent, view: View) -> None:
        self._content = content
        self.contours = self._draw_rasters(ax, view)
        shapes = clip(content.context[0], view.low - 10 / view.scale, view.high + 10 / view.scale)
        shapes = simple_parts(shapely.simplify(shapes, 0.1 / view.scale, preserve_topology=False))
        draw_polygons(ax, shapes, zorder=0.6, **_BUILDING)
        draw_lines_and_points(ax, shapes, zorder=0.7, **_ROAD)

    def write_names(self, pen: Pen, view: View, labels: Sequence[Label]) -> None:
        content = self._content
        contours = self.contours
        room = PlaceNames(pen, view, view.on_paper(content.xy[view.shows(content.xy)]), labels)
        shapes, names = content.context
        room.write(shapes[names != ""], names[names != ""], "#4d4540")
        if contours is not None:
            room.write(contours.lines, contours.names, "#8a5a2b")

    def _draw_rasters(self, ax: Axes, view: View) -> Contours | None:
        content = self._content
        side = float(view.size.max())
        found = raster_backdrop(
            content.layers,
            content.to_world,
            view.low,
            view.high,
            picture_side=int(_PICTURE_DETAIL * side),
            relief_side=int(_RELIEF_DETAIL * side),
        )
        if found.image is not None:
            extent = view.low[0], view.high[0], view.low[1], view.high[1]
            ax.imshow(np.asarray(found.image), extent=extent, origin="upper", interpolation="none", zorder=0.4)
        if (contours := found.contours) is not None:
            draw_lines(ax, contours.lines[~contours.is_bold], zorder=0.5, **CONTOUR)
            draw_lines(ax, contours.lines[contours.is_bold], zorder=0.5, **{**CONTOUR, "linewidth": 0.55})
        return contours
