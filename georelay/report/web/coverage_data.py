"""The page's pictures of the coverage."""

import base64
from typing import Any

import numpy as np

from georelay.report.maps.content import MapContent
from georelay.report.maps.coverage import CoveragePicture, shown_coverage
from georelay.report.web.page_plane import PagePlane
from georelay.support.arrays import Floats, grid_points

_SAMPLES = 33  # along each side of the picture
_LAST_LATITUDE = 85.05  # of Web Mercator


def coverage_data(content: MapContent, plane: PagePlane, *, tiled: bool) -> dict[str, Any] | None:
    coverage = shown_coverage(content.layers)
    if coverage is None:
        return None
    middle = plane.from_world(content.to_world(content.middle[None]))[0]
    outline = plane.from_world(coverage.outline())
    picture = CoveragePicture.for_a_screen(coverage, plane.to_world, outline, middle, content.radius)
    if not picture.looks:
        return None
    return {
        "legend": [[look.name, f"#{bytes(look.colour).hex()}"] for look in picture.looks],
        "plain": {"image": _address(picture), "corners": plane.corners(picture.low, picture.high)},
        "tiled": _in_web_mercator(picture, plane) if tiled else None,
    }


def _in_web_mercator(picture: CoveragePicture, plane: PagePlane) -> dict[str, Any]:
    lon, lat = plane.to_world(grid_points(*np.linspace(picture.low, picture.high, _SAMPLES).T)).T
    lon = plane.middle[0] + (lon - plane.middle[0] + 180) % 360 - 180  # unbroken across 180°, as the page has them
    lat = lat.clip(-_LAST_LATITUDE, _LAST_LATITUDE)
    northing = np.arcsinh(np.tan(np.radians(lat)))

    def to_plane(xy: Floats) -> Floats:
        return plane.from_world(np.column_stack([xy[:, 0], np.degrees(np.arctan(np.sinh(xy[:, 1])))]))

    redrawn = picture.redrawn(to_plane, np.array([lon.min(), northing.min()]), np.array([lon.max(), northing.max()]))
    return {"image": _address(redrawn), "corners": [[lat.max(), lon.min()], [lat.min(), lon.max()]]}


def _address(picture: CoveragePicture) -> str:
    return "data:image/png;base64," + base64.b64encode(picture.png()).decode()
