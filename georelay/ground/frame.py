"""The metric frame: an azimuthal equidistant plane about the middle of the sites, in units of the range.

It never shortens a distance, so a hop that fits in the frame fits on the ground. Three coordinate systems meet
here: a layer's own CRS, "world" (WGS84 longitude and latitude, or the drawing itself when flat), and the frame.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from georelay.errors import InputError
from georelay.support.arrays import Floats

WGS84 = CRS.from_epsg(4326)
MAX_RADIUS = 5_000_000.0  # metres from the middle to the farthest site
_GEOD = Geod(ellps="WGS84")
_TIGHTEST_RADIUS = 6_356_752.0  # of the earth's Gaussian curvature, at the equator


@lru_cache(maxsize=32)
def _transformer(source: CRS, target: CRS) -> Transformer:
    try:
        return Transformer.from_crs(source, target, always_xy=True)
    except ProjError:
        odd = target if source == WGS84 else source
        raise InputError(
            f"The CRS {odd.name!r} has no known place on the earth. Save the layer in a map CRS, or pass --planar "
            "to take its coordinates as a flat drawing."
        ) from None


def transform(points: Floats, source: CRS | None, target: CRS | None) -> Floats:
    """Points that have no place in the target come back infinite."""
    if source is None or target is None or not len(points) or source == target:
        return np.array(points, dtype=np.float64).reshape(-1, 2)
    return np.column_stack(_transformer(source, target).transform(*_columns(*points.T)))


def _columns(*arrays: Floats) -> list[Any]:
    """Arguments of one length for pyproj. It takes an array of one element for a scalar, but not a list."""
    return [column.tolist() if column.size == 1 else column for column in np.broadcast_arrays(*arrays)]


def _inverse(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The azimuth and length of each geodesic."""
    azimuth, _, length = _GEOD.inv(*_columns(*a.T, *b.T))
    return np.asarray(azimuth), np.asarray(length)


def _forward(start: Floats, azimuth: Floats, length: Floats) -> Floats:
    return np.column_stack(_GEOD.fwd(*_columns(*start.T, azimuth, length))[:2])


@dataclass(frozen=True)
class Frame:
    crs: CRS | None  # of the sites, and so of the plan; None in a flat drawing
    middle: Floats  # in world coordinates
    radio_range: float

    @classmethod
    def about(cls, world: Floats, crs: CRS | None, radio_range: float) -> "Frame":
        middle = world[0]
        if crs is not None:
            lon, lat = np.radians(world.T)
            x, y, z = (np.cos(lat) * np.cos(lon)).mean(), (np.cos(lat) * np.sin(lon)).mean(), np.sin(lat).mean()
            middle = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
        rough = cls(crs, middle, radio_range)
        xy = rough.from_world(world)
        return cls(crs, rough.to_world((xy.min(axis=0) + xy.max(axis=0))[None] / 2)[0], radio_range)

    @property
    def curvature(self) -> float:
        """Radians of the earth's arc in one range."""
        return 0.0 if self.crs is None else self.radio_range / _TIGHTEST_RADIUS

    @property
    def noise(self) -> float:
        """How far, in ranges, rounding can move a point on its way to a file and back."""
        metres = 8 * float(np.spacing(np.abs(self.middle).max())) if self.crs is None else 1e-7
        return metres / self.radio_range

    def stretch(self, radius: Floats | float) -> Floats:
        """The most by which the frame lengthens a distance within `radius` of its origin."""
        return np.asarray(1 / np.sinc(np.minimum(radius * self.curvature, 3.0) / np.pi))

    def from_world(self, world: Floats) -> Floats:
        if self.crs is None:
            return (world - self.middle) / self.radio_range
        azimuth, length = _inverse(self.middle[None], world)
        angle = np.radians(azimuth)
        return np.asarray(np.column_stack([np.sin(angle), np.cos(angle)]) * (length / self.radio_range)[:, None])

    def to_world(self, xy: Floats) -> Floats:
        if self.crs is None:
            return xy * self.radio_range + self.middle
        return _forward(self.middle[None], np.degrees(np.arctan2(*xy.T)), np.hypot(*xy.T) * self.radio_range)

    def world_of(self, points: Floats) -> Floats:
        """World coordinates of points in the plan's CRS."""
        return transform(points, self.crs, WGS84)

    def to_plan(self, xy: Floats) -> Floats:
        """Coordinates in the plan's CRS that read back as `xy`."""
        aim = xy
        points = transform(self.to_world(aim), WGS84, self.crs)
        # Datum shifts and some projections invert only to a millimetre or so: aim off by the miss.
        for _ in range(2):
            miss = self.from_world(self.world_of(points)) - xy
            if not (np.abs(miss) > self.noise / 10).any():
                break
            aim = aim - miss
            points = transform(self.to_world(aim), WGS84, self.crs)
        return points

    def lengths(self, a: Floats, b: Floats) -> Floats:
        """True distances between world points, in metres or drawing units."""
        return np.hypot(*(a - b).T) if self.crs is None else _inverse(a, b)[1]

    def along(self, a: Floats, b: Floats, fractions: Floats) -> Floats:
        """Frame points on the true straight line between two world points."""
        if self.crs is None:
            return self.from_world(a + np.outer(fractions, b - a))
        azimuth, length = _inverse(a[None], b[None])
        return self.from_world(_forward(a[None], azimuth, fractions * length))
