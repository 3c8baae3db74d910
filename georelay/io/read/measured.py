"""A table of field readings: two node names, and a received level or whether the link worked."""

import csv
import math
import os
import re
from pathlib import Path
from typing import Any

import pandas as pd

from georelay.errors import InputError, counted, name_some, warn
from georelay.io import engines
from georelay.io.columns import cell_text
from georelay.io.geopackage import geometry_column, inspect, is_sqlite, quoted, read_record
from georelay.io.read.request import ANY_KIND, ReadOptions, Request, Role
from georelay.io.read.sources import load, locate
from georelay.io.read.tables.delimited import DELIMITERS, check_quotes, rows_of
from georelay.io.read.tables.headers import HEADER_SEARCH_ROWS
from georelay.io.read.tables.sheet import Row
from georelay.io.read.tables.workbook import SCHEDULE_SHEETS, sheets_of
from georelay.io.read.text import read_text
from georelay.model.inputs import Source
from georelay.model.option_types import TRUTHS
from georelay.support.messages import compose

# `source` says where a row came from, for messages. A level is what `to_node` received from `from_node`.
COLUMNS = ("from_node", "to_node", "level_dbm", "measured_loss_db", "worked", "source")

_ROLE = Role("measured", "|layername=NAME", (ANY_KIND,))
_NODE = r"(node|site|name|id)"
_NO_READING = r"tx|transmit\w*|snr|noise|sensitivity|battery|expected|predicted|modell?ed"
_HEADS = {
    "from_node": rf"({_NODE} )?(from|tx|src|source|sender|transmitter|a)( {_NODE})*|{_NODE} ?1",
    "to_node": rf"({_NODE} )?(to|rx|dst|dest|destination|target|receiver|b)( {_NODE})*|{_NODE} ?2",
    "level_dbm": rf"(?!.*\b({_NO_READING})\b).*\b(rssi|rsrp|dbm|level|signal)\b.*",
    "measured_loss_db": r"measured loss( db)?",
    "worked": r"(link )?(work(s|ed|ing)|ok|up|success(ful)?|heard|received|connected|linked)|link",
}
_VERDICTS = TRUTHS | dict.fromkeys(("ok", "worked", "works", "up"), True)
_VERDICTS |= dict.fromkeys(("fail", "failed", "down"), False)
_LEAST_CELLS = 3  # two names and a reading
_EXAMPLE = "Head them from_node, to_node, and level_dbm or worked."


def read_measured(source: Source, options: ReadOptions) -> tuple[pd.DataFrame, tuple[Path, ...]]:
    """The readings, and the files that they came from."""
    name, unit, rows, paths = _rows(source, options)
    header, places = _header(rows, name)
    readings = []
    blank = []
    for number, cells in rows[rows.index(header) + 1 :]:
        if cells == header[1]:  # pasted files repeat it
            continue
        where = f"{name}, {unit} {number}"
        if any(cell_text(cell) for cell in cells[len(header[1]) :]):
            raise InputError(f"{where} has more cells than the header. Put quotes round a number with a decimal comma.")
        reading = _reading({key: cell_text(cells[at]) for key, at in places.items() if at < len(cells)}, where)
        readings += [reading] if reading else []
        blank += [] if reading else [number]
    if not readings:
        raise InputError(compose("{name} holds no readings. Add some, or drop {measured=}.", name=name))
    if blank:
        warn(
            f"{name}: left out {counted(len(blank), unit)} with no reading ({name_some(blank)}). "
            "Where nothing was heard, write no in a column `worked`."
        )
    return pd.DataFrame(readings, columns=COLUMNS), paths


def _rows(source: Source, options: ReadOptions) -> tuple[str, str, list[Row], tuple[Path, ...]]:
    if isinstance(source, pd.DataFrame):
        return "the readings", "row", _rows_of_table(source), ()
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            compose("{measured=} is a {kind}. Give the path of a table, or a DataFrame.", kind=type(source).__name__)
        )
    path, sheet = locate(os.fsdecode(source), options, _ROLE)
    request = Request(str(path), options, _ROLE, path.parent)
    extension = path.suffix.lower()
    if extension in (".xlsx", ".xlsm"):
        return str(path), "row", _with_readings(sheets_of(path, request), sheet, path), (path.absolute(),)
    if is_sqlite(path):
        return str(path), "row", _with_readings(_tables_of(path), sheet, path), (path.absolute(),)
    if extension not in (".csv", ".tsv", ".txt"):
        raw = load(source, options, _ROLE)
        return raw.name, "feature", _rows_of_table(raw.features), raw.paths
    try:
        text = read_text(path, request)
        tables = {mark: list(rows_of(text, mark)) for mark in DELIMITERS}
    except (OSError, csv.Error) as error:
        raise InputError(f"{path} cannot be read ({error}). Check the file and its permissions.") from error
    mark = max(tables, key=lambda delimiter: _count_full_rows(tables[delimiter]))
    check_quotes(text, mark, 1, request)
    return str(path), "line", tables[mark], (path.absolute(),)


def _count_full_rows(rows: list[Row]) -> int:
    return sum(len(cells) >= _LEAST_CELLS for _, cells in rows)


