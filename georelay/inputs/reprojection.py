"""Bring a layer of nodes into the sites' CRS."""

import numpy as np
from geopandas import GeoDataFrame
from pyproj import CRS

from georelay.errors import InputError, warn
from georelay.ground.frame import transform
from georelay.io.reprojecting import reprojected
from georelay.model.inputs import coordinates
from georelay.model.vertical import has_vertical_axis, metres_per_z


def in_crs_of(sites: GeoDataFrame, points: GeoDataFrame) -> GeoDataFrame:
    if not np.isfinite(transform(coordinates(points), points.crs, sites.crs)).all():
        raise InputError("Some relays or gateways have no place in the sites' CRS. Check the CRS of both layers.")
    if sites.crs is None or points.empty:
        return points.set_crs(sites.crs, allow_override=True)
    _warn_of_other_heights(sites, points)
    return reprojected(points, sites.crs)


def _warn_of_other_heights(sites: GeoDataFrame, points: GeoDataFrame) -> None:
    """Where two layers with Z may not count it alike."""
    if sites.crs is None or not (points.has_z.any() and sites.has_z.any()):
        return
    if has_vertical_axis(sites.crs) and has_vertical_axis(points.crs):
        if _datum(sites.crs) != _datum(points.crs):
            warn(
                f"The sites' heights count from {_datum(sites.crs)}, and the relays' from {_datum(points.crs)}. They "
                "were taken as one. If the two differ by much there, convert a layer first."
            )
    elif metres_per_z(sites.crs) != metres_per_z(points.crs):
        without, stated = ("relays", sites.crs) if has_vertical_axis(sites.crs) else ("sites", points.crs)
        warn(
            f"The CRS of the {without} has no vertical unit, so their heights were read as metres upward, and not as "
            f"in {stated.name}. If they are in that CRS too, assign it to their layer."
        )


def _datum(crs: CRS) -> str:
    vertical = crs.sub_crs_list[-1] if crs.is_compound else None
    return "the ellipsoid" if vertical is None else str((vertical.datum or vertical).name)
