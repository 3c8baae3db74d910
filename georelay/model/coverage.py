"""Where a device would hear a network. The device is a site's radio at the usual height."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from georelay.model.map_context import ToWorld
from georelay.support.arrays import Floats, Ints

# What a map shows of a place.
UNHEARD, ONE_NODE, SEVERAL_NODES, UNKNOWN = range(4)


def cover_points(cover: GeoDataFrame) -> Floats:
    """Along the ground to cover, in its own CRS. Long edges are cut, since they bend in any other."""
    shapes = cover.geometry.to_numpy()
    if len(shapes) and (size := np.ptp(cover.total_bounds.reshape(2, 2), axis=0).max()) > 0:
        shapes = shapely.segmentize(shapes, size / 100)
    return np.asarray(shapely.get_coordinates(shapes))


@dataclass(frozen=True)
class CoverageRaster:
    """Square cells, with NaN for nodata. They are worked out as the strips are read."""

    crs: CRS | None
    left: float
    top: float
    cell: float  # in the unit of the CRS
    columns: int
    rows: int
    bands: dict[str, str]  # each one's description and unit
    strips: Iterator[Floats]  # by band, row and column, from the top down


class Coverage(Protocol):
    """Nothing is worked out until it is asked for."""

    def outline(self) -> Floats:
        """Points round all the ground on which a node may be heard: in WGS84, or in the drawing where that is flat."""

    def levels(self, to_world: ToWorld, low: Floats, high: Floats, side: int) -> Ints:
        """Rows of cells from the top of a box of a map's plane: `side` along its longer edge, or fewer if costly."""

    def raster(self, cell_size: float | None, cover: GeoDataFrame | None) -> CoverageRaster:
        """It takes in the ground to `cover`. `cell_size` is in metres, or the drawing's unit."""
