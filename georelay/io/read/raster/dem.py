"""Read the window that a plan needs of an elevation model, or of a raster of clutter or land cover."""

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from georelay.errors import InputError, name_some
from georelay.io.read.raster.files import tiles_in
from georelay.io.read.raster.heights import HeightDecoder
from georelay.io.read.raster.mosaic import join
from georelay.io.read.raster.tile import Cells, Tile, tiles_of
from georelay.support.arrays import Floats, grid_points
from georelay.support.messages import compose

BOX_SAMPLES = 257  # along each side of the frame box
_GLANCE = 8  # every so many of them tell whether a tile is needed at all

RasterPath = str | os.PathLike[str]


@dataclass(frozen=True)
class Dem:
    heights: NDArray[np.float32]  # metres; NaN where unknown
    to_pixel: Callable[[Floats], Floats]  # frame points to (column, row); the first cell's centre is (0.5, 0.5)
    paths: tuple[Path, ...]  # every file that the raster is made of


@dataclass(frozen=True)
class RasterSource:
    """A raster's files, and all that it takes to read any window of them."""

    paths: tuple[str, ...]
    planar: bool
    crs: Any  # for a raster without one
    kind: type[HeightDecoder] = HeightDecoder
    nodata_height: float | None = None

    def read(self, to_world: Callable[[Floats], Floats], bounds: Sequence[float]) -> Dem:
        return read_dem(
            self.paths,
            to_world,
            bounds,
            planar=self.planar,
            crs=self.crs,
            kind=self.kind,
            nodata_height=self.nodata_height,
        )


def raster_files(sources: object) -> list[str]:
    """The full path of each raster among some files and folders, once."""
    found: list[Path] = []
    for source in sources if isinstance(sources, list | tuple) else [sources]:
        if not isinstance(source, str | os.PathLike):
            raise InputError(
                compose(
                    "{dem=} is a {kind}. Give the path of a raster file, such as a GeoTIFF.", kind=type(source).__name__
                )
            )
        found += tiles_in(Path(source).expanduser().absolute())
    return list(dict.fromkeys(map(str, found)))


def read_dem(
    sources: RasterPath | Sequence[RasterPath],
    to_world: Callable[[Floats], Floats],
    bounds: Sequence[float],
    *,
    planar: bool,
    crs: Any = None,
    kind: type[HeightDecoder] = HeightDecoder,
    nodata_height: float | None = None,
) -> Dem:
    """Read the cells under the frame box `bounds` (left, bottom, right, top), from one raster or from tiles.

    `to_world` maps frame points to WGS84 longitude and latitude, or to the drawing when `planar`.
    `crs` stands in where a raster has none.
    """
    paths = raster_files(sources)
    decoder = kind(name_some(paths, 1), nodata_height)
    world = to_world(lattice(bounds, BOX_SAMPLES))
    near = world[len(world) // 2]
    with raster_library(f"{decoder.noun} {decoder.name}"):
        tiles = [tile for path in paths for tile in tiles_of(Path(path), decoder.noun, near, planar=planar, crs=crs)]
        mosaic = join(_reaching(tiles, world, decoder), world, decoder)
    decoder.finish(mosaic.heights)
    grid = mosaic.base.grid
    corner = np.array([mosaic.cells.columns.start, mosaic.cells.rows.start])
    files = tuple(dict.fromkeys(path for tile in tiles for path in tile.paths))
    return Dem(mosaic.heights, lambda xy: grid.to_pixel(to_world(xy)) - corner, files)


def lattice(bounds: Sequence[float], side: int) -> Floats:
    """Points over a box, row by row."""
    left, bottom, right, top = bounds
    return grid_points(np.linspace(left, right, side), np.linspace(bottom, top, side))


@contextmanager
def raster_library(needed_for: str, verb: str = "Reading") -> Iterator[None]:
    try:
        import rasterio
    except ImportError as error:
        raise InputError(
            f"{verb} the {needed_for} needs rasterio, which cannot be imported ({error}). "
            'Install the terrain extra: run pip install ".[terrain]" in georelay\'s source folder.'
        ) from error
    # Without this option GDAL hides the vertical CRS of a GeoTIFF 1.0 file.
    with rasterio.Env(GTIFF_REPORT_COMPD_CS="YES"), warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        yield


def _reaching(tiles: list[Tile], world: Floats, decoder: HeightDecoder) -> list[Tile]:
    few = world.reshape(BOX_SAMPLES, BOX_SAMPLES, 2)[::_GLANCE, ::_GLANCE].reshape(-1, 2)
    if reaching := [tile for tile in tiles if tile.blocks_under(Cells.under(tile.grid.to_pixel(few)))]:
        return reaching
    corners = np.vstack([tile.corners for tile in tiles if tile.crs == tiles[0].crs])
    raise InputError(
        f"The {decoder.noun} {decoder.name} does not reach the sites: in its own coordinates it spans "
        f"{_extent(corners)}, and they need {_extent(tiles[0].grid.project(world))}. "
        "Give one that covers them, or check the CRS of both."
    )


def _extent(xy: Floats) -> str:
    xy = xy[np.isfinite(xy).all(axis=1)]
    if len(xy) == 0:
        return "ground that its CRS cannot show"
    left, bottom = xy.min(axis=0)
    right, top = xy.max(axis=0)
    return f"x {left:,.8g} to {right:,.8g}, y {bottom:,.8g} to {top:,.8g}"
