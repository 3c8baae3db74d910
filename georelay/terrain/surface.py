"""The ground's surface: bilinear between the cell centres of a raster, which keeps its own grid.

Cell coordinates (u, v) are (column, row) with the first cell's centre at (0, 0).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georelay.support.arrays import Floats
from georelay.support.compiled import inner

Axes = tuple[float, float, float, float]  # du/dx, du/dy, dv/dx and dv/dy at a point of the frame


class Terrain(NamedTuple):
    present: bool
    heights: NDArray[np.float32]  # metres by (row, column); NaN where unknown
    control: Floats  # [j, i] is the (u, v) of the frame point (left + i * step, bottom + j * step)
    left: float
    bottom: float
    step: float
    metres_per_unit: float
    wavelength: float  # metres; 0 without a frequency


FLAT = Terrain(False, np.zeros((1, 1), np.float32), np.zeros((2, 2, 2)), 0.0, 0.0, 1.0, 1.0, 0.0)


@inner
def to_cell(terrain: Terrain, x: float, y: float) -> tuple[float, float]:
    """Cell coordinates of a frame point; NaN beyond the control grid."""
    control = terrain.control
    across = (x - terrain.left) / terrain.step
    up = (y - terrain.bottom) / terrain.step
    if not (0 <= across <= control.shape[1] - 1 and 0 <= up <= control.shape[0] - 1):
        return math.nan, math.nan
    i = min(int(across), control.shape[1] - 2)
    j = min(int(up), control.shape[0] - 2)
    p = across - i
    q = up - j
    return (
        blend(control[j, i, 0], control[j, i + 1, 0], control[j + 1, i, 0], control[j + 1, i + 1, 0], p, q),
        blend(control[j, i, 1], control[j, i + 1, 1], control[j + 1, i, 1], control[j + 1, i + 1, 1], p, q),
    )


@inner
def cell_axes(terrain: Terrain, x: float, y: float) -> Axes:
    # Nudge away from the grid's near edge, so as to stay on it.
    nudge = 1e-5 * terrain.step
    dx = nudge if x < terrain.left + terrain.step / 2 else -nudge
    dy = nudge if y < terrain.bottom + terrain.step / 2 else -nudge
    u, v = to_cell(terrain, x, y)
    east_u, east_v = to_cell(terrain, x + dx, y)
    north_u, north_v = to_cell(terrain, x, y + dy)
    return (east_u - u) / dx, (north_u - u) / dy, (east_v - v) / dx, (north_v - v) / dy


@inner
def blend(z00: float, z10: float, z01: float, z11: float, p: float, q: float) -> float:
    """Interpolate between the corners of a unit square."""
    return z00 + (z10 - z00) * p + (z01 - z00 + (z11 - z10 - z01 + z00) * p) * q


@inner
def on_raster(terrain: Terrain, u: float, v: float) -> bool:
    rows, columns = terrain.heights.shape
    return bool(-0.5 <= u <= columns - 0.5 and -0.5 <= v <= rows - 0.5)


@inner
def corners(terrain: Terrain, i: int, j: int) -> tuple[float, float, float, float]:
    """Heights round the patch from (i, j) to (i + 1, j + 1). Edge cells keep their height out to the raster's rim."""
    heights = terrain.heights
    # Unsigned indices spare numba its test for negative ones.
    i0 = np.uint64(max(i, 0))
    i1 = np.uint64(min(i + 1, heights.shape[1] - 1))
    j0 = np.uint64(max(j, 0))
    j1 = np.uint64(min(j + 1, heights.shape[0] - 1))
    wide = np.float64  # numba's float() would leave them single
    return wide(heights[j0, i0]), wide(heights[j0, i1]), wide(heights[j1, i0]), wide(heights[j1, i1])


@inner
def elevation(terrain: Terrain, x: float, y: float) -> float:
    """The ground's height in metres: NaN next to nodata or off the raster, and 0 on `FLAT`."""
    if not terrain.present:
        return 0.0
    u, v = to_cell(terrain, x, y)
    return cell_elevation(terrain, u, v)


@inner
def cell_elevation(terrain: Terrain, u: float, v: float) -> float:
    if not on_raster(terrain, u, v):
        return math.nan
    i = math.floor(u)
    j = math.floor(v)
    z00, z10, z01, z11 = corners(terrain, i, j)
    return blend(z00, z10, z01, z11, u - i, v - j)


@inner
def highest_centre(terrain: Terrain, left: float, bottom: float, right: float, top: float) -> tuple[float, float]:
    """The highest cell centre in a frame box, or NaN. Of equal ones, that nearest the middle of the box."""
    heights = terrain.heights
    u_low = math.inf
    u_high = -math.inf
    v_low = math.inf
    v_high = -math.inf
    for j in range(3):
        for i in range(3):
            u, v = to_cell(terrain, left + (right - left) * i / 2, bottom + (top - bottom) * j / 2)
            if not math.isnan(u):
                u_low = min(u_low, u)
                u_high = max(u_high, u)
                v_low = min(v_low, v)
                v_high = max(v_high, v)
    best_x = math.nan
    best_y = math.nan
    best_height = -math.inf
    best_offset = math.inf
    if u_low > u_high:
        return best_x, best_y
    for row in range(max(int(v_low) - 1, 0), min(int(v_high) + 2, heights.shape[0])):
        for column in range(max(int(u_low) - 1, 0), min(int(u_high) + 2, heights.shape[1])):
            height = heights[row, column]
            offset = (2 * column - u_low - u_high) ** 2 + (2 * row - v_low - v_high) ** 2
            if not (height > best_height or (height == best_height and offset < best_offset)):
                continue
            x, y = _to_frame(terrain, column, row, (left + right) / 2, (bottom + top) / 2)
            if left <= x < right and bottom <= y < top and _is_surrounded(terrain, column, row):
                best_x = x
                best_y = y
                best_height = height
                best_offset = offset
    return best_x, best_y


@inner
def _is_surrounded(terrain: Terrain, column: int, row: int) -> bool:
    """Whether all four patches that meet at a cell centre are known."""
    total = 0.0
    for j in range(row - 1, row + 1):
        for i in range(column - 1, column + 1):
            z00, z10, z01, z11 = corners(terrain, i, j)
            total += z00 + z10 + z01 + z11
    return not math.isnan(total)


@inner
def _to_frame(terrain: Terrain, u: float, v: float, x: float, y: float) -> tuple[float, float]:
    """Invert `to_cell` by Newton's method from the frame point (x, y); NaN beyond the control grid."""
    for _ in range(12):
        u0, v0 = to_cell(terrain, x, y)
        du = u - u0
        dv = v - v0
        if abs(du) + abs(dv) < 1e-8:
            return x, y
        ux, uy, vx, vy = cell_axes(terrain, x, y)
        area = ux * vy - uy * vx
        x = x + (du * vy - dv * uy) / area
        y = y + (dv * ux - du * vx) / area
    return math.nan, math.nan
