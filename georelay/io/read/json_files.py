"""JSON, whose content says what it is: GeoJSON, Esri JSON, TopoJSON, or a list of nodes."""

import json
import re
from pathlib import Path
from typing import Any

from georelay.errors import InputError
from georelay.io.read.request import FoundLayer, Request, warn_of_cut_download
from georelay.io.read.tables import records
from georelay.io.read.vector import geojson, other_json

_SPACE = re.compile(r"[\s\x1e]*")
_MESHTASTIC_INFO = re.compile(r"^Nodes in mesh: (?=\{)", re.MULTILINE)  # amid the rest of `meshtastic --info`
_DECODER = json.JSONDecoder(strict=False)
_HALF_A_CHARACTER = re.compile(r"(\\\\|\\ud[89ab]\w\w\\ud[c-f]\w\w)|\\ud[89a-f]\w\w", re.IGNORECASE)


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(\[\s*)?\{\s*"', text) or _MESHTASTIC_INFO.search(text[:100_000]))


def layers(path: Path, text: str, request: Request) -> list[FoundLayer]:
    # A radio cuts a long name to fit, even in the middle of an emoji. No file could be written with the half.
    documents = _documents(_HALF_A_CHARACTER.sub(lambda escape: escape[1] or "\ufffd", text), request)
    first = documents[0]
    last = documents[-1]
    if other_json.is_esri(first):
        found = other_json.esri_layers(path, documents, request)
    elif other_json.is_topojson(first):
        found = other_json.topojson_layers(path, documents, request)
    elif geojson.is_geojson(first):
        found = geojson.layers(path, documents, request)
    else:
        found = records.layers(path, documents, request)
    if isinstance(last, dict) and (sign := _sign_of_more(last)):
        warn_of_cut_download(request, sign)
    return found


def _documents(text: str, request: Request) -> list[Any]:
    """One document, or one for each line of a sequence."""
    documents: list[Any] = []
    place = 0
    try:
        if printed := _MESHTASTIC_INFO.search(text[:100_000]):
            return [_DECODER.raw_decode(text, printed.end())[0]]
        while (place := _SPACE.match(text, place).end()) < len(text) or not documents:  # type: ignore[union-attr]
            document, place = _DECODER.raw_decode(text, place)
            documents.append(document)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{request.name} is not valid JSON ({error}). If it was cut off, copy it again; otherwise correct it."
        ) from None
    return documents


def _sign_of_more(document: dict[str, Any]) -> str | None:
    """How ArcGIS, WFS, OGC API, Overpass and paged lists say that the server holds more than it sent."""
    if document.get("type") == "Feature":
        return None
    facts = _paging_facts(document)
    lengths = [len(value) for value in document.values() if isinstance(value, list)]
    for key in ("numberMatched", "totalFeatures"):
        if type(facts.get(key)) is int and lengths:
            sent = len(document["features"]) if document.get("features") else max(lengths)
            return f"{key} is {facts[key]:,}" if facts[key] > sent else None
    links = facts["links"] if isinstance(facts.get("links"), list) else []
    if any(isinstance(link, dict) and link.get("rel") == "next" for link in links):
        return "a link to the next page"
    if "runtime error" in str(facts.get("remark")):
        return str(facts["remark"])[:100]
    flags = ("exceededTransferLimit", "next", "next_page", "nextPageToken", "@odata.nextLink", "has_more", "truncated")
    return next((f"{key} is set" for key in flags if facts.get(key)), None)


def _paging_facts(document: dict[str, Any]) -> dict[str, Any]:
    """The document's members, and those of the objects in which servers wrap theirs."""
    facts: dict[str, Any] = {}
    for key in ("properties", "metadata", "meta", "pagination"):
        if isinstance(document.get(key), dict):
            facts |= document[key]
    return facts | document
