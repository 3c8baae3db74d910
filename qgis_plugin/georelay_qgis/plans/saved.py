"""What a saved plan records of itself."""

from __future__ import annotations

import json
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

_PATIENCE = 10.0  # seconds
_BUSY = (5, 6)  # SQLite's codes for a database and a table that are locked


@dataclass(frozen=True)
class SavedPlan:
    path: Path
    record: dict[str, Any]
    first_table: str  # what QGIS opens when it is given no layer's name
    restyled: frozenset[str]  # the tables for which the user has saved a default style

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.record["settings"])

    def tables(self, role: str) -> list[str]:
        return list(self.record["layers"].get(role, []))

    def role_of(self, table: str) -> str | None:
        """None for a layer of the user's own."""
        return next((role for role in self.record["layers"] if table in self.tables(role)), None)

    def uri(self, table: str) -> str:
        return f"{self.path}|layername={table}"


def read_plan(path: Path) -> SavedPlan | None:
    """None for any other file. The engine can say what is wrong with one that should be a plan."""
    if path.suffix.lower() != ".gpkg" or not path.is_file():
        return None
    try:
        with closing(connect_to_read(path)) as database:
            record = {key: json.loads(value) for key, value in database.execute("SELECT key, value FROM georelay_plan")}
            record["settings"] = dict(record["settings"])
            record["layers"] = dict(record["layers"])
            first = database.execute("SELECT table_name FROM gpkg_contents ORDER BY rowid").fetchone()
            return SavedPlan(path.absolute(), record, first[0], _restyled(database))
    except (sqlite3.Error, KeyError, TypeError, ValueError):
        return None


def _restyled(database: sqlite3.Connection) -> frozenset[str]:
    query = "SELECT f_table_name FROM layer_styles WHERE useAsDefault AND styleName != 'georelay'"
    try:
        return frozenset(table for (table,) in database.execute(query))
    except sqlite3.OperationalError:  # the styles have been deleted
        return frozenset()


def connect_to_read(path: Path) -> sqlite3.Connection:
    # The empty host lets a Windows share's name stay part of the path.
    address = path.absolute().as_uri().replace("file://", "file:////", 1 if path.drive.startswith("\\\\") else 0)
    return sqlite3.connect(f"{address}?mode=ro", uri=True)


def copy_database(source: Path, target: Path) -> None:
    """In one transaction, into a file that may be open. Unlike a copy of the file, it includes a write-ahead log."""
    with closing(connect_to_read(source)) as old, closing(sqlite3.connect(target, timeout=_PATIENCE)) as new:
        old.backup(new, progress=_give_up_when_busy)


def _give_up_when_busy(status: int, _remaining: int, _total: int) -> None:
    """Python would otherwise try again for ever."""
    if status in _BUSY:
        raise sqlite3.OperationalError("another program is using it")
