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
from georelay.io.read.tables.sheet import Positions, Sheet
from georelay.io.read.tables.titles import SIDE
from georelay.support.arrays import Floats, Ints
from georelay.support.messages import compose, keyword

_BANDS = "CDEFGHJKLMNPQRSTUVWX"  # of 8° each, from 80°S
# With the number of a zone added, the code of its grid on WGS84.
_EPSG_UTM_NORTH = 32600
_EPSG_UTM_SOUTH = 32700
_METRES_PER_DEGREE = 111_000
_ZONE = re.compile(rf"(?:UTM|ZONE|\s)*(0?[1-9]|[1-5]\d|60)\s*([{_BANDS}]|NORTH|SOUTH)?")
_ZONE_TITLE = re.compile(r"zon[ea]|huso|fuso|fuseau|strefa|зона|\bgzd\b|^utm$")
_BAND = re.compile(rf"[{_BANDS}]|NORTH|SOUTH")
_CODE = re.compile(r"(?:EPSG\s*:?\s*)?(\d{4,6})")
_CODE_TITLE = re.compile(r"\b(epsg|srid|wkid|crs|srs)\b")

Zone = tuple[int, bool]  # its number, and whether it is southern


def in_stated_grids(found: Positions, sheet: Sheet, request: Request) -> Positions:
    """The positions in one CRS. A row that does not state its grid, where the others do, is unreadable."""
    rows = np.flatnonzero(np.isfinite(found.xy).all(axis=1) & found.xy.any(axis=1))
    if request.options.planar or not len(rows):
        return found
    titles = [" ".join(title.words) for title in sheet.titles]
    for place, title in enumerate(titles):
        if (
            _CODE_TITLE.search(title)
            and not sheet.titles[place].axis
            and (codes := _matches(sheet, place, rows, _CODE))
        ):
            stated = {row: f"EPSG:{match[1]}" for row, match in codes.items()}
            crss = {code: declared_crs(code, request) for code in dict.fromkeys(stated.values())}
            groups = [(crs, [row for row in stated if stated[row] == code]) for code, crs in crss.items()]
            return _gathered(found, groups, None, (place,), f"in {name_some(list(crss))}", request)
    eastings = found.xy[rows, 0]
    if np.mean((eastings > 100_000) & (eastings < 900_000)) > 0.5:
        for place, title in enumerate(titles):
            if _ZONE_TITLE.search(title) and (zones := _matches(sheet, place, rows, _ZONE)):
                found = _in_zones(found, sheet, place, zones, request)
                if found.crs is not None:
                    break
    return found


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
    letters = {row: match[2] or "" for row, match in zones.items()}
    parts = [place]
    for other, title in enumerate(sheet.titles):
        is_titled = title.part == SIDE or {"band", "letter", "banda"} & set(title.words)
        if is_titled and not any(letters.values()) and (bands := _matches(sheet, other, np.array(list(zones)), _BAND)):
            whole = {"N": "NORTH", "S": "SOUTH"} if title.part == SIDE else {}
            letters |= {row: whole.get(match[0], match[0]) for row, match in bands.items()}
            parts.append(other)
    fitting = {row: letter for row, letter in letters.items() if _fits_band(letter, found.xy[row, 1])}
    is_lettered = sum(map(bool, fitting.values())) > len(zones) / 2
    is_near = own is not None and all((int(match[1]) - own[0] + 2) % 60 <= 4 for match in zones.values())
    says_utm = "utm" in " ".join(sheet.header).lower() and (given is None or given.is_geographic or own is not None)
    if not (is_lettered or is_near or (says_utm and "utm" in sheet.header[place].lower()) or given is None):
        doubt = compose(
            "{column} was not taken for UTM zones. If it is, head it utm_zone, and give a UTM {crs=}.",
            column=sheet.name_of(place),
        )
        return replace(found, doubts=(*found.doubts, doubt)) if own or says_utm else found

    has_bands = bool(set(fitting.values()) & set(_BANDS) - {"N", "S"})
    members: dict[Zone, list[int]] = {}
    for row, letter in fitting.items():
        south = _is_south(letter, found.xy[row, 1], own, has_bands)
        if south is None:
            number = int(zones[row][1])
            if_north = keyword("crs", f"EPSG:{_EPSG_UTM_NORTH + number}")
            raise InputError(
                compose(
                    "{name} has the zone {example!r} in {column}, which leaves the hemisphere open. If it is UTM, "
                    "give {if_north} for the north or EPSG:{south_code} for the south, and each row keeps its own "
                    "zone. Otherwise name the grid with {crs=}.",
                    name=request.name,
                    example=zones[row][0],
                    column=sheet.name_of(place),
                    if_north=if_north,
                    south_code=_EPSG_UTM_SOUTH + number,
                )
            )
        members.setdefault((int(zones[row][1]), south), []).append(row)
    target = given if given is not None and (own or given.is_geographic) else None
    groups = [(target if zone == own else _utm(zone, target), rows) for zone, rows in members.items()]
    names = name_some([f"{number} {'south' if south else 'north'}" for number, south in members])
    return _gathered(found, groups, target, tuple(parts), f"in UTM zone {names}", request)


def _zone_of(crs: CRS | None) -> Zone | None:
    """By its parameters, since many UTM grids have a national name."""
    operation = None if crs is None else crs.to_2d().coordinate_operation
    values: dict[str, Any] = {parameter.name: parameter.value for parameter in operation.params} if operation else {}
    meridian = values.get("Longitude of natural origin", 0)
    north = values.get("False northing")
    is_utm = (values.get("Scale factor at natural origin"), values.get("False easting")) == (0.9996, 500_000)
    if not is_utm or meridian % 6 != 3 or north not in (0, 1e7):
        return None
    return int(meridian + 183) // 6, north == 1e7


def _fits_band(letter: str, northing: float) -> bool:
    """N and S may be hemispheres, so they always fit."""
    return letter in ("", "N", "S", "NORTH", "SOUTH") or _is_in_band(letter, northing)


def _is_in_band(letter: str, northing: float) -> bool:
    latitude = (northing - (1e7 if letter < "N" else 0)) / _METRES_PER_DEGREE
    return -0.5 <= latitude - (8 * _BANDS.index(letter) - 80) <= (12.5 if letter == "X" else 8.5)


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
        return CRS.from_epsg((32700 if south else 32600) + number)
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
