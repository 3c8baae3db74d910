"""Columns in which each cell is a whole position: WKT, two coordinates, a UTM or an MGRS reference."""

import math
import re
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from georelay.errors import InputError, name_some
from georelay.io.degrees import WGS84
from georelay.io.read.crs import declared_crs
from georelay.io.read.request import Request
from georelay.io.read.tables.coordinates import parse_angle, tidy
from georelay.io.read.tables.positions import from_pairs
from georelay.io.read.tables.sheet import Cells, Positions, Sheet, says_something
from georelay.support.messages import Words, compose, keyword

_LONGEST = 120  # characters
_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?"
_DECIMAL = r"[-+]?\d+\.\d+(?:e[-+]?\d+)?"
# A height and an accuracy may follow, as ODK writes them.
_PAIRS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"([-+]?\d+,\d+)°?(?:\s*[;/]\s*|,?\s+)([-+]?\d+,\d+)°?(?:[\s;]+[-+\d,]+){0,2}",
        rf"({_DECIMAL})°?[\s,;/]+({_DECIMAL})°?(?:[\s,;]+{_NUMBER}){{0,2}}",
        rf"[\[(]\s*['\"]?({_NUMBER})['\"]?[\s,;]+['\"]?({_NUMBER})['\"]?(?:[\s,;][^\[(]*)?[\])]",
        rf"(?!\d+,\d{{1,4}}$)({_NUMBER})°?[\s,;/]+({_NUMBER})°?",
        r"(\d[^nsew]*[nsew])[\s,;/]*(\d[^nsew]*[nsew])",
        r"([nsew]\s*\d[^nsew]*?)[\s,;/]*([nsew]\s*\d[^nsew]*)",
        r"([-+]?\d+°[^°]*?['\"])[\s,;/]+([-+]?\d+°[^°]*)",
    )
]
_UTM = re.compile(r"(?i)(\d\d? ?[c-x])[\s,;]+(\d{6}(?:\.\d+)?) ?m? ?e?[\s,;]+(\d{1,8}(?:\.\d+)?) ?m? ?n?")
_MGRS = re.compile(r"(?i)\d\d? ?[c-x] ?[a-z]{2} ?\d{2,5} ?\d{2,5}")


def is_position(cell: Any) -> bool:
    """Strictly, since no title may say so: two small whole numbers could be anything."""
    text = _text(cell)
    if pair := _split(text):
        return all(re.search(r"(?i)[.,°]|\d{5}|\d \d.*[nsew]$|^[nsew].*\d \d", half) for half in pair)
    return bool(_UTM.fullmatch(text) or _MGRS.fullmatch(text))


def _text(cell: Any) -> str:
    text = str(cell)
    return tidy(text).removeprefix("geo:") if len(text) <= _LONGEST else ""


def _split(text: str) -> tuple[str, str] | None:
    match = next(filter(None, (pattern.fullmatch(text) for pattern in _PAIRS)), None)
    return (match[1], match[2]) if match else None


def from_wkt(cells: Cells, request: Request) -> Positions:
    """Shapes, with None for what is unreadable, and the CRS that an SRID prefix names."""
    split = [str(cell).rpartition(";") for cell in cells]
    codes = sorted(
        {prefix.upper().removeprefix("SRID=") for prefix, _, _ in split if prefix.upper().startswith("SRID")}
    )
    if len(codes) > 1:
        raise InputError(f"{request.name} mixes the CRSs {name_some(codes)}. Export it in one CRS.")
    texts = [text if prefix.upper().startswith("SRID") else prefix + mark + text for prefix, mark, text in split]
    try:
        with np.errstate(all="ignore"):  # a number that is too large is refused later, with its line
            shapes = shapely.from_wkt(np.array(texts, dtype=object), on_invalid="fix")
    except NotImplementedError:
        raise InputError(f"{request.name} holds curves as WKT. Save it as a GeoPackage, which may have them.") from None
    return Positions(np.empty((0, 2)), "guess", declared_crs(f"EPSG:{codes[0]}", request) if codes else None, shapes)


