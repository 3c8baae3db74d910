"""Nodes that had no GPS fix, and were exported at or near 0, 0."""

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS, Transformer

from georelay.errors import warn
from georelay.io.degrees import WGS84
from georelay.io.read.request import Raw
from georelay.support.arrays import Bools, Floats

_METRES_PER_DEGREE = 111_000
# A mesh that blurs positions for privacy moves 0, 0 by up to a quarter of a degree. The nearest land is 570 km away.
_NEAR = 50_000  # metres
_BESIDE = 250_000  # metres


def without_no_fix(raw: Raw, *, sites_are_beside_zero: bool | None) -> Raw:
    """Leave them out, unless the deployment really is there. The sites, for which that is None, show it themselves."""
    if raw.features.crs is None or raw.is_from_plan:
        return raw
    geometries = raw.features.geometry.to_numpy()
    is_point = shapely.get_dimensions(geometries) == 0
    xy = shapely.bounds(geometries)[:, :2]
    at_zero, beside = _round_zero(xy, raw.features.crs)
    exactly = is_point & ~xy.any(axis=1)
    if sites_are_beside_zero is None:
        is_one_spot = len(xy) > 1 and not np.ptp(xy, axis=0).any()
        sites_are_beside_zero = bool((beside & ~at_zero).any() or (at_zero.all() and not is_one_spot))
    if sites_are_beside_zero:
        if exactly.sum() > 1:
            warn(f"{raw.name} has {raw.describe(exactly)} at exactly 0, 0. If they had no GPS fix, delete them.")
        return raw
    if not (unfixed := at_zero & is_point).any():
        return raw
    warn(f"{raw.name}: left out {raw.describe(unfixed)} with no position: at or near 0, 0, as with no GPS fix.")
    return raw.having(raw.features[~unfixed])


def is_beside_zero(sites: GeoDataFrame) -> bool:
    xy = shapely.get_coordinates(sites.geometry.to_numpy())
    return sites.crs is not None and bool(_round_zero(xy, sites.crs)[1].any())


def _round_zero(xy: Floats, crs: CRS) -> tuple[Bools, Bools]:
    """Which points could stand for no position, and which are close enough to those to be their neighbours."""
    unit = crs.axis_info[0].unit_conversion_factor
    from_origin = np.hypot(*xy.T) * (np.degrees(unit) * _METRES_PER_DEGREE if crs.is_geographic else unit)
    if crs.is_geographic:
        return from_origin < _NEAR, from_origin < _BESIDE
    distances = np.hypot(*(xy - Transformer.from_crs(WGS84, crs, always_xy=True).transform(0, 0)).T) * unit
    at_zero = distances < _NEAR
    beside = distances < _BESIDE
    operation = crs.coordinate_operation
    # A false origin is put where nothing will be mapped. A true one, such as a pole, may well have a site.
    parameters = operation.params if operation else []
    if any(parameter.value and parameter.name.lower().startswith(("false", "easting")) for parameter in parameters):
        return at_zero | (from_origin < 1), beside | (from_origin < _NEAR)
    return at_zero, beside
