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


class GridLine(NamedTuple):
    xy: Floats
    label: str


def grid_lines(content: MapContent, view: View) -> list[GridLine]:
    projection = content.projection
    counts = np.maximum(view.size // _SPACING, 2).astype(int).tolist()
    samples = grid_points(*np.linspace(view.low, view.high, _SAMPLES).T)
    x, y = content.to_world(samples).T
    pole = projection and projection.pole_within(view.low, view.high)
    if projection:
        x = x[len(x) // 2] + (x - x[len(x) // 2] + 180) % 360 - 180  # unbroken across 180°
    xs = np.arange(-180.0, 181, 30) if pole else _round_values(x, counts[0])
    ys = _round_values(np.append(y, pole[0]) if pole else y, counts[1])
    if not projection:
        lines = [GridLine(np.array([(at, ys[0]), (at, ys[-1])]), f"x {_digits(at, xs)}") for at in xs]
        return lines + [GridLine(np.array([(xs[0], at), (xs[-1], at)]), f"y {_digits(at, ys)}") for at in ys]
    south, north = np.clip(ys[[0, -1]], -90, 90)
    lines = [GridLine(np.linspace((at, south), (at, north), 24), _angle((at + 180) % 360 - 180, xs, "EW")) for at in xs]
    steps = 180 if pole else 24
    lines += [
        GridLine(np.linspace((xs[0], at), (xs[-1], at), steps), _angle(at, ys, "NS")) for at in ys if abs(at) < 90
    ]
    lines = [GridLine(projection.from_degrees(line.xy), line.label) for line in lines]
    return [line for line in lines if np.isfinite(line.xy).all()]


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
