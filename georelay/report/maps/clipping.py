"""Bring the part of a layer that lies near the plan into the map's plane.

An edge is straight only in its layer's own CRS, and a far vertex may have no place in the map's plane at all.
So shapes are cut and densified in their own CRS first.
"""

import math

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import Transformer

from georelay.report.maps.projection import Projection
from georelay.report.network import WGS84, transform
from georelay.support.arrays import Floats, Geometries, Ints, grid_points

_SAMPLES = 48  # along each side of the window
_PIECES = 1024  # into which an edge across the whole window is cut


def near_plan(layer: GeoDataFrame, projection: Projection | None, low: Floats, high: Floats) -> Geometries:
    """The layer's points, lines and polygons within a window of the map's plane."""
    return near_plan_by_row(layer, projection, low, high)[0]


def near_plan_by_row(
    layer: GeoDataFrame, projection: Projection | None, low: Floats, high: Floats
) -> tuple[Geometries, Ints]:
    """The same, with the row that each comes from."""
    shapes, rows = _parts(shapely.force_2d(layer.geometry.to_numpy()), np.arange(len(layer)))
    if projection is None:
        return _clip(shapes, rows, low, high)
    to_degrees = Transformer.from_crs(layer.crs, WGS84, always_xy=True)
    pieces = [(shapes[:0], rows[:0])]
    for box in _windows(layer, projection, low, high):
        cut, cut_rows = _clip(shapes, rows, *box)
        pieces.append((_densify(cut, *box), cut_rows))
    shapes, rows = map(np.concatenate, zip(*pieces, strict=True))

    def project(xy: Floats) -> Floats:
        # Rounding can leave a vertex a hair past a pole.
        return projection.from_degrees(np.clip(transform(to_degrees, xy), (-np.inf, -90), (np.inf, 90)))

    shapes = shapely.transform(shapes, project)
    is_placed = np.isfinite(shapely.bounds(shapes)).all(axis=1)
    return _clip(shapes[is_placed], rows[is_placed], low, high)


def simple_parts(shapes: Geometries) -> Geometries:
    """Single points, lines and polygons, none of them empty."""
    return _parts(shapes, np.arange(len(shapes)))[0]


def _parts(shapes: Geometries, rows: Ints) -> tuple[Geometries, Ints]:
    while np.any(shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOINT):
        shapes, source = shapely.get_parts(shapes, return_index=True)
        rows = rows[source]
    kept = ~shapely.is_missing(shapes) & ~shapely.is_empty(shapes)
    return shapes[kept], rows[kept]


def clip(shapes: Geometries, low: Floats, high: Floats) -> Geometries:
    return clip_by_row(shapes, low, high)[0]


def clip_by_row(shapes: Geometries, low: Floats, high: Floats) -> tuple[Geometries, Ints]:
    return _clip(shapes, np.arange(len(shapes)), low, high)


def _clip(shapes: Geometries, rows: Ints, low: Floats, high: Floats) -> tuple[Geometries, Ints]:
    bounds = shapely.bounds(shapes)
    near = np.all((bounds[:, :2] <= high) & (bounds[:, 2:] >= low), axis=1)
    crossing = near & np.any((bounds[:, :2] < low) | (bounds[:, 2:] > high), axis=1)
    repaired = shapes[crossing]
    broken = ~shapely.is_valid(repaired)
    repaired[broken] = shapely.make_valid(repaired[broken], method="structure", keep_collapsed=False)
    cut, source = shapely.get_parts(shapely.intersection(repaired, shapely.box(*low, *high)), return_index=True)
    is_piece = shapely.get_dimensions(cut) == shapely.get_dimensions(repaired)[source]  # not where they only touch
    whole = near & ~crossing
    return _parts(np.concatenate([shapes[whole], cut[is_piece]]), np.r_[rows[whole], rows[crossing][source[is_piece]]])


def _windows(layer: GeoDataFrame, projection: Projection, low: Floats, high: Floats) -> list[tuple[Floats, Floats]]:
    """Boxes in the layer's CRS that cover the window."""
    grid = grid_points(*np.linspace(low, high, _SAMPLES).T)
    lonlat = projection.to_degrees(grid)
    if pole := projection.pole_within(low, high):
        lonlat = np.vstack([lonlat, [(lon, pole[0]) for lon in np.linspace(-180, 180, _SAMPLES)]])
    xy = transform(Transformer.from_crs(WGS84, layer.crs, always_xy=True), lonlat)
    xy = xy[np.isfinite(xy).all(axis=1)]
    if len(xy) < 2:
        return []
    xy = xy[np.argsort(xy[:, 0])]
    gaps = np.diff(xy[:, 0])
    # A window across 180° lands at both ends of a world-wide CRS.
    groups = np.split(xy, [gaps.argmax() + 1]) if gaps.max() > np.ptp(xy[:, 0]) / 2 else [xy]
    margin = np.sum([np.ptp(group, axis=0) for group in groups], axis=0) / 20
    shifts = [0.0]
    if layer.crs.is_geographic:  # longitudes may run from 0 to 360, or past -180
        turn = 2 * math.pi / layer.crs.axis_info[0].unit_conversion_factor
        shifts += [-turn, turn]
        if np.ptp(xy[:, 0]) > 0.9 * turn and len(groups) == 1:
            south = xy[:, 1].min() - margin[1]
            north = xy[:, 1].max() + margin[1]
            return [(np.array([-turn, south]), np.array([turn, north]))]
    return [
        (group.min(axis=0) - margin + (shift, 0), group.max(axis=0) + margin + (shift, 0))
        for group in groups
        for shift in shifts
    ]


def _densify(shapes: Geometries, low: Floats, high: Floats) -> Geometries:
    """Measured against the box, which near a pole is 360° wide and a hair high."""
    size = high - low

    def densify(lines: Geometries) -> Geometries:
        dense = shapely.segmentize(shapely.transform(lines, lambda xy: (xy - low) / size), 1 / _PIECES)
        return np.asarray(shapely.transform(dense, lambda xy: xy * size + low))

    # Ring by ring, because GEOS would validate each polygon, which is slow for one with many holes.
    areas = shapely.get_dimensions(shapes) == 2
    rings, owner = shapely.get_rings(shapes[areas], return_index=True)
    dense = shapes.copy()
    dense[~areas] = densify(shapes[~areas])
    if len(rings):
        dense[areas] = shapely.polygons(densify(rings), indices=owner)
    return dense
