"""Where a relay can be so that it is a given number of hops from each of several nodes."""

import math

from georelay.links.link_test import squared_length
from georelay.model.nodes import NEW, SITE
from georelay.model.radio import Radio
from georelay.solve.compiled_plan.balls import nearest_in_balls, nearest_in_diamonds
from georelay.support.arrays import Records
from georelay.support.compiled import inner

_MARGIN = 1e-10  # of a range: more than rounding, less than the tolerance on the range
_TINY = 1e-300  # keeps a divisor from being 0


@inner
def reach_in_hops(radio: Radio, kind: int, hops: int) -> float:
    """How far a new relay can be from a node of this kind, in so many hops."""
    fixed_end = 0.0 if kind == NEW else radio.tolerance  # a fixed node has no offset from its mark
    if kind == SITE:
        fixed_end -= radio.site_shortfall
    return hops * (radio.reach - 2 * radio.tolerance - _MARGIN) + fixed_end


@inner
def hops_to(radio: Radio, kind: int, length: float) -> int:
    """The inverse of `reach_in_hops`."""
    return max(1, math.ceil((length - reach_in_hops(radio, kind, 0)) / reach_in_hops(radio, NEW, 1)))


@inner
def relays_between(radio: Radio, a_kind: int, b_kind: int, length: float) -> int:
    """On open ground, and at least one."""
    return max(1, hops_to(radio, a_kind, length - reach_in_hops(radio, b_kind, 0)) - 1)


@inner
def in_discs(radio: Radio, discs: Records, count: int, x: float, y: float, z: float) -> bool:
    for i in range(count):
        if squared_length(radio, discs[i].x - x, discs[i].y - y, discs[i].z - z) > discs[i].radius ** 2:
            return False
    return True


@inner
def nearest_in_discs(
    radio: Radio, discs: Records, count: int, x: float, y: float, z: float
) -> tuple[bool, float, float, float]:
    """Whether the discs share a point, and the shared point nearest to (x, y, z)."""
    if in_discs(radio, discs, count, x, y, z):
        return True, x, y, z
    if radio.has_heights:
        shared, (x, y, z) = nearest_in_balls(discs, count, (x, y, z), _MARGIN / 2)
    elif radio.is_rectilinear:
        shared, x, y = nearest_in_diamonds(discs, count, x, y, _MARGIN / 2)
    else:
        shared, x, y = _nearest_in_circles(radio, discs, count, x, y)
    return shared, x, y, z


@inner
def _nearest_in_circles(radio: Radio, discs: Records, count: int, x: float, y: float) -> tuple[bool, float, float]:
    """The nearest shared point is on one circle, or where two cross."""
    best = math.inf
    best_x = x
    best_y = y
    for i in range(count):
        one = discs[i]
        radius = discs[i].radius - _MARGIN / 2
        away = math.sqrt((x - one.x) ** 2 + (y - one.y) ** 2)
        if away > radius:
            px = one.x + (x - one.x) * radius / away
            py = one.y + (y - one.y) * radius / away
            if in_discs(radio, discs, count, px, py, 0.0):
                return True, px, py
        for j in range(i):
            # The crossings lie `along` the line between the centres and to either side, in units of its length.
            dx = discs[j].x - one.x
            dy = discs[j].y - one.y
            squared = dx * dx + dy * dy + _TINY
            along = 0.5 + (radius * radius - (discs[j].radius - _MARGIN / 2) ** 2) / (2 * squared)
            across_squared = radius * radius / squared - along * along
            if across_squared >= 0:
                for sign in range(-1, 2, 2):
                    side = sign * math.sqrt(across_squared)
                    px = one.x + along * dx - side * dy
                    py = one.y + along * dy + side * dx
                    gap = (px - x) ** 2 + (py - y) ** 2
                    if gap < best and in_discs(radio, discs, count, px, py, 0.0):
                        best = gap
                        best_x = px
                        best_y = py
    return best < math.inf, best_x, best_y
