"""The scale bar and the north arrow."""

import cmath
import math

import numpy as np

from georelay.report.maps.content import MapContent, View
from georelay.report.print.pen import FAINT, INK, Pen

# Of the corner that holds the bar and the arrow.
WIDTH = 150.0
HEIGHT = 36.0
_LONGEST_BAR = 90.0


def scale_bar(content: MapContent, view: View) -> tuple[float, float]:
    """A round length on the ground in the middle of the view, and its length in points."""
    points_per_metre = view.scale * content.units_per_metre(view.centre)
    longest = _LONGEST_BAR / points_per_metre
    power = 10.0 ** math.floor(math.log10(longest))
    length = max(step * power for step in (0.5, 1, 2, 5) if step * power <= longest)
    return length, length * points_per_metre


def draw_corner(pen: Pen, content: MapContent, view: View, x: float, y: float) -> None:
    length, points = scale_bar(content, view)
    for half, fill in enumerate((INK, "white")):
        pen.box(x + 6 + half * points / 2, y + 13, points / 2, 3.5, fill=fill)
    pen.text(x + 6, y + 20, "0", 7, align=0.5)
    pen.text(x + 6 + points, y + 20, content.layers.settings.units.length(length), 7, align=0.5)
    if content.projection is None:
        pen.text(x + 4, y + 4, "drawing units", 6, colour=FAINT)
        _arrow(pen, complex(x + WIDTH - 20, y + HEIGHT / 2), 1j, "y")
    elif pole := content.projection.pole_within(view.low, view.high):
        pen.text(x + 4, y + 4, f"North is {'toward' if pole[0] > 0 else 'away from'} the pole (+)", 6, colour=FAINT)
    else:
        north = content.projection.step(view.centre, 0)
        _arrow(pen, complex(x + WIDTH - 20, y + HEIGHT / 2), north / abs(north), "N")
        if _north_turns(content, view):
            pen.text(x + 4, y + 4, "both at the map's centre", 6, colour=FAINT)


def _arrow(pen: Pen, middle: complex, direction: complex, letter: str) -> None:
    outline = [middle + direction * corner for corner in (6, -13 + 4.5j, -9, -13 - 4.5j, 6)]
    pen.line([(corner.real, corner.imag) for corner in outline], fill=INK)
    tip = middle + direction * 11.5
    pen.text(tip.real, tip.imag - 3, letter, 8, bold=True, align=0.5)


def _north_turns(content: MapContent, view: View) -> bool:
    if content.projection is None:
        return False
    corners = (view.low, view.high, np.array([view.low[0], view.high[1]]))
    middle = content.projection.step(view.centre, 0)
    return any(abs(cmath.phase(content.projection.step(xy, 0) / middle)) > math.radians(3) for xy in corners)
