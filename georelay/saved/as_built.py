"""Put a saved plan's nodes where a crew reports to have built them."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georelay.errors import InputError, counted, name_some, warn
from georelay.ground.frame import WGS84, Frame, transform
from georelay.io.read.as_built import Report, Reports
from georelay.model.as_built import AsBuilt
from georelay.model.inputs import coordinates
from georelay.model.layers import PlanLayers
from georelay.model.vertical import metres_per_z
from georelay.support.messages import Message, compose, some_of
from georelay.survey.given_nodes import inputs_of, sorted_nodes
from georelay.survey.node_names import labelled_by_name, node_names

_NUMBERED = re.compile(r"(?i)([rgs])[\s_-]?0*(\d+)(?!\w)")  # r57, R 057, "R57 built"
_ROUNDING = 0.011  # metres by which a crew file may move a node
_UNCHANGED = 0.15  # the same after a spreadsheet or a handheld has dropped digits
_ELSEWHERE = 1.0  # metres from which two positions differ
_ABSURD = 100_000.0


def with_as_built(saved: PlanLayers, files: Sequence[Reports]) -> tuple[PlanLayers, AsBuilt]:
    """A built node counts as existing: it strays no further, and is not to be built again."""
    plan_id = saved.plan_id
    saved = _with_every_name(saved)
    marks = _Marks(saved)
    found = dict[str, tuple[shapely.Point, str]]()
    unchanged = set[str]()
    with_height: set[str] = set()
    for file in files:
        is_of_this_plan = _is_of_plan(file, plan_id)
        for name, row in marks.matched(file):
            place = marks.reported_place(name, row, is_of_this_plan=is_of_this_plan)
            if place is None:
                unchanged.add(name)
                continue
            marks.refuse_if_absurd(name, place, f"{file.name}, {row.where}")
            if name in found and marks.apart(found[name][0], place) > _ELSEWHERE * marks.metre:
                _warn_of_two_positions(marks.named([name]), file, row)
            found[name] = place, row.note
            if row.written_height is not None or row.listed_heights:
                with_height.add(name)
    level = [name for name in found if name not in with_height]
    if saved.settings.metric_used.has_heights and level:
        warn(compose("No height is reported for {nodes}, so the planned one is taken.", nodes=marks.named(level)))
    _warn_of_moved_sites(marks, [name for name in found if name in marks.sites])
    found = {name: report for name, report in found.items() if name not in marks.sites}
    # After a hand edit, the slack in the file is that of other marks.
    as_built = marks.progress(found, unchanged, knows_slack=saved.recorded_id in (None, plan_id))
    off_mark = dict(zip(as_built.names, as_built.built["off_mark_m"], strict=True))
    built = replace(
        saved,
        relays=_moved(saved.relays, found, off_mark),
        gateways=None if saved.gateways is None else _moved(saved.gateways, found, off_mark),
        inherited_id=plan_id,
        input_paths=(*saved.input_paths, *(path for file in files for path in file.paths)),
    )
    return built, as_built


def _warn_of_two_positions(node: Message, file: Reports, later: Report) -> None:
    warn(
        compose(
            "{nodes} is reported at two positions. The later one counts: {name}, {where}.",
            nodes=node,
            name=file.name,
            where=later.where,
        )
    )


def _warn_of_moved_sites(marks: "_Marks", moved: list[str]) -> None:
    if moved:
        warn(
            compose(
                "Sites stay where the plan has them: {nodes}. To move one, edit the plan's layer `sites`.",
                nodes=marks.named(moved),
            )
        )


def _with_every_name(saved: PlanLayers) -> PlanLayers:
    """Nodes that were added by hand get the names and the status that the crew's files gave them."""
    inputs, new = sorted_nodes(inputs_of(replace(saved, measured=None)), saved.relays, saved.settings.radio_range)
    names = iter(node_names(inputs, new))
    sites, *parts = (
        part.assign(node=[next(names) for _ in part.index]) for part in (*inputs.fixed_layers, new.gateways, new.relays)
    )
    old_relays, old_gateways = (part.assign(status="existing") for part in parts[:2])
    new_gateways, new_relays = (part.assign(status="new") for part in parts[2:])
    gateways = None if saved.gateways is None else stacked(old_gateways, new_gateways)
    return replace(saved, sites=sites, relays=stacked(new_relays, old_relays), gateways=gateways)


