"""Coordinates as people type them: 48.2, '48,2', '48.2° N', 48°12'30"N and '5 340 000,5'."""

import math
import re
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from georelay.support.arrays import Floats

_LARGEST = 1e300  # a whole number far above this has no float
_TIDY = str.maketrans(
    {"−": "-", "–": "-", "º": "°", "˚": "°", "′": "'", "’": "'", "‘": "'", "´": "'", "″": '"', "”": '"', "“": '"'}
    | dict.fromkeys("\u00a0\u2009\u202f", " ")
    | {chr(0xFF01 + i): chr(0x21 + i) for i in range(94)}  # full-width forms
)
_NUMBER = r"(\d+(?:[.,]\d*)?|[.,]\d+)"
_SIDE = r"(north|south|east|west|[nsew])"
_ANGLE = re.compile(
    rf"{_SIDE}?\s*([-+])?\s*{_NUMBER}"
    rf"(?:(?:\s*(?:°|deg|d|:)\s*|[\s-]+){_NUMBER}"
    rf"(?:(?:\s*(?:'|min|m|:)\s*|[\s-]+){_NUMBER}\s*(?:\"|''|sec)?|\s*(?:'|min|m))?|\s*(?:°|degrees|deg))?"
    rf"(?:[\s,]*{_SIDE})?"
)
_PLAIN = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{other} ']\d{{2,3}})*[{other} ']\d{{3}}(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}


def tidy(text: str) -> str:
    """Plain signs for typographic ones, without the wrappers that keep a spreadsheet cell text."""
    text = (text if text.isascii() else text.translate(_TIDY)).strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def is_angle(text: str) -> bool:
    """Whether the text says by itself that it is in degrees."""
    return "°" in tidy(text)


def has_minutes(text: str) -> bool:
    return bool(re.search(r"\d(\s*(°|deg|d|:)\s*|[\s-]+)\d", tidy(text)))


def values(cells: Iterable[Any], parse: Callable[[str, str], float], how: str) -> Floats:
    """A column as numbers, with NaN for what is unreadable."""
    numbers = np.array([parse(cell, how) if isinstance(cell, str) else _number(cell) for cell in cells], dtype=float)
    return np.where(np.isinf(numbers), math.nan, numbers)


def _number(cell: Any) -> float:
    return float(cell) if type(cell) in (int, float) and abs(cell) < _LARGEST else math.nan


def parse_angle(text: str, sides: str) -> float:
    """Degrees, or NaN. `sides` is 'ns' or 'ew'; a letter of the other axis is unreadable."""
    text = tidy(text).lower()
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    match = _ANGLE.fullmatch(text)
    if not match:
        return math.nan
    before, sign, *numbers, after = match.groups()
    side = (before or after or "")[:1]
    parts = [number.replace(",", ".") for number in numbers if number]
    if (before and after) or side not in sides or (sign == "-" and side == sides[0]):
        return math.nan
    if "m" in text and text.endswith("s") and len(parts) == 3 and text[-2].isdigit():
        return math.nan  # in 48d12m30s the s may be seconds or south
    if "-" in text[1:] and not side:
        return math.nan  # 48-12-30 may be a date, and 48-49 a span
    if not _are_sexagesimal(parts):
        return math.nan
    size = sum(float(part) / 60**place for place, part in enumerate(parts))
    return -size if sign == "-" or side == sides[1] else float(size)


def _are_sexagesimal(parts: list[str]) -> bool:
    """Whether these can be degrees, then minutes, then seconds."""
    for coarser, finer in pairwise(parts):
        if "." in coarser:
            return False  # a fraction before the last part is a typing error
        if len(finer.partition(".")[0]) > 2:
            return False  # 5 040 000 is a northing
        if float(finer) > 60:
            return False  # 60 itself is common, from seconds that were rounded up
    return True


def parse_number(text: str, mark: str) -> float:
    """A number whose decimal mark is `mark` and whose thousands may be grouped, or NaN."""
    other = "," if mark == "." else "."
    if not _PLAIN.fullmatch(text):
        text = re.sub(r"\s*m?\s*[EN]?$", "", tidy(text))  # as in '512000 mE'
    if _PLAIN.fullmatch(text) and other not in text:
        return float(text.replace(",", "."))
    if _GROUPED[mark].fullmatch(text):
        return float(re.sub(f"[{other} ']", "", text).replace(",", "."))
    return math.nan


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks that some value can only be read with. '1,234' votes for neither."""
    marks = set()
    for text in texts:
        readable = [mark for mark in ".," if not math.isnan(parse_number(text, mark))]
        if len(readable) == 1:
            marks.add(readable[0])
    return marks
