"""What the page has under the plan, as data for its script."""

import base64
import io
from typing import Any

import numpy as np
import shapely

from georelay.report.maps.clipping import simple_parts
from georelay.report.maps.content import MapContent
from georelay.report.maps.stretches import stretches
from georelay.report.web.page_plane import PagePlane
from georelay.support.arrays import Floats, Geometries

# Pixels; an iPhone draws no image of over 16 million.
_PICTURE_SIDE = 4000
_RELIEF_SIDE = 1600
_MOST_NAMES = 20_000
# Of a usual link.
_UNSEEN = 1 / 1500
_BEND = 1 / 30


def backdrop_data(content: MapContent, plane: PagePlane, seam: float | None) -> dict[str, Any]:
    """`seam` is the meridian at which the page's longitudes start again."""
    shapes, names = content.context
    simple = simple_parts(shapely.simplify(shapes, _UNSEEN * content.usual_link, preserve_topology=False))
    drawn = content.shapes_in_degrees(simple, seam=seam)
    dimensions = shapely.get_dimensions(drawn)
    is_flat = content.projection is None
    ends, owners = stretches(shapes[names != ""], _BEND * content.usual_link)
    data = {
        "points": _for_leaflet(shapely.get_coordinates(drawn[dimensions == 0]), is_flat),
        "lines": _runs(drawn[dimensions == 1], is_flat),
        "rings": _runs(shapely.get_rings(shapely.orient_polygons(drawn[dimensions == 2])), is_flat),
        "names": _named(content.to_world(ends.reshape(-1, 2)), names[names != ""][owners].tolist(), is_flat),
    }
    layers = content.layers
    return data | (_rasters(content, plane) if layers.relief or layers.context.pictures else {})


def _rasters(content: MapContent, plane: PagePlane) -> dict[str, Any]:
    from georelay.report.maps.rasters import raster_backdrop  # it loads matplotlib

    is_flat = content.projection is None
    to_world = plane.to_world
    xy = plane.from_world(content.to_world(content.whole))
    margin = max(float(np.ptp(xy, axis=0).max()) / 10, min(content.usual_link, content.radius / 4))
    low = xy.min(axis=0) - margin
    high = xy.max(axis=0) + margin
    found = raster_backdrop(content.layers, to_world, low, high, picture_side=_PICTURE_SIDE, relief_side=_RELIEF_SIDE)
    data: dict[str, Any] = {}
    if found.image is not None:
        found.image.save(jpeg := io.BytesIO(), "jpeg", quality=80)
        data["image"] = "data:image/jpeg;base64," + base64.b64encode(jpeg.getvalue()).decode()
        data["corners"] = plane.corners(low, high)
    if (contours := found.contours) is not None:
        lines = shapely.transform(contours.lines, to_world)
        ends, owners = stretches(contours.lines, float((high - low).max()) / 1000)
        data["contours"] = {
            "name": f"Contours, {content.layers.settings.units.length(contours.interval)}",
            "thin": _runs(lines[~contours.is_bold], is_flat),
            "bold": _runs(lines[contours.is_bold], is_flat),
            "names": _named(to_world(ends.reshape(-1, 2)), np.array(contours.names)[owners].tolist(), is_flat, 4000),
        }
    return data


def _for_leaflet(xy: Floats, is_flat: bool) -> Any:
    return xy[:, ::-1].round(7 if is_flat else 6).tolist()


def _runs(lines: Geometries, is_flat: bool) -> list[Any]:
    return [_for_leaflet(shapely.get_coordinates(line), is_flat) for line in lines]


def _named(ends: Floats, names: list[str], is_flat: bool, most: int = _MOST_NAMES) -> list[Any]:
    """Each name with the two ends of its stretch."""
    points = _for_leaflet(ends[: 2 * most], is_flat)
    return [[name, *points[2 * i : 2 * i + 2]] for i, name in enumerate(names[:most])]
