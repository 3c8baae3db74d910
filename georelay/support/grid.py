"""A uniform grid over segments or points, in the form that compiled code reads."""

import math
from typing import NamedTuple

import numpy as np

from georelay.support.arrays import Floats, Ints
from georelay.support.compiled import inner

_MAX_CELLS = 4_000_000


class Grid(NamedTuple):
    left: float
    bottom: float
    cell: float
    columns: int
    rows: int


def grid_over(points: Floats, cells: int, margin: float, least_cell: float) -> Grid:
    if not len(points):
        return Grid(0.0, 0.0, 1.0, 0, 0)
    low = points.min(axis=0) - margin
    size = np.ptp(points, axis=0) + 2 * margin
    cells = min(cells, _MAX_CELLS)
    cell = max(math.sqrt(size.prod() / cells), float(size.max()) / cells, least_cell)
    # Irrational offsets keep cell centres off the round coordinates that people draw on.
    low -= cell * np.array([math.pi - 3, math.e - 2])
    columns, rows = (size // cell + 2).astype(int).tolist()
    return Grid(float(low[0]), float(low[1]), cell, columns, rows)


def columns_and_rows(grid: Grid, points: Floats) -> Ints:
    return np.floor((points - (grid.left, grid.bottom)) / grid.cell).astype(np.int64)


def sort_into_cells(grid: Grid, places: Ints) -> tuple[Ints, Ints]:
    """The order that groups items by cell, and where each cell starts in it."""
    cells = places[:, 1] * grid.columns + places[:, 0]
    sizes = np.bincount(cells, minlength=grid.columns * grid.rows)
    return np.argsort(cells, kind="stable"), np.r_[0, np.cumsum(sizes)].astype(np.int64)


@inner
def column_and_row(grid: Grid, x: float, y: float) -> tuple[int, int]:
    return math.floor((x - grid.left) / grid.cell), math.floor((y - grid.bottom) / grid.cell)


@inner
def row_span(grid: Grid, starts: Ints, row: int, first: int, last: int) -> tuple[int, int]:
    """The items in columns `first` to `last` of a row. Any of these may lie off the grid."""
    first = max(first, 0)
    last = min(last, grid.columns - 1)
    if row < 0 or row >= grid.rows or first > last:
        return 0, 0
    return starts[row * grid.columns + first], starts[row * grid.columns + last + 1]
