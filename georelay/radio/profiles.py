"""The side view of a link, for drawing."""

import math

import numpy as np

from georelay.radio.clearance import fresnel_factor
from georelay.radio.sight import bulge_scale
from georelay.radio.tracing import room_for_points, trace_one
from georelay.support.arrays import Floats, Records
from georelay.terrain.surroundings import Surroundings

PROFILE_POINTS = (401, 4000)  # least and most
_FINE_WAVE = 0.01  # metres: a short wave has the ground traced closely
_CLUTTER_STEP = 0.5  # metres


def side_view(
    surroundings: Surroundings, path: Records, mhz: float | None
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """For an array of one path, in metres: distance, ground plus bulge, sight line, Fresnel allowance and clutter."""
    link = path[0]
    terrain = surroundings.terrain
    length = float(link["length"])
    traced = np.array([[0.0, 0.0], [1.0, 0.0]])
    if terrain.present:
        points = room_for_points(terrain)
        traced = points[: trace_one(terrain, path, _FINE_WAVE, points)]
    steps = (
        PROFILE_POINTS[0]
        if surroundings.clutter is None
        else np.clip(length / _CLUTTER_STEP, PROFILE_POINTS[0], 20_000)
    )
    t = np.union1d(traced[:, 0], np.linspace(0, 1, int(steps)))
    heights = np.interp(t, *traced.T) if len(traced) else np.full(len(t), math.nan)
    clutter = np.zeros(len(t))
    if surroundings.clutter is not None:
        xy = np.outer(1 - t, (link["ax"], link["ay"])) + np.outer(t, (link["bx"], link["by"]))
        clutter = surroundings.clutter.heights_at(xy)
    if len(t) > PROFILE_POINTS[1]:
        runs = np.array_split(np.arange(1, len(t) - 1), PROFILE_POINTS[1] - 2)
        kept = [0, *(run[(heights + clutter)[run].argmax()] for run in runs), -1]
        t = t[kept]
        heights = heights[kept]
        clutter = clutter[kept]
    sight = (1 - t) * (heights[0] + link["a_mast"]) + t * (heights[-1] + link["b_mast"])
    allowance = fresnel_factor(mhz) * np.sqrt(length * t * (1 - t))
    return t * length, heights + bulge_scale(length) * t * (1 - t), sight, allowance, clutter


def clearance_between(distance: Floats, gaps: Floats) -> float:
    """The least of a side view's gaps, leaving out at each end the run in which they only open from the mast's foot.

    Where nothing comes nearer than that, it is the gap in the middle.
    """
    rises = np.diff(gaps)
    closes_from_a = np.flatnonzero(rises < -1e-9)
    closes_from_b = np.flatnonzero(rises > 1e-9)
    middle = float(np.interp(distance[-1] / 2, distance, gaps))
    if not len(closes_from_a) or not len(closes_from_b):
        return middle
    return float(gaps[closes_from_a[0] + 1 : closes_from_b[-1] + 1].min(initial=middle))
