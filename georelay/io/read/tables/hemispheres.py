"""Hemispheres that are given apart from their coordinates: in a column, or in its title."""

import math
import re

import numpy as np

from georelay.errors import InputError
from georelay.io.read.request import Request
from georelay.io.read.tables.sheet import Sheet, says_something
from georelay.io.read.tables.titles import SIDE, SIDES, plain
from georelay.support.arrays import Floats

_LETTERS = {"ns": "NS", "ew": "EWO"}
_SIGNS = {"+": 0, "1": 0, "+1": 0, "-": 1, "-1": 1}  # as places in those letters
_MEANING_OF_O = {"E": r"\b(lange|laenge|lengte)|\bo ?w\b|\bw ?o\b", "W": r"\blongitud(ine)?\b|\b[el] ?o\b|\bo ?[el]\b"}
_SAMPLED = 1000


def find_side(sheet: Sheet, place: int, own: list[int], last: int, sides: str) -> int | None:
    """The column with the hemispheres of `place`, whose parts are among `own` and end at `last`.

    A column of N and S is none if it is headed 'aspect' or 'size', nor is a far one headed 'direction'.
    """
    titles = sheet.titles
    named = [column for column, title in enumerate(titles) if title.axis == titles[place].axis != "" and not title.part]
    bare = [column for column, title in enumerate(titles) if title.part == SIDE and not title.qualifiers]
    beside = [column for column in (last + 1, place - 1) if 0 <= column < len(titles)]
    near = [column for column in beside if column in bare or titles[column].is_blank]
    far = [column for column in bare if not re.search("dir|ref|richtung|sign", sheet.header[column].lower())]
    others = (column for column in (*own, *named, *near, *far) if column != place)
    return next((column for column in others if _holds_sides(sheet, column, place, sides)), None)


def _holds_sides(sheet: Sheet, column: int, place: int, sides: str) -> bool:
    pairs = zip(_letters(sheet, column, sides), sheet.columns[place], strict=True)
    letters = [letter for letter, cell in pairs if letter and (letter != "?" or says_something(cell))]
    known = [letter for letter in letters if letter != "?"]
    return len(known) > len(letters) / 2 and set(known) <= set(_LETTERS[sides])


def could_turn(sheet: Sheet, column: int, sides: str) -> bool:
    """Whether a column could put a position in the south or west, also by quadrants such as SW."""
    words = {_word(str(cell)) or str(cell) for cell in sheet.columns[column][:_SAMPLED]} - {""}
    half = 0 if sides == "ns" else 1
    letters = {SIDES.get(word[half] if re.fullmatch("[ns][ew]", word) else word) for word in words}
    title = sheet.titles[column]
    is_titled = title.part == SIDE and bool(title.axis)
    return (is_titled or letters <= set(_LETTERS[sides])) and bool(letters & set(_LETTERS[sides][1:]))


def _word(text: str) -> str:
    return re.sub(r"[\W_]", "", plain(text).lower())


def _letters(sheet: Sheet, column: int, sides: str) -> list[str]:
    """N, S, E, W or O for each cell; nothing for an empty one, and ? for any other."""
    texts = [str(cell) for cell in sheet.columns[column]]
    letters = {text: SIDES.get(_word(text), "?" if text else "") for text in set(texts)}
    title = sheet.titles[column]
    if "sign" in title.words and title.axis == ("lat" if sides == "ns" else "lon"):
        letters |= {sign: _LETTERS[sides][place] for sign, place in _SIGNS.items()} | {"": _LETTERS[sides][0]}
    return [letters[text] for text in texts]


def with_sides(degrees: Floats, sheet: Sheet, place: int, side: int | None, sides: str, request: Request) -> Floats:
    """A cell's own letter outranks its column's. Where others lie south or west, a row must say where it lies."""
    if side is not None:
        letters = _letters(sheet, side, sides)
    else:
        has_signs = (degrees < 0).any()  # which outrank a title such as 'Longitude (W)'
        letters = ["" if has_signs else sheet.titles[place].side] * len(degrees)
    if "O" in letters and sides == "ew":
        meant = _meaning_of_o(letters, sheet, [place] if side is None else [place, side], request)
        letters = [meant if letter == "O" else letter for letter in letters]
    north = _LETTERS[sides][0]
    south = _LETTERS[sides][1]
    if south not in letters:
        return degrees
    signed = degrees.copy()
    for row in np.flatnonzero((degrees > 0) & (np.array(letters) != north)):
        if not re.search("(?i)^[ne]|[ne]$|north|east", str(sheet.columns[place][row])):
            signed[row] = -degrees[row] if letters[row] == south else math.nan
    return signed


def _meaning_of_o(letters: list[str], sheet: Sheet, columns: list[int], request: Request) -> str:
    meanings = {"E", "W"} - set(letters)
    if len(meanings) != 1:
        titles = " | ".join(" ".join(sheet.titles[column].words) for column in columns)
        meanings = {letter for letter, pattern in _MEANING_OF_O.items() if re.search(pattern, titles)}
    if len(meanings) != 1:
        raise InputError(
            f"{request.name}: {sheet.name_of(columns[-1])} has the hemisphere O, which is east in some languages "
            "and west in others. Write E or W."
        )
    return meanings.pop()
