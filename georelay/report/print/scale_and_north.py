"""The scale bar, the north arrow and, where north turns across the map, the meridians and parallels."""

import cmath
import math

import numpy as np
import shapely
from matplotlib.ticker import MaxNLocator

from georelay.report.maps.content import MapContent, View
from georelay.report.print.pen import FAINT, INK, Pen
from georelay.support.arrays import Floats

WIDTH, HEIGHT = 150.0, 36.0  # of the corner that holds the bar and the arrow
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
    pen.text(x + 6 + points, y + 20, content.layers.settings.length(length), 7, align=0.5)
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


def graticule(content: MapContent, view: View) -> list[Floats]:
    """Meridians and parallels, where one arrow cannot show north for the whole view."""
    projection = content.projection
    if projection is None or not _north_turns(content, view):
        return []
    grid = np.stack(np.meshgrid(*np.linspace(view.low, view.high, 9).T), axis=-1).reshape(-1, 2)
    lon, lat = projection.to_degrees(grid).T
    lon = lon[40] + (lon - lon[40] + 180) % 360 - 180  # about the middle sample
    locator = MaxNLocator(6, steps=[1, 2, 5, 10])
    meridians = np.asarray(locator.tick_values(lon.min(), lon.max()))
    if pole := projection.pole_within(view.low, view.high):
        meridians, lat = np.arange(-180.0, 181, 30), np.append(lat, pole[0])
    parallels = np.clip(locator.tick_values(lat.min(), lat.max()), -90, 90)
    lines = [np.linspace((m, parallels[0]), (m, parallels[-1]), 60) for m in meridians]
    lines += [np.linspace((meridians[0], p), (meridians[-1], p), 180) for p in parallels]
    window = shapely.box(*view.low, *view.high)
    return [
        xy
        for xy in map(projection.from_degrees, lines)
        if np.isfinite(xy).all() and window.intersects(shapely.LineString(xy))
    ]
