"""Attribute columns: names that do not clash, and types that keep every value."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from numpy.typing import ArrayLike

from georelay.io.shapes import as_array

MOST_KEYS = 200
_NULLABLE = {"integer": "Int64", "boolean": "boolean", "floating": "float64", "mixed-integer-float": "float64"}


def with_own_columns(gdf: GeoDataFrame, own: Mapping[str, ArrayLike]) -> GeoDataFrame:
    """A copy with `own` as its first columns. An input column such as `Node` is kept as `input_Node`."""
    ours = {name.lower() for name in own}
    taken = ours | {str(name).lower() for name in gdf.columns}
    result = gdf.rename(
        columns={name: free_name(f"input_{name}", taken) for name in gdf.columns if str(name).lower() in ours}
    )
    for place, (name, values) in enumerate(own.items()):
        result.insert(place, name, values.array if isinstance(values, pd.Series) else values)
    return result


def free_name(name: str, taken: set[str], most_bytes: int | None = None) -> str:
    """`name`, cut to fit and numbered if need be. It is added to `taken`, which holds lower case."""
    number = 1
    while True:
        suffix = f"_{number}" if number > 1 else ""
        stem = name if most_bytes is None else cut(name, most_bytes - len(suffix)).rstrip()
        if (stem + suffix).lower() not in taken:
            taken.add((stem + suffix).lower())
            return stem + suffix
        number += 1


def cut(text: str, most_bytes: int) -> str:
    """Shorten to a size in UTF-8 without splitting a character."""
    return text.encode()[:most_bytes].decode(errors="ignore")


def distinct_names(names: Iterable[object]) -> list[str]:
    """Names that differ from each other and from `geometry` in any case, as the GIS formats require."""
    taken = {"geometry"}
    return [free_name(str(name) or f"column_{place}", taken) for place, name in enumerate(names, 1)]


def is_null(value: Any) -> bool:
    """For one cell, which may hold a list."""
    return bool(pd.api.types.is_scalar(value) and pd.isna(value))


def cell_text(value: Any) -> str:
    """A cell as its owner would type it: 12, not 12.0, and nothing for a null."""
    if is_null(value):
        return ""
    return unicodedata.normalize(
        "NFC", str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
    )


def titled(gdf: GeoDataFrame, *names: str) -> Any:
    """The column for the first of these names that has one, as a spreadsheet's owner may have retyped it."""
    titles = {"_".join(re.findall(r"[^\W_]+", str(title).lower())): title for title in reversed(gdf.columns)}
    return next((titles[name] for name in names if name in titles), None)


def texts_under(gdf: GeoDataFrame, *names: str) -> list[str]:
    """The cells of that column, or blanks."""
    column = titled(gdf, *names)
    return [""] * len(gdf) if column is None else [cell_text(value) for value in gdf[column].tolist()]


def typed(values: Sequence[Any]) -> Any:
    """A column of Python values, in which None does not turn whole numbers into floats."""
    column = as_array(values)
    kind = pd.api.types.infer_dtype(column, skipna=True)
    too_large = "integer" in kind and any(
        isinstance(value, int) and abs(value) >= 2 ** (63 if kind == "integer" else 53) for value in values
    )
    return pd.Series(column, dtype=object if too_large else _NULLABLE.get(kind, object)).array


def build_gdf(
    columns: Iterable[tuple[object, Any]], geometries: Any, *, crs: Any = None, numbers: Any = None
) -> GeoDataFrame:
    """A GeoDataFrame from (name, values) pairs, with its rows numbered from 1 unless `numbers` says otherwise."""
    pairs = list(columns)
    names = distinct_names(name for name, _ in pairs)
    table = pd.DataFrame(dict(zip(names, (values for _, values in pairs), strict=True)), index=range(len(geometries)))
    gdf = GeoDataFrame(table, geometry=as_array(geometries), crs=crs)
    gdf.index = np.arange(1, len(gdf) + 1) if numbers is None else np.asarray(numbers, dtype=np.int64)
    return gdf


def from_records(records: Sequence[Mapping[str, Any]]) -> list[tuple[str, Any]]:
    """Columns from one mapping for each feature, whose keys may differ."""
    names = dict.fromkeys(name for record in records for name in record)
    return [(name, typed([record.get(name) for record in records])) for name in names]


def with_rare_keys_gathered(records: list[dict[str, Any]], title: str) -> list[dict[str, Any]]:
    """Where keys are ids or free tags, a column for each would fill the memory. The rarest share one, as an object."""
    counts = Counter(key for record in records for key in record)
    if len(counts) <= MOST_KEYS:
        return records
    common = {key for key, _ in counts.most_common(MOST_KEYS)}
    title = free_name(title, {key.lower() for key in common})
    gathered = []
    for record in records:
        rare = {key: value for key, value in record.items() if key not in common}
        gathered.append(
            {key: value for key, value in record.items() if key in common} | ({title: rare} if rare else {})
        )
    return gathered


def attributes(gdf: GeoDataFrame) -> list[tuple[Any, Any]]:
    """The (name, values) of every column but the geometry."""
    return [(name, column.array) for name, column in gdf.items() if name != gdf.geometry.name]
