"""OpenStreetMap XML and PBF, through GDAL. A role takes the points, lines or polygons that it can use."""

import json
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, tostring  # defusedxml does the parsing  # nosec B405

from georelay.errors import InputError, counted, name_some, warn
from georelay.io.columns import build_gdf, from_records, is_null, with_rare_keys_gathered
from georelay.io.degrees import WGS84
from georelay.io.read.request import ANY_KIND, LINES, POINTS, POLYGONS, FoundLayer, Raw, Request, warn_of_cut_download
from georelay.io.read.vector import gdal
from georelay.io.read.vector.markup import read_xml

MAX_PBF_BYTES = 50_000_000  # about what the limit for text packs into

# Made-up nodes count down from these ids, far from those that an editor gives to new nodes.
_FIRST_VERTEX_ID = -(2**40)
_FIRST_CENTRE_ID = -(2**41)
_ById = dict[str | None, Element]

_LAYERS = {"points": POINTS, "lines": LINES, "multipolygons": POLYGONS}
_SETTINGS = (
    "closed_ways_are_polygons=aeroway,amenity,boundary,building,craft,geological,historic,landuse,leisure,military,"
    "natural,office,place,shop,sport,tourism,water,wetland,waterway=riverbank,power=plant,power=substation\n"
    "report_all_ways={all}\nreport_all_nodes={all}\nreport_all_tags=yes\ntags_format=json\n"
    + "".join(
        f"[{layer}]\nosm_id=yes\nall_tags=yes\nother_tags=no\nunsignificant=created_by,converted_by,source\n"
        for layer in (*_LAYERS, "multilinestrings", "other_relations")
    )
)


def is_pbf(head: bytes) -> bool:
    return head.startswith(b"\0") and head[6:15] == b"OSMHeader"


def xml_layers(path: Path, request: Request) -> list[FoundLayer]:
    root = read_xml(path, request, "osm")
    if "runtime error" in (remark := root.findtext("remark") or ""):
        warn_of_cut_download(request, remark.strip()[:100])
    elements = _in_order(root, request)
    copy = request.scratch_file("map.osm")
    body = "".join(tostring(element, "unicode") for element in elements)
    copy.write_text(f'<osm version="0.6">{" " * gdal.SNIFFED_BYTES}{body}</osm>', encoding="utf-8")
    return _found_layers(path.stem, copy, request, only_nodes=all(element.tag == "node" for element in elements))


def pbf_layers(path: Path, request: Request) -> list[FoundLayer]:
    if path.stat().st_size > MAX_PBF_BYTES:
        raise InputError(
            f"{request.name} is over {MAX_PBF_BYTES // 10**6} MB, the limit for a PBF file. "
            "Cut out the area of the plan, as with osmium extract, or save one layer as a GeoPackage."
        )
    copy = request.scratch_file("map.pbf")
    copy.write_bytes(path.read_bytes())
    return _found_layers(path.name.partition(".")[0], copy, request, only_nodes=False)


def _in_order(root: Element, request: Request) -> list[Element]:
    """GDAL needs nodes, then ways, then relations. Overpass writes them in any order, or puts nodes into their ways."""
    nodes, ways, relations = _by_kind(root)
    _lift_ways(relations, ways)
    _lift_nodes(ways, nodes)
    _centres_to_nodes(ways, nodes)
    torn = [name for name, way in ways.items() if _lacks_nodes(way, nodes)]
    if torn:
        warn(
            f"{request.name} lacks nodes of {counted(len(torn), 'way')} ({name_some(torn)}), which are cut short or "
            "left out. Download it with all their nodes."
        )
    return [*nodes.values(), *ways.values(), *relations.values()]


def _by_kind(root: Element) -> tuple[_ById, _ById, _ById]:
    """Nodes, ways and relations. Of an element that is repeated, the first with tags or members counts."""
    found: dict[str, _ById] = {"node": {}, "way": {}, "relation": {}}
    for element in root:
        is_deleted = element.get("action") == "delete" or element.get("visible") == "false"
        if element.tag not in found or is_deleted:
            continue
        earlier = found[element.tag].get(element.get("id"))
        if earlier is None or len(earlier) == 0:
            found[element.tag][element.get("id")] = element
    return found["node"], found["way"], found["relation"]


