"""From a window of the earth to one GeoTIFF."""

import hashlib
import itertools
import math
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from georelay.errors import InputError, TooLargeError, warn
from georelay.io.download.cache import cache_folder, new_file, remove_old_files
from georelay.io.download.joining import Grid, Part, close_seams, lay_sea
from georelay.io.download.remote_file import DownloadFault
from georelay.io.download.sources import SOURCES, Address, Source
from georelay.io.download.store import Folder, Layout, Server, store_in_use
from georelay.io.read.raster.dem import raster_library
from georelay.model.public_data import COPERNICUS, CREDITS, DIGEST_LETTERS
from georelay.support.arrays import Floats
from georelay.support.messages import compose, keyword
from georelay.support.progress import report_progress

MAX_CELLS = 100_000_000
_MARGIN = 12  # cells round the window, which reach the next centre of the coarsest tile
_WIDEST = 60.0  # degrees of longitude. A window is wider only near a pole
_MOST_CELLS_OF_COVER = 50_000_000  # in the core, beyond which it is taken at half the detail
_MOST_HALVINGS = 3


@dataclass(frozen=True)
class _Tile:
    west: int  # on the grid's own longitudes
    south: int
    address: Address
    layout: Layout | None  # None for sea
    level: int = 0

    @property
    def turn(self) -> int:
        return self.west - _wrapped(self.west)


def extract(name: str, window: Floats, core: Floats, nodes: Floats) -> str:
    """Return the file's path. `window` has points all over it, in degrees.

    The grid depends only on the `nodes` and the `core` round them, so that a check gets the cells that its plan had.
    """
    source = SOURCES[name]
    window = _unbroken(window, nodes[0, 0])
    nodes = _unbroken(nodes, nodes[0, 0])
    halvings = 0 if name == COPERNICUS else _halvings(source, _unbroken(core, nodes[0, 0]))
    grid = _grid(source, window, float(np.abs(nodes[:, 1]).min()), halvings)
    store = store_in_use()
    with raster_library(source.title.removeprefix("the ")):
        try:
            tiles = _tiles(source, store, grid, halvings)
            _warn_of_nodes_at_sea(source, tiles, nodes)
            cells = _joined(source, store, grid, tiles)
        except DownloadFault as fault:
            raise InputError(
                compose(
                    "{title} could not be fetched from {place}: {fault}. Check the connection and any proxy, and try "
                    "again; what has arrived is kept. Or give {option} a file.",
                    title=source.title[0].upper() + source.title[1:],
                    place=store.place_of(source.addresses(0, 0)[0]),
                    fault=fault,
                    option=keyword(source.option),
                )
            ) from None
        return str(_written(source, grid, cells))


def _wrapped(longitude: int) -> int:
    return (longitude + 180) % 360 - 180


def _unbroken(points: Floats, longitude: float) -> Floats:
    return np.column_stack([longitude + (points[:, 0] - longitude + 180) % 360 - 180, points[:, 1]])


def _halvings(source: Source, core: Floats) -> int:
    cells = np.prod(np.ptp(core, axis=0) * source.cells_per_degree(core[0, 1]))
    return int(np.clip(math.ceil(math.log(cells / _MOST_CELLS_OF_COVER, 4)), 0, _MOST_HALVINGS))


def _grid(source: Source, window: Floats, latitude: float, halvings: int) -> Grid:
    option = keyword(source.option)
    if not np.ptp(window[:, 0]) <= _WIDEST:
        raise TooLargeError(
            compose(
                "The plan is too wide, or too near a pole, for the grid of {title}. Plan a smaller region, or give "
                "{option} a file in a polar CRS.",
                title=source.title,
                option=option,
            )
        )
    per_degree = np.array(source.cells_per_degree(latitude)) / 2**halvings
    left, bottom = np.floor(window.min(axis=0) * per_degree).astype(np.int64) - _MARGIN
    right, top = np.ceil(window.max(axis=0) * per_degree).astype(np.int64) + _MARGIN
    if (right - left) * (top - bottom) > MAX_CELLS:
        raise TooLargeError(
            compose(
                "The plan needs {columns:,} × {rows:,} cells of {title}, and at most {limit:,} are downloaded. Plan "
                "one region at a time, or give {option} a coarser file. Nothing was fetched.",
                columns=right - left,
                rows=top - bottom,
                title=source.title,
                limit=MAX_CELLS,
                option=option,
            )
        )
    centre = 0.0 if source.name == COPERNICUS else 0.5  # its centres lie on whole degrees, and WorldCover's corners
    return Grid(
        (np.arange(left, right) + centre) / per_degree[0], (np.arange(top, bottom, -1) - centre) / per_degree[1]
    )


