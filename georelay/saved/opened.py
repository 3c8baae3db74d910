"""Open a saved plan with what a command gives besides: other options, other relays, context, what was built."""

import os
import shlex
import subprocess  # only quotes words  # nosec B404
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from geopandas import GeoDataFrame

from georelay.errors import InputError
from georelay.inputs.reader import Reader, as_list, read_settings
from georelay.inputs.reprojection import in_crs_of
from georelay.io import read
from georelay.judge.placement import Placement
from georelay.links.link_test import can_link
from georelay.model.as_built import AsBuilt
from georelay.model.environment import BARE
from georelay.model.layers import PlanLayers
from georelay.model.option import Option
from georelay.model.option_types import Default, Switch, is_given, truth
from georelay.model.options import HEIGHTS, INPUTS, LAYER_CHOICES, READING
from georelay.model.settings import Settings
from georelay.saved.as_built import with_as_built
from georelay.support.arrays import Ints
from georelay.support.messages import Words, compose, joined, keyword
from georelay.survey.given_nodes import with_new_readings

_LIMITS = ("radio_range", "radio", "link_budget")
_BESIDE_A_PLAN = ("relays", "context", "as_built", "measured")


@dataclass(frozen=True)
class Opened:
    saved: PlanLayers
    notes: tuple[str, ...]  # on how files were read
    changed: tuple[Option, ...]  # the options that overrule the record
    as_built: AsBuilt | None
    repair_command: str | None  # None where nothing was built
    repair_call: str | None  # the same in Python

    def with_the_built(self, placement: Placement, names: Sequence[str]) -> Placement:
        built = set() if self.as_built is None else set(self.as_built.names)
        return replace(placement, built=tuple(node for node, name in enumerate(names) if name in built))


def goes_by_its_record(given: Mapping[str, Any]) -> bool:
    return has_as_built(given) or (all(given[name] is None for name in _LIMITS) and read.is_saved_plan(given["sites"]))


def has_as_built(given: Mapping[str, Any]) -> bool:
    if not as_list(given.get("as_built")):
        return False
    if not read.is_saved_plan(given["sites"]):
        raise InputError(
            compose(
                "{as_built=} tells where the relays of a saved plan were built, and the first argument is no saved "
                "plan. Give the plan's .gpkg. With no plan, give the relays as {relays=} to check, or as {existing=} "
                "to plan."
            )
        )
    return True


def open_plan(given: Mapping[str, Any], reading: Mapping[str, Any], *, for_maps: bool) -> Opened:
    """`given` has the plan as "sites". An option among them overrules the recorded one."""
    path = given["sites"]
    engine = reading.get("engine", "pyogrio")
    saved = read.read_saved_plan(path, engine=engine)
    _refuse_lost_rasters(saved, path)
    changed = tuple(option for option in Settings.options() if is_given(given.get(option.name)))
    if changed:
        settings = _overruled(saved.settings, {option.name: given[option.name] for option in changed})
        saved = replace(saved, settings=settings)
    if saved.settings.environment not in (None, BARE) or saved.settings.link_chance is not None:
        saved = replace(saved, has_early_readings=False)
    reader = Reader(saved.settings, given, reading)
    notes = tuple[str, ...]()
    as_built = None
    _refuse_other_layers(reader)
    reader.sites_crs = saved.sites.crs
    if reader.sources.get("relays") is not None:
        layer = reader.layer("relays", reader.sources["relays"])
        relays = in_crs_of(saved.sites, layer.features)
        paths = (*saved.input_paths, *layer.paths)
        saved = replace(saved, relays=relays, input_paths=paths)
        notes = layer.notes
    if reader.sources.get("context") is not None:
        context, paths = reader.context(saved.sites)
        saved = replace(saved, context=context, input_paths=(*saved.input_paths, *paths))
    elif for_maps:
        saved = replace(saved, context=read.read_saved_context(path, engine=engine))
    if reader.sources["as_built"] is not None:
        saved, as_built = with_as_built(saved, reader.as_built(saved.sites))
    if reader.sources.get("measured") is not None:
        table, paths = reader.measured()
        saved = replace(with_new_readings(saved, table), input_paths=(*saved.input_paths, *paths))
    command = None if as_built is None else _repair_command(given, reading, changed)
    call = None if as_built is None else _repair_call(given, reading, changed)
    return Opened(saved, notes, changed, as_built, command, call)


def _refuse_lost_rasters(saved: PlanLayers, path: str | os.PathLike[str]) -> None:
    for raster in filter(None, (*saved.dem_tiles, saved.clutter_raster, *saved.land_cover_tiles)):
        if not Path(raster).exists():
            raise InputError(
                f"{path} was made with {raster}, which does not exist. Put that file there, or beside the plan."
            )


