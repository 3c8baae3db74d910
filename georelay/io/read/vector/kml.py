"""KML. The whole file is one layer, and each folder can be asked for by name."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element  # defusedxml does the parsing  # nosec B405

import shapely

from georelay.errors import InputError, counted, warn
from georelay.io import shapes
from georelay.io.columns import build_gdf, free_name, from_records
from georelay.io.read.request import FoundLayer, NoCoordinatesError, Raw, Request, whole_and_groups
from georelay.io.read.vector.markup import read_xml, texts

_CONTAINERS = ("kml", "Document", "Folder")
_NUMBERS = {"int": int, "uint": int, "short": int, "ushort": int, "float": float, "double": float}


def layers(path: Path, request: Request) -> list[FoundLayer]:
    root, included = _with_linked_files(path, request)
    request.refuse_too_many(True for _ in root.iter("Point"))
    if links := len(root.findall(".//NetworkLink")):
        warn(
            f"{request.name} has {counted(links, 'network link')}, not followed. Save what they show as KML to use it."
        )
    types = {field.get("name", ""): field.get("type", "") for field in root.iter("SimpleField")}
    placemarks = list(_placemarks(root))
    geometries = []
    records = []
    for number, (placemark, folders) in enumerate(placemarks, 1):
        records.append(_record(placemark, folders, types))
        try:
            parts = [part for element in placemark for part in _parts(element)]
        except (ValueError, shapely.errors.GEOSException):
            raise InputError(
                f"{request.name}, placemark {number} {records[-1].get('name', '')!r}: the coordinates cannot be read. "
                "Write them as longitude,latitude with decimal points."
            ) from None
        geometries.append(parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts))
    if any("address" in record for record in records) and shapely.is_empty(geometries).all():
        raise NoCoordinatesError(
            f"{request.name} has placemarks with addresses but no coordinates, as Google My Maps exports a list of "
            "addresses. Open it in Google Earth and save it again, or look the addresses up with a geocoder."
        )
    raw = Raw(build_gdf(from_records(records), geometries), request.name, "placemark", "rule")
    whole, *folders_by_name = whole_and_groups(path.stem, raw, [folders for _, folders in placemarks])
    return [replace(whole, includes=included), *folders_by_name]


def _with_linked_files(path: Path, request: Request) -> tuple[Element, frozenset[Path]]:
    """A link to another KML file of the same KMZ becomes a folder that holds it. No other link is followed."""
    root = read_xml(path, request, *_CONTAINERS)
    archive = next((folder for folder in path.parents if folder.parent == request.scratch), None)
    seen = {path}
    waiting = [(path, root)]
    while archive and waiting:
        file, document = waiting.pop()
        for link in document.findall(".//NetworkLink"):
            href = unquote((link.findtext("*/href") or "").strip()).replace("\\", "/")
            target = Path(os.path.normpath(file.parent / href))
            is_inside = archive in target.parents and target.suffix.lower() == ".kml"
            if is_inside and os.path.isfile(target):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
                link.tag = "Folder"
                if target not in seen:
                    seen.add(target)
                    link.append(read_xml(target, replace(request, name=f"{request.name}, {href}"), *_CONTAINERS))
                    waiting.append((target, link[-1]))
    return root, frozenset(seen - {path})


def _placemarks(root: Element) -> Iterator[tuple[Element, tuple[str, ...]]]:
    """Each placemark in the order of the file, with the folders that it is in."""
    waiting: list[tuple[Element, tuple[str, ...]]] = [(root, ())]
    while waiting:
        element, folders = waiting.pop()
        if element.tag == "Placemark":
            yield element, folders
        elif element.tag in _CONTAINERS:
            inner = (*folders, *texts(element, "name").values()) if element.tag == "Folder" else folders
            waiting.extend((child, inner) for child in reversed(element))


def _record(placemark: Element, folders: tuple[str, ...], types: dict[str, str]) -> dict[str, Any]:
    record: dict[str, Any] = texts(placemark, "name", "description", "address")
    for period in (*placemark.findall("TimeStamp"), *placemark.findall("TimeSpan")):
        record |= texts(period, "when", "begin", "end")
    taken = {"name", "description", *record}
    for data in placemark.iterfind("ExtendedData//*"):
        if data.tag in ("Data", "SimpleData"):
            name = data.get("name", "data")
            text = ((data.findtext("value") if data.tag == "Data" else data.text) or "").strip()
            if record.get(name) != text:
                record[free_name(name, taken)] = _typed(text, types.get(name, "")) if text else None
    if folders:
        record[free_name("folder", taken)] = "/".join(folders)
    return record


def _typed(text: str, kind: str) -> object:
    try:
        return _NUMBERS.get(kind, str)(text)
    except ValueError:
        return text


def _parts(geometry: Element) -> Iterator[Any]:
    if geometry.tag in ("MultiGeometry", "MultiTrack"):
        for child in geometry:
            yield from _parts(child)
    elif geometry.tag == "Polygon":
        outer = geometry.findall("outerBoundaryIs/LinearRing")
        inner = geometry.findall("innerBoundaryIs/LinearRing")
        if outer and _positions(outer[0]):
            yield shapes.polygon([_positions(ring) for ring in (outer[0], *inner)])
    elif geometry.tag == "Track" and (coords := geometry.findall("coord")):
        yield shapes.line([(coord.text or "").split() for coord in coords])
    elif geometry.tag == "Model" and (place := geometry.find("Location")) is not None:
        yield shapely.Point(float(place.findtext("longitude", "")), float(place.findtext("latitude", "")))
    elif geometry.tag == "Point" and (positions := _positions(geometry)):
        (position,) = positions
        # An altitude above the ground cannot be compared with another.
        is_relative = "relative" in (geometry.findtext("altitudeMode") or "")
        yield shapely.Point(position[:2] if is_relative else position)
    elif geometry.tag == "LineString" and (positions := _positions(geometry)):
        yield shapes.line(positions)
    elif geometry.tag == "LinearRing" and (positions := _positions(geometry)):
        yield shapes.polygon([positions])


def _positions(geometry: Element) -> list[list[float]]:
    text = re.sub(r"\s*,\s*", ",", geometry.findtext("coordinates") or "")
    positions = [[float(number) for number in position.rstrip(",").split(",")] for position in text.split()]
    if any(not 2 <= len(position) <= 3 for position in positions):  # as decimal commas would give
        raise ValueError(text)
    return positions
