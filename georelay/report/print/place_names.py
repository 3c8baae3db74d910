"""The names of roads, buildings and contours, written where the plan's own labels and markers leave room."""

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import shapely

from georelay.report.maps.clipping import clip_by_row
from georelay.report.maps.content import View
from georelay.report.maps.stretches import stretches
from georelay.report.print.labels import Label
from georelay.report.print.pen import Pen, shorten, text_width
from georelay.support.arrays import Floats, Geometries

_SIZE = 5.5
_HEIGHT = 7.0
_BEND = 2.0  # points
_NODE_ROOM = 5.0
_GAP = 5.0  # between two names
_REPEAT = 220.0  # points before a name is written again
_MOST_TRIED = 3000


class PlaceNames:
    def __init__(self, pen: Pen, view: View, nodes: Floats, labels: Sequence[Label]) -> None:
        """`nodes` are on paper."""
        self._pen = pen
        self._view = view
        taken = [shapely.Polygon(label.outline) for label in labels]
        taken += [shapely.LineString(label.leader) for label in labels if label.leader]
        self._plan = shapely.STRtree([*taken, *shapely.box(*(nodes - _NODE_ROOM).T, *(nodes + _NODE_ROOM).T)])
        self._written: list[shapely.Polygon] = []
        self._paper = shapely.box(1, 1, *(view.size - 1))

    def write(self, shapes: Geometries, names: Sequence[str] | Geometries, colour: str) -> None:
        """The longest stretches have the first choice."""
        near, rows = clip_by_row(shapes, self._view.low, self._view.high)
        ends, owners = stretches(near, _BEND / self._view.scale)
        places = defaultdict[str, list[complex]](list)
        for (start, end), row in zip(self._view.on_paper(ends[:_MOST_TRIED]) @ (1, 1j), rows[owners], strict=False):
            name = str(names[row])
            if 0 < abs(end - start) < 2 * _SIZE:
                continue
            text = shorten(name, 120, _SIZE)
            for middle in _tries(complex(start), complex(end), width := text_width(text, _SIZE)):
                is_apart = all(abs(middle - other) > _REPEAT for other in places[name])
                if is_apart and self._wrote(text, width, middle, complex(end - start), colour):
                    places[name].append(middle)
                    break

    def _wrote(self, text: str, width: float, middle: complex, along: complex, colour: str) -> bool:
        along = (along if along.real >= 0 else -along) / abs(along) if along else 1  # never upside down
        half = complex(width, _HEIGHT) / 2
        corners = [middle + along * corner for corner in (half, -half.conjugate(), -half, half.conjugate(), half)]
        outline = [(corner.real, corner.imag) for corner in corners]
        box = shapely.Polygon(outline)
        if not self._paper.contains(box) or len(self._plan.query(box, "intersects")):
            return False
        if np.any(shapely.dwithin(self._written, box, _GAP)):
            return False
        self._written.append(box)
        self._pen.line(outline, width=0, fill=(1, 1, 1, 0.7))
        foot = middle - along * 0.36j * _SIZE
        angle = math.degrees(cmath.phase(along))
        self._pen.text(foot.real, foot.imag, text, _SIZE, align=0.5, colour=colour, angle=angle)
        return True


def _tries(start: complex, end: complex, width: float) -> list[complex]:
    """Where the middle of a name may be."""
    if start == end:
        return [start + offset for offset in (_HEIGHT * 0.8j, -_HEIGHT * 0.8j)]
    spare = 1 - 0.85 * width / abs(end - start)
    return [start + (end - start) * (0.5 + spare * shift) for shift in (0, -0.25, 0.25, -0.5, 0.5) if spare >= 0]
