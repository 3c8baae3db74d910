"""Lengths as people write them in a column."""

import re

from georelay.model.option_types import METRES_PER_UNIT

TALLEST = 3000.0  # metres, of a mast or a building
FOOT = METRES_PER_UNIT["ft"]
_INCH = FOOT / 12
_NUMBER = r"\+?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_FEET = r"['′’]|ft\.?|feet|foot"
_INCHES = r"[\"″”]|''|in\.?|inch(?:es)?"
_FEET_AND_INCHES = re.compile(rf"({_NUMBER}) ?(?:{_FEET})[ -]?(?:({_NUMBER}) ?(?:{_INCHES})?)?")
_WITH_A_UNIT = re.compile(rf"({_NUMBER}) ?([a-z]*)\.?")
_UNITS = METRES_PER_UNIT | dict.fromkeys(("meter", "meters", "metre", "metres", "mts"), 1.0) | {"cm": 0.01}
# As East Asian keyboards type them. NFKC would also turn 10² into 102.
_FROM_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}


def length_in(text: str, *, planar: bool, unit: float = 1.0) -> float | None:
    """In metres. `unit` is that of a bare number. A flat drawing has only bare numbers."""
    text = " ".join(with_point(text).lower().split())
    if (match := _FEET_AND_INCHES.fullmatch(text)) and not planar:
        return float(match[1]) * FOOT + float(match[2] or 0) * _INCH
    if not (match := _WITH_A_UNIT.fullmatch(text)):
        return None
    if not match[2]:
        return float(match[1]) * unit
    return None if planar or match[2] not in _UNITS else float(match[1]) * _UNITS[match[2]]


def with_point(text: str) -> str:
    """A comma before exactly three digits could as well part thousands, so that stays unread."""
    text = text.translate(_FROM_FULL_WIDTH)
    return text if re.search(r",\d{3}(?!\d)", text) else text.replace(",", ".")


def words_in(title: str) -> list[str]:
    """'roofHeight_ft' has roof, height and ft."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower())


def is_titled_in_feet(title: str) -> bool:
    return any(re.fullmatch(r"(height|hgt|ht|elev|h|z)?(ft|feet|foot)", word) for word in words_in(title))
