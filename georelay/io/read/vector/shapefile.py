"""Read Shapefiles, with their CRS and their encoding."""

import codecs
import re
import shutil
import struct
from pathlib import Path

from geopandas import GeoDataFrame

from georelay.errors import InputError, warn
from georelay.io.columns import attributes, build_gdf, typed
from georelay.io.read.crs import declared_crs
from georelay.io.read.request import ANY_KIND, LINES, POINTS, POLYGONS, FoundLayer, Raw, Request
from georelay.io.read.text import decoder
from georelay.io.read.vector import gdal
from georelay.io.sidecars import _HEADER_BYTES, _MAGIC, _is_whole, files_of, find_damage, small_text

_KINDS = {1: POINTS, 8: POINTS, 3: LINES, 5: POLYGONS}  # by the last digit of the shape type
_CUT_CHARACTER = re.compile(rb"(?:[\xc2-\xf4]|[\xe0-\xf4][\x80-\xbf])$")
# The language byte of a .dbf. 0x57 names no code page: it means that of the machine, and is GDAL's default.
_CODE_PAGES = {
    0x01: 437, 0x02: 850, 0x03: 1252, 0x13: 932, 0x26: 866, 0x4D: 936, 0x4E: 949, 0x4F: 950, 0x50: 874,
    0x58: 1252, 0x59: 1252, 0x64: 852, 0x65: 866, 0x78: 950, 0x79: 949, 0x7A: 936, 0x7B: 932, 0x7C: 874, 0x7D: 1255,
    0x7E: 1256, 0xC8: 1250, 0xC9: 1251, 0xCA: 1254, 0xCB: 1253, 0xCC: 1257,
}  # fmt: skip


def layers(path: Path, request: Request) -> list[FoundLayer]:
    files = files_of(path)
    if ".shp" not in files:
        raise InputError(f"{request.name} is one part of a Shapefile whose .shp is missing. Copy all of its files.")
    with files[".shp"].open("rb") as file:
        header = file.read(_HEADER_BYTES)
    if len(header) < _HEADER_BYTES or not header.startswith(_MAGIC):
        raise InputError(f"{request.name} is not a Shapefile, or is cut off. Copy or export it again.")
    kinds = frozenset({_KINDS[header[32] % 10]}) if header[32] % 10 in _KINDS and header[32] < 30 else ANY_KIND
    return [FoundLayer(path.stem, kinds, lambda: _read(files, request))]


def _read(files: dict[str, Path], request: Request) -> Raw:
    # A copy with plain names, so that a missing index can be made without writing beside the input.
    copy = request.scratch_file("layer.shp")
    for extension in (".shp", ".shx", ".dbf"):
        if extension in files:
            shutil.copyfile(files[extension], copy.with_suffix(extension))
    if ".dbf" not in files:
        warn(f"{request.name} has no .dbf file, so it has no attributes. Copy the .dbf beside it to keep them.")
    if ".shx" not in files and _is_whole(copy):
        _write_index(copy)
    if fault := find_damage(copy):
        raise InputError(f"{request.name} is damaged: {fault}. Copy or export all of its files again.")
    prj = small_text(files.get(".prj"))
    if prj:
        copy.with_suffix(".prj").write_text(prj, encoding="utf-8")
    # Latin-1 hands over every byte as it is, to be decoded once the encoding is known.
    gdf = gdal.read_layer(copy, request, encoding="ISO-8859-1")
    crs = declared_crs(prj, request) if prj and gdf.crs is None else gdf.crs
    gdf = build_gdf(_decoded(gdf, files, request), gdf.geometry.to_numpy(), crs=crs)
    return Raw(gdf, request.name, paths=tuple(files.values()))


def _write_index(path: Path) -> None:
    """The .shx holds each record's offset and length, in 16-bit words."""
    entries = []
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        offset = _HEADER_BYTES // 2
        end = int.from_bytes(header[24:28], "big")
        while offset + 4 <= end:
            file.seek(2 * offset + 4)
            length = int.from_bytes(file.read(4), "big")
            entries.append(struct.pack(">II", offset, length))
            offset += 4 + length
    size = struct.pack(">I", _HEADER_BYTES // 2 + 4 * len(entries))
    path.with_suffix(".shx").write_bytes(header[:24] + size + header[28:] + b"".join(entries))


def _decoded(gdf: GeoDataFrame, files: dict[str, Path], request: Request) -> list[tuple[str, object]]:
    columns = attributes(gdf)
    texts = {name: values for name, values in columns if values.dtype.kind == "O"}
    everything = (value for values in (gdf.columns, *texts.values()) for value in values)
    foreign = {text: text.encode("latin-1") for text in everything if isinstance(text, str) and not text.isascii()}
    if not foreign:
        return columns
    declared = _declared_encoding(files)
    if declared == "utf-8":
        foreign = _without_cut_characters(foreign)
    decode = decoder(b" ".join(foreign.values()), request, declared)
    decoded = {text: decode(data) for text, data in foreign.items()}
    result: list[tuple[str, object]] = []
    for name, values in columns:
        if name in texts:
            values = typed([decoded.get(value, value) for value in values])
        result.append((decoded.get(name, name), values))
    return result


def _without_cut_characters(encoded: dict[str, bytes]) -> dict[str, bytes]:
    """A writer that cuts text to fit can leave half a character at its end. Text that is not UTF-8 stays whole."""
    trimmed = {text: _CUT_CHARACTER.sub(b"", data) for text, data in encoded.items()}
    joined = b" ".join(trimmed.values())
    return trimmed if not joined.isascii() and _is_utf8(joined) else encoded


def _is_utf8(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data


def _declared_encoding(files: dict[str, Path]) -> str | None:
    name = re.sub(r"(?i)^(ansi|oem)\s*", "", small_text(files.get(".cpg")))
    if not name:
        with files[".dbf"].open("rb") as file:
            name = str(_CODE_PAGES.get(file.read(30)[-1], ""))
    if name.startswith("8859"):
        name = f"iso8859-{name[4:].lstrip('-')}"
    try:
        return codecs.lookup(f"cp{name}" if name.isdigit() else name).name
    except (LookupError, ValueError):
        return None
