"""GeoJSON. It is parsed here, since GDAL retypes attributes and takes any unknown CRS for WGS84."""

import json
import re
from pathlib import Path
from typing import Any

import shapely
from pyproj import CRS

from georelay.errors import InputError
from georelay.io.columns import build_gdf, from_records
from georelay.io.read.crs import declared_crs
from georelay.io.read.request import Offer, Raw, Request
from georelay.io.read.tables.table import NoCoordinatesError
from georelay.io.read.text import read_text
from georelay.io.shapes import from_mapping

_SPACE = re.compile(r"[\s\x1e]*")


def offers(path: Path, request: Request) -> list[Offer]:
    documents = _documents(read_text(path, request), request)
    features = [feature for document in documents for feature in _features(document, request)]
    geometries, records = [], []
    for number, feature in enumerate(features, 1):
        try:
            geometries.append(from_mapping(feature.get("geometry") if "coordinates" not in feature else feature))
            record = dict(feature.get("properties") or {})
        except (AttributeError, KeyError, TypeError, ValueError, shapely.errors.GEOSException):
            raise InputError(
                f"{request.name}, feature {number}: {json.dumps(feature)[:120]} is not valid GeoJSON. "
                "Correct or delete the feature."
            ) from None
        records.append(record)
    ids = [feature.get("id") for feature in features]
    if any(value is not None and value != record.get("id") for value, record in zip(ids, records, strict=True)):
        key = "feature_id" if any("id" in record for record in records) else "id"
        records = [{key: value, **record} for value, record in zip(ids, records, strict=True)]
    gdf = build_gdf(from_records(records), geometries, crs=_legacy_crs(documents[0], request))
    return [Offer.of(path.stem, Raw(gdf, request.name, degrees="rule"))]


def _documents(text: str, request: Request) -> list[Any]:
    """One document, or one for each line of a GeoJSON sequence."""
    decoder, place = json.JSONDecoder(strict=False), 0
    documents: list[Any] = []
    try:
        while (place := _SPACE.match(text, place).end()) < len(text) or not documents:  # type: ignore[union-attr]
            document, place = decoder.raw_decode(text, place)
            documents.append(document)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{request.name} is not valid JSON ({error}). If it was cut off, copy it again; otherwise correct it."
        ) from None
    return documents


def _features(document: Any, request: Request) -> list[Any]:
    if isinstance(document, list) and document and all(isinstance(item, dict) for item in document):
        return [feature for item in document for feature in _features(item, request)]
    kind = str(document.get("type")).lower() if isinstance(document, dict) else ""
    if kind == "featurecollection" and isinstance(document.get("features"), list):
        return list(document["features"])
    if kind == "feature":
        return [document]
    if kind == "geometrycollection" or (kind and "coordinates" in document):
        return [{"geometry": document}]
    raise NoCoordinatesError(f"{request.name} is JSON, but has no GeoJSON features. Export the layer as GeoJSON.")


def _legacy_crs(document: Any, request: Request) -> CRS | None:
    member = document.get("crs") if isinstance(document, dict) else None
    if not member:
        return None
    details = member.get("properties") if isinstance(member, dict) else None
    if isinstance(details, dict):
        member = f"EPSG:{details['code']}" if "code" in details else details.get("name", member)
    return declared_crs(str(member), request)
