"""A network's coverage as a GeoTIFF."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from geopandas import GeoDataFrame

from georelay.errors import InputError
from georelay.io.read.raster.dem import raster_library
from georelay.model.coverage import Coverage
from georelay.model.option_types import Distance
from georelay.support.messages import compose

EXTENSIONS = (".tif", ".tiff")
SIDECARS = (".aux.xml", ".ovr")  # after the whole name. Those of an earlier raster would pass for this one's


@dataclass(frozen=True)
class CoverageRequest:
    coverage: Coverage | None  # None for a plan in space
    cell_size: float | None
    cover: GeoDataFrame | None
    credits: Sequence[str]


def is_geotiff(path: Path) -> bool:
    return path.suffix.lower() in EXTENSIONS


def parsed_cell_size(value: Any, *, planar: bool) -> float | None:
    if value is None:
        return None
    if size := Distance().parse(value, "cell_size", planar):
        return size
    raise InputError(compose("{cell_size=} is 0. Give a length above that, such as 30, or drop it."))


def check_writable(path: Path, *, has_heights: bool) -> None:
    if has_heights:
        raise InputError(
            compose(
                "{path} would show coverage on the ground, and a plan with {metric=3d} has no ground. Drop that "
                "output, or plan in 2D with {dem=}.",
                path=path,
            )
        )
    with raster_library(f"coverage {path}", verb="Writing"):
        pass


def write(request: CoverageRequest, path: Path) -> None:
    import rasterio

    if request.coverage is None:
        raise ValueError("there is no coverage")
    raster = request.coverage.raster(request.cell_size, request.cover)
    profile = {
        "width": raster.columns,
        "height": raster.rows,
        "count": len(raster.bands),
        "dtype": "float32",
        "nodata": math.nan,
        "crs": None if raster.crs is None else raster.crs.to_wkt(),
        "transform": rasterio.Affine(raster.cell, 0, raster.left, 0, -raster.cell, raster.top),
        "compress": "deflate",
        "interleave": "band",
        "bigtiff": "if_safer",
    }
    with raster_library("coverage"), rasterio.open(path, "w", driver="GTiff", **profile) as file:
        file.descriptions = tuple(raster.bands)
        file.units = tuple(raster.bands.values())
        if request.credits:
            file.update_tags(TIFFTAG_COPYRIGHT=" ".join(request.credits))
        row = 0
        for strip in raster.strips:
            rows = strip.shape[1]
            file.write(strip.astype(np.float32), window=((row, row + rows), (0, raster.columns)))
            row += rows


def write_style(path: Path) -> None:
    """QGIS applies a .qml that has the raster's name."""
    path.write_bytes((files("georelay.io.write") / "styles" / "coverage.qml").read_bytes())
