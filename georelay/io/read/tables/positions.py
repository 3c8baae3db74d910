"""The coordinate columns of a table as positions. What one cell leaves open, its column or its neighbours settle."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from georelay.errors import InputError, name_some
from georelay.io.read.crs import declared_crs
from georelay.io.read.request import Request
from georelay.io.read.tables import coordinates
from georelay.io.read.tables.headers import Columns, header_side, minutes_and_seconds
from georelay.support.arrays import Floats, Geometries

Cells = list[Any]  # one column: trimmed text, numbers or dates

_SIDE_WORDS = {"ew": {"E", "W", "EAST", "WEST"}, "ns": {"N", "S", "NORTH", "SOUTH"}}


def from_wkt(cells: Cells, request: Request) -> tuple[Geometries, CRS | None]:
    """Geometries, with None for what is unreadable, and the CRS that an SRID prefix names."""
    split = [str(cell).rpartition(";") for cell in cells]
    codes = sorted(
        {prefix.upper().removeprefix("SRID=") for prefix, _, _ in split if prefix.upper().startswith("SRID")}
    )
    if len(codes) > 1:
        raise InputError(f"{request.name} mixes the CRSs {name_some(codes)}. Export it in one CRS.")
    texts = [text if prefix.upper().startswith("SRID") else prefix + mark + text for prefix, mark, text in split]
    try:
        geometries = shapely.from_wkt(np.array(texts, dtype=object), on_invalid="fix")
    except NotImplementedError:
        raise InputError(f"{request.name} holds curves as WKT. Save it as a GeoPackage, which may have them.") from None
    return geometries, declared_crs(f"EPSG:{codes[0]}", request) if codes else None


def from_pairs(
    header: Sequence[str], cells: Sequence[Cells], columns: Columns, delimiter: str, request: Request
) -> tuple[Floats, bool]:
    """Positions, with NaN for what is unreadable, and whether the table says that they are degrees."""
    pair = [cells[place] for place in columns.places]
    texts = [cell for column in pair for cell in column if isinstance(cell, str) and cell]
    given = request.options.given_crs()
    says_degrees = columns.kind == "degrees" or any(map(coordinates.is_angle, texts))
    if says_degrees or (not request.options.planar and (given is None or given.is_geographic)):
        axes = zip(columns.places, ("ew", "ns"), strict=True)
        xy = np.array([_angles(header, cells, place, sides) for place, sides in axes]).T
        if says_degrees or (np.isfinite(xy).any() and not (np.abs(xy) > 360).any()):
            return xy, says_degrees
    mark = _decimal_mark(texts, delimiter, request)
    return np.array([_values(column, coordinates.parse_number, mark) for column in pair]).T, False


def _angles(header: Sequence[str], cells: Sequence[Cells], place: int, sides: str) -> list[float]:
    """One axis, whose minutes, seconds and hemisphere may have columns of their own."""
    column = cells[place]
    finer = minutes_and_seconds(header, place)
    if finer and all(re.fullmatch(r"\D*\d*([.,]0+)?\D*", str(cell)) for cell in column):
        pieces = zip(column, *(cells[other] for other in finer), strict=True)
        column = [re.sub(r"[.,]0+(?= )", "", " ".join(map(str, piece))).strip() for piece in pieces]
    else:
        finer = []
    values = _values(column, coordinates.parse_angle, sides)
    letters = [header_side(header[place])] * len(column)
    for other in (place + len(finer) + 1, place - 1):
        words = {str(cell).upper() for cell in cells[other]} - {""} if 0 <= other < len(cells) else set()
        if words and words <= _SIDE_WORDS[sides] and _is_side_title(header[other]):
            letters = [str(cell).upper()[:1] for cell in cells[other]]
            break
    else:
        if any(value < 0 for value in values):
            return values  # signed values outrank a header such as 'Longitude (W)'
    return [
        -abs(value) if letter in ("W", "S") and not re.search("(?i)^[ne]|[ne]$|north|east", str(cell)) else value
        for value, letter, cell in zip(values, letters, column, strict=True)
    ]


def _is_side_title(title: str) -> bool:
    """A column of N and S is not a hemisphere if it is headed 'aspect' or 'size'."""
    return bool(re.search(r"(?i)^$|lat|lon|hem|^dir|^(n\W*_?s|e\W*_?w|north\W*south|east\W*west)", title))


def _values(cells: Cells, parse: Callable[[str, str], float], how: str) -> list[float]:
    return [
        parse(cell, how) if isinstance(cell, str) else float(cell) if type(cell) in (int, float) else math.nan
        for cell in cells
    ]


def _decimal_mark(texts: list[str], delimiter: str, request: Request) -> str:
    if request.options.decimal:
        return request.options.decimal
    marked = [text for text in texts if "." in text or "," in text]
    marks = coordinates.decimal_marks(marked)
    if len(marks) == 1:
        return marks.pop()
    usual = "," if delimiter == ";" else "."
    doubtful = [text for text in marked if usual not in text and not math.isnan(coordinates.parse_number(text, usual))]
    if marks or doubtful:
        cause = "mixes decimal points and commas" if marks else f"has {doubtful[0]!r}, whose mark may group thousands"
        raise InputError(f"{request.name} {cause}. Name the decimal mark with --decimal '.' or --decimal ','.")
    return usual
