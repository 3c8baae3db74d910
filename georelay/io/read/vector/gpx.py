"""GPX. Waypoints, routes and tracks are its layers."""

from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element  # defusedxml does the parsing  # nosec B405

import shapely

from georelay.errors import InputError, counted
from georelay.io import shapes
from georelay.io.columns import build_gdf, from_records
from georelay.io.read.request import LINES, FoundLayer, NoCoordinatesError, Raw, Request
from georelay.io.read.vector.markup import read_xml, texts
from georelay.support.messages import compose

_UNITS = {"wpt": "waypoint", "rte": "route", "trk": "track"}


def layers(path: Path, request: Request) -> list[FoundLayer]:
    root = read_xml(path, request, "gpx")
    request.refuse_too_many(True for _ in root.iterfind("wpt"))
    lines = [counted(count, unit) for tag, unit in _UNITS.items() if (count := len(root.findall(tag)))]
    if lines and root.find("wpt") is None and not any(LINES in kinds for kinds in request.role.kinds):
        raise NoCoordinatesError(
            compose(
                "{name} has {lines} and no waypoints, but only a waypoint can be a node. Mark each place as a "
                "waypoint, and export those. A track can be given as {candidates=}.",
                name=request.name,
                lines=" and ".join(lines),
            )
        )
    found = []
    for tag, unit in _UNITS.items():
        elements = root.findall(tag)
        geometries = []
        for number, element in enumerate(elements, 1):
            try:
                geometries.append(_geometry(element))
            except ValueError:
                raise InputError(
                    f"{request.name}, {unit} {number}: lat or lon is missing or not a number. Correct or delete it."
                ) from None
        if elements or tag == "wpt":
            gdf = build_gdf(from_records([_record(element) for element in elements]), geometries)
            found.append(FoundLayer.of(f"{unit}s", Raw(gdf, request.name, unit, "rule")))
    return found


def _geometry(element: Element) -> Any:
    if element.tag == "wpt":
        return shapely.Point(*_position(element), *_height(element))
    runs = [element.findall("rtept"), *(segment.findall("trkpt") for segment in element.findall("trkseg"))]
    return shapely.MultiLineString([shapes.line([_position(point) for point in run]) for run in runs if run])


def _position(point: Element) -> tuple[float, float]:
    return float(point.get("lon", "").replace(",", ".")), float(point.get("lat", "").replace(",", "."))


def _height(point: Element) -> list[float]:
    try:
        return [float(point.findtext("ele", "").replace(",", "."))]
    except ValueError:
        return []


def _record(element: Element) -> dict[str, Any]:
    record: dict[str, Any] = texts(element, *(child.tag for child in element))
    for leaf in element.iterfind("extensions//*"):
        if leaf.text and leaf.text.strip():
            record.setdefault(leaf.tag, leaf.text.strip())
    if (link := element.find("link")) is not None:
        record["link"] = link.get("href")
    if "ele" in record and record["ele"].removeprefix("-").replace(".", "", 1).isdecimal():
        record["ele"] = float(record["ele"])
    return record
