"""An elevation model as the solver sees it: heights and summits, asked for in frame coordinates."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from georelay.errors import TooLargeError
from georelay.support.arrays import Floats, grid_points
from georelay.support.compiled import kernel
from georelay.terrain.surface import Terrain, elevation, highest_centre

LIGHT_SPEED = 299.792458  # metres per microsecond: divided by MHz, it gives the wavelength
AIMED_ERROR = 0.001  # of the control grid, in cells
ALLOWED_ERROR = 0.01  # once the control grid has its largest size
MAX_CONTROL_STEPS = 512
_MOST_CONTROL_SQUARES = 1_000_000  # of a grid that is carried on beyond its core


def build_terrain(
    heights: NDArray[np.floating],
    to_pixel: Callable[[Floats], Floats],
    bounds: Sequence[float],
    *,
    core: Sequence[float] | None = None,
    metres_per_unit: float,
    frequency: float | None,
    name: str = "elevation model",
) -> Terrain:
    """Lay `heights` (metres, NaN for nodata) under the frame box `bounds` (left, bottom, right, top).

    `to_pixel` maps frame coordinates to (column, row) as GDAL counts them: the first cell's centre is (0.5, 0.5).
    `frequency` is in MHz. The control grid is fitted to the box `core`, and carried on from there. So every window
    round one core has the same ground, and a link that grazes it in a plan still holds in a check.
    """
    low, high = _with_own_edge(bounds if core is None else core)
    steps = 1
    while True:
        step = float((high - low).max()) / steps
        squares = np.ceil((high - low) / step)
        halved = _half_steps(to_pixel, low, step, squares)
        error = _control_error(halved)
        if steps == MAX_CONTROL_STEPS or (error <= AIMED_ERROR and not np.isnan(halved).any()):
            break
        steps *= 2
    if core is not None and tuple(core) != tuple(bounds):
        outer_low, outer_high = _with_own_edge(bounds)
        low = low - step * np.ceil((low - outer_low) / step)
        squares = np.ceil((outer_high - low) / step)
        if squares.prod() > _MOST_CONTROL_SQUARES:
            return build_terrain(
                heights, to_pixel, bounds, metres_per_unit=metres_per_unit, frequency=frequency, name=name
            )
        halved = _half_steps(to_pixel, low, step, squares)
        error = _control_error(halved)
    if error > ALLOWED_ERROR:
        raise TooLargeError(
            f"The {name}'s grid bends too sharply under the sites to follow sight lines across it, as a grid "
            "in degrees does near a pole. Reproject it to a local CRS, for example with gdalwarp -t_srs."
        )
    return Terrain(
        present=True,
        heights=np.require(heights, np.float32, ["C", "W", "A", "E"]),
        control=halved[::2, ::2].astype(np.float64, order="C"),
        left=float(low[0]),
        bottom=float(low[1]),
        step=step,
        metres_per_unit=float(metres_per_unit),
        wavelength=LIGHT_SPEED / float(frequency) if frequency else 0.0,
    )


def _with_own_edge(bounds: Sequence[float]) -> tuple[Floats, Floats]:
    """The corners of a box, so far out that its edge counts as inside."""
    edges = np.array(bounds, dtype=np.float64)
    margin = 1e-9 * max(1.0, float(np.abs(edges).max()))
    return edges[:2] - margin, edges[2:] + margin


def _half_steps(to_pixel: Callable[[Floats], Floats], low: Floats, step: float, squares: Floats) -> Floats:
    """The cell under each corner, side and middle of the control squares, by row and column."""
    xs = low[0] + step / 2 * np.arange(2 * int(squares[0]) + 1)
    ys = low[1] + step / 2 * np.arange(2 * int(squares[1]) + 1)
    pixels = to_pixel(grid_points(xs, ys)).reshape(len(ys), len(xs), 2)
    return np.where(np.isfinite(pixels), pixels - 0.5, np.nan)


def _control_error(halved: Floats) -> float:
    """How far, in cells, the middle of any side or diagonal of a control square is from where its ends put it."""
    nodes = halved[::2, ::2]
    centres = halved[1::2, 1::2]
    chords = (
        (nodes[:, :-1], nodes[:, 1:], halved[::2, 1::2]),
        (nodes[:-1], nodes[1:], halved[1::2, ::2]),
        (nodes[:-1, :-1], nodes[1:, 1:], centres),
        (nodes[:-1, 1:], nodes[1:, :-1], centres),
    )
    return max(float(np.nan_to_num(np.abs((start + end) / 2 - middle)).max()) for start, end, middle in chords)


def elevations(terrain: Terrain, xy: ArrayLike) -> Floats:
    """The ground's height at each point; NaN where it is unknown."""
    points = as_points(xy)
    found = np.empty(len(points))
    _fill_elevations(terrain, points, found)
    return found


def cell_size(terrain: Terrain) -> float:
    """About the side of a cell in the frame; infinite on `FLAT`."""
    cells = np.hypot(*np.diff(terrain.control, axis=0).reshape(-1, 2).T)
    return terrain.step / float(np.nanmedian(cells)) if terrain.present and np.isfinite(cells).any() else math.inf


def high_points(terrain: Terrain, bounds: Sequence[float], spacing: float) -> Floats:
    """The highest cell centre in each square of side `spacing` within `bounds`, leaving out unknown ground."""
    rows, columns = terrain.control.shape[:2]
    left = float(bounds[0])
    bottom = float(bounds[1])
    right = min(float(bounds[2]), terrain.left + terrain.step * (columns - 1))
    top = min(float(bounds[3]), terrain.bottom + terrain.step * (rows - 1))
    if not terrain.present or right <= max(left, terrain.left) or top <= max(bottom, terrain.bottom):
        return np.empty((0, 2))
    xs = _cuts(left, terrain.left, right, spacing)
    ys = _cuts(bottom, terrain.bottom, top, spacing)
    found = np.empty(((len(xs) - 1) * (len(ys) - 1), 2))
    return found[: _fill_high_points(terrain, xs, ys, found)].copy()


def _cuts(origin: float, low: float, high: float, spacing: float) -> Floats:
    """The edges of squares that are counted from `origin`, cut off at `low` and `high`."""
    first = max(0, math.floor((low - origin) / spacing))
    return np.clip(origin + float(spacing) * np.arange(first, math.ceil((high - origin) / spacing) + 1), low, high)


def as_points(xy: ArrayLike) -> Floats:
    return np.array(xy, dtype=np.float64, order="C").reshape(-1, 2)


@kernel
def _fill_elevations(terrain: Terrain, xy: Floats, found: Floats) -> None:
    for i in range(len(found)):
        found[i] = elevation(terrain, xy[i, 0], xy[i, 1])


@kernel
def _fill_high_points(terrain: Terrain, xs: Floats, ys: Floats, found: Floats) -> int:
    count = 0
    for j in range(len(ys) - 1):
        for i in range(len(xs) - 1):
            x, y = highest_centre(terrain, xs[i], ys[j], xs[i + 1], ys[j + 1])
            if not math.isnan(x):
                found[count, 0] = x
                found[count, 1] = y
                count += 1
    return count
