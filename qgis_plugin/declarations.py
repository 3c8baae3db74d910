"""The engine's options, presets and raster endings as plain data, which package.py writes into the zip.

It imports only those parts of the engine that need nothing but the standard library.
"""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import georelay
from georelay.model import option_types as types
from georelay.model.dialog import LINES, POINTS, POLYGONS, RASTER, TABLE, Dialog
from georelay.model.option import Group, Option
from georelay.model.options import INPUTS, OPTIONS
from georelay.model.radio_spec import RadioType
from georelay.model.raster_endings import RASTERS
from georelay.model.settings import Settings

READERS = Path(georelay.__file__).parent / "io" / "read"


def declared() -> dict[str, Any]:
    always = (*INPUTS, *Settings.options())
    options = [option for option in OPTIONS if option in always or option.dialog]
    labels = {option.flag: _label(option) for option in options}
    return {
        "options": [_described(option, labels) for option in options],
        "presets": sorted(path.stem for path in (READERS / "presets").glob("*.toml")),
        "raster_endings": sorted(RASTERS),
    }


def _described(option: Option, labels: dict[str, str]) -> dict[str, Any]:
    dialog = option.dialog or Dialog()
    return {
        "name": option.flag.lstrip("-").upper().replace("-", "_"),
        "flag": option.flag,
        "commands": dialog.commands or option.commands,
        "group": option.group.name.lower(),
        "label": _label(option),
        "help": dialog.help or _help(option, labels),
        "hint": dialog.hint,
        "everyday": dialog.everyday or option.group is Group.EVERYDAY,
        "default": option.default,
        **_kind(option, dialog),
    }


def _label(option: Option) -> str:
    if option.dialog and option.dialog.label:
        return option.dialog.label
    words = option.flag.lstrip("-").replace("-", " ").capitalize()
    return f"{words} ({option.type.unit})" if isinstance(option.type, types.Positive) else words


def _help(option: Option, labels: dict[str, str]) -> str:
    """That of --help, in a dialog's terms."""
    text = option.help.replace(" May repeat.", "")
    return re.sub(r"--[-\w]+", lambda flag: f"“{labels[flag[0]]}”" if flag[0] in labels else flag[0], text)


def _kind(option: Option, dialog: Dialog) -> dict[str, Any]:
    """The kind of parameter, and the details that only this kind has."""
    kind = option.type
    if isinstance(kind, types.Switch):
        return {"kind": "switch"}
    if isinstance(kind, types.Choice):
        return {"kind": "choice", "choices": _choices(option.flag, kind, dialog)}
    if isinstance(kind, types.Whole):
        return {"kind": "whole", "span": (kind.least, kind.most)}
    if isinstance(kind, types.Positive | types.Share):
        return {"kind": "number", "least": 0}
    if isinstance(kind, types.Elevation):
        return {"kind": "number", "least": types.LOWEST_LAND}
    if isinstance(kind, types.Distance):
        return {"kind": "length"}
    if isinstance(kind, RadioType):
        return {"kind": "preset"}
    if isinstance(kind, types.File):
        return _input_kind(kind, dialog)
    if dialog.parent:
        return {"kind": "column", "parent": dialog.parent.upper()}
    if option.name.endswith("_column"):
        return {"kind": "shared_column"}
    return {"kind": "text"}  # the command parses every type from text


def _input_kind(kind: types.File, dialog: Dialog) -> dict[str, Any]:
    if RASTER in dialog.holds:
        return {"kind": "raster"}
    if TABLE in dialog.holds:
        return {"kind": "table"}
    if isinstance(kind, types.Layer):
        return {"kind": "layer", "geometries": dialog.holds or (POINTS, LINES, POLYGONS)}
    return {"kind": "file"}


def _choices(flag: str, kind: types.Choice, dialog: Dialog) -> dict[str, str]:
    """The dialog's own come first, so that a new value shifts none of them, wherever the engine lists it."""
    if unknown := [value for value in dialog.choices if value not in kind.choices]:
        raise ValueError(f"The dialog of {flag} labels {unknown}, which are not among its choices {kind.choices}.")
    unlabelled = {value: value.capitalize() for value in kind.choices if value not in dialog.choices}
    return {**dialog.choices, **unlabelled}
