"""The chain with the fewest relays between two nodes among zones: the puddle-jumper problem.

The straight line goes first, since its count cannot be beaten. Otherwise reach sets grow from one end: the next is
the last one widened by a hop, less the zones. Circles drawn as inscribed polygons give a real chain. Drawn as
circumscribed ones they give a lower bound, and the polygons are refined until the two agree. The rectilinear
metric's diamonds are exact at once. In space the chain is laid on the map and then climbs, which may not be the fewest.
"""

import math
from itertools import pairwise

import numpy as np
import shapely

from georelay.ground import diamonds
from georelay.ground.ground import Ground
from georelay.ground.shapes import single_parts
from georelay.links.link_test import can_link
from georelay.solve.chains.climbing import climbing
from georelay.solve.problem import Problem
from georelay.support.arrays import Floats

_QUARTER_SEGMENTS = (8, 48, 384)
# GEOS smooths shallow dents before it buffers, which can overshoot. If the walk back shows so, hops shorten.
_SHORTENINGS = (1e-7, 1e-4, 3e-3, 2e-2)
_DIAMOND_SHORTENINGS = (1e-10, *_SHORTENINGS)  # on a grid, detours that fit exactly are common
_MOST_EXTRA = 64  # relays over the straight count, past which reach sets grow without a limit
_LEAST_AREA = 1e-14  # a smaller piece is rounding between two reach sets
_TINY = 1e-12


def fewest_relay_chain(problem: Problem, xy: Floats, a: int, b: int) -> Floats | None:
    """At least one relay, in order from node a to node b. None if no chain was found."""
    even = even_chain(problem, xy, a, b)
    if even is not None:
        return even
    least, shortfalls = _straight(problem, xy, a, b)
    if problem.ground.metric.has_heights:
        return _in_space(problem.ground, xy[a], xy[b], least, shortfalls)
    return _on_the_map(_Hops(problem.ground, xy[a], xy[b], shortfalls), least)


def _on_the_map(hops: "_Hops", least: int) -> Floats | None:
    slid = hops.along_the_line(least)
    if slid is not None:
        return slid
    best = None
    for segments in _QUARTER_SEGMENTS:
        chain = hops.by_reach_sets(least, _one_fewer(best), segments)
        if chain is not None:
            best = chain
        if hops.metric.is_rectilinear or (best is not None and len(best) == least):
            break
        if hops.reach_sets(_one_fewer(best), segments, _circumscribed(segments)) is None:
            break  # even the circumscribed polygons allow no fewer
    return best


def _one_fewer(chain: Floats | None) -> int | None:
    return None if chain is None else len(chain) - 1


def _in_space(ground: Ground, start: Floats, goal: Floats, least: int, shortfalls: Floats) -> Floats | None:
    """Start from the fewest relays on the map. Then seek fewer, with hops that leave room to climb evenly."""
    hops = _Hops(ground, start, goal, shortfalls)
    limits = hops.first, hops.hop, hops.last
    across = math.dist(hops.start, hops.goal)
    level = _on_the_map(hops, max(1, math.ceil((across - hops.first - hops.last) / hops.hop) + 1))
    if level is None:
        return None
    best = climbing(level, start, goal, limits)
    least = max(least, len(level))
    while len(best) > least:
        count = (least + len(best) - 1) // 2
        slope = abs(goal[2] - start[2]) / (hops.first + (count - 1) * hops.hop + hops.last)
        shorter = _Hops(ground, start, goal, shortfalls, math.sqrt(max(1 - slope**2, _TINY)))
        level = shorter.by_reach_sets(count, count, _QUARTER_SEGMENTS[0])
        chain = None if level is None else climbing(level, start, goal, limits)
        if chain is not None and len(chain) <= count:
            best = chain
        else:
            least = count + 1
    return best


def _circumscribed(segments: int) -> float:
    """A factor on a radius by which a buffer's polygon, of so many segments to a quarter, surely holds the circle."""
    return 1 / math.cos(0.375 * math.pi / segments)


def _straight(problem: Problem, xy: Floats, a: int, b: int) -> tuple[int, Floats]:
    """The relays in a straight chain, and the shortfall of the link at each end."""
    pair = np.array([[a, b]])
    relays = problem.straight_relays(problem.ground.true_lengths(xy, pair), pair)[0]
    return max(1, int(relays)), problem.shortfalls(pair[0])


def even_chain(problem: Problem, xy: Floats, a: int, b: int) -> Floats | None:
    """Relays on the geodesic with hops in proportion to their limits, if the ground allows it."""
    ground = problem.ground
    count, shortfalls = _straight(problem, xy, a, b)
    hop = ground.rules.radio.hop
    tolerance = ground.rules.radio.tolerance
    first = hop - tolerance - shortfalls[0]
    last = hop - tolerance - shortfalls[1]
    limits = np.r_[first, np.full(count - 1, hop - 2 * tolerance), last]
    relays = ground.along(xy, a, b, limits.cumsum()[:-1] / limits.sum())
    if not ground.can_stand(relays).all():
        return None
    path = np.r_[a, len(xy) + np.arange(count), b]
    return relays if can_link(ground, np.r_[xy, relays], np.column_stack([path[:-1], path[1:]])).all() else None


