"""Can these two nodes link? Every part asks here.

`can_link` is exact. Compiled code asks `link_reach` and `in_sight`, which err on the safe side by a hair.
"""

import numpy as np

from georelay.ground.ground import Ground
from georelay.ground.pairs import pair_lengths
from georelay.ground.rules import Rules
from georelay.model.nodes import NEW, SITE
from georelay.model.radio import RANGE_TOLERANCE, Radio
from georelay.radio.sight import clearance, clearances
from georelay.support.arrays import Bools, Floats, Ints
from georelay.support.compiled import inner

SIGHT_MARGIN = 0.001  # metres of clearance, against rounding


def can_link(ground: Ground, xy: Floats, pairs: Ints) -> Bools:
    """Judge pairs of nodes as the written plan will be judged: by the geodesic, where the frame leaves doubt."""
    strays = ground.rules.radio.tolerance * (pairs >= len(ground.fixed)).sum(axis=1)
    lengths = pair_lengths(xy, pairs)
    linked: Bools = lengths + strays <= ground.rules.radio.reach
    doubtful = np.flatnonzero(~linked & (lengths / ground.stretch(xy) + strays <= farthest_link(ground)))
    linked[doubtful] = ground.true_lengths(xy, pairs[doubtful]) + strays[doubtful] <= 1 + RANGE_TOLERANCE
    if ground.rules.terrain.present:
        linked[linked] = sight_clearances(ground, xy, pairs[linked], give_up_below=0.0) >= 0
    return linked


def farthest_link(ground: Ground) -> float:
    """No link is longer than this on the ground, in ranges, even allowing for rounding."""
    return 1 + 2 * RANGE_TOLERANCE + ground.frame.noise


def link_radius(ground: Ground, xy: Floats) -> float:
    """No two of these points link if they are further apart than this in the frame."""
    return farthest_link(ground) * ground.stretch(xy)


def mast_heights(ground: Ground, count: int) -> Floats:
    radio = ground.rules.radio
    return np.where(ground.kinds(count) == SITE, radio.site_height, radio.relay_height)


def sight_clearances(ground: Ground, xy: Floats, pairs: Ints, give_up_below: float = -np.inf) -> Floats:
    a, b = pairs.T
    heights = mast_heights(ground, len(xy))
    return clearances(ground.rules.terrain, xy[a], heights[a], xy[b], heights[b], give_up_below=give_up_below)


@inner
def link_reach(radio: Radio, a_kind: int, b_kind: int) -> float:
    return radio.reach - radio.tolerance * ((a_kind == NEW) + (b_kind == NEW))


@inner
def in_sight(rules: Rules, ax: float, ay: float, a_kind: int, bx: float, by: float, b_kind: int) -> bool:
    return not rules.terrain.present or safe_clearance(rules, ax, ay, a_kind, bx, by, b_kind) >= 0


@inner
def safe_clearance(rules: Rules, ax: float, ay: float, a_kind: int, bx: float, by: float, b_kind: int) -> float:
    """The sight line's clearance in metres, or -1 where that is under the margin."""
    a_height = rules.radio.site_height if a_kind == SITE else rules.radio.relay_height
    b_height = rules.radio.site_height if b_kind == SITE else rules.radio.relay_height
    least = min(SIGHT_MARGIN, a_height, b_height)
    clear = clearance(rules.terrain, ax, ay, a_height, bx, by, b_height, least)
    return clear if clear >= least else -1.0
