"""XLSX workbooks. Each sheet that has coordinate columns is a layer."""

import datetime
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from georelay.errors import InputError
from georelay.io.read.request import FoundLayer, Request
from georelay.io.read.tables.headers import headers_among
from georelay.io.read.tables.sheet import Row
from georelay.io.read.tables.table import Table, no_coordinates, table_layer

SCHEDULE_SHEETS = {"Relays", "Sites", "About"}  # by which a schedule that georelay wrote is known
_OWN_SHEETS = {"sites": "Sites"} | dict.fromkeys(("relays", "existing", "gateways", "as_built"), "Relays")


def layers(path: Path, request: Request) -> list[FoundLayer]:
    sheets = sheets_of(path, request)
    found = []
    for title, (rows, place) in headers_among(sheets, request).items():
        table = Table.under(rows[place][1], rows[place + 1 :], request, "row")
        name = f"{request.name}, sheet {title}" if len(sheets) > 1 else request.name
        found.append(table_layer(title, table, replace(request, name=name)))
    if not found:
        raise no_coordinates([row for rows in sheets.values() for row in rows[:5]], request)
    own = _OWN_SHEETS.get(request.role.name)
    if own is not None and SCHEDULE_SHEETS.issubset(sheets):
        return [replace(layer, only_by_name=layer.name != own) for layer in found]
    return found


def sheets_of(path: Path, request: Request) -> dict[str, list[Row]]:
    import openpyxl

    sheets = {}
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some writers state a wrong size, which would hide rows
                rows = ((number, [_value(cell) for cell in row]) for number, row in enumerate(sheet.iter_rows(), 1))
                sheets[sheet.title] = [row for row in rows if any(cell != "" for cell in row[1])]
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{request.name} is not a whole XLSX workbook ({error}). Save it again.") from error
    return sheets


def _value(cell: Any) -> Any:
    value = cell.value
    if value is None or isinstance(value, str):
        return (value or "").strip()
    shown = cell.number_format or ""
    if type(value) is int and re.fullmatch("00+", shown):
        return str(value).zfill(len(shown))  # an id that is shown as 00731
    if isinstance(value, datetime.datetime) and value.time() == datetime.time() and "h" not in shown.lower():
        return value.date()
    return value
