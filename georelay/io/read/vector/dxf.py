"""AutoCAD DXF, through GDAL. The whole drawing is one layer, and each of its own can be asked for by name."""

import re
from pathlib import Path

import numpy as np
import shapely

from georelay.errors import InputError, warn
from georelay.io.columns import build_gdf, from_records, is_null
from georelay.io.read.request import POINTS, FoundLayer, Raw, Request, whole_and_groups
from georelay.io.read.text import read_text
from georelay.io.read.vector import gdal
from georelay.support.arrays import Bools

_START = re.compile(r"\s*(999\s*\n.*\n\s*)*0\s*\n\s*SECTION *\n")
_CODE_PAGE = re.compile(rb"\$DWGCODEPAGE\s+3\s+(?:ANSI_|DOS)(\d+)", re.IGNORECASE)
_OWN_START = "0\nSECTION\n" + f"999\n{'-' * 200}\n" * (gdal.SNIFFED_BYTES // 200)


def layers(path: Path, request: Request) -> list[FoundLayer]:
    with path.open("rb") as file:
        head = file.read(10_000)
    if head.startswith(b"AutoCAD Binary DXF"):
        raise InputError(f"{request.name} is a binary DXF. Save it as an ASCII DXF.")
    page = _CODE_PAGE.search(head)
    text = read_text(path, request, f"cp{page[1].decode()}" if page else None)
    text = "\n".join(line.rstrip() for line in re.split(r"\r\n?|\n", text))
    start = _START.match(text)
    if start is None or not text.rstrip().endswith("EOF"):
        raise InputError(f"{request.name} is not a DXF drawing, or is cut off. Copy or export it again.")
    copy = request.scratch_file("drawing.dxf")
    copy.write_bytes((_OWN_START + text[start.end() :]).encode())
    # A node is drawn as a block, such as a circle with a cross. It stands where the block is inserted.
    wants_points = POINTS in request.role.kinds[0]
    gdf = gdal.read_copy(
        str(copy), request, "entities", DXF_ENCODING="UTF-8", DXF_INLINE_BLOCKS="NO" if wants_points else "YES"
    )
    gdf = gdf[gdf["PaperSpace"].isna()]
    records = [_record(row) for row in gdf.drop(columns="geometry").to_dict("records")]
    raw = Raw(build_gdf(from_records(records), gdf.geometry.to_numpy()), request.name, degrees="never")
    groups = [[str(record.get("Layer", "0"))] for record in records]
    is_label = np.array(["Text" in record and "BlockName" not in record for record in records], dtype=bool)
    is_label &= shapely.get_dimensions(gdf.geometry.to_numpy()) == POINTS
    found = whole_and_groups(path.stem, raw, groups)
    return [offer.then(lambda raw: _without_labels(raw, is_label[raw.features.index - 1], request)) for offer in found]


def _record(entity: dict[str, object]) -> dict[str, object]:
    """A block's attributes come as a list of 'TAG value'."""
    record = {key: entity[key] for key in ("Layer", "BlockName", "Text") if not is_null(entity.get(key))}
    attributes = entity.get("BlockAttributes")
    for attribute in attributes if isinstance(attributes, list) else []:
        tag, _, value = attribute.partition(" ")
        record.setdefault(tag, value)
    return record


def _without_labels(raw: Raw, is_label: Bools, request: Request) -> Raw:
    """GDAL gives a text as a point. That is a node only where nothing else marks one."""
    is_point = shapely.get_dimensions(raw.features.geometry.to_numpy()) == POINTS
    if not is_label.any():
        return raw
    if request.role.kinds[0] == {POINTS} and not (is_point & ~is_label).any():
        warn(f"{raw.name} has no points or blocks, so each of its texts was taken for a node.")
        return raw
    return raw.having(raw.features[~is_label]).noting(f"The texts of {raw.name} were taken for labels, and left out.")
