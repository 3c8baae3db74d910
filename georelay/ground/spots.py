"""A finite set of points on which relays may stand."""

from typing import NamedTuple

import numpy as np
import shapely

from georelay.support.arrays import Floats, Geometries, Ints
from georelay.support.compiled import inner
from georelay.support.grid import Grid, column_and_row, columns_and_rows, grid_over, row_span, sort_into_cells

_SPOTS_PER_RANGE = 200
_MOST_LINE_SPOTS = 1_000_000


class Spots(NamedTuple):
    grid: Grid
    starts: Ints
    xy: Floats  # in the order of the cells. Candidates in space have their heights too


def index_spots(xy: Floats) -> Spots:
    xy = np.unique(xy, axis=0)
    grid = grid_over(xy[:, :2], 4 * len(xy) + 1, 0.0, 1 / 8)
    order, starts = sort_into_cells(grid, columns_and_rows(grid, xy[:, :2]))
    return Spots(grid, starts, np.ascontiguousarray(xy[order]))


def spots_on(shapes: Geometries) -> Floats:
    """Points as they are, and lines as their vertices and close-set points between them."""
    if shapely.has_z(shapes).any():
        return np.asarray(shapely.get_coordinates(shapes, include_z=True))
    spacing = max(1 / _SPOTS_PER_RANGE, shapely.length(shapes).sum() / _MOST_LINE_SPOTS)
    return np.asarray(shapely.get_coordinates(shapely.segmentize(shapes, spacing)))


@inner
def nearest_spot(spots: Spots, x: float, y: float, within: float) -> int:
    """The index of the nearest spot, or -1."""
    radius = min(within, spots.grid.cell / 2)
    while True:
        best = radius * radius
        found = -1
        first_column, first_row = column_and_row(spots.grid, x - radius, y - radius)
        last_column, last_row = column_and_row(spots.grid, x + radius, y + radius)
        for row in range(first_row, last_row + 1):
            start, stop = row_span(spots.grid, spots.starts, row, first_column, last_column)
            for i in range(start, stop):
                squared = (spots.xy[i, 0] - x) ** 2 + (spots.xy[i, 1] - y) ** 2
                if squared <= best:
                    best = squared
                    found = i
        if found >= 0 or radius >= within:
            return found
        radius = min(within, 3 * radius)
