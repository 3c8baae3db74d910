"""The side view of a link, for drawing."""

import math

import numpy as np
from numpy.typing import ArrayLike

from georelay.ground.surface import Terrain, to_cell
from georelay.ground.terrain import as_points, elevations
from georelay.radio.sight import bulge_scale, fresnel_scale
from georelay.support.arrays import Floats

PROFILE_POINTS = (401, 4000)  # least and most


def profile(
    terrain: Terrain, a: ArrayLike, a_height: float, b: ArrayLike, b_height: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """A side view for drawing, in metres: distance from `a`, ground plus bulge, sight line, and Fresnel allowance."""
    start, end = as_points(a)[0], as_points(b)[0]
    t = _stations(terrain, start, end)
    length = math.dist(start, end) * terrain.metres_per_unit
    ground = elevations(terrain, np.outer(1 - t, start) + np.outer(t, end))
    if len(t) > PROFILE_POINTS[1]:
        runs = np.array_split(np.arange(1, len(t) - 1), PROFILE_POINTS[1] - 2)
        kept = [0, *(run[ground[run].argmax()] for run in runs), -1]
        t, ground = t[kept], ground[kept]
    sight = (1 - t) * (ground[0] + a_height) + t * (ground[-1] + b_height)
    fresnel = fresnel_scale(terrain, length) * np.sqrt(t * (1 - t))
    return t * length, ground + bulge_scale(length) * t * (1 - t), sight, fresnel


def _stations(terrain: Terrain, start: Floats, end: Floats) -> Floats:
    """Fractions of a link to draw: even steps, and each crossing of a row or column of centres, where crests lie."""
    cells = math.dist(to_cell(terrain, *start), to_cell(terrain, *end))
    t = np.linspace(0, 1, max(PROFILE_POINTS[0], int(2 * np.nan_to_num(cells))))
    track = np.array([to_cell(terrain, *point) for point in np.outer(1 - t, start) + np.outer(t, end)])
    step, axis = np.nonzero(np.abs(np.diff(np.floor(track), axis=0)) > 0)
    before, after = track[step, axis], track[step + 1, axis]
    crossings = t[step] + t[1] * (np.floor(np.maximum(before, after)) - before) / (after - before)
    return np.union1d(t, crossings.clip(0, 1))
