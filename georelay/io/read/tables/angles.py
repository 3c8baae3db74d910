"""One axis in degrees, whose minutes, seconds and hemisphere may have columns of their own."""

import math
import re
from dataclasses import dataclass

import numpy as np

from georelay.errors import counted
from georelay.io.read.request import Request
from georelay.io.read.tables import coordinates
from georelay.io.read.tables.hemispheres import could_turn, find_side, with_sides
from georelay.io.read.tables.sheet import Cells, Sheet
from georelay.io.read.tables.titles import MINUTES, SECONDS
from georelay.support.arrays import Bools, Floats

_SAMPLED = 1000
_NEAR_COLUMNS = 3  # after one of whole degrees, in which its minutes are looked for
_SAME_MINUTES = 1.01  # whole minutes may be rounded or cut off


@dataclass(frozen=True)
class Axis:
    degrees: Floats
    finer: tuple[int, ...]  # the columns of its minutes and seconds
    side: int | None  # the column of its hemisphere
    is_signed_by_title: bool
    doubts: tuple[str, ...]


def read_axis(sheet: Sheet, place: int, other_axis: int, sides: str, request: Request) -> Axis:
    """`sides` is 'ns' or 'ew'."""
    degrees = coordinates.values(sheet.columns[place], coordinates.parse_angle, sides)
    own = _own_columns(sheet, place, other_axis)
    finer = _finer_columns(sheet, own, sides)
    doubts = []
    parts = [_sixtieths(sheet.columns[column], sides) for column in finer]
    is_empty = np.array([_lack_digits(sheet.columns[column]) for column in finer], bool)
    if finer and _mostly_whole(degrees[~is_empty[0]]):
        degrees = _added_up(degrees, np.array(parts), is_empty)
        if lacking := _count_lacking(parts[0], is_empty[-1]):
            doubts.append(f"{sheet.name_of(finer[-1])} has no number in {counted(lacking, 'row')}, so 0 was taken.")
    else:
        if finer and not sheet.titles[finer[0]].is_vague and not _are_minutes_of(degrees, parts[0]):
            minutes: int | None = finer[0]
        else:
            minutes = _minutes_beside(sheet, place, other_axis, degrees, sides)
        if minutes is not None:
            doubts.append(_unused(sheet, minutes, place, "minutes", "lat_deg, lat_min and lat_sec"))
        finer = []

    last = max([place, *finer])
    side = find_side(sheet, place, own, last, sides)
    signed = with_sides(degrees, sheet, place, side, sides, request)
    if side is None and not (signed < 0).any():
        near = (place - 1, last + 1, *own, other_axis + 1, other_axis + 2)
        unused = [column for column in near if 0 <= column < len(sheet.header) and could_turn(sheet, column, sides)]
        if unused:
            doubts.append(_unused(sheet, unused[0], place, "hemisphere", "lat_hem and lon_hem"))
    by_title = side is None and not np.array_equal(signed, degrees, equal_nan=True)
    return Axis(signed, tuple(finer), side, by_title, tuple(doubts))


def _lack_digits(cells: Cells) -> list[bool]:
    return [not re.search(r"\d", str(cell)) for cell in cells]


def _count_lacking(minutes: Floats, is_last_part_empty: Bools) -> int:
    """The rows with whole minutes that lack a last part, which other rows have."""
    if is_last_part_empty.all():
        return 0
    return int(np.count_nonzero(is_last_part_empty & (minutes % 1 == 0)))


def _minutes_beside(sheet: Sheet, place: int, other_axis: int, degrees: Floats, sides: str) -> int | None:
    """The first column after one of whole degrees that could hold its minutes."""
    if not _mostly_whole(degrees):
        return None
    for column in range(place + 1, len(sheet.header))[:_NEAR_COLUMNS]:
        if column != other_axis and _holds_sixtieths(sheet.columns[column], sides):
            return column
    return None


def _unused(sheet: Sheet, column: int, place: int, part: str, titles: str) -> str:
    return (
        f"{sheet.name_of(column)} looks like the {part} of {sheet.name_of(place)}, and was not used. "
        f"If it is, head such columns as in {titles}."
    )


def _own_columns(sheet: Sheet, place: int, other_axis: int) -> list[int]:
    """Those that run on from a column with no subject of their own, and those anywhere that name its axis."""
    title = sheet.titles[place]
    own = []
    for column in range(place + 1, len(sheet.header)):
        other = sheet.titles[column]
        is_bare = not other.axis and (other.is_blank or (other.part and not other.qualifiers))
        if column == other_axis or not (is_bare or (title.axis and other.axis == title.axis)):
            break
        own.append(column)
    for column, other in enumerate(sheet.titles):
        is_named = other.axis == title.axis != "" and other.qualifiers in (title.qualifiers, ())
        if is_named and other.part and column not in (place, other_axis, *own):
            own.append(column)
    has_max = any("max" in other.words and other.axis in (title.axis, "") for other in sheet.titles)
    return [column for column in own if not (has_max and {"min", "max"} & set(sheet.titles[column].words))]


def _finer_columns(sheet: Sheet, own: list[int], sides: str) -> list[int]:
    """Minutes, then seconds. Where no title says which is which, they come in that order."""
    untitled = (column for column in own if not sheet.titles[column].part)
    fitting = (column for column in untitled if _holds_sixtieths(sheet.columns[column], sides))
    found = []
    for part in (MINUTES, SECONDS):
        column = next((column for column in own if sheet.titles[column].part == part), None)
        if column is None:
            column = next(fitting, None)
        if column is None:
            break
        found.append(column)
    return found


def _sixtieths(cells: Cells, sides: str) -> Floats:
    def parse(text: str, sides: str) -> float:
        return coordinates.parse_angle(re.sub("['\"]", "", coordinates.tidy(text)), sides)

    return coordinates.values(cells, parse, sides)


def _holds_sixtieths(cells: Cells, sides: str) -> bool:
    given = [cell for cell in cells[:_SAMPLED] if re.search(r"\d", str(cell))]
    return bool(given) and bool((np.abs(_sixtieths(given, sides)) <= 60).all())


def _mostly_whole(degrees: Floats) -> bool:
    known = degrees[np.isfinite(degrees)]
    known = known[known != 0] if known.any() else known
    whole = int(np.count_nonzero(known % 1 == 0))
    return len(known) > 0 and whole >= len(known) / 2


def _are_minutes_of(degrees: Floats, minutes: Floats) -> bool:
    """Whether the column only repeats what decimal degrees say."""
    with np.errstate(invalid="ignore"):
        return not (np.abs(np.abs(degrees) % 1 * 60 - np.abs(minutes)) > _SAME_MINUTES).any()


def _added_up(degrees: Floats, parts: Floats, is_empty: Bools) -> Floats:
    """A row may give decimal degrees instead, and leave its other parts empty."""
    numbers = np.vstack([degrees, np.where(is_empty, 0, parts)])
    sizes = np.abs(numbers)
    with np.errstate(invalid="ignore"):
        has_fraction = sizes % 1 > 0
    is_wrong = (sizes[1:] > 60).any(axis=0) | (is_empty[0] & ~has_fraction[0] & (sizes.sum(axis=0) > 0))
    for place in range(len(parts)):
        is_wrong |= has_fraction[place] & (sizes[place + 1 :] > 0).any(axis=0)
    total = (sizes / 60.0 ** np.arange(len(sizes))[:, None]).sum(axis=0)
    return np.where(is_wrong, math.nan, np.where(np.signbit(numbers).any(axis=0), -total, total))
