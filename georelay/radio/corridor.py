"""The worst that ground and clutter can do to a link, wherever in their discs its ends stand. This is a proof.

Move the ends by u and v, and the point at t moves by (1 - t) u + t v, which keeps it in a disc. For any tilt w, the
ground there is at most M + w · ((1 - t) u + t v), where M is its highest above a plane of that tilt. The terms in u and
v then join the heights of the two ends, whose lowest above the same tilt is known too. What is left is a straight
line in t that bounds the ground's height above the link. On an even slope it is exact.

Each stretch of the link is bounded so, and halved for as long as that could lower a peak.
"""

import math
from typing import Any, NamedTuple

from georelay.radio.loss import DEPTH, RISE_A, RISE_B
from georelay.radio.sight import bulge_scale
from georelay.support.arrays import Floats, Ints, Records
from georelay.support.compiled import inner, kernel
from georelay.support.grid import column_and_row, row_span
from georelay.terrain.clutter import Blocks
from georelay.terrain.extremes import Box, box_round, extremes_in_box, extremes_of_cells, lowest_in_disc, tilt_of
from georelay.terrain.surface import Axes, Terrain, cell_axes, to_cell

TOP = 3  # a fourth peak, for sight: the clearance, negated. A peak that is not wanted starts at infinity
_EVEN = 0.01  # metres: a stretch that is so near a plane is not halved
_FINEST = 0.25  # metres along the link, or a quarter of the stray there
_LONGEST = 3.0  # cells in a stretch


class Scene(NamedTuple):
    terrain: Terrain
    canopy: Terrain  # FLAT to leave it out
    metres_per_unit: float
    fresnel: float  # the allowance is this times sqrt(length t (1 - t))
    standoff: float  # metres: what is nearer to an antenna rises as if it were so far away
    give_up_above: float  # of TOP


class _End(NamedTuple):
    box: Box
    axes: Axes
    lowest: float


@kernel
def raise_by_rasters(scene: Scene, paths: Records, peaks: Floats) -> None:
    """Raise each path's peaks to cover the bare ground or, where the scene has one, the canopy."""
    for i in range(len(paths)):
        path = paths[i]
        a = _end(scene, path.ax, path.ay, path.a_offset)
        b = _end(scene, path.bx, path.by, path.b_offset)
        _raise_along(scene, path, a, b, 0.0, 1.0, 0.0, peaks[i])


@kernel
def raise_by_blocks(scene: Scene, blocks: Blocks, paths: Records, peaks: Floats, seen_by: Ints) -> None:
    """`seen_by` has a -1 for each triangle."""
    grid = blocks.grid
    for i in range(len(paths)):
        path = paths[i]
        a = _end(scene, path.ax, path.ay, path.a_offset)
        b = _end(scene, path.bx, path.by, path.b_offset)
        offset = max(path.a_offset, path.b_offset)
        dx = path.bx - path.ax
        dy = path.by - path.ay
        first_row = max(0, column_and_row(grid, 0.0, min(path.ay, path.by) - offset)[1])
        last_row = min(grid.rows - 1, column_and_row(grid, 0.0, max(path.ay, path.by) + offset)[1])
        for row in range(first_row, last_row + 1):
            below = grid.bottom + row * grid.cell - offset - path.ay
            t0, t1 = _where_positive(0.0, 1.0, -below, dy)
            t0, t1 = _where_positive(t0, t1, below + grid.cell + 2 * offset, -dy)
            if t0 > t1 or peaks[i, TOP] > scene.give_up_above:
                continue
            first = column_and_row(grid, path.ax + min(t0 * dx, t1 * dx) - offset, 0.0)[0]
            last = column_and_row(grid, path.ax + max(t0 * dx, t1 * dx) + offset, 0.0)[0]
            start, stop = row_span(grid, blocks.starts, row, first, last)
            for place in range(start, stop):
                triangle = blocks.members[place]
                if seen_by[triangle] != i:
                    seen_by[triangle] = i
                    t0, t1 = _over_triangle(path, blocks.corners[triangle])
                    if t1 - t0 > 1e-12:
                        _raise_along(scene, path, a, b, t0, t1, blocks.heights[triangle], peaks[i])


@inner
def _end(scene: Scene, x: float, y: float, offset: float) -> _End:
    if not scene.terrain.present:
        return _End((0.0, 0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 0.0), 0.0)
    u, v = to_cell(scene.terrain, x, y)
    axes = cell_axes(scene.terrain, x, y)
    box = box_round(u, v, axes, offset)
    return _End(box, axes, lowest_in_disc(scene.terrain, box, axes, 0.0, 0.0))