def stacked(*parts: GeoDataFrame) -> GeoDataFrame:
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)


def _is_of_plan(file: Reports, plan_id: str) -> bool:
    others = sorted({row.plan_id for row in file.rows} - {plan_id, ""})
    if others:
        unused = " A mark that was moved or typed over in it cannot be told, and is not used: check against that plan."
        warn(
            f"{file.name} was made for plan {name_some(others, 3)}, and this is {plan_id}: another plan, or one that "
            "was edited since. Check that its names mean the same relays."
            + (unused if any(row.is_from_export for row in file.rows) else "")
        )
    return not others


def _moved(nodes: GeoDataFrame, found: dict[str, tuple[shapely.Point, str]], off: dict[str, float]) -> GeoDataFrame:
    nodes = nodes.copy()
    is_found = nodes["node"].isin(found).to_numpy()
    if not is_found.any():
        return nodes
    places, notes = zip(*(found[name] for name in nodes["node"][is_found]), strict=True)
    nodes.loc[is_found, "geometry"] = list(places)
    nodes.loc[is_found, "status"] = "existing"
    nodes["off_mark_m"] = nodes["node"].map(off).round(2).fillna(nodes.get("off_mark_m", math.nan))
    if any(notes):
        noted = nodes["node"].map({name: note for name, (_, note) in found.items() if note})
        nodes["crew_note"] = noted.where(noted.notna(), nodes.get("crew_note"))
    return nodes


