"""The CRS in which a raster is written, and the ways between a CRS and the frame."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from pyproj import CRS

from georelay.ground.frame import WGS84, Frame, transform
from georelay.model.vertical import horizontal
from georelay.support.arrays import Floats

_RIM_STEPS = 64  # along each edge
_MOST_DISTORTION = 0.05


@dataclass(frozen=True)
class Plane:
    crs: CRS | None
    metres: float  # in its unit; 1 in a flat drawing
    to_frame: Callable[[Floats], Floats]
    from_frame: Callable[[Floats], Floats]


def raster_plane(frame: Frame, points: Floats) -> Plane:
    """The sites' own where it shows the box round these frame points at its true scale, and otherwise the frame."""
    crs = frame.crs
    if crs is None or crs.is_projected or frame.is_flat:
        own = Plane(
            None if crs is None else horizontal(crs),
            1.0 if crs is None else float(crs.axis_info[0].unit_conversion_factor),
            lambda xy: frame.from_world(frame.world_of(xy)),
            frame.to_plan,
        )
        if frame.is_flat or _is_true(own, frame, box_rim(points)):
            return own
    lon, lat = frame.middle.tolist()
    local = CRS.from_proj4(f"+proj=aeqd +lon_0={lon!r} +lat_0={lat!r} +datum=WGS84 +units=m")
    return Plane(local, 1.0, lambda xy: xy / frame.radio_range, lambda xy: xy * frame.radio_range)


def _is_true(plane: Plane, frame: Frame, rim: Floats) -> bool:
    """A tear at 180° shows as one long step."""
    with np.errstate(invalid="ignore"):
        steps = np.hypot(*np.diff(plane.from_frame(rim), axis=0).T) * plane.metres
    true_steps = np.hypot(*np.diff(rim, axis=0).T) * frame.radio_range
    return bool((np.abs(steps - true_steps) <= _MOST_DISTORTION * true_steps).all())


def in_frame(frame: Frame, points: Floats, crs: CRS | None) -> Floats:
    if frame.is_flat:
        return frame.from_world(frame.world_of(transform(points, crs, frame.crs)))
    return frame.from_world(transform(points, crs, WGS84))


def box_rim(points: Floats) -> Floats:
    """A closed ring of points along the box round these."""
    left, bottom = points.min(axis=0)
    right, top = points.max(axis=0)
    corners = np.array([(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)])
    along = np.linspace(0, 4, 4 * _RIM_STEPS + 1)
    return np.column_stack([np.interp(along, np.arange(5), axis) for axis in corners.T])
