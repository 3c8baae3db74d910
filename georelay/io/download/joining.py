"""Lay tiles on one grid of degrees, with no seam between them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from georelay.io.download.store import BLOCK, Layout
from georelay.support.arrays import Floats, Ints

_ON_A_CENTRE = 1e-3  # cells

Blocks = Callable[[int, int], NDArray[Any]]  # a tile's, by row and column


@dataclass(frozen=True)
class Grid:
    """Longitudes run on unbroken across 180°."""

    longitudes: Floats  # of the cells' centres, from the west
    latitudes: Floats  # from the north


@dataclass(frozen=True)
class _Axis:
    """Where some of the grid's rows or columns fall among a tile's."""

    ours: slice
    before: Ints
    after: Ints
    shares: Floats  # of the way from the one to the other

    @classmethod
    def of(cls, places: Floats, count: int, *, is_continuous: bool) -> "_Axis":
        """`places` are in the tile's cells, with the first centre at 0."""
        nearest = np.floor(places + 0.5)
        places = np.where(np.abs(places - nearest) < _ON_A_CENTRE, nearest, places) if is_continuous else nearest
        first = np.searchsorted(places, 0, "left")
        last = np.searchsorted(places, count - 1, "right")
        places = places[first:last]
        before = np.floor(places).astype(np.int64)
        return cls(slice(first, last), before, np.ceil(places).astype(np.int64), places - before)

    @property
    def blocks(self) -> range:
        return range(self.before[0] // BLOCK, self.after[-1] // BLOCK + 1) if len(self.before) else range(0)


class Part:
    """What one tile gives to the grid. Heights are interpolated between its cells, and classes are not."""

    def __init__(self, grid: Grid, layout: Layout, turn: float, *, is_continuous: bool) -> None:
        """`turn` is added to the tile's longitudes."""
        across = (grid.longitudes - turn - layout.left) / layout.cell_width - 0.5
        down = (layout.top - grid.latitudes) / layout.cell_height - 0.5
        self._columns = _Axis.of(across, layout.columns, is_continuous=is_continuous)
        self._rows = _Axis.of(down, layout.rows, is_continuous=is_continuous)
        self.block_count = len(self._rows.blocks) * len(self._columns.blocks)

    def lay(self, blocks: Blocks, cells: NDArray[Any]) -> None:
        if not self.block_count:
            return
        rows = self._rows
        columns = self._columns
        own = np.block([[blocks(row, column) for column in columns.blocks] for row in rows.blocks])
        cells[rows.ours, columns.ours] = _sampled(_sampled(own, rows).T, columns).T


def _sampled(cells: NDArray[Any], axis: _Axis) -> NDArray[Any]:
    """Along the first axis."""
    first = axis.blocks.start * BLOCK
    before = cells[axis.before - first]
    if not axis.shares.any():
        return np.asarray(before)
    return np.asarray(before + axis.shares[:, None].astype(np.float32) * (cells[axis.after - first] - before))


def lay_sea(grid: Grid, cells: NDArray[Any], west: float, south: float, degrees: int, sea: float) -> None:
    """A tile has the cells on its west and north edges, and not those on the other two."""
    hair = 1e-9
    columns = (grid.longitudes >= west - hair) & (grid.longitudes < west + degrees - hair)
    rows = (grid.latitudes > south + hair) & (grid.latitudes <= south + degrees + hair)
    cells[np.ix_(rows, columns)] = sea


def close_seams(grid: Grid, heights: NDArray[np.float32], width: float) -> None:
    """Between the last centres of a coarse tile and the first of the next lie cells that neither has given.

    They are within `width` degrees of a whole one.
    """
    for cells, degrees in ((heights.T, grid.longitudes), (heights, grid.latitudes)):
        for whole in range(math.ceil(degrees.min()), math.floor(degrees.max()) + 1):
            near = np.abs(degrees - whole) <= width
            if np.isnan(cells[near]).any():
                cells[near] = pd.DataFrame(cells[near]).interpolate(limit_area="inside").to_numpy()
