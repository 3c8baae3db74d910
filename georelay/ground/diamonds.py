"""What shapely's buffers and distances are in the rectilinear metric, whose circle is a diamond."""

import numpy as np
import shapely

from georelay.ground.shapes import single_parts
from georelay.support.arrays import Floats, Geometries

_CORNERS = np.array([[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]])
_ROUNDING = 1e-12


def diamonds(xy: Floats, radii: Floats) -> Geometries:
    return np.asarray(shapely.polygons(xy[:, None] + radii[:, None, None] * _CORNERS))


def buffer(shape: shapely.Geometry, radius: float) -> shapely.Geometry:
    """All ground within `radius` of the shape: itself, and what a diamond sweeps along each of its edges."""
    corners = (_edges(shape)[:, :, None] + radius * _CORNERS).reshape(-1, 8, 2)
    swept = shapely.convex_hull(shapely.linestrings(corners))
    # Each sweep leaves vertices along the straight edges, which the next would sweep again.
    return shapely.simplify(shapely.union_all(np.r_[swept, single_parts(np.array([shape]))]), _ROUNDING)


def nearest_point(shape: shapely.Geometry, xy: Floats) -> Floats:
    """From outside, it is a vertex, or where an edge crosses one of the axes through `xy`."""
    if shapely.intersects_xy(shape, *xy):
        return xy
    edges = _edges(shape)
    starts = edges[:, 0]
    steps = edges[:, 1] - edges[:, 0]
    crossings = np.divide(xy - starts, steps, out=np.zeros_like(steps), where=steps != 0).clip(0, 1)
    points = np.r_[edges.reshape(-1, 2), (starts[:, None] + crossings[:, :, None] * steps[:, None]).reshape(-1, 2)]
    return np.asarray(points[np.abs(points - xy).sum(axis=1).argmin()])


def are_within(large: shapely.Geometry, small: shapely.Geometry, distance: float) -> bool:
    if shapely.dwithin(large, small, distance / np.sqrt(2)):
        return True
    around = shapely.box(*(shapely.bounds(large) + 2 * distance * np.array([-1, -1, 1, 1])))
    return bool(shapely.intersects(large, buffer(shapely.intersection(small, around), distance)))


def _edges(shape: shapely.Geometry) -> Floats:
    """By edge, end and axis. A point is an edge of no length."""
    parts = single_parts(np.array([shape]))
    paths = np.r_[shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1]]
    xy, path = shapely.get_coordinates(paths, return_index=True)
    points = shapely.get_coordinates(parts[shapely.get_dimensions(parts) == 0])
    return np.asarray(np.r_[np.stack([xy[:-1], xy[1:]], axis=1)[path[:-1] == path[1:]], np.stack([points] * 2, axis=1)])
