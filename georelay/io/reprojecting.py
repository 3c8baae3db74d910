"""Layers whose points may have heights: from one CRS to another, and which of them are the same place."""

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS, Transformer

from georelay.model.vertical import horizontal, metres_per_z
from georelay.support.arrays import Bools, Floats


def reprojected(gdf: GeoDataFrame, crs: CRS) -> GeoDataFrame:
    """Z changes only its unit. PROJ would shift its datum, or not, by the grids that happen to be installed."""
    if not gdf.has_z.any() or gdf.crs == crs:
        return gdf.to_crs(crs)
    transformer = Transformer.from_crs(horizontal(gdf.crs), horizontal(crs), always_xy=True)
    scale = metres_per_z(gdf.crs) / metres_per_z(crs)

    def moved(points: Floats) -> Floats:
        return np.column_stack([*transformer.transform(*points.T[:2].tolist()), points[:, 2] * scale])

    return gdf.set_geometry(shapely.transform(gdf.geometry.to_numpy(), moved, include_z=True), crs=crs)


def coincide(points: GeoDataFrame, others: GeoDataFrame, near: float, near_in_height: float) -> Bools:
    """Which points are that near to one of the others. `near` is in the CRS's unit, and the height in metres."""
    own = points.geometry.to_numpy()
    theirs = others.geometry.to_numpy()
    row, other = shapely.STRtree(theirs).query(own, "dwithin", near)
    rise = (shapely.get_z(own[row]) - shapely.get_z(theirs[other])) * metres_per_z(points.crs)
    return np.isin(np.arange(len(points)), row[~(np.abs(rise) > near_in_height)])
