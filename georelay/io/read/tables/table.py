"""Rows of cells to a layer, for delimited text and workbooks alike."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import shapely

from georelay.errors import InputError, name_some, warn
from georelay.io.columns import build_gdf, typed
from georelay.io.read.request import ANY_KIND, POINTS, Offer, Raw, Request
from georelay.io.read.tables import positions
from georelay.io.read.tables.headers import Columns, find_columns
from georelay.support.arrays import Floats

HEADER_SEARCH_ROWS = 100
_POSITION = re.compile(r"(?i)[nsew]?\W*\d|srid|(multi)?(point|line|polygon)[a-z ]*\(\W*\d")
_TOTAL = re.compile(r"(?i)(grand |sub)?(totals?|totale|sum|summe|somme|suma|gesamt|average|mean)\b")

Row = tuple[int, list[Any]]  # its number in the file, and cells that are trimmed text, numbers or dates


class NoCoordinatesError(InputError):
    """A table has no coordinate columns. Beside other layers it is merely not one of them."""


@dataclass(frozen=True)
class Table:
    header: list[str]
    columns: Columns
    rows: list[Row]
    unit: str  # "line" or "row"
    delimiter: str = ""  # none in a workbook


def find_header(rows: Sequence[Row], request: Request) -> tuple[int, Columns] | None:
    """The position of the first row that names coordinates; what is above it is a title."""
    found = None
    for place, (_, cells) in enumerate(rows[:HEADER_SEARCH_ROWS]):
        if found and any(_POSITION.match(str(cells[i])) for i in found[1].places if i < len(cells)):
            break  # data follows, so that was no title which happens to mention latitude and longitude
        if columns := find_columns([str(cell) for cell in cells], request):
            found = place, columns
    return found


def no_coordinates(rows: Sequence[Row], request: Request) -> NoCoordinatesError:
    widest = max((cells for _, cells in rows[:20]), key=len, default=[])
    options = request.options
    asked = " and ".join(repr(name) for name in (options.x_column, options.y_column, options.wkt_column) if name)
    return NoCoordinatesError(
        f"{request.name} has no {f'header with {asked}, nor one' if asked else 'header'} that names coordinates "
        f"(found: {name_some([str(cell)[:30] for cell in widest], 12) or 'nothing'}). Head the columns latitude and "
        "longitude, x and y, or WKT, or name them with --x-column and --y-column, or --wkt-column."
    )


def offer_table(name: str, table: Table, request: Request) -> Offer:
    kinds = ANY_KIND if table.columns.kind == "wkt" else frozenset({POINTS})
    return Offer(name, kinds, lambda: _read(table, request))


def _read(table: Table, request: Request) -> Raw:
    width = max([len(table.header), *(len(cells) for _, cells in table.rows)])
    header = table.header + [""] * (width - len(table.header))
    rows = [(number, cells) for number, cells in table.rows if cells != table.header]  # pasted files repeat it
    numbers = [number for number, _ in rows]
    cells = [[row[place] if place < len(row) else "" for _, row in rows] for place in range(width)]
    places, options = table.columns.places, request.options
    if (options.x_column or options.wkt_column) and not table.columns.by_option and request.role.name == "sites":
        used = " and ".join(header[place] for place in places)
        warn(f"{request.name} lacks the columns that the options name, so its coordinates were taken from {used}.")

    crs = None
    degrees: Literal["rule", "guess", "never"] = "guess"
    if table.columns.kind == "wkt":
        geometries, crs = positions.from_wkt(cells[places[0]], request)
        unreadable = shapely.is_missing(geometries)
    else:
        xy, in_degrees = positions.from_pairs(header, cells, table.columns, table.delimiter, request)
        if _ends_in_totals(rows, xy):
            warn(f"{request.name}: left out {table.unit} {numbers[-1]}, which holds the totals of the columns.")
            return _read(replace(table, rows=rows[:-1]), request)
        unreadable = ~np.isfinite(xy).all(axis=1)
        geometries = shapely.points(xy)
        geometries[unreadable] = None
        degrees = "rule" if in_degrees else "never" if table.columns.kind == "xy" else "guess"
    faults = [i for i in np.flatnonzero(unreadable) if any(cells[place][i] != "" for place in places)]
    if faults:
        first = faults[0]
        shown = ", ".join(f"{header[place]} is {str(cells[place][first])[:60]!r}" for place in places)
        more = f" The same goes for {table.unit} {name_some([numbers[i] for i in faults[1:]])}." if faults[1:] else ""
        raise InputError(
            f"{request.name}, {table.unit} {numbers[first]}: the position cannot be read ({shown}).{more} "
            f"Correct or delete the {table.unit}."
        )
    kept = [
        (title, _attribute(values))
        for place, (title, values) in enumerate(zip(header, cells, strict=True))
        if (title or any(value != "" for value in values)) and (place,) != places
    ]
    return Raw(build_gdf(kept, geometries, crs=crs, numbers=numbers), request.name, table.unit, degrees)


def _ends_in_totals(rows: list[Row], xy: Floats) -> bool:
    """A spreadsheet's last row may add up or average the coordinates. A site that is named Total does neither."""
    if len(rows) < 3 or not any(_TOTAL.match(str(cell)) for cell in rows[-1][1]):
        return False
    above = np.nan_to_num(xy[:-1])
    is_sum = np.allclose(xy[-1], above.sum(axis=0), rtol=1e-4)
    return bool(is_sum or np.allclose(xy[-1], above.mean(axis=0), rtol=0, atol=1e-6))


def _attribute(cells: list[Any]) -> Any:
    """Numbers only where every one would be printed as it was typed, so that 00731 and 1.10 stay text."""
    values = [None if cell == "" else cell for cell in cells]
    try:
        return typed([_as_typed(value) if isinstance(value, str) else value for value in values])
    except ValueError:
        return typed(values)


def _as_typed(text: str) -> float:
    number = float(text) if "." in text else int(text)
    if repr(number) != text or abs(number) >= 2**53:
        raise ValueError(text)
    return number
