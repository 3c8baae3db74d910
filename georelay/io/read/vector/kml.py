"""KML. The whole file is one layer, and each folder can be asked for by name."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element  # defusedxml does the parsing  # nosec B405

import shapely

from georelay.errors import InputError, counted, warn
from georelay.io import shapes
from georelay.io.columns import build_gdf, free_name, from_records
from georelay.io.read.request import Offer, Raw, Request
from georelay.io.read.vector.markup import read_xml, texts

_NUMBERS = {"int": int, "uint": int, "short": int, "ushort": int, "float": float, "double": float}


def offers(path: Path, request: Request) -> list[Offer]:
    root = read_xml(path, request, "kml", "Document", "Folder")
    if links := len(root.findall(".//NetworkLink")):
        warn(
            f"{request.name} has {counted(links, 'network link')}, not followed. Save what they show as KML to use it."
        )
    types = {field.get("name", ""): field.get("type", "") for field in root.iter("SimpleField")}
    placemarks = list(_placemarks(root))
    geometries, records = [], []
    for number, (placemark, folders) in enumerate(placemarks, 1):
        records.append(_record(placemark, folders, types))
        try:
            parts = [part for element in placemark for part in _parts(element)]
        except ValueError:
            raise InputError(
                f"{request.name}, placemark {number} {records[-1].get('name', '')!r}: the coordinates cannot be read. "
                "Write them as longitude,latitude with decimal points."
            ) from None
        geometries.append(parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts))
    raw = Raw(build_gdf(from_records(records), geometries), request.name, "placemark", "rule")
    found = [Offer.of(path.stem, replace(raw, points_are_sites=True))]
    members: dict[str, dict[int, None]] = {}
    for row, (_, folders) in enumerate(placemarks):
        for folder in folders:
            members.setdefault(folder, {})[row] = None
    for folder, rows in members.items():
        found.append(Offer.of(folder, raw.having(raw.features.iloc[list(rows)]), only_by_name=True))
    return found


def _placemarks(root: Element) -> Iterator[tuple[Element, tuple[str, ...]]]:
    """Each placemark in the order of the file, with the folders that it is in."""
    waiting: list[tuple[Element, tuple[str, ...]]] = [(root, ())]
    while waiting:
        element, folders = waiting.pop()
        if element.tag == "Placemark":
            yield element, folders
        elif element.tag in ("kml", "Document", "Folder"):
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
        outer, inner = (geometry.findall(f"{side}BoundaryIs/LinearRing") for side in ("outer", "inner"))
        if outer and _positions(outer[0]):
            yield shapes.polygon([_positions(ring) for ring in (outer[0], *inner)])
    elif geometry.tag == "Track" and (coords := geometry.findall("coord")):
        yield shapes.line([(coord.text or "").split() for coord in coords])
    elif geometry.tag == "Model" and (place := geometry.find("Location")) is not None:
        yield shapely.Point(float(place.findtext("longitude", "")), float(place.findtext("latitude", "")))
    elif geometry.tag in ("Point", "LineString", "LinearRing") and (positions := _positions(geometry)):
        if geometry.tag == "Point":
            (position,) = positions
            yield shapely.Point(position[:2])
        else:
            yield shapes.line(positions) if geometry.tag == "LineString" else shapes.polygon([positions])


def _positions(geometry: Element) -> list[list[float]]:
    text = re.sub(r"\s*,\s*", ",", geometry.findtext("coordinates") or "")
    positions = [[float(number) for number in position.rstrip(",").split(",")] for position in text.split()]
    if any(not 2 <= len(position) <= 3 for position in positions):  # as decimal commas would give
        raise ValueError(text)
    return positions
