"""Where a point of the world falls on a raster's grid."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from georelay.support.arrays import Floats


class RasterGrid:
    """Maps WGS84 points (drawing points, if `crs` is None) to pixels, without a jump around the point `near`."""

    def __init__(self, transform: Any, width: int, height: int, crs: CRS | None, *, near: Floats) -> None:
        self._forward = np.reshape(tuple(transform)[:6], (2, 3))
        self._inverse = np.reshape(tuple(~transform)[:6], (2, 3))
        self._transformer = None if crs is None else _one_operation(crs.to_2d(), near)
        self._period = 0.0 if crs is None else _period(crs.to_2d())
        self._middle = transform.c + (transform.a * width + transform.b * height) / 2
        # Longitudes are taken to the turn nearest the sites, and the sites to the turn nearest the raster.
        self._middle = float(self.project(near[None])[0, 0])
        columns = self._period / abs(transform.a) if transform.b == transform.d == 0 else 0.0
        # The number of columns after which the grid repeats; 0 if it never does.
        self.wrap = round(columns) if abs(columns - round(columns)) < 0.05 else 0

    def project(self, world: Floats) -> Floats:
        """Coordinates in the raster's CRS; NaN where it has none."""
        if self._transformer is None:
            return world
        # pyproj takes an array of one element for a scalar, which numpy warns of.
        xy = np.column_stack(self._transformer.transform(*(world.T.tolist() if len(world) == 1 else world.T)))
        xy[~np.isfinite(xy)] = np.nan
        if self._period:
            xy[:, 0] -= self._period * np.round((xy[:, 0] - self._middle) / self._period)
        return xy

    def to_pixel(self, world: Floats) -> Floats:
        return np.asarray(self.project(world) @ self._inverse[:, :2].T + self._inverse[:, 2])

    def to_world(self, pixels: Floats) -> Floats:
        xy: Floats = pixels @ self._forward[:, :2].T + self._forward[:, 2]
        if self._transformer is None:
            return xy
        return np.column_stack(self._transformer.transform(xy[:, 0], xy[:, 1], direction="INVERSE"))


def _one_operation(crs: CRS, near: Floats) -> Transformer:
    """PROJ picks a datum shift point by point, which tears the ground where two meet. Keep the one for `near`."""
    transformer = Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    x, _ = transformer.transform(float(near[0]), float(near[1]))
    try:
        return transformer.get_last_used_operation() if math.isfinite(x) else transformer
    except ProjError:  # from WGS84 to itself no operation is used
        return transformer


@lru_cache(maxsize=8)  # tiles share their CRS
def _period(crs: CRS) -> float:
    """How far x runs in one turn round the earth, in degrees or on a cylinder such as Mercator's; else 0."""
    if crs.is_geographic:
        return 2 * math.pi / float(crs.axis_info[0].unit_conversion_factor)
    longitudes, latitudes = np.meshgrid(np.arange(-157.5, 180, 45), [10.0, 50.0])
    x, _ = Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform(longitudes, latitudes)
    if not np.isfinite(x).all():
        return 0.0
    steps = np.diff(x)
    eighth = float(np.median(steps))
    # One step at each latitude may cross the seam.
    return 8 * abs(eighth) if np.count_nonzero(~np.isclose(steps, eighth, rtol=1e-9)) <= 2 else 0.0