def _with_readings(tables: dict[str, list[Row]], wanted: str | None, path: Path) -> list[Row]:
    """The one sheet or layer that has them."""
    named = {name: rows for name, rows in tables.items() if rows and (wanted or name).lower() == name.lower()}
    if wanted and not named:
        raise InputError(f"{path} has no table {wanted!r}. Its tables are: {name_some(list(tables))}.")
    heads = {name: [_places(cells) for _, cells in rows[:HEADER_SEARCH_ROWS]] for name, rows in named.items()}
    headed = [name for name in named if any(_is_whole(places) and places["from_node"] for places in heads[name])]
    if not headed and not wanted and SCHEDULE_SHEETS.issubset(tables):
        raise InputError(f"{path} is a crew's workbook that lists no links to try, so it holds no readings. Drop it.")
    headed = headed or [name for name in named if any(map(_is_whole, heads[name]))]
    if len(headed) > 1:
        raise InputError(
            f'{path} has readings in {name_some(headed)}. Choose one, as in "{path}|layername={headed[0]}".'
        )
    return named[headed[0]] if headed else next(iter(named.values()), [])


def _tables_of(path: Path) -> dict[str, list[Row]]:
    """A GeoPackage's tables, with or without geometry. Only those headed as readings are read whole."""
    tables: dict[str, list[Row]] = {}
    with engines.reading(str(path)), inspect(path) as database:
        record = read_record(database, str(path))
        names = [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")]
        roles = record["layers"] if record else {}
        for name in [*roles.get("measured", ()), *roles.get("links_to_try", ())] or names:
            columns = database.execute(f"PRAGMA table_info({quoted(name)})").fetchall()
            heads = [column[1] for column in columns if not column[5] and column[1] != geometry_column(database, name)]
            tables[name] = [(0, heads)]
            if _is_whole(_places(heads)):
                rows = database.execute(f"SELECT {', '.join(map(quoted, heads))} FROM {quoted(name)}")  # nosec B608
                tables[name] += enumerate(map(list, rows), 1)
    return tables


def _rows_of_table(table: pd.DataFrame) -> list[Row]:
    table = pd.DataFrame(table).drop(columns="geometry", errors="ignore")
    return [(0, list(table.columns)), *enumerate(table.astype(object).to_numpy().tolist(), 1)]


def _places(cells: list[Any]) -> dict[str, list[int]]:
    """For each of our columns, the places of the titles that could mean it."""
    titles = [_in_words(str(cell)) for cell in cells]
    places = {}
    for key, pattern in _HEADS.items():
        places[key] = [at for at, title in enumerate(titles) if re.fullmatch(pattern, title)]
    return places


def _in_words(title: str) -> str:
    """'fromNode' and 'FROM_NODE' are both 'from node', while 'dBm' stays one word."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", title).lower()
    return " ".join(re.findall(r"[a-z]+|\d+", spaced))


def _is_whole(places: dict[str, list[int]]) -> bool:
    return bool(places["level_dbm"] or places["measured_loss_db"] or places["worked"])


def _header(rows: list[Row], name: str) -> tuple[Row, dict[str, int]]:
    """Where the two names are not headed as such, they are the first two other columns."""
    for row in rows[:HEADER_SEARCH_ROWS]:
        cells = row[1]
        places = _places(cells)
        if not places["from_node"] and not places["to_node"]:
            headed = {at for found in places.values() for at in found}
            others = [at for at, cell in enumerate(cells) if cell != "" and at not in headed]
            places["from_node"] = others[:1]
            places["to_node"] = others[1:2]
        if not (_is_whole(places) and places["from_node"] and places["to_node"]):
            continue
        for key, found in places.items():
            if len(found) > 1:
                both = name_some([repr(cells[at]) for at in found])
                raise InputError(f"{name} has several columns that could be {key}: {both}. Rename all but one.")
        return row, {key: found[0] for key, found in places.items() if found}
    found_heads = name_some([str(cell)[:30] for cell in rows[0][1]], 12) if rows else "nothing"
    raise InputError(f"{name} has no columns for two node names and a reading (found: {found_heads}). {_EXAMPLE}")


def _reading(cells: dict[str, str], where: str) -> tuple[str, str, float, float, bool, str] | None:
    level = _number(cells.get("level_dbm", ""), -200, -0.001, where, "a level in dBm, such as -97")
    loss = _number(cells.get("measured_loss_db", ""), 0, 300, where, "a loss in dB, such as 120")
    verdict = cells.get("worked", "")
    if verdict and verdict.lower() not in _VERDICTS:
        raise InputError(f"{where}: {verdict[:40]!r} does not say whether the link worked. Write yes or no.")
    if not verdict and math.isnan(level) and math.isnan(loss):
        return None
    if not cells.get("from_node") or not cells.get("to_node"):
        raise InputError(f"{where} lacks a node's name. Give both ends of the link.")
    return cells["from_node"], cells["to_node"], level, loss, _VERDICTS.get(verdict.lower(), True), where


def _number(text: str, least: float, most: float, where: str, wanted: str) -> float:
    if text.lower() in ("", "na", "n/a", "nan", "null", "none", "-"):
        return math.nan
    match = re.fullmatch(r"(?i)([-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?) ?(dbm?)?", text.replace("−", "-").replace(",", "."))
    if not match or not least <= float(match[1]) <= most:
        raise InputError(
            f"{where}: {text[:40]!r} is not {wanted}. Where nothing was heard, leave it empty and write no in a "
            "column `worked`."
        )
    return float(match[1])
