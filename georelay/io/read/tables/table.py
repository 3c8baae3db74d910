"""Rows of cells to a layer, for delimited text, workbooks and lists of records alike."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from georelay.errors import InputError, name_some, warn
from georelay.io.columns import build_gdf, typed
from georelay.io.read.request import ANY_KIND, POINTS, FoundLayer, NoCoordinatesError, Raw, Request
from georelay.io.read.tables import one_cell
from georelay.io.read.tables.headers import FORM_OPENED, PLAIN, Columns, find_columns, with_second_row
from georelay.io.read.tables.positions import from_pairs
from georelay.io.read.tables.sheet import Positions, Row, Sheet, says_something
from georelay.support.arrays import Floats
from georelay.support.messages import compose

_TOTAL = re.compile(r"(?i)(grand |sub)?(totals?|totale|sum|summe|somme|suma|gesamt|average|mean)\b")
_SAME_DEGREES = 1.5e-4  # half a second of arc, to which one of two spellings may be rounded
_SUM_TOLERANCE = 1e-4  # relative, since a total is shown rounded
_MEAN_TOLERANCE = 1e-6
_EXACT_IN_FLOAT = 2**53  # whole numbers below this lose no digit
_RIVALS_SHOWN = 8
_CHARACTERS_SHOWN = 60  # of an unreadable cell


@dataclass(frozen=True)
class Table:
    header: list[str]
    choices: list[Columns]  # best first
    rows: list[Row]
    unit: str  # "line", "row" or "record"
    delimiter: str = ""  # only in delimited text

    @classmethod
    def under(cls, header: list[Any], rows: list[Row], request: Request, unit: str, delimiter: str = "") -> "Table":
        titles, below = with_second_row([str(cell) for cell in header], rows)
        if not (choices := find_columns(titles, below, request)):
            raise no_coordinates([(0, titles)], request)
        repeats = [header, rows[0][1]] if len(below) < len(rows) else [header]  # pasted files repeat it
        return cls(titles, choices, [row for row in below if row[1] not in repeats], unit, delimiter)


def no_coordinates(rows: Sequence[Row], request: Request) -> NoCoordinatesError:
    widest = max((cells for _, cells in rows[:20]), key=len, default=[])
    options = request.options
    asked = " and ".join(repr(name) for name in (options.x_column, options.y_column, options.wkt_column) if name)
    return NoCoordinatesError(
        compose(
            "{name} has no {header} that names coordinates (found: {listed}). Head the columns latitude and "
            "longitude, x and y, or WKT, or name them with {x_column=} and {y_column=}, or {wkt_column=}.",
            name=request.name,
            header=f"header with {asked}, nor one" if asked else "header",
            listed=name_some([str(cell)[:30] for cell in widest], 12) or "nothing",
        )
    )


def table_layer(name: str, table: Table, request: Request) -> FoundLayer:
    kinds = ANY_KIND if table.choices[0].kind == "wkt" else frozenset({POINTS})
    return FoundLayer(name, kinds, lambda: _read(table, request))


def _read(table: Table, request: Request) -> Raw:
    rows = table.rows
    first = table.choices[0].places[0]
    request.refuse_too_many(says_something(cells[first]) for _, cells in rows if first < len(cells))
    sheet = _by_columns(table)
    numbers = [number for number, _ in rows]
    columns, found, passed_over = _choose(table.choices, sheet, request)
    if found.shapes is not None:
        geometries = found.shapes
    elif _ends_in_totals(rows, found.xy):
        warn(f"{request.name}: left out {table.unit} {numbers[-1]}, which holds the totals of the columns.")
        return _read(replace(table, rows=rows[:-1]), request)
    else:
        geometries = shapely.points(found.xy)
        geometries[~np.isfinite(found.xy).all(axis=1)] = None

    used = sorted({*columns.places, *found.parts})
    missing = np.flatnonzero(shapely.is_missing(geometries))
    faults = [row for row in missing.tolist() if _states_position(sheet, columns, row)]
    if faults:
        raise _unreadable(table, sheet, used, faults, request)
    _warn_of_doubts(columns, found, sheet, request)
    kept = _attributes(sheet, without=used if columns.kind == "wkt" else [], has_types=table.unit == "record")
    raw = Raw(build_gdf(kept, geometries, crs=found.crs, numbers=numbers), request.name, table.unit, found.degrees)
    if not found.forms and not passed_over and columns.rank == PLAIN:
        return raw
    how = ", ".join([f"from {_names_of(sheet, used)}", *found.forms])
    unused = f" Not used: {_names_of(sheet, passed_over)}." if passed_over else ""
    return raw.noting(f"The coordinates of {request.name} were read {how}.{unused}")


def _by_columns(table: Table) -> Sheet:
    """Short rows, and a short header, are filled up with empty cells."""
    width = max([len(table.header), *(len(cells) for _, cells in table.rows)])
    columns = []
    for place in range(width):
        columns.append([cells[place] if place < len(cells) else "" for _, cells in table.rows])
    header = table.header + [""] * (width - len(table.header))
    return Sheet(header, columns, table.delimiter)


def _states_position(sheet: Sheet, columns: Columns, row: int) -> bool:
    return any(says_something(sheet.columns[place][row]) for place in columns.places)


def _unreadable(table: Table, sheet: Sheet, used: list[int], faults: list[int], request: Request) -> InputError:
    """Shows the cells of the first faulty row, and names the other rows."""
    first, *others = [table.rows[row][0] for row in faults]
    cells = []
    for place in used:
        text = str(sheet.columns[place][faults[0]])[:_CHARACTERS_SHOWN]
        cells.append(f"{sheet.header[place] or 'then'} is {text!r}")
    shown = ", ".join(cells)
    more = f" The same goes for {table.unit} {name_some(others)}." if others else ""
    return InputError(
        f"{request.name}, {table.unit} {first}: the position cannot be read ({shown}).{more} "
        f"Correct or delete the {table.unit}."
    )


def _attributes(sheet: Sheet, *, without: list[int], has_types: bool) -> list[tuple[str, Any]]:
    kept = []
    for place, (title, cells) in enumerate(zip(sheet.header, sheet.columns, strict=True)):
        has_content = bool(title) or any(cell != "" for cell in cells)
        if has_content and place not in without:
            kept.append((title, _attribute(cells, has_types=has_types)))
    return kept


def _names_of(sheet: Sheet, places: list[int]) -> str:
    return name_some([sheet.name_of(place) for place in places])


def _choose(choices: list[Columns], sheet: Sheet, request: Request) -> tuple[Columns, Positions, list[int]]:
    """The columns to use, their positions, and the columns of other positions. Equally good ones must agree."""
    best = choices[0]
    readings: list[tuple[Columns, Positions]] = []
    for choice in choices:
        is_part = any(set(choice.places) <= set(found.parts) for _, found in readings)
        if (choice.rank, choice.kind) == (best.rank, best.kind) and not is_part:
            readings.append((choice, _positions(choice, sheet, request)))
    columns, found = max(readings, key=lambda reading: np.isfinite(reading[1].xy).sum())
    if not all(_agree(found, other) for _, other in readings):
        raise _ambiguous([choice for choice, _ in readings], sheet, request)
    settled: set[int] = set()
    for choice, reading in readings:
        settled.update(choice.places, reading.parts)
    others: set[int] = set()
    for choice in choices:
        if choice.kind == best.kind or choice.rank > PLAIN:
            others.update(choice.places)
    return columns, found, [place for place in sorted(others - settled) if any(sheet.columns[place])]


def _ambiguous(rivals: list[Columns], sheet: Sheet, request: Request) -> InputError:
    shown = rivals[:_RIVALS_SHOWN]
    for_x = ", ".join(sheet.header[rival.places[0]] for rival in shown)
    for_y = ", ".join(sheet.header[rival.places[-1]] for rival in shown)
    return InputError(
        compose(
            "{name} has several columns that could hold the same coordinate: {rivals}. Choose with {x_column=} "
            "and {y_column=}, or {wkt_column=}.",
            name=request.name,
            rivals=for_x if for_x == for_y else f"{for_x}; and {for_y}",
        )
    )


def _positions(columns: Columns, sheet: Sheet, request: Request) -> Positions:
    if columns.kind == "wkt":
        return one_cell.from_wkt(sheet.columns[columns.places[0]], request)
    if columns.kind == "cell":
        return one_cell.from_cells(sheet, columns.places[0], request)
    return from_pairs(sheet, columns.places, columns.kind, request)


def _agree(chosen: Positions, other: Positions) -> bool:
    if chosen.shapes is not None:
        return chosen is other
    known = np.isfinite(other.xy).all(axis=1)
    return bool(np.allclose(chosen.xy[known], other.xy[known], rtol=0, atol=_SAME_DEGREES))


def _warn_of_doubts(columns: Columns, found: Positions, sheet: Sheet, request: Request) -> None:
    options = request.options
    used = " and ".join(sheet.header[place] for place in columns.places)
    if (options.x_column or options.wkt_column) and not columns.by_option and request.role.name == "sites":
        warn(f"{request.name} lacks the columns that the options name, so its coordinates were taken from {used}.")
    if columns.rank == FORM_OPENED:
        warn(f"{request.name}: its only position is {used}, where each form was opened. That may not be the site.")
    for doubt in found.doubts:
        warn(compose("{name}: {doubt}", name=request.name, doubt=doubt))


def _ends_in_totals(rows: list[Row], xy: Floats) -> bool:
    """A spreadsheet's last row may add up or average the coordinates. A site that is named Total does neither."""
    if len(rows) < 3 or not any(_TOTAL.match(str(cell)) for cell in rows[-1][1]):
        return False
    above = np.nan_to_num(xy[:-1])
    is_sum = np.allclose(xy[-1], above.sum(axis=0), rtol=_SUM_TOLERANCE)
    return bool(is_sum or np.allclose(xy[-1], above.mean(axis=0), rtol=0, atol=_MEAN_TOLERANCE))


def _attribute(cells: list[Any], *, has_types: bool) -> Any:
    """Numbers only where every one would be printed as it was typed, so that 00731 and 1.10 stay text."""
    values = [None if cell == "" else cell for cell in cells]
    if has_types:
        return typed(values)
    try:
        return typed([_as_typed(value) if isinstance(value, str) else value for value in values])
    except ValueError:
        return typed(values)


def _as_typed(text: str) -> float:
    number = float(text) if "." in text else int(text)
    if repr(number) != text or abs(number) >= _EXACT_IN_FLOAT:
        raise ValueError(text)
    return number
