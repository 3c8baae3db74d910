"""The first band of one raster: which cells it knows, and the unit of its numbers."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

from georelay.errors import InputError, warn
from georelay.io.read.raster.units import NO_UNIT, SET_UNIT, named_factor, stated_unit, words_of
from georelay.support.arrays import Floats
from georelay.support.messages import compose

_SAME_UNIT = 1e-4  # relative, so that the survey foot passes for the international one
_HEIGHTS_AS_COLOURS = (
    " If its colours stand for heights, work those out with a raster calculator: R*256 + G + B/256 - 32768 for "
    "Terrarium, or (R*65536 + G*256 + B)/10 - 10000 for Terrain-RGB."
)
_PLACE_IN_MOSAIC = re.compile(r'<DstRect xOff="(.+?)" yOff="(.+?)" xSize="(.+?)" ySize="(.+?)"')

Window = tuple[tuple[int, int], tuple[int, int]]  # rows, then columns


@dataclass(frozen=True)
class Band:
    raster: Any
    scale: float  # from stored numbers to metres
    offset: float

    @classmethod
    def of(cls, raster: Any, name: str, crs: CRS | None) -> "Band":
        _check_bands(raster, name)
        unit = _metres_per_unit(stated_unit(raster, name), name, crs)
        return cls(raster, raster.scales[0] * unit, raster.offsets[0] * unit)

    @property
    def declares_nodata(self) -> bool:
        return self.raster.nodata is not None

    @property
    def is_bytes(self) -> bool:
        return bool(self.raster.dtypes[0] == "uint8")

    def values(self, window: Window) -> Floats:
        """GDAL's mask follows only one of a mask band, the nodata value and an alpha band. Any of them counts here."""
        stored = self.raster.read(1, window=window, masked=True)
        values: Floats = stored.data.astype(np.float64)
        values[np.ma.getmaskarray(stored)] = np.nan
        if self.declares_nodata:
            values[values == self.raster.nodata] = np.nan
        for band, meaning in enumerate(self.raster.colorinterp[1:], start=2):
            if meaning.name == "alpha":
                values[self.raster.read(band, window=window) == 0] = np.nan
        return values

    def count_gaps(self, window: Window) -> int:
        """The cells of a virtual mosaic that none of its tiles covers. With no nodata value, GDAL gives them 0."""
        if self.raster.driver != "VRT" or self.declares_nodata:
            return 0
        sources = self.raster.tags(1, ns="vrt_sources").values()
        places = [_PLACE_IN_MOSAIC.search(source) for source in sources]
        (top, bottom), (left, right) = window
        rows = np.arange(top, bottom) + 0.5
        columns = np.arange(left, right) + 0.5
        gaps = np.full((len(rows), len(columns)), bool(places) and all(places))
        for place in filter(None, places):
            x, y, width, height = map(float, place.groups())
            gaps[slice(*rows.searchsorted([y, y + height])), slice(*columns.searchsorted([x, x + width]))] = False
        return int(gaps.sum())


def _check_bands(raster: Any, name: str) -> None:
    meanings = [meaning.name for meaning in raster.colorinterp]
    is_byte = raster.dtypes[0] == "uint8"
    is_picture = {"red", "green", "blue"} <= set(meanings) or (is_byte and raster.count > 2)
    if is_byte and "palette" in meanings:
        raise InputError(
            compose(
                "{name} is a colour image or a map of classes, and holds no heights. Give land cover as "
                "{land_cover=}. For heights, give a raster whose cells are heights; in QGIS, export the layer as raw "
                "data, not as a rendered image.",
                name=name,
            )
        )
    if is_picture or raster.dtypes[0].startswith("complex"):
        raise InputError(
            f"{name} is {'a colour' if is_picture else 'a radar'} image, not an elevation model. Give a raster whose "
            "cells are heights; in QGIS, export the layer as raw data, not as a rendered image."
            + (_HEIGHTS_AS_COLOURS if is_picture else "")
        )
    if len(meanings) - meanings.count("alpha") > 1:
        warn(f"{name} has {raster.count} bands. The first is taken as the heights.")


def _metres_per_unit(band_unit: str | None, name: str, crs: CRS | None) -> float:
    """The band's own unit, else that of the CRS's vertical axis, else metres. Negative for depths."""
    axes = crs.axis_info if crs else []
    vertical = next((axis for axis in axes if axis.direction in ("up", "down")), None)
    sign = -1 if vertical and vertical.direction == "down" else 1
    words = words_of(band_unit or "")
    if vertical and (words in NO_UNIT or band_unit == vertical.unit_name):
        return sign * float(vertical.unit_conversion_factor)
    if words in NO_UNIT:
        if {"ft", "feet", "ftus"} & set(words_of(Path(name).name).split()):
            warn(f"{name} is named as if in feet, but states no unit. It is read as metres; see {SET_UNIT}.")
        elif crs and crs.is_projected and axes[0].unit_conversion_factor != 1:
            warn(
                f"{name} names no unit for its heights, so they are taken as metres, although its grid's unit is the "
                f"{axes[0].unit_name}. Say which is right with {SET_UNIT}."
            )
        return 1.0
    factor = named_factor(words)
    is_rate = "/" in (band_unit or "")  # as m/s is
    if factor is None or is_rate:
        raise InputError(
            f"The values of {name} are in {band_unit!r}, which is not a known unit of height. "
            f"If they are heights, set their unit with {SET_UNIT}."
        )
    if vertical and not math.isclose(factor, vertical.unit_conversion_factor, rel_tol=_SAME_UNIT):
        warn(f"{name} gives its heights in {band_unit!r}, but its CRS says {vertical.unit_name!r}. The first is used.")
    return sign * factor
