"""The ground under a link, point by point, and what the loss model takes from it."""

import math
from typing import Any

import numpy as np

from georelay.radio.loss import DEPTH, RISE_A, RISE_B
from georelay.radio.sight import bulge_scale, crossings
from georelay.support.arrays import Floats, Records
from georelay.support.compiled import inner, kernel
from georelay.terrain.extremes import box_round, extremes_in_box, tilt_of
from georelay.terrain.surface import Terrain, blend, cell_axes, corners, elevation, on_raster, to_cell

# After the peaks: how far the ground at each end stands above the smooth earth, and the climb between the antennas.
STAND_A = 3
STAND_B = 4
CLIMB = 5
_MOST_ERROR = 0.004  # of the diffraction parameter, from a curve between two points: under 0.06 dB
_GROWTH = 0.25  # a step is at most this share of the way to the nearer end
_NEAREST = 0.1  # metres from an antenna
_GLANCES = np.sin(np.pi * np.array([int(f"{i:07b}"[::-1], 2) for i in range(1, 128)]) / 256) ** 2  # ever finer
_FIRST_GLANCES = 15
_FAR_FROM_HOPELESS = 0.1  # of the product of the rises: further glances would seldom spare the trace
_BEARINGS = 16
_STATIONS = 64


def room_for_points(terrain: Terrain) -> Floats:
    """For the longest link across the raster."""
    return np.empty((12 * sum(terrain.heights.shape) + 4 * sum(terrain.control.shape) + 1000, 2))


@kernel
def fill_traces(
    terrain: Terrain, paths: Records, wavelength: float, most: Floats, points: Floats, found: Floats
) -> None:
    """A row of `found` for each path at its marks. It is left alone if the edge is surely higher than `most`."""
    for i in range(len(paths)):
        path = paths[i]
        bulge = bulge_scale(paths[i].length)
        az = elevation(terrain, path.ax, path.ay) + path.a_mast
        bz = elevation(terrain, path.bx, path.by) + path.b_mast
        if math.isnan(az + bz) or _is_hopeless(terrain, path, az, bz, most[i]):
            continue
        count = trace(terrain, path, wavelength, points)
        if count:
            found[i, RISE_A], found[i, RISE_B], found[i, DEPTH] = peaks_of(points, count, az, bz, bulge)
            found[i, STAND_A], found[i, STAND_B] = stands_of(points, count, path.a_mast, path.b_mast)
            found[i, CLIMB] = abs(bz - az)


@inner
def _is_hopeless(terrain: Terrain, path: Any, az: float, bz: float, most: float) -> bool:
    """A few points show that most links in hills are blocked. More points can only raise the edge."""
    bulge = bulge_scale(path.length)
    rise_a = 0.0
    rise_b = 0.0
    for glance in range(min(len(_GLANCES), 7 + int(path.length / 100))):
        if glance >= _FIRST_GLANCES and most > 0 and rise_a * rise_b < _FAR_FROM_HOPELESS * most * most:
            return False
        t = _GLANCES[glance]
        ground = elevation(terrain, path.ax + t * (path.bx - path.ax), path.ay + t * (path.by - path.ay))
        h = ground + bulge * t * (1 - t) - az - t * (bz - az)
        if h > 0:
            rise_a = max(rise_a, h / t)
            rise_b = max(rise_b, h / (1 - t))
            if most < 0 or rise_a * rise_b > most * most:
                return True
        elif math.isnan(h) or (most < 0 and h * h < most * most * t * (1 - t)):
            return True
    return False


