"""The least clearance of a sight line over the ground.

With t running from 0 to 1 along the link, the clearance is

    line(t) - ground(t) - bulge * t(1 - t) - fresnel * sqrt(t(1 - t)).

Between four cell centres the ground under a straight line is a parabola in t, so each patch that the line crosses
is minimised exactly rather than sampled. Each half of the link is walked from its own end, which makes the result
symmetric, and leaves the slope of the last term concave, as Newton's method needs.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from georelay.radio.loss import EFFECTIVE_RADIUS
from georelay.support.arrays import Floats
from georelay.support.compiled import inner, kernel
from georelay.terrain.raster import as_points
from georelay.terrain.surface import Terrain, blend, corners, elevation, on_raster, to_cell

FRESNEL_SHARE = 0.6


@inner
def bulge_scale(length: float) -> float:
    return length * length / (2 * EFFECTIVE_RADIUS)


@inner
def fresnel_scale(terrain: Terrain, length: float) -> float:
    return FRESNEL_SHARE * math.sqrt(terrain.wavelength * length)


@inner
def clearance(
    terrain: Terrain,
    ax: float,
    ay: float,
    a_height: float,
    bx: float,
    by: float,
    b_height: float,
    give_up_below: float,
) -> float:
    """The least clearance in metres between two antennas, which is never more than the lower one's height.

    It is -inf over unknown ground and inf on `FLAT`. A result below `give_up_below` may be above the true one.
    """
    if not terrain.present:
        return math.inf
    # The lower antenna's half is the likelier to be blocked, so it goes first.
    if b_height < a_height or (b_height == a_height and (bx < ax or (bx == ax and by < ay))):
        ax, ay, a_height, bx, by, b_height = bx, by, b_height, ax, ay, a_height
    az = elevation(terrain, ax, ay) + a_height
    bz = elevation(terrain, bx, by) + b_height
    if math.isnan(az + bz):
        return -math.inf
    least = float(a_height)
    for _ in range(2):
        least = _walk_half(terrain, ax, ay, az, bx - ax, by - ay, bz - az, least, give_up_below)
        if least < give_up_below:
            break
        ax, ay, az, bx, by, bz = bx, by, bz, ax, ay, az
    return least


@inner
def _walk_half(
    terrain: Terrain, x: float, y: float, z: float, dx: float, dy: float, dz: float, least: float, give_up_below: float
) -> float:
    """Lower `least` to the clearance of the line (x, y, z) + t (dx, dy, dz) for t up to a half."""
    span = math.sqrt(dx * dx + dy * dy)
    length = span * terrain.metres_per_unit
    bulge = bulge_scale(length)
    fresnel = fresnel_scale(terrain, length)
    # A piece no longer than a control step is straight on the raster too.
    pieces = int(span / 2 / terrain.step) + 1
    end = 0.0
    end_u, end_v = to_cell(terrain, x, y)
    for piece in range(pieces):
        start = end
        u = end_u
        v = end_v
        end = (piece + 1) / (2 * pieces)
        end_u, end_v = to_cell(terrain, x + end * dx, y + end * dy)
        if not on_raster(terrain, end_u, end_v):
            return -math.inf
        du = (end_u - u) * 2 * pieces
        dv = (end_v - v) * 2 * pieces
        i, step_i, next_i, each_i = crossings(u, du, start)
        j, step_j, next_j, each_j = crossings(v, dv, start)
        allowance = bulge * end * (1 - end) + fresnel * math.sqrt(end * (1 - end))
        t0 = start
        while t0 < end:
            t1 = min(next_i, next_j, end)
            z00, z10, z01, z11 = corners(terrain, i, j)
            # Most patches lie wholly too low to matter. NaN fails these tests.
            ceiling = z + min(dz * t0, dz * t1) - allowance - least
            if not ((z00 <= ceiling) & (z10 <= ceiling) & (z01 <= ceiling) & (z11 <= ceiling)):
                p = u + du * (t0 - start) - i
                q = v + dv * (t0 - start) - j
                twist = z11 - z10 - z01 + z00
                gap = z + dz * t0 - blend(z00, z10, z01, z11, p, q) - bulge * t0 * (1 - t0)
                if math.isnan(gap):
                    return -math.inf
                slope = dz - (z10 - z00 + twist * q) * du - (z01 - z00 + twist * p) * dv - bulge * (1 - 2 * t0)
                least = min(least, _patch_minimum(gap, slope, bulge - twist * du * dv, fresnel, t0, t1))
                if least < give_up_below:
                    return least
            t0 = t1
            if next_i <= next_j:
                i = i + step_i
                next_i = next_i + each_i
            else:
                j = j + step_j
                next_j = next_j + each_j
    return least


@inner
def crossings(position: float, speed: float, now: float) -> tuple[int, int, float, float]:
    """On one axis: the first patch, the step to the next, when that is entered, and the time each patch takes."""
    patch = math.floor(position)
    if abs(speed) < 1e-12:
        return patch, 0, math.inf, math.inf
    if speed > 0:
        return patch, 1, now + (patch + 1 - position) / speed, 1 / speed
    return patch, -1, now + (patch - position) / speed, -1 / speed


@inner
def _patch_minimum(gap: float, slope: float, curve: float, fresnel: float, t0: float, t1: float) -> float:
    """The least of gap + slope s + curve s² - fresnel sqrt(t(1 - t)), with s = t - t0, for t0 < t <= t1 <= 1/2.

    The value at t0 belongs to the patch before.
    """
    t = t1
    steepest = max(slope, slope + 2 * curve * (t1 - t0))
    if fresnel == 0:
        if slope < 0 < steepest:
            t = t0 - slope / (2 * curve)
    elif steepest > 0:
        # The sum falls for as long as the Fresnel term outruns the parabola's steepest rise. From there Newton's
        # steps on a concave slope approach the first minimum from below, and never pass it.
        norm = math.sqrt(steepest * steepest + fresnel * fresnel)
        t = max(t0, fresnel * fresnel / (2 * norm * (norm + steepest)))
        for _ in range(40):
            if t >= t1:
                break
            root = math.sqrt(t * (1 - t))
            fall = fresnel * (0.5 - t) / root - slope - 2 * curve * (t - t0)
            bend = 2 * curve + fresnel / (4 * root * root * root)
            if bend <= 0 or fall <= 1e-6 * t * bend:
                break
            t += fall / bend
        t = min(t, t1)
    return min(
        gap + (slope + curve * (t - t0)) * (t - t0) - fresnel * math.sqrt(t * (1 - t)),
        gap + (slope + curve * (t1 - t0)) * (t1 - t0) - fresnel * math.sqrt(t1 * (1 - t1)),
    )


def clearances(
    terrain: Terrain,
    a_xy: ArrayLike,
    a_heights: ArrayLike,
    b_xy: ArrayLike,
    b_heights: ArrayLike,
    *,
    give_up_below: float = -math.inf,
) -> Floats:
    """`clearance` for each pair of antennas. One point or height may stand for all."""
    a = as_points(a_xy)
    b = as_points(b_xy)
    columns = np.broadcast_arrays(a[:, 0], a[:, 1], np.asarray(a_heights), b[:, 0], b[:, 1], np.asarray(b_heights))
    links = np.ascontiguousarray(np.stack(columns, axis=1), dtype=np.float64)
    found = np.empty(len(links))
    _fill_clearances(terrain, links, float(give_up_below), found)
    return found


@kernel
def _fill_clearances(terrain: Terrain, links: Floats, give_up_below: float, found: Floats) -> None:
    for i in range(len(found)):
        link = links[i]
        found[i] = clearance(terrain, link[0], link[1], link[2], link[3], link[4], link[5], give_up_below)