def _tiles(source: Source, store: Folder | Server, grid: Grid, halvings: int) -> list[_Tile]:
    side = source.tile_degrees
    wests = range(math.floor(grid.longitudes[0] / side) * side, math.floor(grid.longitudes[-1]) + 1, side)
    souths = range((math.ceil(grid.latitudes[-1] / side) - 1) * side, math.ceil(grid.latitudes[0]), side)
    corners = list(itertools.product(wests, souths))
    tiles = []
    for number, (west, south) in enumerate(corners):
        report_progress(f"Looking up {source.title}", number / len(corners))
        tiles.append(_tile(source, store, west, south, halvings))
    on_land = [tile for tile in tiles if tile.layout is not None]
    if on_land:
        store.confirm_the_missing(on_land[0].address)
    elif not store.has_the_data(tiles[0].address):
        raise InputError(
            compose(
                "{place} has no tile of {title} for this ground, such as {name}. If all of it is sea, or is not "
                "mapped, drop {option}. If not, check the nodes' coordinates, the connection and any GEORELAY_TILES.",
                place=store.place_of(tiles[0].address),
                title=source.title,
                name=tiles[0].address.name,
                option=keyword(source.option),
            )
        )
    return tiles


def _tile(source: Source, store: Folder | Server, west: int, south: int, halvings: int) -> _Tile:
    addresses = source.addresses(_wrapped(west), south)
    for address in addresses:
        if (layout := store.layout(address)) is not None:
            level = min(halvings, layout.overviews)
            return _Tile(west, south, address, store.layout(address, level) if level else layout, level)
    return _Tile(west, south, addresses[0], None)


def _warn_of_nodes_at_sea(source: Source, tiles: list[_Tile], nodes: Floats) -> None:
    for tile in tiles:
        inside = nodes - (tile.west, tile.south)
        if tile.layout is None and ((inside >= 0) & (inside < source.tile_degrees)).all(axis=1).any():
            warn(f"There is no tile {tile.address.name}, so its ground is taken as sea, although nodes stand there.")


def _joined(source: Source, store: Folder | Server, grid: Grid, tiles: list[_Tile]) -> NDArray[Any]:
    is_continuous = source.name == COPERNICUS
    shape = len(grid.latitudes), len(grid.longitudes)
    cells: NDArray[Any] = np.full(shape, np.nan, np.float32) if is_continuous else np.zeros(shape, np.uint8)
    parts = {}
    for tile in tiles:
        if tile.layout is None:
            lay_sea(grid, cells, tile.west, tile.south, source.tile_degrees, source.sea)
        else:
            parts[tile] = Part(grid, tile.layout, tile.turn, is_continuous=is_continuous)
    total = sum(part.block_count for part in parts.values())
    done = itertools.count()

    def block(tile: _Tile, row: int, column: int) -> NDArray[Any]:
        report_progress(f"Fetching {source.title}", next(done) / total)
        found = store.block(tile.address, tile.level, row, column)
        return found if is_continuous else np.where(found == 0, np.uint8(source.sea), found)  # open sea has no class

    for tile, part in parts.items():
        part.lay(partial(block, tile), cells)
    if is_continuous and parts:
        coarsest = max(max(tile.layout.cell_width, tile.layout.cell_height) for tile in tiles if tile.layout)
        close_seams(grid, cells, 2 * coarsest)
    return cells


def _written(source: Source, grid: Grid, cells: NDArray[Any]) -> Path:
    """It is named by its content, so that one plan's file is never replaced by another's."""
    import rasterio

    width, height = (np.ptp(centres) / (len(centres) - 1) for centres in (grid.longitudes, grid.latitudes))
    transform = rasterio.Affine(width, 0, grid.longitudes[0] - width / 2, 0, -height, grid.latitudes[0] + height / 2)
    digest = hashlib.sha256(repr((tuple(transform), cells.shape)).encode())
    digest.update(cells.data)
    path = cache_folder() / "extracts" / f"{source.name}_{digest.hexdigest()[:DIGEST_LETTERS]}.tif"
    has_heights = source.name == COPERNICUS
    with new_file(path.parent) as new:
        if not path.exists():
            profile: dict[str, Any] = {"nodata": math.nan, "predictor": 3} if has_heights else {"nodata": 0}
            profile |= {"width": cells.shape[1], "height": cells.shape[0], "count": 1, "dtype": cells.dtype}
            profile |= {"crs": "EPSG:4326", "transform": transform, "compress": "deflate", "tiled": True}
            with rasterio.open(new, "w", driver="GTiff", **profile) as raster:
                raster.write(cells, 1)
                raster.update_tags(TIFFTAG_COPYRIGHT=CREDITS[source.name])
            new.replace(path)
        path.touch()
    remove_old_files(path.parent)
    return path