@inner
def trace(terrain: Terrain, path: Any, wavelength: float, points: Floats) -> int:
    """Fill `points` with rows (t, height), and count them; 0 over unknown ground.

    They lie wherever the link crosses a row or column of cell centres, since crests do, and closer where the ground
    curves or an antenna is near.
    """
    dx = path.bx - path.ax
    dy = path.by - path.ay
    length = max(path.length, 1.0)
    nearest = _NEAREST / length
    pieces = int(math.sqrt(dx * dx + dy * dy) / terrain.step) + 1
    spare = len(points) - 2 * (terrain.heights.shape[0] + terrain.heights.shape[1]) - 3 * pieces - 10
    points[0, 0] = 0.0
    points[0, 1] = elevation(terrain, path.ax, path.ay)
    count = 1
    end = 0.0
    end_u, end_v = to_cell(terrain, path.ax, path.ay)
    for piece in range(pieces):
        start = end
        u = end_u
        v = end_v
        end = (piece + 1) / pieces
        end_u, end_v = to_cell(terrain, path.ax + end * dx, path.ay + end * dy)
        if not (on_raster(terrain, u, v) and on_raster(terrain, end_u, end_v)):
            return 0
        du = (end_u - u) * pieces
        dv = (end_v - v) * pieces
        i, step_i, next_i, each_i = crossings(u, du, start)
        j, step_j, next_j, each_j = crossings(v, dv, start)
        t = start
        harmless = _harmless_sag(wavelength, length, start, end, min(each_i, each_j))
        while t < end:
            z00, z10, z01, z11 = corners(terrain, i, j)
            hump = -(z11 - z10 - z01 + z00) * du * dv
            leaves = min(next_i, next_j, end)
            if not (leaves - t) * (leaves - t) * hump < harmless:
                longest = math.inf
                if hump > 0:
                    zone = wavelength * length * min(t * (1 - t), leaves * (1 - leaves)) / 2
                    longest = 2 * math.sqrt(_MOST_ERROR * math.sqrt(zone + wavelength) / hump)
                inside = t + min(longest, _GROWTH * min(t, 1 - t) + nearest)
                while inside < leaves and count < spare:
                    height = blend(z00, z10, z01, z11, u + du * (inside - start) - i, v + dv * (inside - start) - j)
                    count = _add_point(points, count, inside, height)
                    inside += min(longest, _GROWTH * min(inside, 1 - inside) + nearest)
            if t < leaves:
                t = leaves
                height = blend(z00, z10, z01, z11, u + du * (t - start) - i, v + dv * (t - start) - j)
                if math.isnan(height) or count == len(points):
                    return 0
                count = _add_point(points, count, t, height)
            if next_i <= next_j:
                i = i + step_i
                next_i = next_i + each_i
            else:
                j = j + step_j
                next_j = next_j + each_j
    return count


@inner
def _harmless_sag(wavelength: float, length: float, start: float, end: float, longest_patch: float) -> float:
    """On this piece of a link, a patch that sags less needs no point inside it. Most do, which spares two roots."""
    if min(longest_patch, end - start) > _GROWTH * min(start, 1 - end):
        return -math.inf
    zone = wavelength * length * min(start * (1 - start), end * (1 - end)) / 2
    return 3.99 * _MOST_ERROR * math.sqrt(zone + wavelength)


@inner
def _add_point(points: Floats, count: int, t: float, height: float) -> int:
    row = np.uint64(count)  # which spares numba its test for a negative index
    points[row, 0] = t
    points[row, 1] = height
    return count + 1


@kernel
def trace_one(terrain: Terrain, paths: Records, wavelength: float, points: Floats) -> int:
    return trace(terrain, paths[0], wavelength, points)


@inner
def peaks_of(points: Floats, count: int, az: float, bz: float, bulge: float) -> tuple[float, float, float]:
    """Over the inner points of a profile, for antennas at these heights above the sea."""
    rise_a = rise_b = squared_depth = -math.inf
    for i in range(1, count - 1):
        t = points[i, 0]
        h = points[i, 1] + bulge * t * (1 - t) - az - t * (bz - az)
        # One division and no branch is quicker than testing for a record.
        scaled = h / (t * (1 - t))
        rise_a = max(rise_a, scaled * (1 - t))
        rise_b = max(rise_b, scaled * t)
        squared_depth = max(squared_depth, scaled * abs(h))
    return rise_a, rise_b, math.copysign(math.sqrt(abs(squared_depth)), squared_depth)


