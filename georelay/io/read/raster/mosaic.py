"""Join tiles on the grid of the finest. Where they overlap, the first that has a height gives it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from georelay.errors import TooLargeError, warn
from georelay.io.read.raster import files
from georelay.io.read.raster.heights import NODATA, HeightDecoder
from georelay.io.read.raster.tile import Cells, Tile, reading
from georelay.support.arrays import Floats, grid_points

MAX_CELLS = 200_000_000  # 800 MB of heights
STRIP_CELLS = 4_000_000  # read at a time, so that no second copy of the window is ever held
_SAME_GRID = 0.02  # cells: a text header rounds its corner and its cell size
_SAME_GROUND = 20.0  # metres by which two models of the same ground may usually differ

Heights = NDArray[np.float32]


@dataclass(frozen=True)
class Mosaic:
    heights: Heights  # NODATA where a tile says that it has none, and NaN where no tile says anything
    base: Tile  # whose grid they are on
    cells: Cells


@dataclass(frozen=True)
class _Piece:
    """What one tile gives to the mosaic."""

    tile: Tile
    blocks: list[tuple[Cells, int]]  # of its own grid, as `Tile.blocks_under` gives them
    offset: tuple[int, int] | None  # columns and rows from its grid to the base's, if they are the same grid
    cells: Cells  # of the base's grid


def join(tiles: Sequence[Tile], world: Floats, decoder: HeightDecoder) -> Mosaic:
    """The heights under the points `world`, from tiles that reach them."""
    base = _finest(tiles, world)
    pixels = base.grid.to_pixel(world)
    pieces = [piece for tile in tiles if (piece := _piece(tile, base, world, pixels)).cells]
    cells = Cells.round_all([piece.cells for piece in pieces])
    heights = _blank(cells, decoder)
    for piece in pieces:
        with reading(f"{decoder.noun} {piece.tile.name}"):
            parts = _strips(piece, decoder) if piece.offset is not None else _resampled(piece, base, decoder)
            gap = max(_lay(values, heights[block.place_in(cells)]) for block, values in parts)
        if decoder.is_continuous and gap > _SAME_GROUND:
            warn(
                f"{piece.tile.name} overlaps an earlier tile, and differs from it by about {gap:,.0f} m. The earlier "
                "one is used there. Check that both hold heights in the same unit, and give only those that do."
            )
    return Mosaic(heights, base, cells)


def _finest(tiles: Sequence[Tile], world: Floats) -> Tile:
    """So that no ridge is lost between the cells."""
    pair = world[[len(world) // 2, 0]], world[[len(world) // 2, int(np.sqrt(len(world))) - 1]]
    steps = [np.vstack([np.diff(tile.grid.to_pixel(ends), axis=0) for ends in pair]) for tile in tiles]
    fineness = np.abs(np.linalg.det(np.nan_to_num(steps)))
    return tiles[int(np.argmax(fineness >= 0.99 * fineness.max()))]


def _piece(tile: Tile, base: Tile, world: Floats, base_pixels: Floats) -> _Piece:
    pixels = base_pixels if tile is base else tile.grid.to_pixel(world)
    blocks = tile.blocks_under(Cells.under(pixels))
    own = Cells.round_all([block for block, _ in blocks])
    if tile is base:
        return _Piece(tile, blocks, (0, 0), own)
    columns, rows = (np.linspace(run.start, run.stop, 17) for run in (own.columns, own.rows))
    lattice = grid_points(columns, rows)
    on_base = base.grid.to_pixel(tile.grid.to_world(lattice))
    offset = np.round(on_base[0] - lattice[0])
    if (np.abs(on_base - lattice - offset) < _SAME_GRID).all():
        right, down = map(int, offset)
        return _Piece(tile, blocks, (right, down), own.moved(right, down))
    return _Piece(tile, blocks, None, Cells.under(on_base).within(Cells.under(base_pixels)))


def _blank(cells: Cells, decoder: HeightDecoder) -> Heights:
    height = len(cells.rows)
    width = len(cells.columns)
    size = f"The sites need {width:,} × {height:,} cells of the {decoder.noun} {decoder.name}"
    how = " that keeps the ridges (gdalwarp -r max" if decoder.is_continuous else " (gdalwarp -r mode"
    remedy = f"Make a coarser copy{how} -tr X Y), or plan a smaller region."
    if width * height > MAX_CELLS:
        raise TooLargeError(f"{size}, and the limit is {MAX_CELLS:,}. {remedy}")
    try:
        return np.full((height, width), np.nan, np.float32)
    except MemoryError:
        raise TooLargeError(f"{size}, which do not fit in memory. {remedy}") from None


def _in_strips(cells: Cells) -> Iterator[Cells]:
    step = max(1, STRIP_CELLS // len(cells.columns))
    return (Cells(cells.rows[row : row + step], cells.columns) for row in range(0, len(cells.rows), step))


def _strips(piece: _Piece, decoder: HeightDecoder) -> Iterator[tuple[Cells, Floats]]:
    """A tile's heights as they are: on the base's grid if it has that one, and otherwise on its own."""
    tile = piece.tile
    with files.opened(tile.file, tile.member) as raster:
        band = decoder.band_of(raster, tile.name, tile.crs)
        for block, shift in piece.blocks:
            for strip in _in_strips(block):
                rows, columns = strip.place_in(tile.cells.moved(shift, 0))
                window = (rows.start, rows.stop), (columns.start, columns.stop)
                yield strip.moved(*piece.offset or (0, 0)), decoder.read(band, window)


def _resampled(piece: _Piece, base: Tile, decoder: HeightDecoder) -> Iterator[tuple[Cells, Floats]]:
    """The heights of a tile on another grid, at the centres of the base's cells."""
    from scipy.ndimage import map_coordinates

    own = Cells.round_all([block for block, _ in piece.blocks])
    heights = _blank(own, decoder)
    for strip, values in _strips(piece, decoder):
        heights[strip.place_in(own)] = values
    for strip in _in_strips(piece.cells):
        centres = grid_points(strip.columns, strip.rows) + 0.5
        at = piece.tile.grid.to_pixel(base.grid.to_world(centres))[:, ::-1] - (own.rows.start, own.columns.start)
        inside = ((at >= -_SAME_GRID) & (at <= np.add(heights.shape, _SAME_GRID))).all(axis=1)
        nearest, between = (map_coordinates(heights, at[inside].T - 0.5, order=n, mode="nearest") for n in (0, 1))
        values = np.full(len(centres), np.nan)
        values[inside] = np.where(np.isfinite(between) & decoder.is_continuous, between, nearest)
        yield strip, values.reshape(len(strip.rows), -1)


def _lay(new: Floats, old: Heights) -> float:
    """Fill what `old` lacks. Return by how much the two usually differ where both have a height."""
    known = np.isfinite(old)
    given = np.isfinite(new)
    both = known & given
    gap = float(np.median(np.abs(old[both] - new[both]))) if both.any() else 0.0
    np.copyto(old, new, casting="same_kind", where=~known & (given | (new == NODATA)))
    return gap
