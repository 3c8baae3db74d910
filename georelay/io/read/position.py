"""One position, as it is typed or given in Python."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georelay.errors import InputError
from georelay.io.read.crs import settle_crs
from georelay.io.read.request import POINTS, Raw, ReadOptions, Request, Role
from georelay.io.read.tables.one_cell import from_cells, is_position
from georelay.io.read.tables.sheet import Positions, Sheet
from georelay.support.messages import Message, by_front_end, compose

_ROLE = Role("position", "", (frozenset({POINTS}),))
_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*"
_NUMBERS = re.compile(rf"{_NUMBER}[, ]{_NUMBER}(?:,{_NUMBER})?")
POSITION_EXAMPLE: Message = by_front_end(
    "(longitude, latitude), such as (-3.19, 55.95)", command="latitude,longitude, such as 55.95,-3.19"
)


def is_a_name(end: Any) -> bool:
    if isinstance(end, str):
        return not (_NUMBERS.fullmatch(end) or is_position(end))
    return isinstance(end, int | np.integer)


def read_position(end: Any, options: ReadOptions) -> GeoDataFrame:
    """A pair or a point has x first. Text is read as a table's cell is, so degrees have the latitude first."""
    name = f"The position {str(end)[:60]}"
    if isinstance(end, str):
        found, height = _from_text(end, Request(name, options, _ROLE, Path()))
        values = [*found.xy[0], *height]
    else:
        found = Positions(np.empty((0, 2)), "guess" if options.crs else "rule")
        values = _numbers(end)
    if len(values) not in (2, 3) or not np.isfinite(values).all():
        raise InputError(compose("{name} cannot be read. Give {example}.", name=name, example=POSITION_EXAMPLE))
    if options.needs_heights and len(values) < 3:
        raise InputError(compose("{name} has no height, which {metric=3d} needs. Add a third number.", name=name))
    crs = found.crs
    if crs is None and options.crs is None and max(map(abs, values[:2])) > 360:
        crs = options.sites_crs
    point = shapely.Point(values if options.needs_heights else values[:2])
    return settle_crs(
        Raw(GeoDataFrame(geometry=[point], crs=crs), name, degrees=found.degrees), options, _ROLE
    ).features


def _from_text(text: str, request: Request) -> tuple[Positions, list[float]]:
    height = []
    if numbers := _NUMBERS.fullmatch(text):  # in a table, 50,15 would be one number with a decimal comma
        text = f"{numbers[1]} {numbers[2]}"
        height = [float(numbers[3])] if numbers[3] else []
    return from_cells(Sheet([""], [[text]]), 0, request), height


def _numbers(end: Any) -> list[float]:
    if isinstance(end, shapely.Point):
        return list(end.coords[0]) if end.coords else []
    try:
        return [float(value) for value in end]
    except (TypeError, ValueError):
        return []
