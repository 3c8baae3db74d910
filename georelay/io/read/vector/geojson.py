"""GeoJSON. It is parsed here, since GDAL retypes attributes and takes any unknown CRS for WGS84."""

import json
from pathlib import Path
from typing import Any

import shapely
from pyproj import CRS

from georelay.errors import InputError
from georelay.io.columns import build_gdf, from_records
from georelay.io.read.crs import declared_crs
from georelay.io.read.request import FoundLayer, Raw, Request
from georelay.io.shapes import from_mapping

_GEOMETRIES = {f"{multi}{kind}" for multi in ("", "multi") for kind in ("point", "linestring", "polygon")}


def is_geojson(document: Any) -> bool:
    first = document[0] if isinstance(document, list) and document else document
    return _features_of(first) is not None


def layers(path: Path, documents: list[Any], request: Request) -> list[FoundLayer]:
    features = []
    for item in (item for document in documents for item in (document if isinstance(document, list) else [document])):
        if (found := _features_of(item)) is None:
            raise InputError(f"{request.name} has {json.dumps(item)[:120]} among its GeoJSON. Correct or delete it.")
        features += found
    request.refuse_too_many(isinstance(feature, dict) and feature.get("geometry") for feature in features)
    geometries = []
    records = []
    for number, feature in enumerate(features, 1):
        try:
            geometries.append(from_mapping(feature.get("geometry") if "coordinates" not in feature else feature))
            record = dict(feature.get("properties") or {})
        except (ArithmeticError, AttributeError, KeyError, TypeError, ValueError, shapely.errors.GEOSException):
            raise InputError(
                f"{request.name}, feature {number}: {json.dumps(feature)[:120]} is not valid GeoJSON. "
                "Correct or delete the feature."
            ) from None
        records.append(record)
    gdf = build_gdf(from_records(with_ids(features, records)), geometries, crs=legacy_crs(documents[0], request))
    return [FoundLayer.of(path.stem, Raw(gdf, request.name, degrees="rule"))]


def with_ids(features: list[Any], records: list[dict[str, Any]]) -> list[dict[str, Any]]:
    ids = [feature.get("id") for feature in features]
    if any(value is not None and value != record.get("id") for value, record in zip(ids, records, strict=True)):
        key = "feature_id" if any("id" in record for record in records) else "id"
        return [{key: value, **record} for value, record in zip(ids, records, strict=True)]
    return records


def _features_of(document: Any) -> list[Any] | None:
    kind = str(document.get("type")).lower() if isinstance(document, dict) else ""
    if kind == "featurecollection" and isinstance(document.get("features"), list):
        return list(document["features"])
    if kind == "feature":
        return [document]
    if kind == "geometrycollection" or (kind in _GEOMETRIES and "coordinates" in document):
        return [{"geometry": document}]
    return None


def legacy_crs(document: Any, request: Request) -> CRS | None:
    member = document.get("crs") if isinstance(document, dict) else None
    if not member:
        return None
    details = member.get("properties") if isinstance(member, dict) else None
    if isinstance(details, dict):
        member = f"EPSG:{details['code']}" if "code" in details else details.get("name", member)
    return declared_crs(str(member), request)
