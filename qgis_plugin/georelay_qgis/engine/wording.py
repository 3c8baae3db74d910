"""The engine sends each message as parts: texts, nodes and options. A QGIS user knows parameters and layers."""

from __future__ import annotations

import re
from typing import Any, Mapping, Sequence

Parts = Sequence[Mapping[str, Any]]

# What to call an option with its value, where a parameter's label would not do.
_TERMS = {
    ("crs", None): "the layer's CRS",
    ("metric", "3d"): "the 3D metric",
    ("metric", "rectilinear"): "the rectilinear metric",
}


def reword(parts: Parts, names: Mapping[str, str]) -> str:
    """`names` says what the user calls each flag, and each file and column that was copied for the engine."""
    copies = {copy: name for copy, name in names.items() if not copy.startswith("-")}
    return "".join(_option(part, names) if "option" in part else _text(part["text"], copies) for part in parts)


def worded(result: Mapping[str, Any], key: str, names: Mapping[str, str]) -> list[str]:
    """The messages under one key of a result. An older engine sends no parts."""
    if "parts" not in result:
        return [reword([{"text": text}], names) for text in result[key]]
    return [reword(parts, names) for parts in result["parts"][key]]


def _option(part: Mapping[str, Any], names: Mapping[str, str]) -> str:
    if term := _TERMS.get((part["option"], part["value"])):
        return term
    label = _TERMS.get((part["option"], None)) or names.get(part["flag"])
    if label is None:
        return str(part["text"])
    return label if part["value"] is None else f"{label} = {part['value']}"


def _text(text: str, copies: Mapping[str, str]) -> str:
    """One pass does all, so that a layer's name is never itself replaced."""
    if not copies:
        return text
    longest_first = sorted(copies, key=len, reverse=True)
    return re.sub("|".join(map(re.escape, longest_first)), lambda match: copies[match[0]], text)
