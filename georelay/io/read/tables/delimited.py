"""CSV, TSV and tables that a terminal prints: finding the delimiter, and rows with their line numbers."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from georelay.errors import InputError
from georelay.io.read.request import FoundLayer, Request
from georelay.io.read.tables.headers import HEADER_SEARCH_ROWS, headers_among
from georelay.io.read.tables.sheet import Row
from georelay.io.read.tables.table import Table, no_coordinates, table_layer
from georelay.io.read.text import MAX_TEXT_BYTES

_DRAWN = "│"  # between the cells of a printed table, in which quotes mean nothing
DELIMITERS = ("\t", ";", ",", "|", _DRAWN)
_RULE = re.compile(r"[-=+:|\s\u2500-\u257f]{3,}")


def layers(path: Path, text: str, request: Request) -> list[FoundLayer]:
    limit = csv.field_size_limit(MAX_TEXT_BYTES)  # the WKT of a lake is far past the default
    try:
        return [table_layer(path.stem, _table(text, request), request)]
    finally:
        csv.field_size_limit(limit)


def _table(text: str, request: Request) -> Table:
    heads = {mark: list(islice(rows_of(text, mark), HEADER_SEARCH_ROWS)) for mark in DELIMITERS}
    found = headers_among(heads, request)
    # By a wrong delimiter, a row of two numbers is one cell that looks like a position.
    headers = {mark: place for mark, (rows, place) in found.items() if not _is_unsplit(rows[place][1])}
    if not headers:
        raise no_coordinates([row for rows in heads.values() for row in rows[:5]], request)
    delimiter = max(headers, key=lambda mark: len(heads[mark][headers[mark]][1]))
    (start, header), *rows = list(rows_of(text, delimiter))[headers[delimiter] :]
    check_quotes(text, delimiter, start, request)
    table = Table.under(header, rows, request, "line", delimiter)
    _check_widths(table, request, ends_in_newline=text[-1] in "\r\n")
    return table


def _is_unsplit(header: list[str]) -> bool:
    return len(header) == 1 and any(mark in header[0] for mark in DELIMITERS)


def _check_widths(table: Table, request: Request, *, ends_in_newline: bool) -> None:
    """A cell too many shifts the coordinates, and one cut short rounds them; either may still look like a position."""
    width = len(table.header)
    widths = [len(cells) for _, cells in table.rows]
    is_even = len(set(widths)) == 1
    for number, cells in table.rows:
        if len(cells) <= width:
            continue
        may_be_split = len(cells) > width + 1 and cells[table.choices[0].places[0]].lstrip("-").isdigit()
        if any(cells[width:]) or not is_even or may_be_split:  # else it is a delimiter that ends every line
            raise InputError(
                f"{request.name}, line {number}: there are {len(cells)} cells under a header of {width}. "
                f"Put quotes round any value that holds {table.delimiter!r}, such as a number with a decimal comma."
            )
    if widths and not ends_in_newline and 1 < widths[-1] < min([width, *widths[:-1]]):
        raise InputError(f"{request.name} ends in the middle of line {table.rows[-1][0]}. Copy or export it again.")


def rows_of(text: str, delimiter: str) -> Iterator[Row]:
    quote = None if delimiter == _DRAWN else '"'
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, quotechar=quote, skipinitialspace=True)
    may_have_rules = delimiter in ("|", _DRAWN)
    number = 1
    for row in reader:
        cells = [cell.strip() for cell in row]
        if any(cells) and not (may_have_rules and _RULE.fullmatch("".join(cells))):
            yield number, cells
        number = reader.line_num + 1


def check_quotes(text: str, delimiter: str, start: int, request: Request) -> None:
    """A quote that is never closed would swallow the sites on the lines after it."""
    if '"' not in text or delimiter == _DRAWN:
        return
    lines = io.StringIO(text, newline="").readlines()
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    first = 0
    for _ in reader:
        if first + 1 >= start and (reader.line_num > first + 1 or reader.line_num == len(lines)):
            row = [re.sub(r'" +', '"', line) for line in lines[first : reader.line_num]]
            try:
                list(csv.reader(row, delimiter=delimiter, skipinitialspace=True, strict=True))
            except csv.Error:
                if len(row) > 1 or row[0].count('"') % 2:
                    raise InputError(
                        f"{request.name}, line {first + 1}: a quote is opened and not closed. Close or remove it."
                    ) from None
        first = reader.line_num
