"""The metric frame: an azimuthal equidistant plane about the middle of the sites, in units of the range.

It never shortens a distance, so a hop that fits in the frame fits on the ground. Three coordinate systems meet
here: a layer's own CRS, "world" (WGS84 longitude and latitude, or the drawing itself when flat), and the frame.

The rectilinear metric needs the axes of the sites' CRS, so there the world is that grid in metres, and is flat. In
space a point has a third column, which points up and is in metres in the world.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from georelay.errors import InputError
from georelay.ground.pairs import step_lengths
from georelay.model.metric import PLANE, Metric
from georelay.model.vertical import horizontal, metres_per_z
from georelay.support.arrays import Floats
from georelay.support.messages import compose

WGS84 = CRS.from_epsg(4326)
MAX_RADIUS = 5_000_000.0  # metres from the middle to the farthest site
_GEOD = Geod(ellps="WGS84")
_TIGHTEST_RADIUS = 6_356_752.0  # of the earth's Gaussian curvature, at the equator


@lru_cache(maxsize=32)
def _transformer(source: CRS, target: CRS) -> Transformer:
    try:
        return Transformer.from_crs(horizontal(source), horizontal(target), always_xy=True)
    except ProjError:
        odd = target if source == WGS84 else source
        raise InputError(
            compose(
                "The CRS {crs!r} has no known place on the earth. Save the layer in a map CRS, or pass {planar=True} "
                "to take its coordinates as a flat drawing.",
                crs=odd.name,
            )
        ) from None


def transform(points: Floats, source: CRS | None, target: CRS | None) -> Floats:
    """On the map, without heights. Points that have no place in the target come back infinite."""
    if source is None or target is None or not len(points) or source == target:
        return np.array(points[:, :2], dtype=np.float64)
    return np.column_stack(_transformer(source, target).transform(*_columns(*points.T[:2])))


def world_of(points: Floats, crs: CRS | None, metric: Metric) -> Floats:
    """World coordinates of points in the plan's CRS."""
    if metric.is_rectilinear:
        return points * _metres_per_unit(crs)
    return np.column_stack([transform(points, crs, WGS84), points[:, 2:] * metres_per_z(crs)])


def _metres_per_unit(crs: CRS | None) -> float:
    return 1.0 if crs is None else float(crs.axis_info[0].unit_conversion_factor)


def _columns(*arrays: Floats) -> list[Any]:
    """Arguments of one length for pyproj. It takes an array of one element for a scalar, but not a list."""
    return [column.tolist() if column.size == 1 else column for column in np.broadcast_arrays(*arrays)]


def _inverse(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The azimuth and length of each geodesic."""
    azimuth, _, length = _GEOD.inv(*_columns(*a.T[:2], *b.T[:2]))
    return np.asarray(azimuth), np.asarray(length)


def _forward(start: Floats, azimuth: Floats, length: Floats) -> Floats:
    return np.column_stack(_GEOD.fwd(*_columns(*start.T[:2], azimuth, length))[:2])


@dataclass(frozen=True)
class Frame:
    crs: CRS | None  # of the sites, and so of the plan; None in a flat drawing
    middle: Floats  # in world coordinates
    radio_range: float
    metric: Metric = PLANE
    base: float = 0.0  # the height of the origin, in the world

    @classmethod
    def about(cls, world: Floats, crs: CRS | None, radio_range: float, metric: Metric = PLANE) -> "Frame":
        base = float(world[0, 2]) if metric.has_heights else 0.0
        world = world[:, :2]
        middle = world[0]
        if crs is not None and not metric.is_rectilinear:
            lon, lat = np.radians(world.T)
            x = (np.cos(lat) * np.cos(lon)).mean()
            y = (np.cos(lat) * np.sin(lon)).mean()
            z = np.sin(lat).mean()
            middle = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
        rough = cls(crs, middle, radio_range, metric)
        xy = rough.from_world(world)
        return cls(crs, rough.to_world((xy.min(axis=0) + xy.max(axis=0))[None] / 2)[0], radio_range, metric, base)

    @property
    def is_flat(self) -> bool:
        return self.crs is None or self.metric.is_rectilinear

    def in_the_plane(self) -> "Frame":
        """The same map, measured by straight lines."""
        return Frame(None if self.is_flat else self.crs, self.middle, self.radio_range)

    @property
    def curvature(self) -> float:
        """Radians of the earth's arc in one range."""
        return 0.0 if self.is_flat else self.radio_range / _TIGHTEST_RADIUS

    @property
    def noise(self) -> float:
        """How far, in ranges, rounding can move a point on its way to a file and back."""
        metres = 8 * float(np.spacing(max(np.abs(self.middle).max(), abs(self.base)))) if self.is_flat else 1e-7
        return metres / self.radio_range

    def stretch(self, radius: Floats | float) -> Floats:
        """The most by which the frame lengthens a distance within `radius` of its origin."""
        return np.asarray(1 / np.sinc(np.minimum(radius * self.curvature, 3.0) / np.pi))

    def from_world(self, world: Floats) -> Floats:
        heights = (world[:, 2:] - self.base) / self.radio_range
        if self.is_flat:
            return np.column_stack([(world[:, :2] - self.middle) / self.radio_range, heights])
        azimuth, length = _inverse(self.middle[None], world)
        angle = np.radians(azimuth)
        radius = length / self.radio_range
        return np.column_stack([np.sin(angle) * radius, np.cos(angle) * radius, heights])

    def to_world(self, xy: Floats) -> Floats:
        heights = xy[:, 2:] * self.radio_range + self.base
        xy = xy[:, :2]
        if self.is_flat:
            return np.column_stack([xy * self.radio_range + self.middle, heights])
        places = _forward(self.middle[None], np.degrees(np.arctan2(*xy.T)), np.hypot(*xy.T) * self.radio_range)
        return np.column_stack([places, heights])

    def world_of(self, points: Floats) -> Floats:
        return world_of(points, self.crs, self.metric)

    def to_plan(self, xy: Floats) -> Floats:
        """Coordinates in the plan's CRS that read back as `xy`."""
        if self.metric.is_rectilinear:
            return self.to_world(xy) / _metres_per_unit(self.crs)
        if xy.shape[1] > 2:
            return np.column_stack([self.to_plan(xy[:, :2]), self.to_world(xy)[:, 2] / metres_per_z(self.crs)])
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
        if self.is_flat:
            return step_lengths(a - b, self.metric)
        return step_lengths(np.column_stack([_inverse(a, b)[1], (a - b)[:, 2:]]), self.metric)

    def along(self, a: Floats, b: Floats, fractions: Floats) -> Floats:
        """Frame points on the true straight line between two world points."""
        points = a + np.outer(fractions, b - a)
        if not self.is_flat:
            azimuth, length = _inverse(a[None], b[None])
            points[:, :2] = _forward(a[None], azimuth, fractions * length)
        return self.from_world(points)
