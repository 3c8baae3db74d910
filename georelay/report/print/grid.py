"""The coordinate grid: meridians and parallels, or x and y in a flat drawing, labelled where they leave the map."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from matplotlib.ticker import MaxNLocator

from georelay.report.maps.content import MapContent, View
from georelay.report.print.pen import FAINT, Pen, text_width
from georelay.support.arrays import Floats, grid_points

LABEL_ROOM = 9.0  # points, under the map and to its left
_SIZE = 6.0
_SPACING = 52.0  # points between two lines, at least
_SAMPLES = 9
_POLAR_INTERVAL = 30  # degrees between the meridians of a map that shows a pole
_POINTS_ON_LINE = 24
_POINTS_ROUND_POLE = 180


class GridLine(NamedTuple):
    xy: Floats
    label: str


def grid_lines(content: MapContent, view: View) -> list[GridLine]:
    projection = content.projection
    counts = np.maximum(view.size // _SPACING, 2).astype(int).tolist()
    samples = grid_points(*np.linspace(view.low, view.high, _SAMPLES).T)
    x, y = content.to_world(samples).T
    if not projection:
        return _straight_lines(_round_values(x, counts[0]), _round_values(y, counts[1]))
    pole = projection.pole_within(view.low, view.high)
    if pole:
        longitudes = np.arange(-180.0, 181, _POLAR_INTERVAL)
        latitudes = _round_values(np.append(y, pole[0]), counts[1])
        lines = _graticule(longitudes, latitudes, _POINTS_ROUND_POLE)
    else:
        middle = x[len(x) // 2]
        unbroken = middle + (x - middle + 180) % 360 - 180  # across 180°
        lines = _graticule(_round_values(unbroken, counts[0]), _round_values(y, counts[1]), _POINTS_ON_LINE)
    lines = [GridLine(projection.from_degrees(line.xy), line.label) for line in lines]
    return [line for line in lines if np.isfinite(line.xy).all()]


def _straight_lines(xs: Floats, ys: Floats) -> list[GridLine]:
    upright = [GridLine(np.array([(at, ys[0]), (at, ys[-1])]), f"x {_digits(at, xs)}") for at in xs]
    level = [GridLine(np.array([(xs[0], at), (xs[-1], at)]), f"y {_digits(at, ys)}") for at in ys]
    return upright + level


def _graticule(longitudes: Floats, latitudes: Floats, points_on_parallel: int) -> list[GridLine]:
    """Meridians, then parallels, in degrees."""
    south, north = np.clip(latitudes[[0, -1]], -90, 90)
    lines = []
    for longitude in longitudes:
        meridian = np.linspace((longitude, south), (longitude, north), _POINTS_ON_LINE)
        lines.append(GridLine(meridian, _angle((longitude + 180) % 360 - 180, longitudes, "EW")))
    for latitude in latitudes:
        if abs(latitude) < 90:
            parallel = np.linspace((longitudes[0], latitude), (longitudes[-1], latitude), points_on_parallel)
            lines.append(GridLine(parallel, _angle(latitude, latitudes, "NS")))
    return lines


def _round_values(values: Floats, count: int) -> Floats:
    """They reach past the values on both sides."""
    return np.asarray(MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(values.min(), values.max()))


def _digits(value: float, values: Floats) -> str:
    decimals = max(0, -math.floor(math.log10(values[1] - values[0]) + 1e-6))
    return f"{round(value, decimals) + 0.0:.{decimals}f}"


def _angle(value: float, values: Floats, sides: str) -> str:
    digits = _digits(abs(value), values)
    return f"{digits}°{sides[int(value < 0)] if float(digits) % 180 else ''}"


def label_grid(pen: Pen, lines: list[GridLine], view: View) -> None:
    """Under the map, and up its left side. The pen's origin is the view's lower left corner."""
    on_paper = np.array([shapely.LineString(view.on_paper(line.xy)) for line in lines], dtype=object)
    for axis, length in enumerate(view.size):
        edge = shapely.LineString([(0, 0), (0, length) if axis else (length, 0)])
        crossings, line = shapely.get_coordinates(shapely.intersection(on_paper, edge), return_index=True)
        free_from = 0.0
        for at, label in sorted(zip(crossings[:, axis].tolist(), (lines[i].label for i in line), strict=True)):
            half = text_width(label, _SIZE) / 2
            if at - half >= free_from and at + half <= length:
                x, y = (-3, at) if axis else (at, -7)
                pen.text(x, y, label, _SIZE, align=0.5, colour=FAINT, angle=90 * axis)
                free_from = at + half + 4
