"""Give heights to a chain that was laid out on the map."""

import math

import numpy as np

from georelay.support.arrays import Floats

_SAFETY = 1 - 1e-9  # keeps each hop inside its limit after rounding


def climbing(chain: Floats, start: Floats, goal: Floats, limits: tuple[float, float, float]) -> Floats:
    """Each hop climbs by its share of what the limits leave: those of the first, the inner and the last hops.

    Where that is too little, further relays stand above the first.
    """
    first, inner, last = limits
    runs = np.hypot(*np.diff(np.r_[[start[:2]], chain, [goal[:2]]], axis=0).T)
    longest = np.r_[first, np.full(len(chain) - 1, inner), last]
    rises = np.sqrt((longest**2 - runs**2).clip(0)) * _SAFETY
    climb = goal[2] - start[2]
    extra = max(0, math.ceil((abs(climb) - rises.sum()) / (inner * _SAFETY)))
    chain = np.r_[np.repeat(chain[:1], extra, axis=0), chain]
    rises = np.r_[rises[0], np.full(extra, inner * _SAFETY), rises[1:]]
    heights = start[2] + climb * rises.cumsum()[:-1] / (rises.sum() or 1.0)
    return np.column_stack([chain, heights])
