"""Coverage in a KMZ: pictures laid on the ground between meridians and parallels, and a legend on the screen."""

import io
from xml.etree.ElementTree import Element, SubElement  # only writes  # nosec B405

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from georelay.model.coverage import Coverage
from georelay.report.maps.content import MapContent
from georelay.report.maps.coverage import CoveragePicture, Look
from georelay.report.maps.projection import Projection
from georelay.support.arrays import Floats, grid_points

_SAMPLES = 65  # along each side of the picture
# Pixels of the legend.
_LINE = 24
_TEXT = 15
_PADDING = 8


def add_overlays(folder: Element, coverage: Coverage, content: MapContent, projection: Projection) -> dict[str, bytes]:
    """Return the files that they name."""
    outline = projection.from_degrees(coverage.outline())
    picture = CoveragePicture.for_a_screen(coverage, projection.to_degrees, outline, content.middle, content.radius)
    if not picture.looks:
        return {}
    pictures = {}
    for number, (low, high) in enumerate(_boxes_in_degrees(picture, projection), start=1):
        name = f"coverage_{number}.png"
        pictures[name] = picture.redrawn(projection.from_degrees, low, high).png()
        box = SubElement(_overlay(folder, "GroundOverlay", "Coverage", name), "LatLonBox")
        for side, degrees in (("north", high[1]), ("south", low[1]), ("east", high[0]), ("west", low[0])):
            SubElement(box, side).text = f"{degrees:.8f}"
    pictures["legend.png"] = _legend(picture.looks)
    legend = _overlay(folder, "ScreenOverlay", "Legend", "legend.png")
    SubElement(legend, "overlayXY", x="0", y="0", xunits="fraction", yunits="fraction")
    SubElement(legend, "screenXY", x="10", y="40", xunits="pixels", yunits="pixels")
    return pictures


def _overlay(folder: Element, tag: str, name: str, file: str) -> Element:
    overlay = SubElement(folder, tag)
    SubElement(overlay, "name").text = name
    SubElement(SubElement(overlay, "Icon"), "href").text = file
    return overlay


def _boxes_in_degrees(picture: CoveragePicture, projection: Projection) -> list[tuple[Floats, Floats]]:
    """None of them crosses 180°, which not every viewer takes."""
    lon, lat = projection.to_degrees(grid_points(*np.linspace(picture.low, picture.high, _SAMPLES).T)).T
    if pole := projection.pole_within(picture.low, picture.high):
        lat = np.r_[lat, pole[0]]
        spans = [(-180.0, 0.0), (0.0, 180.0)]
    else:
        middle = lon[len(lon) // 2]
        lon = middle + (lon - middle + 180) % 360 - 180
        spans = [(max(lon.min() + turn, -180.0), min(lon.max() + turn, 180.0)) for turn in (-360, 0, 360)]
    return [(np.array([west, lat.min()]), np.array([east, lat.max()])) for west, east in spans if west < east]


def _legend(looks: list[Look]) -> bytes:
    font = ImageFont.load_default(_TEXT)
    start = 2 * _PADDING + _LINE
    width = start + max(int(font.getlength(look.name)) for look in looks) + _PADDING
    image = Image.new("RGB", (width, len(looks) * _LINE + _PADDING), "white")
    draw = ImageDraw.Draw(image, "RGBA")
    for number, look in enumerate(looks):
        top = _PADDING + number * _LINE
        draw.rectangle((_PADDING, top, _PADDING + _LINE, top + _LINE - _PADDING), look.colour, "#555")
        draw.text((start, top - 1), look.name, "#111", font)
    image.save(file := io.BytesIO(), "png")
    return file.getvalue()
