"""Trees and buildings: heights above the ground, as the flat-topped cells of a raster or as polygons."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from georelay.support.arrays import Floats, Geometries, Ints
from georelay.support.compiled import kernel
from georelay.support.grid import Grid, columns_and_rows, grid_over, sort_into_cells
from georelay.terrain.extremes import extremes_of_cells
from georelay.terrain.raster import as_points
from georelay.terrain.surface import FLAT, Terrain, to_cell

_MOST_ENTRIES = 20  # in the grid, for each triangle on average
_ROUNDING = 0.5  # metres by which a point beside a corner stands off it


class Blocks(NamedTuple):
    """Polygons cut into triangles, since a straight line crosses a triangle in one stretch."""

    corners: Floats  # by triangle, anticlockwise
    heights: Floats
    grid: Grid
    starts: Ints
    members: Ints  # the triangles whose box touches each cell of the grid


@dataclass(frozen=True)
class Clutter:
    canopy: Terrain  # FLAT with polygons
    polygons: Geometries
    heights: Floats  # of the polygons

    @classmethod
    def of_raster(cls, canopy: Terrain) -> "Clutter":
        return cls(canopy, np.empty(0, object), np.empty(0))

    @classmethod
    def of_polygons(cls, polygons: Geometries, heights: Floats) -> "Clutter":
        kept = (heights > 0) & (shapely.area(polygons) > 0)
        return cls(FLAT, polygons[kept], heights[kept])

    @cached_property
    def blocks(self) -> Blocks:
        triangles, owner = shapely.get_parts(shapely.constrained_delaunay_triangles(self.polygons), return_index=True)
        corners = shapely.get_coordinates(shapely.orient_polygons(triangles)).reshape(-1, 4, 2)[:, :3].copy()
        return Blocks(corners, self.heights[owner], *_index(corners))

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.polygons)

    def heights_at(self, xy: Floats) -> Floats:
        found = np.zeros(len(xy))
        if self.canopy.present:
            _fill_canopy_heights(self.canopy, as_points(xy), found)
        point, polygon = self._tree.query(shapely.points(xy), "within")
        np.maximum.at(found, point, self.heights[polygon])
        return found

    def beside_corners(self, metres_per_unit: float) -> Floats:
        """Points just outside the polygons' corners, from where one sees along two sides."""
        hair = _ROUNDING / metres_per_unit
        outlines = shapely.buffer(shapely.simplify(self.polygons, 2 * hair), 4 * hair, join_style="bevel")
        return np.asarray(shapely.get_coordinates(outlines))


def _index(corners: Floats) -> tuple[Grid, Ints, Ints]:
    cells = len(corners) + 1
    while True:
        grid = grid_over(corners.reshape(-1, 2), cells, 0.0, 1e-9)
        first = columns_and_rows(grid, corners.min(axis=1))
        last = columns_and_rows(grid, corners.max(axis=1))
        sizes = last - first + 1
        counts = sizes.prod(axis=1)
        if counts.sum() <= _MOST_ENTRIES * len(corners):
            break
        cells = cells // 4 + 1
    triangle = np.repeat(np.arange(len(corners)), counts)
    row, column = np.divmod(np.arange(len(triangle)) - np.repeat(counts.cumsum() - counts, counts), sizes[triangle, 0])
    order, starts = sort_into_cells(grid, first[triangle] + np.column_stack([column, row]))
    return grid, starts, triangle[order]


@kernel
def _fill_canopy_heights(canopy: Terrain, xy: Floats, found: Floats) -> None:
    for i in range(len(xy)):
        u, v = to_cell(canopy, xy[i, 0], xy[i, 1])
        found[i] = extremes_of_cells(canopy, (u, v, 0.0, 0.0))[1]
