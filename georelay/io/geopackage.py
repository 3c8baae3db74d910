"""A GeoPackage as a database, and the record that marks one as a plan."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote

from georelay.errors import InputError

MAGIC = b"SQLite format 3\0"
FORMAT_VERSION = 7  # the newest
RECORD_TABLE = "georelay_plan"
JOURNALS = ("-wal", "-shm", "-journal")


def is_sqlite(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC


@contextmanager
def connect(path: Path) -> Iterator[sqlite3.Connection]:
    """One transaction. Closing tidies away the journals, unless another program has the file open."""
    with closing(sqlite3.connect(path)) as database, database:
        yield database


@contextmanager
def inspect(path: Path) -> Iterator[sqlite3.Connection]:
    """A look that changes nothing. Only with a journal beside it may the file alone be out of date."""
    path = path.resolve()
    has_journal = any(Path(f"{path}{suffix}").exists() for suffix in JOURNALS)
    uri = f"file:{quote(os.fsencode(path))}?{'mode=ro' if has_journal else 'immutable=1'}"
    with closing(sqlite3.connect(uri, uri=True)) as database:
        yield database


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def table_names(database: sqlite3.Connection) -> set[str]:
    """Every name in use, in lower case."""
    return {name.lower() for (name,) in database.execute("SELECT name FROM sqlite_master")}


def read_record(database: sqlite3.Connection, name: str) -> dict[str, Any] | None:
    """What a plan records of itself, or None in any other GeoPackage."""
    if RECORD_TABLE not in table_names(database):
        return None
    try:
        rows = database.execute(f"SELECT key, value FROM {RECORD_TABLE}")  # nosec B608
        record = {key: json.loads(value) for key, value in rows}
        if record["format_version"] <= FORMAT_VERSION:
            record["layers"] = {role: [str(table) for table in tables] for role, tables in record["layers"].items()}
            return record
    except (sqlite3.OperationalError, AttributeError, KeyError, TypeError, ValueError):
        raise InputError(f"The table {RECORD_TABLE} of {name} is damaged. Delete the table, and plan again.") from None
    raise InputError(
        f"{name} is a plan in format {record['format_version']}, from georelay {record.get('georelay_version')}. "
        f"This georelay knows format {FORMAT_VERSION}. Upgrade it: pip install --upgrade georelay."
    )


def geometry_column(database: sqlite3.Connection, layer: str) -> str | None:
    query = "SELECT column_name FROM gpkg_geometry_columns WHERE lower(table_name) = lower(?)"
    row = database.execute(query, (layer,)).fetchone() if "gpkg_geometry_columns" in table_names(database) else None
    return row[0] if row else None


MAIN_LAYERS = {"relays": "Point", "links": "LineString", "sites": "Point"}
