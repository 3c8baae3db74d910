"""Angles in a geographic CRS."""

import math

import numpy as np
from pyproj import CRS, Transformer

from georelay.support.arrays import Floats

WGS84 = CRS.from_epsg(4326)
ROUNDING = 1e-6  # degrees by which a world map may overshoot its edge


def half_turn(crs: CRS) -> float:
    """180 for a geographic CRS in degrees, and 200 for one in grads."""
    return round(math.pi / crs.axis_info[0].unit_conversion_factor, 9)


def to_lonlat(xy: Floats, crs: CRS) -> Floats:
    return np.column_stack(Transformer.from_crs(crs, WGS84, always_xy=True).transform(*xy.T.tolist()))
