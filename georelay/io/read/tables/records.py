"""JSON that lists nodes in a form of its own. Each list of records with coordinates is a table."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from georelay.io.columns import free_name, is_null, with_rare_keys_gathered
from georelay.io.read.request import FoundLayer, NoCoordinatesError, Request
from georelay.io.read.tables.table import Table, table_layer
from georelay.support.messages import compose

Record = dict[str, Any]

_DEEPEST = 12


def layers(path: Path, documents: list[Any], request: Request) -> list[FoundLayer]:
    tables = dict(_tables(documents if len(documents) > 1 else documents[0], "", request, 0))
    # A lone record may be a node. In a zip it is more likely a description of the other files.
    if not tables and isinstance(documents[0], dict) and request.scratch not in path.parents:
        tables = dict(_tables(documents, "", request, _DEEPEST))
    if not tables:
        raise NoCoordinatesError(
            compose(
                "{name} is JSON, but has neither GeoJSON features nor a list of records with coordinates. Name their "
                "keys with {x_column=} and {y_column=}, such as position.lon, or export the layer as GeoJSON.",
                name=request.name,
            )
        )
    return [
        table_layer(key or path.stem, table, replace(request, name=f"{request.name}, list {key}") if key else request)
        for key, table in tables.items()
    ]


def table_of(records: list[Record], request: Request) -> Table:
    """A key within a key makes one title: position.latitude."""
    flat = with_rare_keys_gathered([_flat(record, "", 0) for record in records], "other_keys")
    header = list(dict.fromkeys(title for record in flat for title in record))
    rows = [(number, [record.get(title, "") for title in header]) for number, record in enumerate(flat, 1)]
    return Table.under(header, rows, request, "record")


def _flat(record: Record, prefix: str, depth: int) -> Record:
    flat: Record = {}
    for key, value in record.items():
        if isinstance(value, dict) and depth < _DEEPEST:
            flat |= _flat(value, f"{prefix}{key}.", depth + 1)
        else:
            flat[prefix + key] = value if isinstance(value, str | int) or not is_null(value) else ""
    return flat


def _tables(value: Any, key: str, request: Request, depth: int) -> Iterator[tuple[str, Table]]:
    """The outermost lists that have coordinates, by the keys that lead to them."""
    if depth > _DEEPEST or not isinstance(value, list | dict):
        return
    records = _records_in(value)
    is_lone = isinstance(value, dict) and len(records) == 1  # more likely a wrapper than a list of one
    table = None if is_lone else _table_if_any(records, request)
    inner: dict[str, Any] = {}
    if table is not None:
        yield key, table
    elif not is_lone:
        inner = _lists_within(records)
    if isinstance(value, dict):
        is_searched = table is not None or bool(inner)  # as records
        inner |= {name: part for name, part in value.items() if isinstance(part, list) or not is_searched}
    found: list[tuple[str, Table]] = []
    for name, part in inner.items():
        found += _tables(part, f"{key}.{name}".lstrip("."), request, depth + 1)
    yield from found
    if is_lone and not found and len(value) == 1 and (table := _table_if_any(records, request)):
        yield key, table


def _lists_within(records: list[dict[str, Any]]) -> dict[str, list[Any]]:
    """The lists within records, such as the nodes of each network, run on from one to the next."""
    lists: dict[str, list[Any]] = {}
    for record in records:
        for name, part in _flat(record, "", 0).items():
            if isinstance(part, list) and any(isinstance(item, dict) for item in part):
                lists.setdefault(name, []).extend(part)
    return lists


def _records_in(value: list[Any] | Record) -> list[Record]:
    """The objects of a list, or those of an object whose keys are their ids. Those have keys in common."""
    if isinstance(value, list):
        return [item for item in value if isinstance(item, dict)]
    members = {name: item for name, item in value.items() if isinstance(item, dict)}
    keys = Counter(key for item in members.values() for key in item)
    if max(keys.values(), default=0) <= len(members) / 2:
        return []
    title = free_name("key", {key.lower() for key in keys})
    return [{title: name, **item} for name, item in members.items()]


def _table_if_any(records: list[Record], request: Request) -> Table | None:
    with suppress(NoCoordinatesError):
        return table_of(records, request) if records else None
    return None