def _lift_ways(relations: _ById, ways: _ById) -> None:
    """Move the ways that are written inside relations into `ways`."""
    for relation in relations.values():
        for member in relation.iterfind("member[nd]"):
            if member.get("ref") not in ways:
                way = Element("way", id=member.get("ref", ""))
                way.extend(member)
                ways[member.get("ref")] = way
            del member[:]


def _lift_nodes(ways: _ById, nodes: _ById) -> None:
    """Move the positions that are written inside ways into `nodes`. One place gets one id, so that rings close."""
    ids: dict[tuple[str, str], str] = {}
    for way in ways.values():
        for point in way.iterfind("nd[@lat][@lon]"):
            if point.get("ref") in nodes:
                continue
            lat = point.attrib["lat"]
            lon = point.attrib["lon"]
            node_id = ids.setdefault((lat, lon), str(_FIRST_VERTEX_ID - len(ids)))
            point.attrib = {"ref": node_id}
            nodes[node_id] = Element("node", id=node_id, lat=lat, lon=lon)


def _centres_to_nodes(ways: _ById, nodes: _ById) -> None:
    """A way that is given only by its centre becomes a node with its tags."""
    for way in list(ways.values()):
        centre = way.find("center")
        if centre is not None and way.find("nd") is None:
            node = Element("node", centre.attrib, id=str(_FIRST_CENTRE_ID - len(nodes)))
            node.extend(ways.pop(way.get("id")).findall("tag"))
            nodes[node.get("id")] = node


def _lacks_nodes(way: Element, nodes: _ById) -> bool:
    return any(point.get("ref") not in nodes for point in way.iterfind("nd"))


def _found_layers(name: str, copy: Path, request: Request, *, only_nodes: bool) -> list[FoundLayer]:
    settings = copy.with_name("osmconf.ini")
    settings.write_text(_SETTINGS.format(all="yes" if only_nodes else "no"), encoding="ascii")

    def best() -> Raw:
        tiers = ([layer for layer, kind in _LAYERS.items() if kind in kinds] for kinds in request.role.kinds)
        for layers in tiers:
            if not (raw := _read(copy, settings, request, layers)).features.empty:
                return raw.noting(
                    f"The {' and '.join(layers)} of {request.name} were taken as the {request.role.name}."
                )
        return raw

    found = [FoundLayer(name, ANY_KIND, best)]
    for layer, kind in _LAYERS.items():
        found.append(FoundLayer(layer, frozenset({kind}), partial(_read, copy, settings, request, [layer]), True))
    return found


def _read(copy: Path, settings: Path, request: Request, layers: Iterable[str]) -> Raw:
    # GDAL's own index takes only ids that rise, which those of an editor's new nodes do not.
    options = {"OSM_CONFIG_FILE": str(settings), "OSM_USE_CUSTOM_INDEXING": "NO"}
    gdfs = [gdal.read_copy(str(copy), request, layer, **options) for layer in layers]
    request.refuse_too_many(True for gdf in gdfs for _ in gdf.index)
    records = [_record(row) for gdf in gdfs for row in gdf.drop(columns="geometry").to_dict("records")]
    columns = from_records(with_rare_keys_gathered(records, "other_tags"))
    return Raw(build_gdf(columns, [shape for gdf in gdfs for shape in gdf.geometry], crs=WGS84), request.name)


def _record(feature: dict[str, Any]) -> dict[str, Any]:
    tags = feature.get("all_tags")
    if isinstance(tags, str):
        tags = json.loads(tags, strict=False)
    number = feature.get("osm_way_id" if is_null(feature.get("osm_id")) else "osm_id")
    return {"osm_id": number} | (tags if isinstance(tags, dict) else {})
