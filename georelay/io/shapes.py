"""Building, taking apart and repairing geometry. No CRS or file is involved."""

import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import shapely

from georelay.support.arrays import Floats, Geometries, Ints

COLLECTORS = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)


def as_array(items: Sequence[Any]) -> Geometries:
    """A flat object array, even of items that are sequences themselves."""
    return np.fromiter(items, dtype=object, count=len(items))


def single_parts(geometries: Geometries) -> tuple[Geometries, Ints]:
    """Every point, line and polygon that is not empty, in order, and the position of the geometry it is from."""
    parts = np.array(geometries, dtype=object)
    owners = np.arange(len(geometries))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, inner = shapely.get_parts(parts, return_index=True)
        owners = owners[inner]
    present = ~(shapely.is_missing(parts) | shapely.is_empty(parts))
    return parts[present], owners[present]


def kinds_in(geometries: Geometries) -> frozenset[int]:
    return frozenset(np.unique(shapely.get_dimensions(single_parts(geometries)[0])).tolist())


def gather(parts: Geometries, owners: Ints) -> tuple[Geometries, Ints]:
    """Undo `single_parts`, with one geometry for each owner and kind. A lone part stays single."""
    keys, first, group, sizes = np.unique(
        owners * 3 + shapely.get_dimensions(parts), return_index=True, return_inverse=True, return_counts=True
    )
    whole = parts[first]
    for kind, collect in enumerate(COLLECTORS):
        members = np.flatnonzero(((sizes > 1) & (keys % 3 == kind))[group])
        if len(members):
            members = members[np.argsort(group[members], kind="stable")]
            collect(parts[members], indices=group[members], out=whole)
    return whole, keys // 3


def repair(geometry: Any) -> Any:
    """A valid geometry that covers all that a broken one can mean. A polygon with no area becomes a line."""
    by_lines = shapely.make_valid(geometry)
    parts = single_parts(as_array([by_lines, shapely.make_valid(geometry, method="structure")]))[0]
    polygons = parts[shapely.get_dimensions(parts) == 2]
    # The first method makes a hole where a ring overlaps itself, and the second can lose an island in a hole.
    return shapely.union_all(polygons) if len(polygons) else by_lines


def from_mapping(geometry: Any) -> Any:
    """Build from a GeoJSON-like mapping, closing open rings and keeping degenerate ones for repair."""
    if not geometry:
        return None
    kind = geometry["type"].lower()
    if kind == "geometrycollection":
        return shapely.GeometryCollection([part for part in map(from_mapping, geometry["geometries"]) if part])
    coordinates = geometry["coordinates"]
    if not coordinates:
        return None
    build = {"point": _point, "linestring": line, "polygon": polygon}[kind.removeprefix("multi")]
    if not kind.startswith("multi"):
        return build(coordinates)
    parts = [part for part in (build(part) for part in coordinates if part) if part is not None]
    return COLLECTORS[shapely.get_dimensions(parts[0])](parts) if parts else None


def as_geojson(geometries: Geometries) -> list[str]:
    """With every digit, and with Z, which only the newest GEOS would write."""
    if shapely.has_z(geometries).any():
        return [json.dumps(shapely.geometry.mapping(geometry), separators=(",", ":")) for geometry in geometries]
    return list(shapely.to_geojson(geometries))


def line(positions: Sequence[Any]) -> Any:
    return shapely.linestrings(_padded(positions, 2))


def polygon(rings: Sequence[Any]) -> Any:
    closed = [shapely.linearrings(_padded(ring, 4)) for ring in rings if len(ring)]
    return shapely.polygons(closed[0], closed[1:] or None) if closed else None


def _point(position: Sequence[Any]) -> Any:
    xy = _padded([position], 1)[0]
    with suppress(ArithmeticError, IndexError, TypeError, ValueError):  # a height that is no number is no height
        return shapely.points([*xy, float(position[2])])
    return shapely.points(xy)


def _padded(positions: Sequence[Any], least: int) -> Floats:
    xy = np.array([position[:2] for position in positions], dtype=float)
    if xy.shape[1:] != (2,):
        raise ValueError("a position needs two numbers")
    return xy if len(xy) >= least else np.vstack([xy, *[xy[:1]] * (least - len(xy))])
