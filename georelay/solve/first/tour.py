"""A ring through all the sites, which is nearly the best way to 2-connect them where chains are long.

Lin and Kernighan's method improves a tour by a run of reversals, and keeps the best start of that run. Between runs,
two neighbouring stretches change places, and the result stays unless it is worse.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import depth_first_order

from georelay.graph.cuts import link_matrix
from georelay.graph.network import NONE
from georelay.graph.trees import spanning_tree
from georelay.ground.pairs import pair_lengths, with_heights
from georelay.links.link_test import can_link, squared_length
from georelay.model.metric import Metric
from georelay.model.radio import Radio
from georelay.solve.first.chain_choice import STAGE
from georelay.solve.neighbours import neighbour_pairs, with_nearest
from georelay.solve.problem import Problem
from georelay.support.arrays import Bools, Floats, Ints, Records
from georelay.support.chance import below, chance_state
from georelay.support.compiled import inner, kernel
from georelay.support.progress import Watch

LEAST_SITES = 8
_NEIGHBOURS = 8  # that a loose end may join
_NEAREST = 3  # sites that count as neighbours, beside those of Delaunay's mesh
_DEPTH = 10  # reversals in one run
_STRETCH = 30  # the most sites in a stretch that is swapped
_LEAST_GAIN = 1e-9
_LOG_ROWS = 50_000
_START, _SIZE, _LOOSE_END, _JOINED_TO = range(4)  # columns of _Tour.log
_LENGTH_WEIGHT = 0.1  # of a range against a relay: between equal counts, the shorter chain is nearer to a saving
_STEPS_AT_ONCE = 100_000_000
_STATE = np.dtype(
    [("random", "u8"), ("hop", "f8"), ("spare", "f8"), *((n, "i8") for n in ("work", "logged", "waiting"))]
)


class _Tour(NamedTuple):
    radio: Radio
    xy: Floats
    near: Ints  # each site's neighbours
    order: Ints
    place: Ints  # of each site in `order`
    log: Ints  # the reversals since the last swap: start, size, and the two sites that each joined
    waiting: Ints  # sites from which a run may gain
    is_waiting: Bools
    state: Records


def tour_chains(problem: Problem, watch: Watch, seed: int, work: int) -> Ints:
    """The pairs of required nodes along a short tour that do not link already."""
    nodes = np.flatnonzero(problem.roles.required)
    radio = problem.ground.rules.radio
    xy = problem.ground.fixed[nodes]
    count = len(nodes)
    metric = problem.ground.metric
    pairs = neighbour_pairs(xy, metric)
    tree = link_matrix(count, pairs[spanning_tree(count, pairs, pair_lengths(xy, pairs, metric))])
    order = depth_first_order(tree, 0, directed=False, return_predecessors=False).astype(np.int64)
    state = chance_state(_STATE, seed)
    state["hop"] = radio.hop - 2 * radio.tolerance
    state["spare"] = radio.hop - 2 * radio.site_shortfall
    state["waiting"] = count
    log = np.zeros((_LOG_ROWS, 4), np.int64)
    near = _neighbours(xy, pairs, metric)
    tour = _Tour(
        radio=radio,
        xy=with_heights(xy),
        near=near,
        order=order,
        place=np.argsort(order),
        log=log,
        waiting=order.copy(),
        is_waiting=np.ones(count, np.bool_),
        state=state,
    )
    while state["work"][0] < work:
        watch.report(STAGE, state["work"][0] / work)
        _improve(tour, min(work, int(state["work"][0]) + _STEPS_AT_ONCE))
        if watch.in_a_hurry:
            break
    chains = nodes[np.column_stack([order, np.roll(order, 1)])]
    return np.asarray(chains[~can_link(problem.ground, problem.ground.fixed, chains)])


def _neighbours(xy: Floats, delaunay: Ints, metric: Metric) -> Ints:
    """Nearest first, and padded with NONE. Delaunay pairs lead out of a cluster, where the nearest do not."""
    pairs = with_nearest(xy, delaunay, _NEAREST, metric)
    arcs = np.column_stack([pairs, pairs[:, ::-1]]).reshape(-1, 2)
    arcs = arcs[np.argsort(arcs[:, 0], kind="stable")]
    rank = np.arange(len(arcs)) - np.searchsorted(arcs[:, 0], arcs[:, 0])
    near = np.full((len(xy), _NEIGHBOURS), NONE)
    kept = rank < _NEIGHBOURS
    near[arcs[kept, 0], rank[kept]] = arcs[kept, 1]
    return near


@kernel
def _improve(tour: _Tour, until: int) -> None:
    state = tour.state[0]
    while state.work < until:
        state.logged = 0
        # With sites waiting, the first tour is still being improved, and nothing is taken back.
        gain = math.inf if state.waiting else _swap_stretches(tour)
        while state.waiting and (gain < math.inf or state.work < until):
            state.waiting -= 1
            site = tour.waiting[state.waiting]
            tour.is_waiting[site] = False
            if gain == math.inf:
                state.logged = 0
            if state.logged < len(tour.log) - _DEPTH:
                gain += _run_from(tour, site)
        if gain < -_LEAST_GAIN:
            _undo(tour, 0)


@inner
def _swap_stretches(tour: _Tour) -> float:
    """Let the stretches b to c and d to e change places. Return the gain, which is usually negative."""
    count = len(tour.order)
    order = tour.order
    longest = min(_STRETCH, (count - 2) // 2)
    start = below(tour.state, count)
    middle = start + 1 + below(tour.state, longest)
    end = middle + 1 + below(tour.state, longest)
    a = order[start]
    b = order[(start + 1) % count]
    c = order[middle % count]
    d = order[(middle + 1) % count]
    e = order[end % count]
    f = order[(end + 1) % count]
    _reverse(tour, start + 1, middle - start, True)
    _reverse(tour, middle + 1, end - middle, True)
    _reverse(tour, start + 1, end - start, True)
    for site in (a, b, c, d, e, f):
        _wake(tour, site)
    return (
        _cost(tour, a, b)
        + _cost(tour, c, d)
        + _cost(tour, e, f)
        - _cost(tour, a, d)
        - _cost(tour, e, b)
        - _cost(tour, c, f)
    )


@inner
def _run_from(tour: _Tour, base: int) -> float:
    """Break a chain at `base`, and join the loose end to a neighbour, again and again. Return the gain that is kept."""
    state = tour.state[0]
    count = len(tour.order)
    for attempt in range(2 * _NEIGHBOURS):
        # Each neighbour gets two attempts: with the chain after `base` broken, and with the one before it.
        side = -1 if attempt % 2 else 1
        loose = tour.order[(tour.place[base] + side) % count]
        start = state.logged
        gain = _cost(tour, base, loose)
        best = _LEAST_GAIN
        kept = state.logged
        for depth in range(_DEPTH):
            way = 1 if tour.order[(tour.place[base] + 1) % count] == loose else -1
            chosen = NONE
            freed = NONE
            most = -math.inf
            # The first reversal takes this attempt's neighbour, and later ones the best of all.
            first_choice = 0 if depth else attempt // 2
            stop_choice = _NEIGHBOURS if depth else first_choice + 1
            for choice in range(first_choice, stop_choice):
                other = tour.near[loose, choice]
                if other == NONE or _cost(tour, loose, other) >= gain:
                    break
                before = tour.order[(tour.place[other] - way) % count]
                worth = _cost(tour, before, other) - _cost(tour, loose, other)
                if other != base and before != loose and worth > most and not _was_joined(tour, start, before, other):
                    chosen = other
                    freed = before
                    most = worth
            if chosen == NONE:
                break
            first, last = (loose, freed) if way == 1 else (freed, loose)
            size = (tour.place[last] - tour.place[first]) % count + 1
            if 2 * size <= count:
                _reverse(tour, tour.place[first], size, True)
            else:  # the rest of the ring is shorter, and turning that has the same effect
                _reverse(tour, tour.place[last] + 1, count - size, True)
            tour.log[state.logged - 1, _LOOSE_END] = loose
            tour.log[state.logged - 1, _JOINED_TO] = chosen
            gain += most
            loose = freed
            if gain - _cost(tour, base, loose) > best:
                best = gain - _cost(tour, base, loose)
                kept = state.logged
        _undo(tour, kept)
        if kept > start:
            _wake(tour, base)
            for step in range(start, kept):
                _wake(tour, tour.log[step, _LOOSE_END])
                _wake(tour, tour.log[step, _JOINED_TO])
            return best
    return 0.0


@inner
def _was_joined(tour: _Tour, since: int, a: int, b: int) -> bool:
    for step in range(since, tour.state[0].logged):
        one = tour.log[step, _LOOSE_END]
        other = tour.log[step, _JOINED_TO]
        if min(one, other) == min(a, b) and max(one, other) == max(a, b):
            return True
    return False


@inner
def _cost(tour: _Tour, a: int, b: int) -> float:
    state = tour.state[0]
    state.work += 2
    xy = tour.xy
    length = math.sqrt(squared_length(tour.radio, xy[a, 0] - xy[b, 0], xy[a, 1] - xy[b, 1], xy[a, 2] - xy[b, 2]))
    return max(0, math.ceil((length - state.spare) / state.hop)) + _LENGTH_WEIGHT * length


@inner
def _reverse(tour: _Tour, start: int, size: int, logged: bool) -> None:
    state = tour.state[0]
    order = tour.order
    count = len(tour.order)
    left = start % count
    right = (start + size - 1) % count
    for _ in range(size // 2):
        order[left], order[right] = order[right], order[left]
        tour.place[order[left]] = left
        tour.place[order[right]] = right
        left = left + 1 if left + 1 < count else 0
        right = right - 1 if right else count - 1
    state.work += 4 + size // 2
    if logged:
        tour.log[state.logged, _START] = start
        tour.log[state.logged, _SIZE] = size
        state.logged += 1


@inner
def _undo(tour: _Tour, kept: int) -> None:
    state = tour.state[0]
    while state.logged > kept:
        state.logged -= 1
        _reverse(tour, tour.log[state.logged, _START], tour.log[state.logged, _SIZE], False)


@inner
def _wake(tour: _Tour, site: int) -> None:
    if not tour.is_waiting[site]:
        tour.is_waiting[site] = True
        tour.waiting[tour.state[0].waiting] = site
        tour.state[0].waiting += 1