@inner
def _over_triangle(path: Any, corners: Floats) -> tuple[float, float]:
    """The stretch of a path that can come over a triangle: none of its sides, nor the path's own, keeps them apart."""
    dx = path.bx - path.ax
    dy = path.by - path.ay
    t0 = 0.0
    t1 = 1.0
    for side in range(7):
        if side < 3:
            out_x = corners[(side + 1) % 3, 1] - corners[side, 1]
            out_y = corners[side, 0] - corners[(side + 1) % 3, 0]
        else:
            sign = 1 - 2 * (side % 2)
            out_x, out_y = (sign * dx, sign * dy) if side < 5 else (sign * dy, -sign * dx)
        size = math.sqrt(out_x * out_x + out_y * out_y)
        farthest = -math.inf
        for corner in range(3):
            farthest = max(farthest, out_x * (corners[corner, 0] - path.ax) + out_y * (corners[corner, 1] - path.ay))
        gain = size * (path.b_offset - path.a_offset) - out_x * dx - out_y * dy
        t0, t1 = _where_positive(t0, t1, farthest + size * path.a_offset, gain)
    return t0, t1


@inner
def _where_positive(t0: float, t1: float, start: float, slope: float) -> tuple[float, float]:
    """Narrow a stretch to where start + slope t is not negative. It is empty if t0 > t1."""
    if slope > 0:
        return max(t0, -start / slope), t1
    if slope < 0:
        return t0, min(t1, -start / slope)
    return (t0, t1) if start >= 0 else (1.0, 0.0)


@inner
def _raise_along(
    scene: Scene, path: Any, a: _End, b: _End, start: float, stop: float, lift: float, peaks: Floats
) -> None:
    """Cover a stretch of the ground, with `lift` metres on top of it."""
    extent = math.sqrt((path.bx - path.ax) ** 2 + (path.by - path.ay) ** 2) + 1e-300
    length = path.length + (path.a_offset + path.b_offset) * scene.metres_per_unit
    bulge = bulge_scale(length)
    fresnel = scene.fresnel * math.sqrt(length)
    near = max(1e-9, min(0.5, scene.standoff / (length + 1e-300)))
    canopy_axes = cell_axes(scene.canopy, path.ax + (path.bx - path.ax) / 2, path.ay + (path.by - path.ay) / 2)
    cells_per_unit = _cells_per_unit(a.axes)
    if scene.canopy.present:
        cells_per_unit = max(cells_per_unit, _cells_per_unit(canopy_axes))
    t0 = start
    step = 1.0
    while t0 < stop and not peaks[TOP] > scene.give_up_above:
        offset = path.a_offset + t0 * (path.b_offset - path.a_offset)
        finest = min(0.125, max(_FINEST / scene.metres_per_unit, offset / 4) / extent)
        step = min(step, (_LONGEST / cells_per_unit + offset) / extent, stop - t0)
        t1 = t0 + step if step < stop - t0 else stop
        uneven = bulge * step * step / 4
        top = lift
        if scene.canopy.present:
            low, top = extremes_of_cells(scene.canopy, _box_along(scene.canopy, path, t0, t1)[0])
            uneven += top - low
        if top > 0 or not scene.canopy.present:
            # The bulge lies under its tangent in the middle of the stretch.
            top0 = top + bulge * (t0 * (1 - t0) + step * step / 4)
            top1 = top + bulge * (t1 * (1 - t1) + step * step / 4)
            h0, h1, rough = _above_the_line(scene.terrain, path, a, b, t0, t1, False)
            if _raise_by_line(peaks, t0, top0 + h0, t1, top1 + h1, near, fresnel, False):
                tilted0, tilted1, rough = _above_the_line(scene.terrain, path, a, b, t0, t1, True)
                if tilted0 + tilted1 < h0 + h1:
                    h0 = tilted0
                    h1 = tilted1
                is_last = step <= finest or uneven + rough <= _EVEN
                if _raise_by_line(peaks, t0, top0 + h0, t1, top1 + h1, near, fresnel, is_last) and not is_last:
                    step /= 2
                    continue
        t0 = t1
        step = 2 * step