@inner
def stands_of(points: Floats, count: int, a_mast: float, b_mast: float) -> tuple[float, float]:
    """How far the ground at each end is above the profile's least-squares line, once an obstacle has lowered that."""
    foot = points[0, 1]
    climb = points[count - 1, 1] - points[0, 1]
    area = moment = highest = rise_a = rise_b = t0 = y0 = 0.0  # the first two are kept at 2 and 6 times their size
    for i in range(1, count):
        t = points[i, 0]
        y = points[i, 1] - foot - points[i, 0] * climb
        area += (t - t0) * (y0 + y)
        moment += (t - t0) * (y0 * (2 * t0 + t) + y * (t0 + 2 * t))
        h = y - a_mast - t * (b_mast - a_mast)
        t0 = t
        y0 = y
        if i < count - 1:
            scaled = h / (t * (1 - t))
            highest = max(highest, h)
            rise_a = max(rise_a, scaled * (1 - t))
            rise_b = max(rise_b, scaled * t)
    lowering = highest / (rise_a + rise_b) if highest > 0 else 0.0
    return moment - 2 * area + lowering * rise_a, area - moment + lowering * rise_b


@kernel
def add_shifts_in_discs(terrain: Terrain, paths: Records, shifts: Floats) -> None:
    """`shifts` go by path, STAND_A to CLIMB, and (down, up). Add the most that the ground in each disc can do."""
    for i in range(len(paths)):
        path = paths[i]
        for end in range(2):
            x, y, offset = (path.bx, path.by, path.b_offset) if end else (path.ax, path.ay, path.a_offset)
            if offset > 0:
                u, v = to_cell(terrain, x, y)
                box = box_round(u, v, cell_axes(terrain, x, y), offset)
                tilt_u, tilt_v = tilt_of(terrain, box)
                low, high = extremes_in_box(terrain, box, tilt_u, tilt_v)
                shifts[i, end, 0] += elevation(terrain, x, y) - low
                shifts[i, end, 1] += high - elevation(terrain, x, y)
                shifts[i, 2, 1] += high - low + abs(tilt_u) * box[2] + abs(tilt_v) * box[3]


@kernel
def add_shifts_of_the_earth(terrain: Terrain, paths: Records, points: Floats, shifts: Floats) -> None:
    """Add how far the smooth earth moves. This is sampled, with each end in turn round the rim of its disc."""
    for i in range(len(paths)):
        path = paths[i]
        usual = _rough_stands(terrain, path, 0.0, 0.0, 0.0, 0.0, points)
        for end in range(2):
            offset = path.b_offset if end else path.a_offset
            a_down = a_up = b_down = b_up = 0.0
            for bearing in range(_BEARINGS if offset > 0 else 0):
                angle = 2 * math.pi * bearing / _BEARINGS
                dx = offset * math.cos(angle)
                dy = offset * math.sin(angle)
                a, b = _rough_stands(terrain, path, dx * (1 - end), dy * (1 - end), dx * end, dy * end, points)
                a_down = max(a_down, usual[0] - a)
                a_up = max(a_up, a - usual[0])
                b_down = max(b_down, usual[1] - b)
                b_up = max(b_up, b - usual[1])
            shifts[i, 0, 0] += a_down
            shifts[i, 0, 1] += a_up
            shifts[i, 1, 0] += b_down
            shifts[i, 1, 1] += b_up


@inner
def _rough_stands(
    terrain: Terrain, path: Any, a_dx: float, a_dy: float, b_dx: float, b_dy: float, points: Floats
) -> tuple[float, float]:
    for station in range(_STATIONS + 1):
        share = station / _STATIONS
        t = share * share * (3 - 2 * share)  # closer together near the ends
        x = (1 - t) * (path.ax + a_dx) + t * (path.bx + b_dx)
        y = (1 - t) * (path.ay + a_dy) + t * (path.by + b_dy)
        points[station, 0] = t
        points[station, 1] = elevation(terrain, x, y)
    return stands_of(points, _STATIONS + 1, path.a_mast, path.b_mast)
