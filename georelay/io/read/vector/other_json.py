"""Esri JSON and TopoJSON. GDAL reads a copy, under a name that only their own driver takes."""

import json
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from pyproj import CRS

from georelay.errors import InputError
from georelay.io.columns import build_gdf, from_records
from georelay.io.read.crs import declared_crs
from georelay.io.read.request import ANY_KIND, FoundLayer, Raw, Request
from georelay.io.read.vector import gdal, geojson

_ESRI_TYPES = {"x": "Point", "points": "Multipoint", "paths": "Polyline", "rings": "Polygon"}
_ESRI_CURVES = {"curvePaths", "curveRings"}


def is_esri(document: Any) -> bool:
    if not isinstance(document, dict) or not isinstance(features := document.get("features"), list):
        return False
    is_feature_set = "geometryType" in document or "spatialReference" in document
    return "type" not in document and (is_feature_set or any(_esri_type(feature) for feature in features[:100]))


def is_topojson(document: Any) -> bool:
    return isinstance(document, dict) and document.get("type") == "Topology"


def esri_layers(path: Path, pages: list[Any], request: Request) -> list[FoundLayer]:
    """GDAL gets only the shapes. It would retype the attributes, and take an unknown CRS for none."""
    features = [feature for page in pages if is_esri(page) for feature in page["features"]]
    if not all(map(is_esri, pages)) or not all(isinstance(feature, dict) for feature in features):
        raise InputError(f"{request.name} is not valid Esri JSON. Download it again.")
    request.refuse_too_many(_esri_type(feature) for feature in features)
    if any(_ESRI_CURVES & set(_member(feature, "geometry")) for feature in features):
        raise InputError(f"{request.name} holds curves. Download it again with returnTrueCurves=false.")
    geometries = [None] * len(features)
    types = [_esri_type(feature) for feature in features]
    for kind in filter(None, dict.fromkeys(types)):
        rows = [row for row, row_type in enumerate(types) if row_type == kind]
        shapes = [{"attributes": {"row": row}, "geometry": features[row]["geometry"]} for row in rows]
        fields = [{"name": "row", "type": "esriFieldTypeInteger"}]
        copy = _copy({"geometryType": f"esriGeometry{kind}", "fields": fields, "features": shapes}, request)
        gdf = gdal.read_copy(f"ESRIJSON:{copy}", request)
        for row, geometry in zip(gdf["row"], gdf.geometry, strict=True):
            geometries[row] = geometry
    columns = from_records([_member(feature, "attributes") for feature in features])
    gdf = build_gdf(columns, geometries, crs=_esri_crs(pages[0], features, request))
    return [FoundLayer.of(path.stem, Raw(gdf, request.name))]


def _member(holder: Any, key: str) -> dict[str, Any]:
    member = holder.get(key) if isinstance(holder, dict) else None
    return member if isinstance(member, dict) else {}


def _esri_type(feature: Any) -> str | None:
    """An empty point has null or "NaN" for its x."""
    geometry = _member(feature, "geometry")
    return next((kind for key, kind in _ESRI_TYPES.items() if isinstance(geometry.get(key), int | float | list)), None)


def _esri_crs(document: dict[str, Any], features: list[Any], request: Request) -> CRS | None:
    holders = (document, *(_member(feature, "geometry") for feature in features[:100]))
    reference = next(filter(None, (_member(holder, "spatialReference") for holder in holders)), {})
    if code := reference.get("latestWkid") or reference.get("wkid"):
        is_esris_own = isinstance(code, int) and code > 32_767
        return declared_crs(f"{'ESRI' if is_esris_own else 'EPSG'}:{code}", request)
    return declared_crs(str(reference["wkt"]), request) if reference.get("wkt") else None


def topojson_layers(path: Path, documents: list[Any], request: Request) -> list[FoundLayer]:
    """Each of its objects is a layer."""
    if len(documents) > 1:
        raise InputError(f"{request.name} holds more after its topology. Save each as a file of its own.")
    objects = _member(documents[0], "objects")
    return [FoundLayer(name, ANY_KIND, partial(_read_object, documents[0], name, request)) for name in objects]


def _read_object(topology: dict[str, Any], name: str, request: Request) -> Raw:
    whole = _member(topology["objects"], name)
    members = whole.get("geometries") if whole.get("type") == "GeometryCollection" else [whole]
    if not isinstance(members, list) or not all(isinstance(member, dict) for member in members):
        raise InputError(f"{request.name}: the object {name!r} is not valid TopoJSON. Export it again.")
    request.refuse_too_many(member.get("type") for member in members)
    shapes = [
        {key: member[key] for key in ("type", "arcs", "coordinates") if key in member} | {"properties": {"row": row}}
        for row, member in enumerate(members)
    ]
    bare = {"type": "Topology", "arcs": []} | {key: topology[key] for key in ("arcs", "transform") if key in topology}
    bare["objects"] = {"shapes": {"type": "GeometryCollection", "geometries": shapes}}
    geometries = [None] * len(members)
    if any(member.get("type") for member in members):
        gdf = gdal.read_copy(f"TopoJSON:{_copy(bare, request)}", request)
        for row, geometry in zip(gdf.get("row", pd.Series()), gdf.geometry, strict=True):
            geometries[row] = geometry
    records = geojson.with_ids(members, [_member(member, "properties") for member in members])
    gdf = build_gdf(from_records(records), geometries, crs=geojson.legacy_crs(topology, request))
    return Raw(gdf, request.name, degrees="rule")


def _copy(document: dict[str, Any], request: Request) -> Path:
    copy = request.scratch_file("shapes.json")
    copy.write_text(json.dumps(document), encoding="ascii")
    return copy
