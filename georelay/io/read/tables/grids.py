"""Tables whose rows each state their own grid: a UTM zone, or the code of a CRS."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from pyproj import CRS, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import UTMConversion
from pyproj.exceptions import ProjError

from georelay.errors import InputError, name_some
from georelay.io.columns import cell_text
from georelay.io.degrees import WGS84
from georelay.io.read.crs import declared_crs
from georelay.io.read.request import Request
from georelay.io.read.tables.sheet import Positions, Sheet, has_position
from georelay.io.read.tables.titles import SIDE
from georelay.support.arrays import Floats, Ints
from georelay.support.messages import compose, keyword

_ZONE_COUNT = 60
_ZONE_WIDTH = 6  # degrees of longitude, from 180°W
_NEAR_ZONES = 2  # to either side
_BANDS = "CDEFGHJKLMNPQRSTUVWX"
_SURE_BANDS = frozenset(_BANDS) - {"N", "S"}  # those two may be hemispheres
_FIRST_LATITUDE = -80  # of the first band
_BAND_HEIGHT = 8  # degrees
_LAST_BAND_HEIGHT = 12
_BAND_MARGIN = 0.5  # degrees, since a northing gives its latitude only roughly
_METRES_PER_DEGREE = 111_000
_SCALE_FACTOR = 0.9996
_FALSE_EASTING = 500_000
_FALSE_NORTHING = 10_000_000  # in the south
_LEAST_EASTING = 100_000
_MOST_EASTING = 900_000
# With the number of a zone added, the code of its grid on WGS84.
_EPSG_UTM_NORTH = 32600
_EPSG_UTM_SOUTH = 32700
_ZONE = re.compile(rf"(?:UTM|ZONE|\s)*(0?[1-9]|[1-5]\d|60)\s*([{_BANDS}]|NORTH|SOUTH)?")
_ZONE_TITLE = re.compile(r"zon[ea]|huso|fuso|fuseau|strefa|зона|\bgzd\b|^utm$")
_BAND = re.compile(rf"[{_BANDS}]|NORTH|SOUTH")
_BAND_TITLES = frozenset({"band", "letter", "banda"})
_CODE = re.compile(r"(?:EPSG\s*:?\s*)?(\d{4,6})")
_CODE_TITLE = re.compile(r"\b(epsg|srid|wkid|crs|srs)\b")

Zone = tuple[int, bool]  # its number, and whether it is southern


def in_stated_grids(found: Positions, sheet: Sheet, request: Request) -> Positions:
    """The positions in one CRS. A row that does not state its grid, where the others do, is unreadable."""
    rows = np.flatnonzero(has_position(found.xy))
    if request.options.planar or not len(rows):
        return found
    titles = [" ".join(title.words) for title in sheet.titles]
    for place, title in enumerate(titles):
        if not _CODE_TITLE.search(title) or sheet.titles[place].axis:
            continue
        if codes := _matches(sheet, place, rows, _CODE):
            return _in_coded_crss(found, place, codes, request)
    eastings = found.xy[rows, 0]
    mostly_fit_utm = np.mean((eastings > _LEAST_EASTING) & (eastings < _MOST_EASTING)) > 0.5
    if not mostly_fit_utm:
        return found
    for place, title in enumerate(titles):
        if _ZONE_TITLE.search(title) and (zones := _matches(sheet, place, rows, _ZONE)):
            found = _in_zones(found, sheet, place, zones, request)
            if found.crs is not None:
                break
    return found


def _in_coded_crss(found: Positions, place: int, codes: dict[int, re.Match[str]], request: Request) -> Positions:
    members: dict[str, list[int]] = {}
    for row, match in codes.items():
        members.setdefault(f"EPSG:{match[1]}", []).append(row)
    groups = [(declared_crs(code, request), rows) for code, rows in members.items()]
    return _gathered(found, groups, None, (place,), f"in {name_some(list(members))}", request)


def _matches(sheet: Sheet, place: int, rows: Ints, pattern: re.Pattern[str]) -> dict[int, re.Match[str]]:
    """By row. Nothing, unless most of the cells that are not empty match."""
    texts = {row: cell_text(sheet.columns[place][row]).upper() for row in rows.tolist()}
    found = {row: match for row, text in texts.items() if (match := pattern.fullmatch(text))}
    return found if len(found) > sum(map(bool, texts.values())) / 2 else {}


def _in_zones(
    found: Positions, sheet: Sheet, place: int, zones: dict[int, re.Match[str]], request: Request
) -> Positions:
    given = request.options.given_crs()
    own = _zone_of(given)
    letters, letter_columns = _letters(sheet, zones)
    fitting = {row: letter for row, letter in letters.items() if _fits_band(letter, found.xy[row, 1])}
    is_lettered = sum(map(bool, fitting.values())) > len(zones) / 2
    is_near = own is not None and all(_are_near(int(match[1]), own[0]) for match in zones.values())
    crs_allows_utm = given is None or given.is_geographic or own is not None
    says_utm = crs_allows_utm and "utm" in " ".join(sheet.header).lower()
    is_titled_utm = says_utm and "utm" in sheet.header[place].lower()
    are_utm_zones = given is None or is_lettered or is_near or is_titled_utm
    if not are_utm_zones:
        doubt = compose(
            "{column} was not taken for UTM zones. If it is, head it utm_zone, and give a UTM {crs=}.",
            column=sheet.name_of(place),
        )
        return replace(found, doubts=(*found.doubts, doubt)) if own or says_utm else found

    has_bands = not _SURE_BANDS.isdisjoint(fitting.values())
    members: dict[Zone, list[int]] = {}
    for row, letter in fitting.items():
        south = _is_south(letter, found.xy[row, 1], own, has_bands)
        if south is None:
            raise _open_hemisphere(zones[row], sheet.name_of(place), request)
        members.setdefault((int(zones[row][1]), south), []).append(row)
    target = given if given is not None and (own or given.is_geographic) else None
    groups = [(target if zone == own else _utm(zone, target), rows) for zone, rows in members.items()]
    names = name_some([f"{number} {'south' if south else 'north'}" for number, south in members])
    return _gathered(found, groups, target, (place, *letter_columns), f"in UTM zone {names}", request)


def _open_hemisphere(zone: re.Match[str], column: str, request: Request) -> InputError:
    number = int(zone[1])
    return InputError(
        compose(
            "{name} has the zone {example!r} in {column}, which leaves the hemisphere open. If it is UTM, "
            "give {if_north} for the north or EPSG:{south_code} for the south, and each row keeps its own "
            "zone. Otherwise name the grid with {crs=}.",
            name=request.name,
            example=zone[0],
            column=column,
            if_north=keyword("crs", f"EPSG:{_EPSG_UTM_NORTH + number}"),
            south_code=_EPSG_UTM_SOUTH + number,
        )
    )


def _letters(sheet: Sheet, zones: dict[int, re.Match[str]]) -> tuple[dict[int, str], list[int]]:
    """Each row's band or hemisphere, and the column that gave them if it is not that of the zones."""
    letters = {row: match[2] or "" for row, match in zones.items()}
    if any(letters.values()):
        return letters, []
    rows = np.array(list(zones))
    for place, title in enumerate(sheet.titles):
        is_hemisphere = title.part == SIDE
        if not is_hemisphere and _BAND_TITLES.isdisjoint(title.words):
            continue
        if bands := _matches(sheet, place, rows, _BAND):
            spelled_out = {"N": "NORTH", "S": "SOUTH"} if is_hemisphere else {}
            letters |= {row: spelled_out.get(match[0], match[0]) for row, match in bands.items()}
            return letters, [place]
    return letters, []


