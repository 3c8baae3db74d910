"""Compiled questions about closed ground: is this point in it, and where is its nearest border?

Each grid cell knows how many polygons cover its centre, so a point is judged by the few edges in its own cell.
Counting covers, not crossings, lets polygons overlap without the cost of a union.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from georelay.support.arrays import Floats, Geometries, Ints
from georelay.support.compiled import inner
from georelay.support.grid import Grid, column_and_row, columns_and_rows, grid_over, row_span, sort_into_cells

_MOST_RINGS = 16  # of cells, in a search for the nearest border


class Borders(NamedTuple):
    grid: Grid
    margin: float  # a point this near a border counts as closed
    starts: Ints
    covers: Ints
    edges: Floats  # x0, y0, x1, y1, with closed ground on the left


def index_borders(polygons: Geometries, margin: float) -> Borders:
    corners = shapely.get_coordinates(polygons)
    grid = grid_over(corners, max(8 * len(corners), 40_000), 2 * margin, max(1 / 32, 8 * margin))
    rings = shapely.segmentize(shapely.get_rings(shapely.orient_polygons(polygons)), 0.7 * grid.cell)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    first = np.flatnonzero(ring[:-1] == ring[1:])
    a = xy[first]
    b = xy[first + 1]
    low = columns_and_rows(grid, np.minimum(a, b) - margin)
    high = columns_and_rows(grid, np.maximum(a, b) + margin)
    places = np.concatenate([low + step for step in ((0, 0), (0, 1), (1, 0), (1, 1))])
    edge = np.tile(np.arange(len(a)), 4)
    touches = (places <= high[edge]).all(axis=1)
    order, starts = sort_into_cells(grid, places[touches])
    return Borders(grid, margin, starts, _covers(grid, a, b), np.hstack([a, b])[edge[touches][order]])


def _covers(grid: Grid, a: Floats, b: Floats) -> Ints:
    """Sweep each row of cell centres from the left, counting the borders crossed inwards and outwards."""
    a, b = ((end - (grid.left, grid.bottom)) / grid.cell - 0.5 for end in (a, b))
    crosses = np.floor(a[:, 1]) != np.floor(b[:, 1])
    a = a[crosses]
    b = b[crosses]
    row = np.floor(np.maximum(a[:, 1], b[:, 1]))
    column = np.ceil(a[:, 0] + (b[:, 0] - a[:, 0]) * (row - a[:, 1]) / (b[:, 1] - a[:, 1]))
    steps = np.zeros((grid.rows, grid.columns + 1), np.int64)
    np.add.at(steps, (row.astype(int), column.astype(int)), np.where(b[:, 1] < a[:, 1], 1, -1))
    return steps.cumsum(axis=1)[:, :-1].flatten()


@inner
def is_closed(borders: Borders, x: float, y: float) -> bool:
    grid = borders.grid
    edges = borders.edges
    column, row = column_and_row(grid, x, y)
    if not (0 <= column < grid.columns and 0 <= row < grid.rows):
        return False
    cell = row * grid.columns + column
    to_x = grid.left + (column + 0.5) * grid.cell - x
    to_y = grid.bottom + (row + 0.5) * grid.cell - y
    covers = borders.covers[cell]
    for i in range(borders.starts[cell], borders.starts[cell + 1]):
        ax = edges[i, 0] - x
        ay = edges[i, 1] - y
        bx = edges[i, 2] - x
        by = edges[i, 3] - y
        near_x, near_y = _nearest_to_origin(ax, ay, bx, by)
        if near_x * near_x + near_y * near_y <= borders.margin * borders.margin:
            return True
        if (to_x * ay > to_y * ax) != (to_x * by > to_y * bx):
            point_left = ax * by > ay * bx
            if point_left != ((ax - to_x) * (by - to_y) > (ay - to_y) * (bx - to_x)):
                covers += 1 if point_left else -1
    return bool(covers > 0)


@inner
def nearest_border(borders: Borders, x: float, y: float, within: float) -> tuple[float, float, float]:
    """The distance to the nearest border and the step to it. With none found: how far is clear, and no step."""
    grid = borders.grid
    edges = borders.edges
    if grid.rows == 0:
        return within, 0.0, 0.0
    within = min(within, _MOST_RINGS * grid.cell)
    radius = min(within, grid.cell / 2)
    while True:
        best = radius * radius
        step_x = 0.0
        step_y = 0.0
        first_column, first_row = column_and_row(grid, x - radius, y - radius)
        last_column, last_row = column_and_row(grid, x + radius, y + radius)
        for row in range(first_row, last_row + 1):
            start, stop = row_span(grid, borders.starts, row, first_column, last_column)
            for i in range(start, stop):
                dx, dy = _nearest_to_origin(edges[i, 0] - x, edges[i, 1] - y, edges[i, 2] - x, edges[i, 3] - y)
                if dx * dx + dy * dy < best:
                    best = dx * dx + dy * dy
                    step_x = dx
                    step_y = dy
        if best < radius * radius or radius >= within:
            return math.sqrt(best), step_x, step_y
        radius = min(within, 3 * radius)


@inner
def _nearest_to_origin(ax: float, ay: float, bx: float, by: float) -> tuple[float, float]:
    dx = bx - ax
    dy = by - ay
    share = min(1.0, max(0.0, -(ax * dx + ay * dy) / (dx * dx + dy * dy + 1e-300)))
    return ax + share * dx, ay + share * dy
