"""Lines that close, as CAD drawings and GPS tracks give a pond or a field."""

import numpy as np
import shapely

from georelay.io.read.request import LINES, POLYGONS, Raw
from georelay.support.arrays import Bools, Geometries


def filled(raw: Raw) -> tuple[Raw, Bools]:
    """The single parts with each ring of lines as a polygon, and which rows those are."""
    geometries = np.array(raw.features.geometry.to_numpy(), dtype=object)
    is_line = shapely.get_dimensions(geometries) == LINES
    closed = np.flatnonzero(is_line & shapely.is_closed(geometries))
    rings = dict(zip(closed.tolist(), geometries[closed], strict=True))
    kept = np.ones(len(geometries), dtype=bool)
    pieces = np.flatnonzero(is_line & ~shapely.is_closed(geometries))
    if len(pieces) > 1:
        merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(geometries[pieces])))
        index = shapely.STRtree(geometries[pieces])
        for ring in merged[shapely.is_closed(merged)]:
            if len(members := np.sort(pieces[index.query(ring, "covers")])) and _has_area(ring):
                rings[members[0]] = ring
                kept[members[1:]] = False
    is_filled = np.zeros(len(geometries), dtype=bool)
    for row, ring in rings.items():
        if _has_area(ring):
            geometries[row] = shapely.Polygon(ring.coords)
            is_filled[row] = True
    return raw.having(raw.features.set_geometry(geometries, crs=raw.features.crs)[kept]), is_filled[kept]


def nested(geometries: Geometries) -> Bools:
    """Which polygons lie inside another."""
    polygons = np.where(shapely.get_dimensions(geometries) == POLYGONS, shapely.make_valid(geometries), None)
    inner = shapely.STRtree(polygons).query(polygons, "contains_properly")[1]
    return np.isin(np.arange(len(geometries)), inner)


def _has_area(ring: shapely.LineString) -> bool:
    """A line that comes back the way it went has none."""
    return len(ring.coords) > 3 and bool(shapely.make_valid(shapely.Polygon(ring.coords)).area > 0)