def _are_near(zone: int, other: int) -> bool:
    """The last zone lies beside the first."""
    eastward = (zone - other) % _ZONE_COUNT
    return min(eastward, _ZONE_COUNT - eastward) <= _NEAR_ZONES


def _zone_of(crs: CRS | None) -> Zone | None:
    """By its parameters, since many UTM grids have a national name."""
    operation = None if crs is None else crs.to_2d().coordinate_operation
    values: dict[str, Any] = {parameter.name: parameter.value for parameter in operation.params} if operation else {}
    meridian = values.get("Longitude of natural origin", 0)
    false_northing = values.get("False northing")
    if values.get("Scale factor at natural origin") != _SCALE_FACTOR:
        return None
    if values.get("False easting") != _FALSE_EASTING or false_northing not in (0, _FALSE_NORTHING):
        return None
    zones_to_the_west, into_the_zone = divmod(meridian + 180, _ZONE_WIDTH)
    if into_the_zone != _ZONE_WIDTH / 2:
        return None
    return int(zones_to_the_west) + 1, false_northing == _FALSE_NORTHING


def _fits_band(letter: str, northing: float) -> bool:
    """N and S may be hemispheres, so they always fit."""
    return letter in ("", "N", "S", "NORTH", "SOUTH") or _is_in_band(letter, northing)


def _is_in_band(letter: str, northing: float) -> bool:
    equator = _FALSE_NORTHING if letter < "N" else 0
    latitude = (northing - equator) / _METRES_PER_DEGREE
    southern_edge = _FIRST_LATITUDE + _BAND_HEIGHT * _BANDS.index(letter)
    height = _LAST_BAND_HEIGHT if letter == _BANDS[-1] else _BAND_HEIGHT
    return -_BAND_MARGIN <= latitude - southern_edge <= height + _BAND_MARGIN


def _is_south(letter: str, northing: float, given: Zone | None, has_bands: bool) -> bool | None:
    """S is both the south and a band in the north."""
    if letter == "S" and _is_in_band(letter, northing) and has_bands:
        return False
    if not letter or (letter == "S" and _is_in_band(letter, northing)):
        return None if given is None else given[1]
    return letter in ("S", "SOUTH") or letter < "N"


def _utm(zone: Zone, on_datum_of: CRS | None) -> CRS:
    number, south = zone
    if on_datum_of is None:
        return CRS.from_epsg((_EPSG_UTM_SOUTH if south else _EPSG_UTM_NORTH) + number)
    return ProjectedCRS(UTMConversion(str(number), "S" if south else "N"), geodetic_crs=on_datum_of.geodetic_crs)


def _gathered(
    found: Positions,
    groups: list[tuple[CRS | None, list[int]]],
    target: CRS | None,
    parts: tuple[int, ...],
    form: str,
    request: Request,
) -> Positions:
    target = target or (groups[0][0] if len(groups) == 1 else WGS84)
    xy: Floats = np.full_like(found.xy, np.nan)
    for crs, rows in groups:
        if crs == target:
            xy[rows] = found.xy[rows]
            continue
        try:
            move = Transformer.from_crs(crs, target, always_xy=True).transform
        except ProjError:
            raise InputError(f"{request.name} is {form}, not all maps of the earth. Export it in one CRS.") from None
        xy[rows] = np.column_stack(move(*found.xy[rows].T.tolist()))
    return replace(found, xy=xy, crs=target, parts=(*found.parts, *parts), forms=(*found.forms, form))
