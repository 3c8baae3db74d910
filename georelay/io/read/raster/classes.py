"""Turn the classes that a raster of land cover stores into the codes of their environments."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pyproj import CRS

from georelay.errors import InputError, name_some
from georelay.io.read.raster.band import Band, Window
from georelay.io.read.raster.heights import HeightDecoder
from georelay.model.environment import CODES
from georelay.model.land_classes import NO_CLASS, legend_of
from georelay.support.arrays import Floats
from georelay.support.messages import compose

_COLOURS = 3  # bands
_ROWS_AT_ONCE = 256


class CoverDecoder(HeightDecoder):
    noun = "land cover"
    is_continuous = False

    def __init__(self, name: str, nodata_height: float | None) -> None:
        super().__init__(name, nodata_height)
        self._classes: set[float] = set()

    def band_of(self, raster: Any, name: str, crs: CRS | None) -> Band:
        if raster.count >= _COLOURS or raster.dtypes[0].startswith("complex"):
            raise InputError(
                f"{name} is a picture, not a map of classes. Give a raster whose cells are WorldCover or NLCD "
                "classes; in QGIS, export the layer as raw data, not as a rendered image."
            )
        return Band(raster, 1.0, 0.0)

    def read(self, band: Band, window: Window) -> Floats:
        values = band.values(window)
        values[np.isin(values, NO_CLASS)] = np.nan
        self._classes.update(pd.unique(values[~np.isnan(values)]).tolist())
        if legend_of(self._classes) is None:
            raise InputError(
                compose(
                    "{name} holds the values {values}, which are not the classes of ESA WorldCover or of NLCD. Give "
                    "one of those, reclassify it to WorldCover's numbers, or give polygons with {land_cover_column=}.",
                    name=self.name,
                    values=name_some([f"{value:g}" for value in sorted(self._classes)]),
                )
            )
        return values

    def finish(self, heights: NDArray[np.float32]) -> None:
        codes = np.full(max(NO_CLASS) + 1, np.nan, np.float32)
        for value, environment in (legend_of(self._classes) or {}).items():
            codes[value] = CODES[environment]
        for row in range(0, len(heights), _ROWS_AT_ONCE):
            strip = heights[row : row + _ROWS_AT_ONCE]
            strip[:] = codes[np.nan_to_num(strip).astype(np.uint8)]