class _Hops:
    """On the map. Each may take that `share` of its limit."""

    def __init__(self, ground: Ground, start: Floats, goal: Floats, shortfalls: Floats, share: float = 1.0) -> None:
        radio = ground.rules.radio
        self.ground = ground
        self.metric = ground.metric
        self.start = start[:2]
        self.goal = goal[:2]
        self.hop = (radio.reach - 2 * radio.tolerance) * share
        self.first, self.last = ((radio.reach - radio.tolerance - shortfalls) * share).tolist()
        self._shortenings = _DIAMOND_SHORTENINGS if self.metric.is_rectilinear else _SHORTENINGS

    def along_the_line(self, count: int) -> Floats | None:
        """Slide each relay as far along the line as open ground allows."""
        length = self._length(self.start, self.goal)
        if length == 0:
            return None
        heading = (self.goal - self.start) / length
        stretches = single_parts(self.ground.land.open_part(shapely.linestrings([self.start, self.goal])))
        measure = np.sign(heading) if self.metric.is_rectilinear else heading
        ends = [(shapely.get_coordinates(stretch) - self.start) @ measure for stretch in stretches]
        low, high = np.array([(along.min(), along.max()) for along in ends]).reshape(-1, 2).T
        places = [0.0]
        for i in range(count):
            farthest = places[-1] + (self.hop if i else self.first) * (1 - self._shortenings[0])
            places.append(np.minimum(high, farthest)[low <= farthest].max(initial=-np.inf))
        if not np.isfinite(places).all():
            return None
        return self._if_valid(self.start + np.outer(places[1:], heading))

    def by_reach_sets(self, least: int, most: int | None, segments: int) -> Floats | None:
        for shortening in self._shortenings:
            # A tight limit keeps the sets thin, so raise it by steps.
            sets = None
            extra = 0
            while sets is None and most is None and extra <= _MOST_EXTRA:
                sets = self.reach_sets(least + extra, segments, 1 - shortening)
                extra = max(1, 4 * extra)
            sets = sets or self.reach_sets(most, segments, 1 - shortening)
            if sets is None:
                return None
            relays = [self.goal]
            for reach in reversed(sets):
                relays.append(self._nearest(reach, relays[-1]))
            chain = self._if_valid(np.array(relays[:0:-1]))
            if chain is not None:
                return chain
        return None

    def reach_sets(self, most: int | None, segments: int, scale: float) -> list[shapely.Geometry] | None:
        """Where each relay can newly be, up to the first set in range of the goal. None if `most` do not suffice."""
        sets: list[shapely.Geometry] = []
        front = shapely.points(self.start)
        goal = shapely.points(self.goal)
        covered = shapely.Polygon()
        while most is None or len(sets) < most:
            widened = self._widened(front, scale * (self.hop if sets else self.first), segments)
            fresh = shapely.difference(widened, covered)
            covered = shapely.union(covered, widened)
            if most is not None:
                remaining = (most - len(sets) - 1) * self.hop * max(scale, 1) + self.last
                fresh = shapely.intersection(fresh, self._around(goal, remaining))
            pieces = single_parts(self.ground.land.open_part(fresh))
            pieces = pieces[shapely.area(pieces) > _LEAST_AREA]
            if not len(pieces):
                return None
            front = shapely.multipolygons(pieces)
            sets.append(front)
            if self._length(self._nearest(front, self.goal), self.goal) <= self.last * (1 - self._shortenings[0]):
                return sets
        return None

    def _if_valid(self, relays: Floats) -> Floats | None:
        lengths = [self._length(*hop) for hop in pairwise([self.start, *relays, self.goal])]
        fits = np.less_equal(lengths, [self.first, *[self.hop] * (len(relays) - 1), self.last]).all()
        return relays if fits and self.ground.can_stand(relays).all() else None

    def _length(self, a: Floats, b: Floats) -> float:
        return float(np.abs(a - b).sum()) if self.metric.is_rectilinear else math.dist(a, b)

    def _nearest(self, shape: shapely.Geometry, xy: Floats) -> Floats:
        if self.metric.is_rectilinear:
            return diamonds.nearest_point(shape, xy)
        return np.asarray(shapely.get_coordinates(shapely.shortest_line(shape, shapely.points(xy)))[0])

    def _widened(self, shape: shapely.Geometry, radius: float, segments: int) -> shapely.Geometry:
        if self.metric.is_rectilinear:
            return diamonds.buffer(shape, radius)
        return shapely.buffer(shape, radius, quad_segs=segments)

    def _around(self, centre: shapely.Geometry, radius: float) -> shapely.Geometry:
        """All ground within `radius`, and a little more."""
        segments = 16 + 4 * math.ceil(math.sqrt(radius))
        return self._widened(centre, radius * _circumscribed(segments), segments)
