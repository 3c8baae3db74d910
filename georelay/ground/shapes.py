"""Bring polygons and lines into the frame. An edge is straight in its own CRS, so it is bent on the way."""

from collections.abc import Callable

import numpy as np
import shapely
from pyproj import CRS

from georelay.errors import InputError, TooLargeError
from georelay.ground.frame import WGS84, Frame, transform
from georelay.support.arrays import Bools, Floats, Geometries, Ints, grid_points

MAX_VERTICES = 5_000_000
_FARTHEST_EDGE = 9_000_000.0  # metres from the middle
Bounds = tuple[float, float, float, float]
Projection = Callable[[Floats], Floats]


def bounds_around(frame: Frame, xy: Floats, room: float) -> Bounds:
    edge = np.inf if frame.crs is None else _FARTHEST_EDGE / frame.radio_range
    low = xy[:, :2].min(axis=0)
    high = xy[:, :2].max(axis=0)
    left, bottom, right, top = np.clip(np.r_[low - room, high + room], -edge, edge).tolist()
    return left, bottom, right, top


def project_shapes(shapes: Geometries, crs: CRS | None, frame: Frame, bounds: Bounds, error: float) -> Geometries:
    return project_parts(shapes, crs, frame, bounds, error)[0]


def project_parts(
    shapes: Geometries, crs: CRS | None, frame: Frame, bounds: Bounds, error: float
) -> tuple[Geometries, Ints]:
    """The single parts within `bounds`, in the frame, with edges true to within `error`; and the shape of each."""
    near = [
        (np.empty(0, object), np.empty(0, np.int64)),
        *(_clip(shapes, box) for box in _boxes_over(bounds, crs, frame)),
    ]
    parts, owners = map(np.concatenate, zip(*near, strict=True))
    if shapely.get_num_coordinates(parts).sum() > MAX_VERTICES:
        raise TooLargeError(
            f"The shapes around the sites have over {MAX_VERTICES:,} vertices. Simplify them, or plan a smaller region."
        )
    project = projection(crs, frame)
    dimension = shapely.get_dimensions(parts)
    points, lines, polygons = (parts[dimension == wanted] for wanted in range(3))
    projected = [shapely.points(project(shapely.get_coordinates(points)))]
    if len(lines):
        xy, line = _bent(lines, project, error)
        projected.append(shapely.linestrings(xy, indices=line))
    if len(polygons):
        rings, polygon = shapely.get_rings(polygons, return_index=True)
        xy, ring = _bent(rings, project, error)
        polygons = shapely.polygons(shapely.linearrings(xy, indices=ring), indices=polygon)
        # A polygon round a pole meets itself along its seam.
        broken = ~shapely.is_valid(polygons)
        polygons[broken] = shapely.make_valid(polygons[broken], method="structure", keep_collapsed=False)
        projected.append(polygons)
    parts, rows = _clip(np.concatenate(projected), bounds)
    return parts, owners[np.argsort(dimension, kind="stable")][rows]


def may_lie_within(shapes: Geometries, crs: CRS | None, frame: Frame, bounds: Bounds) -> Bools:
    """By their bounding boxes alone."""
    own = shapely.bounds(shapes)
    found = np.zeros(len(shapes), np.bool_)
    for box in _boxes_over(bounds, crs, frame):
        found |= np.all((own[:, :2] <= box[2:]) & (own[:, 2:] >= box[:2]), axis=1)
    return found


def single_parts(shapes: Geometries) -> Geometries:
    return _parts(shapes)[0]


def _parts(shapes: Geometries) -> tuple[Geometries, Ints]:
    parts, owners = shapely.get_parts(shapes, return_index=True)
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts, rows = shapely.get_parts(parts, return_index=True)
        owners = owners[rows]
    return parts[~shapely.is_empty(parts)], owners[~shapely.is_empty(parts)]


def clip(shapes: Geometries, bounds: Bounds) -> Geometries:
    return _clip(shapes, bounds)[0]


def _clip(shapes: Geometries, bounds: Bounds) -> tuple[Geometries, Ints]:
    box = shapely.box(*bounds)
    parts, owners = _parts(shapes)
    shapely.prepare(box)
    touches = shapely.intersects(box, parts)
    parts = parts[touches]
    owners = owners[touches]
    crossing = ~shapely.contains(box, parts)
    parts[crossing] = shapely.intersection(parts[crossing], box)
    parts, rows = _parts(parts)
    return parts, owners[rows]


