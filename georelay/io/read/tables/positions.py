"""Two coordinate columns as positions. What one cell leaves open, its column or its neighbours settle."""

import math
import re
from dataclasses import replace

import numpy as np

from georelay.errors import InputError
from georelay.io.read.request import Degrees, Request
from georelay.io.read.tables import coordinates
from georelay.io.read.tables.angles import read_axis
from georelay.io.read.tables.grids import in_stated_grids
from georelay.io.read.tables.sheet import Positions, Sheet, says_something
from georelay.support.arrays import Floats
from georelay.support.messages import Words, compose

_POWERS = {7: r"\b(e 7|i)\b", 6: r"\be 6\b|micro"}  # as titles give them: latitudeE7, latitude_i, lat_e6
_GROUPED = re.compile(r"-?\d{1,3}([.,'\s]\d{3}){2,}")
_SAMPLED = 1000


def from_pairs(sheet: Sheet, places: tuple[int, ...], kind: str, request: Request) -> Positions:
    """`places` are the columns of x and y, and `kind` is what their titles say, as in `Columns`."""
    pair = [sheet.columns[place] for place in places]
    texts = [cell for column in pair for cell in column if isinstance(cell, str) and cell]
    given = request.options.given_crs()
    may_be_degrees = not request.options.planar and (given is None or given.is_geographic)
    if kind == "degrees" and _stated_power(sheet, places) is not None:
        sheet = _ungrouped(sheet, places)
    if kind == "degrees" or any(map(coordinates.is_angle, texts)):
        return _unpacked(_angles(sheet, places, "rule", request), sheet, places, may_be_degrees, request)
    degrees: Degrees = "never" if kind == "xy" else "guess"
    if may_be_degrees:
        found = _angles(sheet, places, degrees, request)
        if np.isfinite(found.xy).any() and not (np.abs(found.xy) > 360).any():
            return in_stated_grids(found, sheet, request)
    mark = _decimal_mark(texts, sheet.delimiter, request)
    xy = np.column_stack([coordinates.values(column, coordinates.parse_number, mark) for column in pair])
    return in_stated_grids(Positions(xy, degrees), sheet, request)


def _angles(sheet: Sheet, places: tuple[int, ...], degrees: Degrees, request: Request) -> Positions:
    axes = read_axis(sheet, places[0], places[1], "ew", request), read_axis(sheet, places[1], places[0], "ns", request)
    finer = [column for axis in axes for column in axis.finer]
    sides = [axis.side for axis in axes if axis.side is not None]
    sample = (str(cell) for place in places for cell in sheet.columns[place][:_SAMPLED])
    forms = {
        "as degrees, minutes and seconds": finer or any(map(coordinates.has_minutes, sample)),
        "with their hemispheres apart": sides,
        "as south or west, by their titles": any(axis.is_signed_by_title for axis in axes),
    }
    # A title may stand over the middle of its three columns, which would make the minutes pass for degrees.
    before = [place - 1 for place, axis in zip(places, axes, strict=True) if axis.finer and place > 0]
    strays = [column for column in before if sheet.titles[column].is_blank and column not in (*finer, *sides)]
    doubts: list[Words] = [
        f"{sheet.name_of(column)} has no title and was not used. If it holds degrees, move the next title over it."
        for column in strays
        if any(map(says_something, sheet.columns[column][:_SAMPLED]))
    ]
    turned = [axis.side for axis in axes if axis.side is not None and (axis.degrees < 0).any()]
    if len(sides) == len(turned) == 1 and not sheet.titles[turned[0]].axis and "dir" in sheet.header[turned[0]].lower():
        doubts.append(f"{sheet.name_of(turned[0])} was taken for a hemisphere. If it is a bearing, head it `bearing`.")
    return Positions(
        np.column_stack([axis.degrees for axis in axes]),
        degrees,
        parts=(*finer, *sides),
        forms=tuple(form for form, applies in forms.items() if applies),
        doubts=(*doubts, *axes[0].doubts, *axes[1].doubts),
    )


def _unpacked(found: Positions, sheet: Sheet, places: tuple[int, ...], may_guess: bool, request: Request) -> Positions:
    """Radios store degrees as whole numbers, and GPS receivers as degrees and minutes run together."""
    known = np.abs(found.xy[np.isfinite(found.xy).all(axis=1) & found.xy.any(axis=1)])
    if not len(known) or request.options.planar:
        return found
    latitudes = [str(cell) for cell in sheet.columns[places[1]][:_SAMPLED] if re.search("[1-9]", str(cell))]
    is_padded = all(re.match(r"\D*\d{4}\.", cell) for cell in latitudes) and bool(latitudes)
    if not is_padded and np.mean((known > (360, 90)).any(axis=1)) <= 0.5:
        return found
    if not (known % 1).any() and known.max() > 18_000:
        power = _stated_power(sheet, places) or (_only_power(known, request) if may_guess else None)
        if power is not None:
            return replace(found, xy=found.xy / 10**power, forms=(f"as degrees times 10^{power}",), doubts=())
    elif may_guess and _could_be_nmea(known, is_padded):
        sizes = np.abs(found.xy)
        xy = np.copysign(sizes // 100 + sizes % 100 / 60, found.xy)
        doubts = found.doubts
        if not found.parts and not any(re.search("(?i)[ns]", cell) for cell in latitudes):
            lon, lat = xy[np.isfinite(xy).all(axis=1) & xy.any(axis=1)][0]
            doubts += (
                compose(
                    "its coordinates look like NMEA's degrees and minutes, so the first was read as latitude "
                    "{lat:.5f}, longitude {lon:.5f}. If they are a grid's, give {crs=} or {planar=True}.",
                    lat=lat,
                    lon=lon,
                ),
            )
        return replace(found, xy=xy, forms=("as NMEA's degrees and minutes (ddmm.mmm)", *found.forms), doubts=doubts)
    return found


def _could_be_nmea(known: Floats, is_padded: bool) -> bool:
    """Swapped degrees, such as a latitude of 151.2, are not."""
    fits = (known <= (18_000, 9_000)).all() and (known % 100 < 60).all()
    return bool(fits and (is_padded or (known.max(axis=1) > 360).all()))


def _stated_power(sheet: Sheet, places: tuple[int, ...]) -> int | None:
    title = " ".join(sheet.titles[places[1]].words)
    return next((power for power, pattern in _POWERS.items() if re.search(pattern, title)), None)


def _ungrouped(sheet: Sheet, places: tuple[int, ...]) -> Sheet:
    """A spreadsheet may group the thousands of such long numbers."""
    columns = list(sheet.columns)
    for place in places:
        columns[place] = [
            re.sub(r"[^-\d]", "", cell) if _GROUPED.fullmatch(str(cell)) else cell for cell in columns[place]
        ]
    return replace(sheet, columns=columns)


def _only_power(known: Floats, request: Request) -> int | None:
    if (known > (180e7, 90e7)).any():
        return None
    if (known > (180e6, 90e6)).any():
        return 7
    lon, lat = known[0]
    raise InputError(
        compose(
            "{name} has latitudes and longitudes such as {lat:.0f} and {lon:.0f}, which are not degrees. If they are "
            "degrees times 10^7 or 10^6, head them lat_e7 and lon_e7, or lat_e6 and lon_e6. If they are a grid's, "
            "give {crs=} or {planar=True}.",
            name=request.name,
            lat=lat,
            lon=lon,
        )
    )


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
        raise InputError(
            compose(
                "{name} {cause}. Name the decimal mark with {decimal=.} or {decimal=,}.", name=request.name, cause=cause
            )
        )
    return usual
