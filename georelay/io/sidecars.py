"""The files that make up one Shapefile, and whether they are whole."""

import struct
from pathlib import Path

from georelay.io.byte_order import marked_encoding

PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_SIDECARS = (*PARTS, ".qix", ".sbn", ".sbx", ".qpj", ".idm", ".ind", ".shp.xml")
_MAGIC = struct.pack(">i", 9994)
_HEADER_BYTES = 100


def files_of(path: Path) -> dict[str, Path]:
    """The files of this Shapefile that exist, by their extension in lower case."""
    wanted = {(path.stem + extension).lower(): extension for extension in _SIDECARS}
    found = [file for file in sorted(path.parent.iterdir()) if file.name.lower() in wanted]
    # Lakes.shp and lakes.shp can be two layers. Only a lone one owns the files that differ from it in case.
    if len({file.stem for file in found if file.suffix.lower() == ".shp"} | {path.stem}) > 1:
        found = [file for file in found if file.name.startswith(path.stem)]
    return {wanted[file.name.lower()]: file for file in found}


def small_text(path: Path | None) -> str:
    data = path.read_bytes() if path else b""
    return data.decode(marked_encoding(data) or "utf-8", "replace").strip()


def _is_whole(path: Path) -> bool:
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
    return len(header) == _HEADER_BYTES and 2 * int.from_bytes(header[24:28], "big") <= path.stat().st_size


def find_damage(path: Path, expected: int | None = None) -> str | None:
    """GDAL reads a cut-off Shapefile without complaint, as fewer features or null ones."""
    for part in (path, path.with_suffix(".shx")):
        if not _is_whole(part):
            return f"the {part.suffix} file is cut off"
    count = (path.with_suffix(".shx").stat().st_size - _HEADER_BYTES) // 8
    if expected not in (None, count):
        return "features are missing"
    table = path.with_suffix(".dbf")
    if table.exists():
        with table.open("rb") as file:
            rows, start, row_bytes = struct.unpack("<4xIHH", file.read(12).ljust(12, b"\xff"))
        if start + rows * row_bytes > table.stat().st_size:
            return "the .dbf file is cut off"
        if rows != count:
            return f"it has {count:,} shapes but {rows:,} rows of attributes"
    return None
