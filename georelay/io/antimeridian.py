"""Geographic geometry at 180°: longitudes brought into -180..180, and shapes cut where they cross."""

from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georelay.io.degrees import ROUNDING, half_turn
from georelay.io.shapes import as_array, repair, single_parts
from georelay.support.arrays import Bools, Floats, Geometries

_LONGEST_CROSSING = 45  # degrees of longitude that an edge may span across 180°; twice that round a pole
_POLAR = 60  # a ring that winds round the earth beyond this latitude encloses the pole


def wrap(parts: Geometries, half: float) -> tuple[Geometries, Bools]:
    """Single parts within ±`half` (180 in degrees), and which of them were taken to jump across that meridian."""
    parts = parts.copy()
    jumped = np.zeros(len(parts), dtype=bool)
    left, _, right, _ = shapely.bounds(parts).T
    is_point = shapely.get_dimensions(parts) == 0
    outside = (left < -half) | (right > half)
    xy = shapely.get_coordinates(parts[is_point & outside])
    parts[is_point & outside] = shapely.points((xy[:, 0] + half) % (2 * half) - half, xy[:, 1])
    for i in np.flatnonzero(~is_point & (outside | (right - left > half))):
        in_degrees = shapely.transform(parts[i], lambda xy: xy * (180 / half))
        paths = [shapely.get_coordinates(path) for path in shapely.get_rings(in_degrees)]
        paths = paths or [shapely.get_coordinates(in_degrees)]
        unwrapped = [_unwrap(path, is_ring=in_degrees.geom_type == "Polygon") for path in paths]
        jumped[i] = any(new is not old for new, old in zip(unwrapped, paths, strict=True))
        if jumped[i] or outside[i]:
            if in_degrees.geom_type == "Polygon":
                shell, *holes = (_fold(repair(shapely.Polygon(ring))) for ring in unwrapped)
                folded = shapely.difference(shell, shapely.union_all(holes)) if holes else shell
            else:
                folded = _fold(shapely.LineString(unwrapped[0]))
            parts[i] = shapely.transform(folded, lambda xy: xy * (half / 180))
    return parts, jumped


def _unwrap(xy: Floats, *, is_ring: bool) -> Floats:
    """The path with longitudes that run on past 180 where it jumps; the same array if it does not jump."""
    distinct = xy[np.r_[True, np.diff(xy, axis=0).any(axis=1)]]
    step, rise = np.diff(distinct, axis=0).T
    is_polar = is_ring and np.abs(distinct[:, 1]).mean() >= _POLAR
    round_pole = is_polar and (np.abs(step) > 180).sum() == 1
    jumps = np.abs(step) >= 360 - _LONGEST_CROSSING * (2 if round_pole else 1)
    # The edge of a band or a polar cap spans the whole map, and the ring then turns along the map's side.
    along_side = np.abs(step) < ROUNDING
    spans_map = np.abs(step) > 360 - ROUNDING
    jumps &= ~(spans_map & (np.roll(along_side, 1) | np.roll(along_side, -1) | (np.abs(rise) > ROUNDING)))
    jumps &= np.abs(distinct[1:, 1]) + np.abs(distinct[:-1, 1]) < 180 - ROUNDING  # an edge along a pole
    is_world_box = is_ring and len(distinct) == 5 and np.ptp(distinct[:, 1]) > 90
    if not jumps.any() or is_world_box or (len(step) == 1 and spans_map[0]):
        return xy
    turns = np.r_[0, np.cumsum(-np.sign(step) * jumps)]
    path: Floats = distinct + np.outer(turns, [360, 0])
    if not is_ring or turns[-1] == 0:
        return path
    if not is_polar:
        return xy  # a wide shape with one long straight side
    pole = np.copysign(90, path[:, 1].mean())
    return np.vstack([path, [path[-1, 0], pole], [path[0, 0], pole], path[0]])


def _fold(geometry: Any) -> Any:
    """Cut at every 180° and move the pieces onto the map."""
    left, _, right, _ = geometry.bounds
    pieces = []
    for turn in range(int((left + 180 + ROUNDING) // 360), int((right + 180 - ROUNDING) // 360) + 1):
        piece = shapely.intersection(geometry, shapely.box(360 * turn - 180, -90, 360 * turn + 180, 90))
        pieces.append(shapely.transform(piece, lambda xy, turn=turn: xy - [360 * turn, 0]))
    parts = single_parts(shapely.make_valid(as_array(pieces)))[0]
    parts = parts[shapely.get_dimensions(parts) == shapely.get_dimensions(geometry)]
    return shapely.union_all(parts) if len(parts) else geometry


def cut_links(gdf: GeoDataFrame) -> GeoDataFrame:
    """Cut two-point lines that cross 180°, which a map would draw the long way round. Others are left as they are."""
    if gdf.crs is None or not gdf.crs.is_geographic:
        return gdf
    half = half_turn(gdf.crs)
    lines = gdf.geometry.to_numpy().copy()
    left, _, right, _ = shapely.bounds(lines).T
    for i in np.flatnonzero((right - left > half) & (shapely.get_num_points(lines) == 2)):
        start, end = ends = shapely.get_coordinates(lines[i], include_z=lines[i].has_z)
        side = np.copysign(half, start[0])
        if abs(start[0]) == half or abs(end[0]) == half:
            ends[int(abs(start[0]) != half), 0] *= -1
            lines[i] = shapely.LineString(ends)
            continue
        lon, lat = ends.T[:2] * (np.pi / half)
        x = np.cos(lat) * np.cos(lon)
        y = np.cos(lat) * np.sin(lon)
        z = np.sin(lat)
        weights = np.abs(y[::-1])  # the chord meets the plane of the meridian where y is 0
        crossing = np.arctan2(weights @ z, abs(weights @ x)) * (half / np.pi)
        height = weights @ ends[:, 2:] / weights.sum()
        lines[i] = shapely.MultiLineString([[start, (side, crossing, *height)], [(-side, crossing, *height), end]])
    return gdf.set_geometry(lines, crs=gdf.crs)
