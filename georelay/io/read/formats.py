"""Which reader a file goes to, and the files within a zip."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from georelay.errors import InputError
from georelay.io import sidecars
from georelay.io.geopackage import MAGIC
from georelay.io.read import archive, json_files
from georelay.io.read.request import FoundLayer, NoCoordinatesError, Raw, Request
from georelay.io.read.tables import delimited, workbook
from georelay.io.read.text import read_text
from georelay.io.read.vector import dxf, gdal, geopackage, gpx, kml, osm, parquet, shapefile

FORMAT_NAMES = (
    "Shapefile, GeoJSON, GeoPackage, FlatGeobuf, File Geodatabase, GeoParquet, KML, KMZ, GPX, DXF, OSM, TopoJSON, "
    "JSON, CSV, TSV or XLSX"
)
_GEOJSON = (".geojson", ".json", ".geojsonl", ".geojsons")
_OTHER_JSON = (".topojson", ".esrijson", ".jsonl", ".ndjson")
_PARQUET = (".parquet", ".geoparquet")
_PACKED = (".shp", ".gpkg", ".fgb", ".gdb", ".kml", ".gpx", ".csv", ".tsv", ".xlsx", *_GEOJSON)
# A download often holds these as well, as copies of its layers. They count only in a zip that has no others.
_ALSO_PACKED = (".dxf", ".osm", ".pbf", *_PARQUET, *_OTHER_JSON)

Reader = Callable[[Path, Request], list[FoundLayer]]


def layers_in(path: Path, request: Request) -> list[FoundLayer]:
    if path.is_dir():
        return _gdal_layers(path, request)
    if not path.is_file():
        raise InputError(f"{request.name} is not an ordinary file. Save the layer as a file, and give its path.")
    with path.open("rb") as file:
        head = file.read(16)
    if not head:
        raise InputError(f"{request.name} is empty (0 bytes). Copy or export it again.")
    extension = path.suffix.lower()
    # Content before extension: GDAL, too, goes by content, and must be given only the formats meant for it.
    if head.startswith(b"PK\x03\x04") or extension in (".zip", ".kmz", ".xlsx", ".xlsm"):
        is_workbook = "xl/workbook.xml" in archive.member_names(path, request)
        return workbook.layers(path, request) if is_workbook else _packed_layers(path, request)
    if head == MAGIC:
        return geopackage.layers(path, request)
    if head.startswith(b"fgb\x03") and extension == ".fgb":
        return _gdal_layers(path, request)
    if head.startswith(parquet.MAGIC) and extension not in _READERS:
        return parquet.layers(path, request)
    if osm.is_pbf(head):
        return osm.pbf_layers(path, request)
    if extension in _READERS:
        return _READERS[extension](path, request)
    if extension in (".gpkg", ".fgb", ".pbf", *_PARQUET):
        raise InputError(f"{request.name} is not in the format that {extension} stands for. Copy or export it again.")
    raise InputError(f"{request.name} is not in a format that georelay reads. Save it as {FORMAT_NAMES}.")


def _json_layers(path: Path, request: Request) -> list[FoundLayer]:
    return json_files.layers(path, read_text(path, request), request)


def _text_layers(path: Path, request: Request) -> list[FoundLayer]:
    """What a program printed may be saved under any name."""
    text = read_text(path, request)
    reader = json_files.layers if json_files.is_json(text) else delimited.layers
    return reader(path, text, request)


_READERS: dict[str, Reader] = {
    **dict.fromkeys(sidecars.PARTS, shapefile.layers),
    **dict.fromkeys((*_GEOJSON, *_OTHER_JSON), _json_layers),
    **dict.fromkeys((".csv", ".tsv", ".txt"), _text_layers),
    ".kml": kml.layers,
    ".gpx": gpx.layers,
    ".dxf": dxf.layers,
    ".osm": osm.xml_layers,
}


def _gdal_layers(path: Path, request: Request) -> list[FoundLayer]:
    def read(layer: str) -> Raw:
        files = tuple(path.iterdir()) if path.is_dir() else ()
        return Raw(gdal.read_layer(path, request, layer=layer), request.name, paths=files)

    return [FoundLayer(name, kinds, partial(read, name)) for name, kinds in gdal.list_layers(path, request).items()]


def _packed_layers(path: Path, request: Request) -> list[FoundLayer]:
    if request.scratch in path.parents:
        return []  # a zip in a zip would get round the size limit
    folder = archive.unpack(path, request)
    files = sorted(folder.rglob("*"))
    usual, others = ([file for file in files if file.suffix.lower() in kinds] for kinds in (_PACKED, _ALSO_PACKED))
    found = _member_layers(folder, usual, request, is_alone=len(usual + others) == 1)
    found = found or _member_layers(folder, others, request, is_alone=len(others) == 1)
    names = [(offer.name, offer.only_by_name) for _, offer in found]
    offers = []
    for file_name, offer in found:
        if names.count((offer.name, offer.only_by_name)) == 1:
            offers.append(offer)
        elif Path(file_name).stem == offer.name:
            offers.append(replace(offer, name=file_name))
        else:
            offers.append(replace(offer, name=f"{file_name}/{offer.name}"))
    return offers


def _member_layers(
    folder: Path, members: list[Path], request: Request, *, is_alone: bool
) -> list[tuple[str, FoundLayer]]:
    """Each with the name of its file. A KMZ's main file comes first, since it may include the others."""
    found: dict[Path, list[FoundLayer]] = {}
    included: set[Path] = set()
    for member in sorted(members, key=lambda member: member != folder / "doc.kml"):
        if member in included:
            continue
        name = f"{request.name}/{member.relative_to(folder).as_posix()}"
        try:
            found[member] = layers_in(member, replace(request, name=name))
        except NoCoordinatesError:
            if is_alone:
                raise
        else:
            included.update(*(offer.includes for offer in found[member]))
    return [
        (member.relative_to(folder).as_posix(), replace(offer, only_by_name=offer.only_by_name or member in included))
        for member, offers in found.items()
        for offer in offers
    ]