def from_cells(sheet: Sheet, place: int, request: Request) -> Positions:
    texts = [_text(cell) for cell in sheet.columns[place]]
    first = next(filter(is_position, texts), "")
    if _MGRS.fullmatch(first):
        return _from_mgrs(texts)
    if _UTM.fullmatch(first):
        rows = [match.groups() if (match := _UTM.fullmatch(text)) else ("", "", "") for text in texts]
        apart = Sheet(["UTM zone", "easting", "northing"], [list(cells) for cells in zip(*rows, strict=True)])
        return replace(from_pairs(apart, (1, 2), "xy", request), parts=())
    return _from_two_halves(sheet, place, texts, request)


def _from_two_halves(sheet: Sheet, place: int, texts: list[str], request: Request) -> Positions:
    pairs = [_split(text) or ("", "") for text in texts]
    sizes = np.abs([[parse_angle(half, "ew") for half in pair] for pair in pairs])
    axis = sheet.titles[place].axis
    options = request.options
    is_flat = (
        options.planar or axis in ("x-y", "y-x") or (axis not in ("lat-lon", "lon-lat") and bool((sizes > 360).any()))
    )
    doubts: list[Words] = []
    if options.axis_order is not None:
        x_first = options.axis_order == "lon-lat"
    elif "-" in axis:
        x_first = axis in ("lon-lat", "x-y")
    elif is_flat or (sizes > 90).any():
        x_first = is_flat or bool((sizes[:, 0] > 90).any())
    else:
        # GeoJSON's lists put longitude first. All other usage, and ISO 6709, puts latitude first.
        x_first = "coordinates" in sheet.titles[place].words and any(text.startswith("[") for text in texts)
        unlettered = [pair for pair in pairs if says_something(pair) and _axis_of(pair[0]) is None]
        other = "lat-lon" if x_first else "lon-lat"
        doubts = [
            compose(
                "{column} does not say which number is the latitude, so in {pair} it was taken to be {latitude}. "
                "If it is the other, give {option}.",
                column=sheet.name_of(place),
                pair=", ".join(pair),
                latitude=pair[x_first],
                option=keyword("axis_order", other),
            )
            for pair in unlettered[:1]
        ]
    ordered = [pair if (_axis_of(pair[0]) or ("x" if x_first else "y")) == "x" else pair[::-1] for pair in pairs]
    apart = Sheet(["", ""], [list(cells) for cells in zip(*ordered, strict=True)])
    found = from_pairs(apart, (0, 1), "xy" if is_flat else "degrees", request)
    names = ("x", "y") if is_flat else ("longitude", "latitude")
    is_lettered = all(_axis_of(pair[0]) for pair in pairs if says_something(pair))
    order = "as two coordinates" if is_lettered else f"as {' then '.join(names if x_first else names[::-1])}"
    return replace(found, forms=(order, *found.forms), doubts=(*doubts, *found.doubts))


def _axis_of(half: str) -> str | None:
    letter = re.search(r"(?i)^[nsew]|[nsew]$", half)
    return None if letter is None else "y" if letter[0] in "nsNS" else "x"


def _from_mgrs(texts: list[str]) -> Positions:
    from mgrs import MGRS
    from mgrs.core import MGRSError

    grid = MGRS()
    xy = np.full((len(texts), 2), math.nan)
    digits = 5
    for row, text in enumerate(texts):
        if match := re.fullmatch(r"(\d{0,2}) ?([A-Z]) ?([A-Z]{2}) ?(\d{1,5}) ?(\d{1,5})", text.upper(), re.ASCII):
            zone, band, square, east, north = match.groups()
            size, odd = divmod(len(east + north), 2)
            if odd or (f"{east} {north}" in text and len(east) != len(north)):
                continue
            # Some versions of the library give a square's middle, and some its corner.
            east, north = (f"{half}5000"[:5] for half in ((east + north)[:size], (east + north)[size:]))
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("error")  # the library only warns of a square outside its band
                    xy[row, ::-1] = grid.toLatLon(f"{zone and zone.zfill(2)}{band}{square}{east}{north}")
            except (MGRSError, RuntimeWarning):
                continue
            digits = min(digits, size)
    form = f"as MGRS references, each in the middle of a square of up to {10 ** (5 - digits):,} m"
    return Positions(xy, "rule", WGS84, forms=(form,))