@inner
def _cells_per_unit(axes: Axes) -> float:
    return max(abs(axes[0]) + abs(axes[1]), abs(axes[2]) + abs(axes[3]), 1e-300)


@inner
def _box_along(raster: Terrain, path: Any, t0: float, t1: float) -> tuple[Box, Axes, float, float]:
    """The box that holds a stretch however it strays, the raster's axes there, and the way to the stretch's end."""
    dx = path.bx - path.ax
    dy = path.by - path.ay
    u0, v0 = to_cell(raster, path.ax + t0 * dx, path.ay + t0 * dy)
    u1, v1 = to_cell(raster, path.ax + t1 * dx, path.ay + t1 * dy)
    offset = path.a_offset + (t1 if path.b_offset > path.a_offset else t0) * (path.b_offset - path.a_offset)
    axes = (0.0, 0.0, 0.0, 0.0)
    if path.a_offset + path.b_offset > 0:
        axes = cell_axes(raster, path.ax + t0 * dx, path.ay + t0 * dy)
    u, v, half_u, half_v = box_round((u0 + u1) / 2, (v0 + v1) / 2, axes, offset)
    return (u, v, half_u + abs(u1 - u), half_v + abs(v1 - v)), axes, u1 - u, v1 - v


@inner
def _above_the_line(
    terrain: Terrain, path: Any, a: _End, b: _End, t0: float, t1: float, tilted: bool
) -> tuple[float, float, float]:
    """A line that bounds the ground's height above the path, by its values at t0 and t1; and the roughness."""
    a_low = a.lowest
    b_low = b.lowest
    low = 0.0
    high = 0.0
    half_rise = 0.0
    if terrain.present:
        box, (ux, uy, vx, vy), to_end_u, to_end_v = _box_along(terrain, path, t0, t1)
        tilt_u, tilt_v = tilt_of(terrain, box) if tilted else (0.0, 0.0)
        low, high = extremes_in_box(terrain, box, tilt_u, tilt_v)
        if high == math.inf:
            return math.inf, math.inf, math.inf
        half_rise = tilt_u * to_end_u + tilt_v * to_end_v
        if tilted:
            tilt_x = tilt_u * ux + tilt_v * vx
            tilt_y = tilt_u * uy + tilt_v * vy
            a_low = lowest_in_disc(terrain, a.box, a.axes, tilt_x, tilt_y)
            b_low = lowest_in_disc(terrain, b.box, b.axes, tilt_x, tilt_y)
        if a_low + b_low == -math.inf:
            return math.inf, math.inf, math.inf
    az = a_low + path.a_mast
    bz = b_low + path.b_mast
    return high - half_rise - az - t0 * (bz - az), high + half_rise - az - t1 * (bz - az), high - low


@inner
def _raise_by_line(
    peaks: Floats, t0: float, h0: float, t1: float, h1: float, near: float, fresnel: float, keep: bool
) -> bool:
    """Whether an obstacle with this straight top raises any peak. With `keep`, it does so."""
    if h0 == math.inf:  # unknown ground
        for peak in range(len(peaks) if keep else 0):
            peaks[peak] = math.inf
        return True
    slope = (h1 - h0) / (t1 - t0)
    at_a = h0 - slope * t0
    at_b = h1 + slope * (1 - t1)
    deepest = at_a / (at_a + at_b) if at_a < 0 and at_b < 0 else t0
    tightest = (1 + slope / math.sqrt(slope * slope + fresnel * fresnel + 1e-300)) / 2
    rise_a = peaks[RISE_A]
    rise_b = peaks[RISE_B]
    depth = peaks[DEPTH]
    top = peaks[TOP]
    for summit in (t0, t1, near, 1 - near, deepest, tightest):
        t = min(max(summit, t0), t1)
        h = h0 + slope * (t - t0)
        width = math.sqrt(t * (1 - t))
        seen_at = min(max(t, near), 1 - near)
        rise_a = max(rise_a, h / seen_at)
        rise_b = max(rise_b, h / (1 - seen_at))
        depth = max(depth, min(0.0, h / (width + 1e-300)))
        top = max(top, h + fresnel * width)
    raises = rise_a > peaks[RISE_A] or rise_b > peaks[RISE_B] or depth > peaks[DEPTH] or top > peaks[TOP]
    if keep:
        peaks[RISE_A] = rise_a
        peaks[RISE_B] = rise_b
        peaks[DEPTH] = depth
        peaks[TOP] = top
    return bool(raises)
