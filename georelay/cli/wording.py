"""Messages in the command's terms, and as data for the QGIS plugin."""

from typing import Any

from georelay.model.options import OPTIONS
from georelay.support.messages import COMMAND, QGIS, Keyword, Node, Part, Words, as_message

_FLAGS = {option.name: option.flag for option in OPTIONS}


def with_flags(words: Words) -> str:
    parts = as_message(words).parts_for(COMMAND)
    return "".join(_as_typed(part) if isinstance(part, Keyword) else str(part) for part in parts)


def as_data(words: Words) -> list[dict[str, Any]]:
    """Every part has a `text`, for a reader that has no term of its own for it."""
    return [_part_as_data(part) for part in as_message(words).parts_for(QGIS)]


def _part_as_data(part: Part) -> dict[str, Any]:
    if isinstance(part, Keyword):
        value = None if part.value in ("", "True") else part.value
        return {"text": _as_typed(part), "option": part.name, "flag": _FLAGS[part.name], "value": value}
    if isinstance(part, Node):
        return {"text": str(part), "node": part.name}
    return {"text": str(part)}


def _as_typed(keyword: Keyword) -> str:
    flag = _FLAGS[keyword.name]
    if keyword.value in ("", "True"):
        return flag
    if keyword.value in (".", ","):  # which would pass for the sentence's own
        return f"{flag} '{keyword.value}'"
    return f"{flag} {keyword.value}"
