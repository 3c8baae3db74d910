"""What comes back from the field: the phone page's CSV, the edited schedule, or any list of named points."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import shapely

from georelay.errors import InputError, name_some
from georelay.io.columns import texts_under, titled
from georelay.io.read.crs import settle_crs
from georelay.io.read.no_fix import without_no_fix
from georelay.io.read.node_heights import with_heights, with_z_aside
from georelay.io.read.own_files import is_ground, kinds_and_statuses
from georelay.io.read.request import POINTS, Raw, ReadOptions, Role
from georelay.io.read.sources import load
from georelay.model.inputs import Source
from georelay.model.option_types import TRUTHS
from georelay.model.options import LAYER_CHOICES
from georelay.model.vertical import horizontal
from georelay.support.messages import keyword

_ROLE = Role("as_built", keyword(LAYER_CHOICES["as_built"].name, "NAME"), (frozenset({POINTS}),))
_NAME_COLUMNS = ("relay", "node", "name", "gateway", "label", "title", "id")
_NOTE_COLUMNS = ("built_note", "note", "notes")
_WRITTEN_IN = (("built_longitude", "built_latitude"), ("built_x", "built_y"))
_PLAN_AS_SOURCE = "georelay plan "  # in a waypoint
_STANDING = ("existing", "built", "done", "installed")
_TICKS = {**TRUTHS, "x": True, "✓": True, "✔": True, "done": True, "ok": True, "": False}


@dataclass(frozen=True)
class Report:
    """One row. Positions are in the plan's CRS."""

    name: str
    where: str  # its line or waypoint, for messages
    written_in: shapely.Point | None  # in the schedule's columns for that
    listed: tuple[shapely.Point, ...]  # a schedule has two positions, and either may have been typed over
    written_height: float | None  # the same for heights, in metres upward, where the plan has them
    listed_heights: tuple[float, ...]
    is_on_mark: bool
    is_from_export: bool  # georelay listed it as still to be built, so being listed says nothing
    note: str
    plan_id: str

    @property
    def says_where(self) -> bool:
        return bool(self.written_in or self.listed or self.is_on_mark)


@dataclass(frozen=True)
class Reports:
    name: str
    rows: list[Report]
    paths: tuple[Path, ...]


def read_as_built(source: Source, options: ReadOptions, plan_crs: Any) -> Reports:
    """Plain x and y are in `plan_crs`, unless the options name another."""
    raw = load(source, options, _ROLE)
    features = raw.features[~is_ground(raw.features)]
    raw = raw.having(features)
    if features.empty:
        return Reports(raw.name, [], raw.paths)

    def read_again(x: str, y: str) -> dict[int, shapely.Point]:
        if raw.unit not in ("line", "row") or not any(texts_under(features, x) + texts_under(features, y)):
            return {}
        return _points(load(source, replace(options, x_column=x, y_column=y), _ROLE), options, plan_crs)

    kinds, statuses = kinds_and_statuses(features)
    is_schedule = any(kinds)
    are_ours = list(map(bool, kinds))
    if "node" in features and "slack_m" in features:  # a plan's own layer
        are_ours = [True] * len(features)
        statuses = texts_under(features, "status")
    listed = [_points(raw, options, plan_crs)]
    if is_schedule:
        listed.append(read_again("x", "y"))
    written_in: dict[int, shapely.Point] = {}
    for x_column, y_column in _WRITTEN_IN:
        written_in |= read_again(x_column, y_column)
    written_height, *listed_heights = _heights(raw, options, plan_crs, is_schedule=is_schedule)
    note_columns = _NOTE_COLUMNS if is_schedule else (*_NOTE_COLUMNS, "cmt")
    notes = texts_under(features, *note_columns)
    plan_ids = _plan_ids(raw)
    columns = (_names(raw), are_ours, statuses, _ticks(raw), notes, plan_ids)
    rows = [
        Report(
            name=name,
            where=f"{raw.unit} {number}",
            written_in=written_in.get(number),
            listed=tuple(points[number] for points in listed if number in points),
            written_height=written_height.get(number),
            listed_heights=tuple(heights[number] for heights in listed_heights if number in heights),
            is_on_mark=is_ticked,
            is_from_export=is_ours and status.lower() not in _STANDING,
            note=_plain_note(note),
            plan_id=plan_id,
        )
        for number, name, is_ours, status, is_ticked, note, plan_id in zip(features.index, *columns, strict=True)
    ]
    return Reports(raw.name, rows, raw.paths)