def projection(crs: CRS | None, frame: Frame) -> Projection:
    """From a layer's CRS to the frame, by the same datum shift that a reader of the plan will use."""
    if frame.is_flat:
        return lambda points: frame.from_world(frame.world_of(transform(points, crs, frame.crs)))
    via = crs
    if crs is not None and crs != frame.crs:
        middle = transform(frame.middle[None], WGS84, crs)
        detour = frame.world_of(transform(middle, crs, frame.crs))
        if 0.001 < frame.lengths(detour, transform(middle, crs, WGS84))[0] < 1000:
            via = frame.crs
    return lambda points: frame.from_world(transform(transform(points, crs, via), via, WGS84))


def _boxes_over(bounds: Bounds, crs: CRS | None, frame: Frame) -> list[Bounds]:
    """Boxes in `crs` that cover the frame's `bounds`: two where they straddle the edge of the map."""
    axes = np.linspace(bounds[:2], bounds[2:], 65).T
    xy = grid_points(*axes)
    world = transform(frame.to_plan(xy), frame.crs, WGS84) if frame.is_flat else frame.to_world(xy)
    from_degrees = projection(WGS84, frame) if frame.is_flat else frame.from_world
    for latitude in (-90.0, 90.0) if crs is not None else ():
        if shapely.intersects_xy(shapely.box(*bounds), *from_degrees(np.array([[0.0, latitude]]))[0]):
            world = np.r_[world, np.column_stack([np.linspace(-180, 180, 73), np.full(73, latitude)])]
    samples = transform(world, None if crs is None else WGS84, crs)
    samples = samples[np.isfinite(samples).all(axis=1)]
    if not len(samples):
        return []
    samples = samples[samples[:, 0].argsort()]
    gaps = np.diff(samples[:, 0], append=samples[-1, 0])
    straddles = gaps.max() > 0.3 * gaps.sum()
    groups = np.split(samples, [gaps.argmax() + 1]) if straddles else [samples]
    room = 0.05 * sum(np.ptp(group, axis=0) for group in groups) + 1e-9
    return [(*(group.min(axis=0) - room), *(group.max(axis=0) + room)) for group in groups]


def _bent(lines: Geometries, project: Projection, error: float) -> tuple[Floats, Ints]:
    """Project vertices, cutting each edge in three until it strays no more than `error` from its chord."""
    source, line = shapely.get_coordinates(lines, return_index=True)
    xy = project(source)
    doubtful = np.flatnonzero(line[:-1] == line[1:])
    while len(doubtful) and len(xy) < 4 * MAX_VERTICES:
        start = source[doubtful, None]
        step = (source[doubtful + 1] - source[doubtful])[:, None]
        thirds = start + step * np.array([[1 / 3], [2 / 3]])
        bent = project(thirds.reshape(-1, 2)).reshape(-1, 2, 2)
        chord = (xy[doubtful + 1] - xy[doubtful])[:, None]
        offset = bent - xy[doubtful, None]
        share = np.clip((offset * chord).sum(axis=2) / np.maximum((chord**2).sum(axis=2), 1e-300), 0, 1)
        strays = np.linalg.norm(offset - share[..., None] * chord, axis=2).max(axis=1) > error
        # A datum grid's edge is a true jump, which no cutting closes.
        strays &= np.abs(step[:, 0]).max(axis=1) > 1e-10 * (1 + np.abs(start[:, 0]).max(axis=1))
        split = doubtful[strays]
        at = np.repeat(split + 1, 2)
        source = np.insert(source, at, thirds[strays].reshape(-1, 2), axis=0)
        xy = np.insert(xy, at, bent[strays].reshape(-1, 2), axis=0)
        line = np.insert(line, at, line[at])
        doubtful = ((split + 2 * np.arange(len(split)))[:, None] + np.arange(3)).ravel()
    if not np.isfinite(xy).all():
        raise InputError("Some zone, area or candidate coordinates have no place in their CRS. Check that layer's CRS.")
    return xy, line
