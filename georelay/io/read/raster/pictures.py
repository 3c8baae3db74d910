"""Rasters that are drawn under a map: the relief of the elevation model, and pictures such as aerial photos."""

import math
import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from georelay.errors import GeorelayWarning
from georelay.io.read.raster import files
from georelay.io.read.raster.dem import RasterSource, lattice, raster_library
from georelay.io.read.raster.tile import Cells, Tile, reading, tiles_of
from georelay.model.map_context import Patch, ToWorld
from georelay.support.arrays import Floats

_PICTURES = (".jpg", ".jpeg", ".png", ".webp", ".mbtiles")
_NOUN = "picture"
_BOX_SAMPLES = 33


def is_picture(source: object) -> bool:
    if not isinstance(source, str | os.PathLike):
        return False
    path = Path(source).expanduser()
    is_folder = os.path.isdir(path) and path.suffix.lower() != ".gdb"  # noqa: PTH112 (Path.is_dir raises on a long name)
    return is_folder or path.suffix.lower() in _PICTURES or files.is_raster(source)


@dataclass(frozen=True)
class Relief:
    source: RasterSource

    def patches(self, to_world: ToWorld, bounds: Sequence[float], side: int) -> list[Patch]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", GeorelayWarning)  # they were given when the plan was judged
            dem = self.source.read(to_world, bounds)
        return [Patch(dem.heights, dem.to_pixel)]


@dataclass(frozen=True)
class PictureFile:
    path: str
    crs: str | None
    planar: bool

    def patches(self, to_world: ToWorld, bounds: Sequence[float], side: int) -> list[Patch]:
        world = to_world(lattice(bounds, _BOX_SAMPLES))
        found = []
        with raster_library(f"{_NOUN} {self.path}"):
            for tile in tiles_of(Path(self.path), _NOUN, world[len(world) // 2], planar=self.planar, crs=self.crs):
                wanted = Cells.under(tile.grid.to_pixel(world))
                step = max(1.0, max(len(wanted.rows), len(wanted.columns)) / side)
                found += [_patch(tile, block, shift, step, to_world) for block, shift in tile.blocks_under(wanted)]
        return found


def _patch(tile: Tile, block: Cells, shift: int, step: float, to_world: ToWorld) -> Patch:
    """One cell for every `step` of the file's own."""
    rows, columns = block.place_in(tile.cells.moved(shift, 0))
    size = np.array([len(block.columns), len(block.rows)])
    width, height = (math.ceil(cells / step) for cells in size)
    with reading(f"{_NOUN} {tile.name}"), files.opened(tile.file, tile.member) as raster:
        colours = _colours(raster, ((rows.start, rows.stop), (columns.start, columns.stop)), (height, width))

    def to_pixel(xy: Floats) -> Floats:
        own = tile.grid.to_pixel(to_world(xy)) - (block.columns.start, block.rows.start)
        return np.asarray(own * (width, height) / size)

    return Patch(colours, to_pixel)


def _colours(raster: Any, window: Any, shape: tuple[int, int]) -> NDArray[np.uint8]:
    from rasterio.enums import Resampling

    meanings = [meaning.name for meaning in raster.colorinterp]
    if meanings[0] == "palette":
        palette = np.zeros((2**16, 4), np.uint8)
        for value, colour in raster.colormap(1).items():
            palette[value] = colour
        return np.asarray(palette[raster.read(1, window=window, out_shape=shape)])
    if {"red", "green", "blue"} <= set(meanings):
        bands = [meanings.index(name) + 1 for name in ("red", "green", "blue")]
    else:
        bands = [1, 2, 3] if len(meanings) - meanings.count("alpha") >= 3 else [1]
    values = raster.read(bands, window=window, out_shape=(len(bands), *shape), resampling=Resampling.average)
    alpha = raster.dataset_mask(window=window, out_shape=shape)
    if values.dtype != np.uint8:
        alpha[~np.isfinite(values).all(axis=0)] = 0
        low, high = np.percentile(values[:, alpha > 0], (1, 99)) if alpha.any() else (0, 0)
        values = np.interp(np.nan_to_num(values), (low, high), (0, 255))
    return np.dstack([*np.broadcast_to(values, (3, *shape)), alpha]).astype(np.uint8)
