"""A table by its columns, and the positions that are read from them."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pyproj import CRS

from georelay.io.read.request import Degrees
from georelay.io.read.tables.titles import Title, read_title
from georelay.support.arrays import Bools, Floats, Geometries
from georelay.support.messages import Words

Row = tuple[int, list[Any]]  # its number in the file, and its cells
Cells = list[Any]  # trimmed text, numbers or dates

_COUNTING_DIGIT = re.compile(r"[^\D0]")


@dataclass(frozen=True)
class Sheet:
    header: list[str]
    columns: list[Cells]
    delimiter: str = ""  # only in delimited text

    @cached_property
    def titles(self) -> list[Title]:
        return [read_title(title) for title in self.header]

    def name_of(self, place: int) -> str:
        return repr(self.header[place]) if self.header[place] else f"column {place + 1}"


@dataclass(frozen=True)
class Positions:
    xy: Floats  # NaN for what is unreadable
    degrees: Degrees
    crs: CRS | None = None  # where the table states one
    shapes: Geometries | None = None  # in place of `xy`, from WKT
    parts: tuple[int, ...] = ()  # the columns that add to the coordinates, such as minutes or a UTM zone
    forms: tuple[str, ...] = ()  # how they were read, if not as plain numbers: 'as degrees times 10^7'
    doubts: tuple[Words, ...] = ()  # to warn of


def says_something(cell: Any) -> bool:
    """A position is missing where it has no digit but 0, whatever the word for that: NULL, N/A, ?, no fix."""
    return bool(_COUNTING_DIGIT.search(str(cell)))


def has_position(xy: Floats) -> Bools:
    """The rows that are readable, and not the 0, 0 of a receiver with no fix."""
    return np.asarray(np.isfinite(xy).all(axis=1) & xy.any(axis=1))