def _plan_ids(raw: Raw) -> list[str]:
    """From the schedule's column, or else from a waypoint's source."""
    plan_ids = []
    for given, source in zip(texts_under(raw.features, "plan_id"), texts_under(raw.features, "src"), strict=True):
        if not given and source.startswith(_PLAN_AS_SOURCE):
            plan_ids.append(source.removeprefix(_PLAN_AS_SOURCE))
        else:
            plan_ids.append(given)
    return plan_ids


def _plain_note(note: str) -> str:
    """On one line, and without the apostrophe that kept it from being a formula."""
    return " ".join(re.sub(r"^'(?=\s*[-=+@])", "", note).split())


def _points(raw: Raw, options: ReadOptions, plan_crs: Any) -> dict[int, shapely.Point]:
    """By the number of each row that has one."""
    shapes = raw.features.geometry
    is_point = (shapes.count_coordinates() == 1).to_numpy()
    raw = raw.having(
        raw.features[is_point].set_geometry(shapes[is_point].explode().force_2d().to_numpy(), crs=shapes.crs)
    )
    raw = without_no_fix(_settled(raw, options, plan_crs), sites_are_beside_zero=options.sites_are_beside_zero)
    points = raw.features.geometry if plan_crs is None else raw.features.geometry.to_crs(horizontal(plan_crs))
    return dict(points.items())


def _settled(raw: Raw, options: ReadOptions, plan_crs: Any) -> Raw:
    is_plain = raw.degrees == "never" and options.crs is None
    return settle_crs(raw, replace(options, crs=plan_crs) if is_plain else options, _ROLE)


def _heights(raw: Raw, options: ReadOptions, plan_crs: Any, *, is_schedule: bool) -> list[dict[int, float]]:
    """By the number of each row: those that were written in, and then each kind that is listed."""
    if not options.needs_heights:
        return [{}]
    with_z = _settled(with_z_aside(raw, raw.features.geometry.to_numpy()), options, plan_crs)

    def in_metres(column: str | None, crs: Any, sites_crs: Any = None) -> dict[int, float]:
        asked = replace(options, z_column=column, needs_heights=False, sites_crs=sites_crs)
        found = with_heights(replace(with_z, crs_with_heights=crs), asked, are_sites=True).heights
        return (
            {} if found is None else {n: z for n, z in zip(raw.features.index, found, strict=True) if not math.isnan(z)}
        )

    def under(name: str, crs: Any) -> dict[int, float]:
        return in_metres(column, crs) if (column := titled(raw.features, name)) else {}

    if is_schedule and raw.unit in ("line", "row"):
        return [under("built_height_m", None), under("z", plan_crs), under("height_m", None)]
    return [{}, in_metres(options.z_column, with_z.crs_with_heights, plan_crs)]


def _names(raw: Raw) -> list[str]:
    column = titled(raw.features, *_NAME_COLUMNS)
    if column is None:
        found = name_some([title for title in raw.features.columns if title != "geometry"], 12) or "none"
        raise InputError(
            f"{raw.name} does not say which relay each position belongs to (its columns: {found}). "
            "Add a column `relay` or `name`, with names such as R5."
        )
    # Only under this title is a bare number a relay's: a handheld numbers its own waypoints too.
    prefix = "R" if str(column).strip().lower() == "relay" else ""
    return [prefix + name if name.isdecimal() else name for name in texts_under(raw.features, *_NAME_COLUMNS)]


def _ticks(raw: Raw) -> list[bool]:
    texts = texts_under(raw.features, "built_on_mark")
    for number, text in zip(raw.features.index, texts, strict=True):
        if text.lower() not in _TICKS:
            raise InputError(f"{raw.name}, {raw.unit} {number}: built_on_mark is {text[:40]!r}. Write yes, or no.")
    return [_TICKS[text.lower()] for text in texts]
