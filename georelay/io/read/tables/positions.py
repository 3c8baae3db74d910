"""Two coordinate columns as positions. What one cell leaves open, its column or its neighbours settle."""

import math
import re
from dataclasses import replace

import numpy as np

from georelay.errors import InputError
from georelay.io.read.request import Degrees, Request
from georelay.io.read.tables import coordinates
from georelay.io.read.tables.angles import Axis, read_axis
from georelay.io.read.tables.grids import in_stated_grids
from georelay.io.read.tables.sheet import Positions, Sheet, has_position, says_something
from georelay.support.arrays import Floats
from georelay.support.messages import compose

_POWERS = {7: r"\b(e 7|i)\b", 6: r"\be 6\b|micro"}  # as titles give them: latitudeE7, latitude_i, lat_e6
_GROUPED = re.compile(r"-?\d{1,3}([.,'\s]\d{3}){2,}")
_SAMPLED = 1000
# The largest longitude and latitude that NMEA's dddmm.mmm can hold.
_NMEA_LONGITUDE = 18_000
_NMEA_LATITUDE = 9_000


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
    longitude = read_axis(sheet, places[0], places[1], "ew", request)
    latitude = read_axis(sheet, places[1], places[0], "ns", request)
    axes = (longitude, latitude)
    finer = longitude.finer + latitude.finer
    sides = [axis.side for axis in axes if axis.side is not None]
    parts = (*finer, *sides)
    sample = (str(cell) for place in places for cell in sheet.columns[place][:_SAMPLED])
    forms = []
    if finer or any(map(coordinates.has_minutes, sample)):
        forms.append("as degrees, minutes and seconds")
    if sides:
        forms.append("with their hemispheres apart")
    if longitude.is_signed_by_title or latitude.is_signed_by_title:
        forms.append("as south or west, by their titles")
    doubts = _doubts_of_untitled(sheet, places, axes, parts) + _doubts_of_bearing(sheet, axes)
    return Positions(
        np.column_stack([longitude.degrees, latitude.degrees]),
        degrees,
        parts=parts,
        forms=tuple(forms),
        doubts=(*doubts, *longitude.doubts, *latitude.doubts),
    )


def _doubts_of_untitled(
    sheet: Sheet, places: tuple[int, ...], axes: tuple[Axis, Axis], parts: tuple[int, ...]
) -> list[str]:
    """A title may stand over the middle of its three columns, which would make the minutes pass for degrees."""
    doubts = []
    for place, axis in zip(places, axes, strict=True):
        if not axis.finer or place == 0:
            continue
        before = place - 1
        is_stray = sheet.titles[before].is_blank and before not in parts
        if is_stray and any(map(says_something, sheet.columns[before][:_SAMPLED])):
            doubts.append(
                f"{sheet.name_of(before)} has no title and was not used. "
                "If it holds degrees, move the next title over it."
            )
    return doubts


def _doubts_of_bearing(sheet: Sheet, axes: tuple[Axis, Axis]) -> list[str]:
    """A lone column of directions that names no axis may say where an antenna points."""
    sided = [(axis.side, axis.degrees) for axis in axes if axis.side is not None]
    if len(sided) != 1:
        return []
    column, degrees = sided[0]
    is_direction = not sheet.titles[column].axis and "dir" in sheet.header[column].lower()
    if is_direction and (degrees < 0).any():
        return [f"{sheet.name_of(column)} was taken for a hemisphere. If it is a bearing, head it `bearing`."]
    return []


def _unpacked(found: Positions, sheet: Sheet, places: tuple[int, ...], may_guess: bool, request: Request) -> Positions:
    """Radios store degrees as whole numbers, and GPS receivers as degrees and minutes run together."""
    known = np.abs(found.xy[has_position(found.xy)])
    if not len(known) or request.options.planar:
        return found
    latitudes = [str(cell) for cell in sheet.columns[places[1]][:_SAMPLED] if re.search("[1-9]", str(cell))]
    is_padded = all(re.match(r"\D*\d{4}\.", cell) for cell in latitudes) and bool(latitudes)
    is_mostly_too_large = np.mean((known > (360, 90)).any(axis=1)) > 0.5
    if not is_padded and not is_mostly_too_large:
        return found
    are_whole = not (known % 1).any()
    if are_whole and known.max() > _NMEA_LONGITUDE:
        power = _stated_power(sheet, places)
        if power is None and may_guess:
            power = _only_power(known, request)
        if power is not None:
            return replace(found, xy=found.xy / 10**power, forms=(f"as degrees times 10^{power}",), doubts=())
    elif may_guess and _could_be_nmea(known, is_padded):
        return _from_nmea(found, latitudes)
    return found


def _from_nmea(found: Positions, latitudes: list[str]) -> Positions:
    """The last two digits before the point are minutes. Without hemispheres, that is only a guess."""
    sizes = np.abs(found.xy)
    xy = np.copysign(sizes // 100 + sizes % 100 / 60, found.xy)
    doubts = found.doubts
    if not found.parts and not any(re.search("(?i)[ns]", cell) for cell in latitudes):
        lon, lat = xy[has_position(xy)][0]
        doubt = compose(
            "its coordinates look like NMEA's degrees and minutes, so the first was read as latitude "
            "{lat:.5f}, longitude {lon:.5f}. If they are a grid's, give {crs=} or {planar=True}.",
            lat=lat,
            lon=lon,
        )
        doubts = (*doubts, doubt)
    return replace(found, xy=xy, forms=("as NMEA's degrees and minutes (ddmm.mmm)", *found.forms), doubts=doubts)


def _could_be_nmea(known: Floats, is_padded: bool) -> bool:
    """Swapped degrees, such as a latitude of 151.2, are not."""
    fits = (known <= (_NMEA_LONGITUDE, _NMEA_LATITUDE)).all() and (known % 100 < 60).all()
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