def _overruled(recorded: Settings, changes: Mapping[str, Any]) -> Settings:
    """A recorded option gives way too where it would undo one that is given."""
    kept = asdict(recorded)
    if "radio" in changes:
        kept |= {"link_budget": None, "frequency": None, "relay_range": None}
        kept |= {name: Default(kept[name]) for name in HEIGHTS}
    if truth(changes.get("no_forwarding"), "no_forwarding"):
        kept["forwarding_column"] = None
    if "forwarding_column" in changes:
        kept["no_forwarding"] = False
    settings = read_settings(kept | dict(changes))
    if settings.planar != recorded.planar:
        made = "in a flat drawing" if recorded.planar else "on the earth"
        raise InputError(
            compose(
                "The plan was made {made}, and {planar=True} cannot change that. Drop it, or plan again.", made=made
            )
        )
    return settings


def _refuse_other_layers(reader: Reader) -> None:
    given = [one for one in INPUTS if reader.sources.get(one.name) is not None]
    others = [keyword(one.name) for one in given if one.name not in _BESIDE_A_PLAN]
    remedy: Words
    if reader.sources["as_built"] is None:
        remedy = compose(
            "Drop that, or give {radio_range=} or {radio=} too: every option is then taken from the command."
        )
    elif reader.sources.get("relays") is not None:
        raise InputError(compose("{relays=} replaces the plan's relays, and {as_built=} moves them. Give only one."))
    else:
        remedy = "Drop that. To change them, edit the plan's own layers."
    if others:
        raise InputError(
            compose(
                "A saved plan is judged by its own layers, and {others} would replace them. {remedy}",
                others=joined(" and ", others),
                remedy=remedy,
            )
        )


def _repair_options(
    given: Mapping[str, Any], reading: Mapping[str, Any], changed: Sequence[Option]
) -> list[tuple[Option, Any]]:
    values = [(option, _as_flag_takes(option, given[option.name])) for option in changed]
    for option in (*READING, LAYER_CHOICES["as_built"]):
        if reading.get(option.name) not in (None, option.default):
            values.append((option, reading[option.name]))
    return values


def _repair_call(given: Mapping[str, Any], reading: Mapping[str, Any], changed: Sequence[Option]) -> str:
    reports = ", ".join(_as_code(report) for report in as_list(given["as_built"]))
    arguments = [_as_code(given["sites"]), f"as_built=[{reports}]"]
    if readings := ", ".join(map(_as_code, as_list(given.get("measured")))):
        arguments.append(f"measured=[{readings}]")
    arguments += [f"{option.name}={_as_code(value)}" for option, value in _repair_options(given, reading, changed)]
    return f"georelay.plan({', '.join(arguments)})"


def _as_code(value: Any) -> str:
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    return repr(value) if isinstance(value, str | float | int) else "..."


def _repair_command(given: Mapping[str, Any], reading: Mapping[str, Any], changed: Sequence[Option]) -> str:
    plan = Path(given["sites"])
    reports = as_list(given["as_built"])
    values = _repair_options(given, reading, changed)
    readings = as_list(given.get("measured"))
    typed = (*reports, *readings, *dict(values).values())
    # No flag turns a switch off.
    if not all(isinstance(value, str | os.PathLike | float | int) and value is not False for value in typed):
        return f"georelay.plan({str(plan)!r}, as_built=...)"
    words = ["georelay", "plan", _as_word(plan), *(word for one in reports for word in ("--as-built", _as_word(one)))]
    words += [word for one in readings for word in ("--measured", _as_word(one))]
    for option, value in values:
        words += [option.flag] if value is True else [option.flag, str(value)]
    words += ["-o", _as_word(plan.with_name(f"{plan.stem}_repaired.gpkg"))]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _as_flag_takes(option: Option, value: Any) -> Any:
    return option.parse(value, planar=False) if isinstance(option.type, Switch) else value


def _as_word(path: str | os.PathLike[str]) -> str:
    text = os.fspath(path)
    return f".{os.sep}{text}" if text.startswith("-") else text


def broken_pairs(links: GeoDataFrame, placement: Placement, names: Sequence[str]) -> Ints:
    """The links whose ends are both still there, and no longer hear each other."""
    number = {name: node for node, name in enumerate(names)}
    ends = zip(links.get("from_node", ()), links.get("to_node", ()), strict=False)
    pairs = np.array([(number[a], number[b]) for a, b in ends if a in number and b in number], np.int64).reshape(-1, 2)
    return pairs[~can_link(placement.ground, placement.xy, pairs)]
