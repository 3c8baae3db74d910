"""Turn the numbers that rasters store into heights in metres."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS

from georelay.errors import InputError, counted, name_some, warn
from georelay.io.read.raster.band import Band, Window
from georelay.io.read.raster.files import is_side_raster
from georelay.io.read.raster.lookalikes import Values, warn_of_classes
from georelay.io.read.raster.units import SET_UNIT
from georelay.model.option_types import HIGHEST_LAND, LOWEST_LAND
from georelay.support.arrays import Floats
from georelay.support.messages import Words, by_front_end, compose

GIVE_WATER_LEVEL = by_front_end(
    compose("give its level, as in {nodata_height=0}"), qgis=compose("give its level as {nodata_height=}")
)
USUAL_FILLS = (-32768, -32767, -9999, -999, 32767, 65535)
INLAND = 100.0  # metres: zeros among ground that is nowhere lower than this are hardly the sea
TALLEST_USUAL_CLUTTER = 120.0  # metres: no forest is taller, nor most of any city
NODATA = -math.inf  # while tiles are joined. Unlike NaN, it may be given a height


class HeightDecoder:
    """Decodes the tiles strip by strip, and then reports what it had to leave out."""

    noun = "elevation model"
    is_continuous = True  # a value between those of two cells means something

    def __init__(self, name: str, nodata_height: float | None) -> None:
        self.name = name
        self._nodata_height = nodata_height
        self._left_out = 0
        self._example = math.nan
        self._gaps = 0
        self._zeros = 0
        self._lowest_other = math.inf
        self._values = Values()

    def band_of(self, raster: Any, name: str, crs: CRS | None) -> Band:
        band = Band.of(raster, name, crs)
        if band.is_bytes and (band.scale, band.offset) == (1, 0) and not raster.units[0]:
            warn(f"{name} holds only the values 0 to 255, as a shaded relief picture does. They are taken as heights.")
        elif is_side_raster(Path(name).name):
            warn(f"{name} is named as a mask, a slope or a shaded relief is. Its values are taken as heights.")
        return band

    def read(self, band: Band, window: Window) -> Floats:
        values = band.values(window)
        with np.errstate(over="ignore"):
            heights: Floats = values * band.scale + band.offset
        is_fill = (heights < LOWEST_LAND) | (np.isin(values, USUAL_FILLS) & (not band.declares_nodata))
        doubtful = is_fill | (heights > HIGHEST_LAND)
        if self._nodata_height is not None:
            doubtful &= ~is_fill
        if doubtful.any():
            self._left_out += int(doubtful.sum())
            self._example = float(values[doubtful][0])
        heights[is_fill | np.isnan(values)] = NODATA
        heights[doubtful] = np.nan
        self._gaps += band.count_gaps(window)
        if not band.declares_nodata:
            self._zeros += int(np.count_nonzero(heights == 0))
        self._values.add(heights)
        others = np.isfinite(heights) & (heights != 0)
        self._lowest_other = float(heights.min(where=others, initial=self._lowest_other))
        return heights

    def finish(self, heights: NDArray[np.float32]) -> None:
        """Settle the nodata, warn of doubtful cells, and refuse a window with no height in it."""
        doubtful = (
            f"{counted(self._left_out, 'cell')} with a fill value or a height that no land has, such as "
            f"{self._example:g}"
        )
        if not np.isfinite(np.fmax.reduce(heights, None)):
            held = f"nodata or {doubtful}" if self._left_out else "nodata"
            raise InputError(
                f"Around the sites, the elevation model {self.name} holds only {held}. "
                "Give one that covers them, or check its CRS, scale and unit."
            )
        if self._values.are_fractions:
            warn(
                f"All of {self.name} lies from -1 to 1, as a shaded relief or a map of errors does. Unless the ground "
                "is that flat and low, give the raster of its heights."
            )
        warn_of_classes(self._values, self.name)
        heights[heights == NODATA] = np.nan if self._nodata_height is None else self._nodata_height
        if self._left_out:
            sea: Words = ""
            if self._nodata_height is None:
                sea = "If they are sea, " + GIVE_WATER_LEVEL + ". "
            warn(
                compose(
                    "{name} has {doubtful}. No link may cross them. {sea}If the heights are not metres, set their "
                    "unit with {set_unit}.",
                    name=self.name,
                    doubtful=doubtful,
                    sea=sea,
                    set_unit=SET_UNIT,
                )
            )
        if self._gaps:
            warn(
                compose(
                    "{name} is a mosaic with {count} that no tile covers, and it gives them the height 0. Unless they "
                    "are sea, give the tiles themselves as {dem=}, so that gaps stay unknown.",
                    name=self.name,
                    count=counted(self._gaps, "cell"),
                )
            )
        elif self._zeros and INLAND < self._lowest_other < math.inf:
            warn(
                f"{self.name} has {counted(self._zeros, 'cell')} of height 0, far below all the others, and they are "
                "taken as ground. If they mark gaps, declare that with gdal_edit.py -a_nodata 0."
            )


class ClutterDecoder(HeightDecoder):
    """Heights above the ground. Nodata is bare ground, which is what maps of trees and buildings mean by it."""

    noun = "clutter raster"

    def band_of(self, raster: Any, name: str, crs: CRS | None) -> Band:
        return Band.of(raster, name, crs)

    def read(self, band: Band, window: Window) -> Floats:
        heights = super().read(band, window)
        if band.is_bytes and not band.declares_nodata:
            fills = heights == 255 * band.scale + band.offset
            self._left_out = self._left_out + int(fills.sum())
            self._example = 255
            heights[fills] = NODATA
        return heights

    def finish(self, heights: NDArray[np.float32]) -> None:
        np.fmax(heights, 0, out=heights)
        warn_of_classes(self._values, self.name)
        if codes := self._values.codes:
            heights[np.isin(heights, codes)] = 0
            warn(
                f"{self.name} has cells of {name_some([f'{code:g}' for code in codes])}, far above all its trees. "
                "They are taken as codes for water, snow or no data, as forest maps have them, and so as bare ground."
            )
        usual = float(np.median(heights[heights > 0])) if heights.any() else 0.0
        if usual > TALLEST_USUAL_CLUTTER:
            raise InputError(
                compose(
                    "Half of the clutter in {name} is over {usual:,.0f} m high, so these look like heights above the "
                    "sea, or in another unit. Give heights above the ground: a surface model less the elevation "
                    "model. If they are classes, see {land_cover=}.",
                    name=self.name,
                    usual=usual,
                )
            )
        if self._values.never_reach_the_ground and heights.all():
            warn(
                f"{self.name} is nowhere under {self._values.least:.3g} m, not even on roads or water. If it is a "
                "surface model, with heights above the sea, subtract the elevation model from it."
            )
        if self._left_out:
            warn(
                f"{self.name} has {counted(self._left_out, 'cell')} with a fill value such as {self._example:g}. "
                "They are taken as bare ground."
            )
        if not usual:
            warn(f"Around the sites, {self.name} holds no clutter.")