class _Marks:
    """Where the plan has each node."""

    def __init__(self, saved: PlanLayers) -> None:
        self._layers = (saved.sites, saved.relays, saved.gateways)
        self._settings = saved.settings
        self._crs = saved.sites.crs
        self._nodes = stacked(*(part for part in (saved.gateways, saved.relays) if part is not None)).set_index("node")
        self._gateways = set() if saved.gateways is None else set(saved.gateways["node"])
        self.sites = dict(zip(saved.sites["node"], saved.sites.geometry, strict=True))
        self._places = self.sites | dict(self._nodes.geometry.items())
        self._is_new = dict((self._nodes["status"] == "new").items())
        self._spellings = {name.casefold(): name for name in self._places}
        self._frame = Frame.about(transform(coordinates(saved.sites), self._crs, WGS84), self._crs, 1.0)
        # A drawing has no metres, so its range stands in for 100 of them.
        self.metre = (saved.settings.radio_range or 100) / 100 if self._crs is None else 1.0

    def apart(self, one: shapely.Point, other: shapely.Point) -> float:
        """In a straight line, and on the map unless both have a height."""
        ends = self._frame.world_of(shapely.get_coordinates([one, other]))
        rise = self._height(one) - self._height(other) if one.has_z and other.has_z else 0.0
        return math.hypot(self._frame.lengths(ends[:1], ends[1:])[0], rise)

    def matched(self, file: Reports) -> list[tuple[str, Report]]:
        named = [(self._name_for(row.name), row) for row in file.rows]
        unknown = [f"{row.name[:40]!r} ({row.where})" for name, row in named if name is None and row.says_where]
        if unknown and all(name is None for name, _ in named):
            raise InputError(
                f"No name in {file.name} is that of a node of the plan: {name_some(unknown, 3)}. "
                f"Name each position as the schedule does, such as {name_some(list(self._is_new), 2)}."
            )
        if unknown:
            warn(f"{file.name}: left out {counted(len(unknown), 'name')} that the plan lacks: {name_some(unknown)}.")
        if blank := [name for name, row in named if name and not row.says_where]:
            warn(
                compose(
                    "{name} has no position for {nodes}, so that does not count as built.",
                    name=file.name,
                    nodes=self.named(blank),
                )
            )
        return [(name, row) for name, row in named if name is not None and row.says_where]

    def named(self, names: Sequence[str]) -> Message:
        return some_of(labelled_by_name(self._layers, names))

    def _name_for(self, text: str) -> str | None:
        if text.casefold() not in self._spellings and (match := _NUMBERED.match(text)):
            text = match[1] + match[2]
        return self._spellings.get(text.casefold())

    def reported_place(self, name: str, row: Report, *, is_of_this_plan: bool) -> shapely.Point | None:
        """None where the row only repeats what a crew file said."""
        mark = self._places[name]
        is_new = self._is_new.get(name, False)
        # In the files of another plan, a position that was typed over cannot be told from that plan's mark.
        is_stale = row.is_from_export and not row.is_on_mark and not is_of_this_plan
        place = row.written_in if is_stale else self._place_on_the_map(mark, row, is_new, is_of_this_plan)
        height = row.written_height
        if height is None and not is_stale and row.listed_heights:
            least = (_ROUNDING if is_new and not row.is_from_export else _UNCHANGED) * self.metre
            height = next((one for one in row.listed_heights if abs(one - self._height(mark)) > least), None)
        if place is None and height is None:
            return None
        place = self._unrounded(mark if place is None else place, mark)
        if not mark.has_z:
            return place
        return shapely.Point(place.x, place.y, mark.z if height is None else height / metres_per_z(self._crs))

    def _place_on_the_map(
        self, mark: shapely.Point, row: Report, is_new: bool, is_of_this_plan: bool
    ) -> shapely.Point | None:
        if row.written_in is not None:
            return row.written_in
        if is_new and not row.is_from_export:
            return mark if not row.listed or (row.is_on_mark and is_of_this_plan) else row.listed[0]
        moved = (place for place in row.listed if self.apart(place, mark) > _UNCHANGED * self.metre)
        return next(moved, mark if row.is_on_mark and is_new else None)

    def _height(self, point: shapely.Point) -> float:
        return float(point.z) * metres_per_z(self._crs)

    def _unrounded(self, place: shapely.Point, mark: shapely.Point) -> shapely.Point:
        return mark if self.apart(place, mark) <= _ROUNDING * self.metre else place

    def refuse_if_absurd(self, name: str, place: shapely.Point, where: str) -> None:
        off = self.apart(place, self._places[name])
        if self._crs is not None and not off <= _ABSURD:
            how_far = self._settings.units.length(off) if math.isfinite(off) else "far"
            raise InputError(
                compose(
                    "{where} puts {nodes} {how_far} from its mark. Check the signs, and that latitude and longitude "
                    "are not swapped.",
                    where=where,
                    nodes=self.named([name]),
                    how_far=how_far,
                )
            )

    def progress(
        self, found: dict[str, tuple[shapely.Point, str]], unchanged: set[str], *, knows_slack: bool
    ) -> AsBuilt:
        planned = [name for name, is_new in self._is_new.items() if is_new]
        built = [name for name in planned if name in found]
        to_build = [name for name in planned if name not in found]
        slack = self._nodes["slack_m"][built] if knows_slack and "slack_m" in self._nodes else [math.nan] * len(built)
        columns = {
            "node": pd.Series(built, dtype=str),
            "off_mark_m": np.array([self.apart(found[name][0], self._places[name]) for name in built], np.float64),
            "slack_m": pd.to_numeric(pd.Series(list(slack)), errors="coerce").astype(np.float64),
            "note": pd.Series([found[name][1] for name in built], dtype=str),
        }
        layer = GeoDataFrame(columns, geometry=[found[name][0] for name in built], crs=self._crs)
        return AsBuilt(
            built=layer.sort_values("off_mark_m", ascending=False, kind="stable", ignore_index=True),
            to_build=tuple(to_build),
            unchanged=len(unchanged.intersection(to_build)),
            corrected=tuple(name for name in found if not self._is_new[name]),
            has_gateways=not self._gateways.isdisjoint(planned),
        )
