"""Attribute values as the output formats can hold them."""

import datetime
import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from georelay.io.shapes import as_array
from georelay.support.arrays import Bools, Records

# Our own columns keep their type where no value shows it, so that a planner can add to an empty layer.
_OWN_TYPES = {
    **dict.fromkeys(("node", "status", "from_node", "to_node", "next_node"), "object"),
    **dict.fromkeys(("slack_m", "elevation_m", "length_m", "clearance_m"), "float64"),
    **dict.fromkeys(("antenna_m", "loss_db", "margin_db", "measured_loss_db"), "float64"),
    **dict.fromkeys(("hops", "worst_hops"), "Int64"),
}
_EXACT_IN_FLOAT = 2**53  # whole numbers below this lose no digit
_INT64_LIMIT = 2**63


@dataclass(frozen=True)
class Field:
    """A column for GDAL. `values` is a plain array, with a filler wherever `null` is true."""

    name: str
    kind: str  # "int", "float", "bool", "date", "datetime", "utc" (a datetime in UTC) or "str"
    values: Records
    null: Bools


def to_field(name: str, values: Any, *, datetimes: bool = True) -> Field:
    """The narrowest field that loses nothing. Lists, and columns of mixed types, become text."""
    column = pd.Series(values)
    null = column.isna().to_numpy()
    if null.all() and name in _OWN_TYPES:
        column = column.astype(_OWN_TYPES[name])
    elif isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    kind = _inferred_kind(column[~null])
    if kind == "integer" and (null.all() or column.max() < _INT64_LIMIT):
        return Field(name, "int", column.to_numpy(dtype=np.int64, na_value=0), null)
    if kind in ("floating", "mixed-integer-float"):
        return Field(name, "float", column.to_numpy(dtype=np.float64, na_value=np.nan), null)
    if kind == "boolean":
        return Field(name, "bool", column.to_numpy(dtype=bool, na_value=False), null)
    items = column.astype(object).where(~null, None).tolist()
    if kind == "date" and all(type(item) is datetime.date for item in items if item is not None):
        return Field(name, "date", np.array(items, dtype="datetime64[D]"), null)
    if kind in ("datetime", "datetime64") and datetimes:
        are_aware = {item.tzinfo is not None for item in items if item is not None}
        if are_aware != {True, False}:
            moments = np.array([None if item is None else _without_zone(item) for item in items], "datetime64[ms]")
            return Field(name, "utc" if True in are_aware else "datetime", moments, null)
    return Field(name, "str", as_array([None if item is None else _text(item) for item in items]), null)


def _inferred_kind(known: pd.Series) -> str:
    """pandas' word for the values. Python numbers that a float would round count as mixed."""
    kind: str = pd.api.types.infer_dtype(known, skipna=False)
    are_python_numbers = known.dtype == object and kind in ("integer", "mixed-integer-float")
    if are_python_numbers and not all(abs(value) < _EXACT_IN_FLOAT for value in known):
        return "mixed"
    return kind


def _without_zone(moment: datetime.datetime) -> datetime.datetime:
    """In UTC, if it has a zone."""
    offset = moment.utcoffset() or datetime.timedelta()
    return moment.replace(tzinfo=None) - offset


def json_values(values: Any) -> list[Any]:
    return [_jsonable(value) for value in pd.Series(values).astype(object).tolist()]


def _text(value: object) -> str:
    plain = _jsonable(value)
    text = plain if isinstance(plain, str) else json.dumps(plain, ensure_ascii=False)
    # GDAL ends a string at a zero byte, and half a surrogate pair has no UTF-8.
    return text if text.isprintable() else text.replace("\0", "").encode(errors="backslashreplace").decode()


def _jsonable(value: Any) -> Any:
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, np.generic | np.ndarray):
        return _jsonable(value.tolist())
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return value.hex() if isinstance(value, bytes) else str(value)
