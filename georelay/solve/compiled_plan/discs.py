"""Where a relay can be so that it is a given number of hops from each of several nodes."""

import math

from georelay.links.link_test import squared_length
from georelay.model.nodes import NEW, SITE
from georelay.model.radio import Radio
from georelay.solve.compiled_plan.balls import nearest_in_balls, nearest_in_diamonds
from georelay.support.arrays import Records
from georelay.support.compiled import inner

_HAIR = 1e-10  # of a range: more than rounding, less than the tolerance on the range


@inner
def span(radio: Radio, kind: int, hops: int) -> float:
    """How far a new relay can be from a node of this kind, in so many hops."""
    fixed_end = 0.0 if kind == NEW else radio.tolerance  # a fixed node does not stray
    if kind == SITE:
        fixed_end -= radio.site_shortfall
    return hops * (radio.reach - 2 * radio.tolerance - _HAIR) + fixed_end


@inner
def hops_to(radio: Radio, kind: int, length: float) -> int:
    """The inverse of `span`."""
    return max(1, math.ceil((length - span(radio, kind, 0)) / span(radio, NEW, 1)))


@inner
def relays_between(radio: Radio, a_kind: int, b_kind: int, length: float) -> int:
    """On open ground, and at least one."""
    return max(1, hops_to(radio, a_kind, length - span(radio, b_kind, 0)) - 1)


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
        shared, (x, y, z) = nearest_in_balls(discs, count, (x, y, z), _HAIR / 2)
    elif radio.is_rectilinear:
        shared, x, y = nearest_in_diamonds(discs, count, x, y, _HAIR / 2)
    else:
        shared, x, y = _nearest_in_circles(radio, discs, count, x, y)
    return shared, x, y, z


@inner
def _nearest_in_circles(radio: Radio, discs: Records, count: int, x: float, y: float) -> tuple[bool, float, float]:
    """It is on one circle, or where two cross."""
    best = math.inf
    best_x = x
    best_y = y
    for i in range(count):
        one = discs[i]
        radius = discs[i].radius - _HAIR / 2
        away = math.sqrt((x - one.x) ** 2 + (y - one.y) ** 2)
        if away > radius:
            px = one.x + (x - one.x) * radius / away
            py = one.y + (y - one.y) * radius / away
            if in_discs(radio, discs, count, px, py, 0.0):
                return True, px, py
        for j in range(i):
            dx = discs[j].x - one.x
            dy = discs[j].y - one.y
            squared = dx * dx + dy * dy + 1e-300
            along = 0.5 + (radius * radius - (discs[j].radius - _HAIR / 2) ** 2) / (2 * squared)
            across = radius * radius / squared - along * along
            if across >= 0:
                for sign in range(-1, 2, 2):
                    side = sign * math.sqrt(across)
                    px = one.x + along * dx - side * dy
                    py = one.y + along * dy + side * dx
                    gap = (px - x) ** 2 + (py - y) ** 2
                    if gap < best and in_discs(radio, discs, count, px, py, 0.0):
                        best = gap
                        best_x = px
                        best_y = py
    return best < math.inf, best_x, best_y
