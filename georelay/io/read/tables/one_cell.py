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
from georelay.support.arrays import Floats
from georelay.support.messages import Words, compose, keyword

_LONGEST = 120  # characters
_MGRS_DIGITS = 5  # for each axis, in a reference to the metre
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
    title = sheet.titles[place]
    is_flat = request.options.planar or _is_grid(title.axis, sizes)
    unlettered = next((pair for pair in pairs if says_something(pair) and _axis_of(pair[0]) is None), None)
    doubts: list[Words] = []
    x_first = _is_x_first(request.options.axis_order, title.axis, sizes, is_flat=is_flat)
    if x_first is None:
        # GeoJSON's lists put longitude first. All other usage, and ISO 6709, puts latitude first.
        x_first = "coordinates" in title.words and any(text.startswith("[") for text in texts)
        if unlettered is not None:
            doubts.append(_doubt_of_order(sheet.name_of(place), unlettered, x_first=x_first))
    ordered = [_x_then_y(pair, x_first=x_first) for pair in pairs]
    apart = Sheet(["", ""], [list(cells) for cells in zip(*ordered, strict=True)])
    found = from_pairs(apart, (0, 1), "xy" if is_flat else "degrees", request)
    if unlettered is None:
        order = "as two coordinates"
    elif is_flat:
        order = "as x then y" if x_first else "as y then x"
    else:
        order = "as longitude then latitude" if x_first else "as latitude then longitude"
    return replace(found, forms=(order, *found.forms), doubts=(*doubts, *found.doubts))


def _is_grid(titled_axes: str, sizes: Floats) -> bool:
    """By the title, or else by numbers that are too large for degrees."""
    if titled_axes in ("x-y", "y-x"):
        return True
    if titled_axes in ("lat-lon", "lon-lat"):
        return False
    return bool((sizes > 360).any())


def _is_x_first(axis_order: str | None, titled_axes: str, sizes: Floats, *, is_flat: bool) -> bool | None:
    """None where neither the option, the title nor the numbers tell."""
    if axis_order is not None:
        return axis_order == "lon-lat"
    if "-" in titled_axes:
        return titled_axes in ("lon-lat", "x-y")
    if is_flat:
        return True
    is_no_latitude = sizes > 90
    if is_no_latitude.any():
        return bool(is_no_latitude[:, 0].any())
    return None


def _doubt_of_order(column: str, pair: tuple[str, str], *, x_first: bool) -> Words:
    return compose(
        "{column} does not say which number is the latitude, so in {pair} it was taken to be {latitude}. "
        "If it is the other, give {option}.",
        column=column,
        pair=", ".join(pair),
        latitude=pair[1] if x_first else pair[0],
        option=keyword("axis_order", "lat-lon" if x_first else "lon-lat"),
    )


def _x_then_y(pair: tuple[str, str], *, x_first: bool) -> tuple[str, str]:
    """A hemisphere's letter overrules the order of the column."""
    axis = _axis_of(pair[0])
    is_in_order = x_first if axis is None else axis == "x"
    return pair if is_in_order else (pair[1], pair[0])


def _axis_of(half: str) -> str | None:
    letter = re.search(r"(?i)^[nsew]|[nsew]$", half)
    if letter is None:
        return None
    return "y" if letter[0] in "nsNS" else "x"


def _from_mgrs(texts: list[str]) -> Positions:
    from mgrs import MGRS
    from mgrs.core import MGRSError

    grid = MGRS()
    xy = np.full((len(texts), 2), math.nan)
    digits = _MGRS_DIGITS
    for row, text in enumerate(texts):
        if match := re.fullmatch(r"(\d{0,2}) ?([A-Z]) ?([A-Z]{2}) ?(\d{1,5}) ?(\d{1,5})", text.upper(), re.ASCII):
            zone, band, square, east, north = match.groups()
            size, odd = divmod(len(east + north), 2)
            if odd or (f"{east} {north}" in text and len(east) != len(north)):
                continue
            both = east + north
            east = _middle_of_square(both[:size])
            north = _middle_of_square(both[size:])
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("error")  # the library only warns of a square outside its band
                    xy[row, ::-1] = grid.toLatLon(f"{zone and zone.zfill(2)}{band}{square}{east}{north}")
            except (MGRSError, RuntimeWarning):
                continue
            digits = min(digits, size)
    form = f"as MGRS references, each in the middle of a square of up to {10 ** (_MGRS_DIGITS - digits):,} m"
    return Positions(xy, "rule", WGS84, forms=(form,))


def _middle_of_square(digits: str) -> str:
    """To the metre, since some versions of the library give a square's middle, and some its corner."""
    return f"{digits}5000"[:_MGRS_DIGITS]
