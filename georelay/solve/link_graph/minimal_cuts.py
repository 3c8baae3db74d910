"""Turn a failure set into a cut: spots of which every short route from its source must cross one.

Every spot that completes no route is switched on, and the others are the cut. A plan with too few nodes in it would
lose them all to k - 1 failures, so each cut is an inequality: the worth of its built spots is at least its need.
"""

from typing import NamedTuple

import numpy as np

from georelay.graph.bits import has, pop_lowest, put, toggle
from georelay.graph.network import NONE
from georelay.graph.routes.router import (
    FAR,
    FORWARDS,
    GATEWAYS,
    LINKED,
    ON,
    Router,
    aim,
    can_fail,
    measure,
    toggle_failure,
)
from georelay.solve.link_graph.spot_graph import SpotGraph
from georelay.support.arrays import Ints, Records
from georelay.support.chance import below, chance_state
from georelay.support.compiled import inner

# Rows of Finder.hops: through the spots that are on so far, and at the least, through all spots.
FROM_SOURCE, TO_SINK, LEAST_TO_SINK, LEAST_FROM_SOURCE = range(4)
_REGION, _PASSABLE, _SEEN, _SETTLED = range(4)  # rows of Finder.sets
_STATE = np.dtype(
    [("random", "u8"), *((name, "i8") for name in ("first_spot", "limit", "step", "measured_to", "size", "need"))]
)


class Finder(NamedTuple):
    """With no limit, a hop counts as 0 against a limit of 0."""

    hops: Ints
    within: Ints  # for each side and number of hops, the set of nodes that near
    sets: Ints
    region: Ints  # the nodes that a short route could use
    members: Ints  # the last cut's spots, each with its worth
    state: Records


def make_finder(graph: SpotGraph, seed: int) -> Finder:
    count = len(graph.roles.required)
    limit = graph.requirement.max_hops or 0
    hops = np.zeros((4, count), np.int64)
    state = chance_state(_STATE, seed)
    words = count // 64 + 1
    state["first_spot"] = graph.first_spot
    state["limit"] = limit
    state["step"] = min(limit, 1)
    state["measured_to"] = count  # no target yet
    return Finder(
        hops=hops,
        within=np.zeros((2 * (limit + 1), words), np.int64),
        sets=np.zeros((4, words), np.int64),
        region=np.zeros(count, np.int64),
        members=np.zeros((count + 2, 2), np.int64),
        state=state,
    )


@inner
def find_minimal_cut(finder: Finder, router: Router, failure_set: Ints, preferred: Ints) -> None:
    """Leave the cut in `finder`. The `preferred` spots are switched on first, so the cut avoids them if it can."""
    state = finder.state[0]
    source = failure_set[0, 0]
    target = failure_set[0, 1]
    measure_least(finder, router, target)
    aim(router, target)
    size = _mark_region(finder, router, source, target)
    last = 1
    while failure_set[last, 0] != NONE:
        last += 1
    state.size = 0
    state.need = router.state[0].k
    for i in range(1, last):
        a = failure_set[i, 0]
        b = failure_set[i, 1]
        if b != NONE:
            toggle_failure(router, a, b)
        elif has(finder.sets, _SETTLED, a):
            toggle(finder.sets, _SETTLED if a >= state.first_spot else _REGION, a)
        if b == NONE and a < state.first_spot:
            state.need -= 1
    _spread_through_built(finder, router, source, size)
    for spot in preferred:
        _settle(finder, router, spot)
    # Outward the cut comes to lie near the sinks, inward near the source, and at random between them.
    way = below(finder.state, 3)
    for i in range(size):
        if way == 2:
            j = i + below(finder.state, size - i)
            finder.region[i], finder.region[j] = finder.region[j], finder.region[i]
        _settle(finder, router, finder.region[size - 1 - i if way == 1 else i])
    _weigh(finder, router, failure_set, last)
    for i in range(1, last):
        if failure_set[i, 1] != NONE:
            toggle_failure(router, failure_set[i, 0], failure_set[i, 1])


@inner
def measure_least(finder: Finder, router: Router, target: int) -> None:
    state = finder.state[0]
    sets = router.sets
    if state.step == 0 or state.measured_to == target:
        return
    state.measured_to = target
    for word in range(sets.shape[1]):
        finder.sets[_SEEN, word] = sets[ON, word]
        sets[ON, word] = -1
    aim(router, target)
    measure(router, state.limit)
    for node in range(len(router.to_sink)):
        finder.hops[LEAST_TO_SINK, node] = router.to_sink[node]
    for word in range(sets.shape[1]):
        sets[ON, word] = finder.sets[_SEEN, word]


@inner
def _mark_region(finder: Finder, router: Router, source: int, target: int) -> int:
    state = finder.state[0]
    sets = finder.sets
    hops = finder.hops
    for word in range(sets.shape[1]):
        sets[_REGION, word] = sets[_PASSABLE, word] = 0
        sets[_SEEN, word] = ~(router.sets[FORWARDS, word] | router.sets[GATEWAYS, word])
        for row in range(len(finder.within)):
            finder.within[row, word] = 0
    if target != NONE and has(sets, _SEEN, target):
        toggle(sets, _SEEN, target)
    put(sets, _SEEN, source)
    finder.region[0] = source
    hops[LEAST_FROM_SOURCE, source] = 0
    done = 0
    size = 1
    work = len(finder.within) * sets.shape[1]
    while done < size:
        node = finder.region[done]
        done += 1
        if node == target or has(router.sets, GATEWAYS, node):
            continue
        further = hops[LEAST_FROM_SOURCE, node] + state.step
        for slot in range(router.starts[node], router.starts[node + 1]):
            word = router.words[slot]
            bits = router.arcs[LINKED, slot] & ~sets[_SEEN, word]
            sets[_SEEN, word] |= bits
            work += 1
            while bits:
                other, bits = pop_lowest(word, bits)
                work += 3
                if further + hops[LEAST_TO_SINK, other] <= state.limit:
                    hops[LEAST_FROM_SOURCE, other] = further
                    hops[FROM_SOURCE, other] = hops[TO_SINK, other] = FAR
                    put(sets, _REGION, other)
                    finder.region[size] = other
                    size += 1
    for word in range(sets.shape[1]):
        sets[_SETTLED, word] = router.sets[ON, word] & sets[_REGION, word]
    router.state[0].work += work + 20 * size
    return size


@inner
def _spread_through_built(finder: Finder, router: Router, source: int, size: int) -> None:
    sets = finder.sets
    target = router.state[0].target
    sinks = 0
    for i in range(1, size):
        node = finder.region[i]
        is_built = has(sets, _SETTLED, node) and has(sets, _REGION, node)
        if node == target or has(router.sets, GATEWAYS, node):
            _set_hops(finder, TO_SINK, node, 0)
            if is_built:
                router.queue[sinks] = node
                sinks += 1
        elif is_built:
            put(sets, _PASSABLE, node)
    _spread(finder, router, TO_SINK, sinks)
    finder.hops[FROM_SOURCE, source] = 0
    router.queue[0] = source
    _spread(finder, router, FROM_SOURCE, 1)


@inner
def _settle(finder: Finder, router: Router, spot: int) -> None:
    state = finder.state[0]
    sets = finder.sets
    hops = finder.hops
    if not has(sets, _REGION, spot) or has(sets, _SETTLED, spot):
        return
    put(sets, _SETTLED, spot)
    if hops[FROM_SOURCE, spot] + hops[TO_SINK, spot] <= state.limit:
        finder.members[state.size, 0] = spot
        finder.members[state.size, 1] = 1
        state.size += 1
        return
    is_relay = has(router.sets, FORWARDS, spot)
    if is_relay:
        put(sets, _PASSABLE, spot)
    for side in range(FROM_SOURCE if is_relay else TO_SINK, TO_SINK + 1):
        if hops[side, spot] + hops[side + 2, spot] <= state.limit:
            router.queue[0] = spot
            _spread(finder, router, side, 1)


@inner
def _spread(finder: Finder, router: Router, side: int, seen: int) -> None:
    """Pass on the hops of the queued nodes, to all that they bring nearer to that side."""
    state = finder.state[0]
    sets = finder.sets
    hops = finder.hops
    done = work = 0
    while done < seen:
        node = router.queue[done]
        done += 1
        further = hops[side, node] + state.step
        if further > state.limit or hops[side, node] + hops[side + 2, node] > state.limit:
            continue
        row = side * (state.limit + 1) + further
        for slot in range(router.starts[node], router.starts[node + 1]):
            word = router.words[slot]
            bits = router.arcs[LINKED, slot] & sets[_REGION, word] & ~finder.within[row, word]
            work += 1
            while bits:
                other, bits = pop_lowest(word, bits)
                _set_hops(finder, side, other, further)
                work += 8
                if has(sets, _PASSABLE, other):
                    router.queue[seen] = other
                    seen += 1
    router.state[0].work += work


@inner
def _set_hops(finder: Finder, side: int, node: int, hops: int) -> None:
    levels = finder.state[0].limit + 1
    for level in range(hops, min(levels, finder.hops[side, node])):
        put(finder.within, side * levels + level, node)
    finder.hops[side, node] = hops


@inner
def _weigh(finder: Finder, router: Router, failure_set: Ints, last: int) -> None:
    """A spot's worth is the number of failures that it takes to shut it."""
    state = finder.state[0]
    members = finder.members
    source = failure_set[0, 0]
    target = failure_set[0, 1]
    for i in range(state.size):
        if state.need > 1 and not can_fail(router, members[i, 0]):
            members[i, 1] = _ways_in(finder, router, source, members[i, 0])
    # A failed link costs a failure only while its spot is built.
    for i in range(1, last):
        if failure_set[i, 1] == NONE:
            continue
        spot = NONE
        for end in range(2):
            node = failure_set[i, end]
            is_spot = node >= state.first_spot and node != source and node != target
            if is_spot and (spot == NONE or finder.hops[FROM_SOURCE, node] > finder.hops[FROM_SOURCE, spot]):
                spot = node
        if spot == NONE:
            state.need -= 1
        else:
            _add_worth(finder, spot, 1)
    need = state.need
    for i in range(state.size):
        members[i, 1] = min(members[i, 1], need)
    # A relay needs routes only while it is built.
    for end in range(2):
        if failure_set[0, end] >= state.first_spot:
            _add_worth(finder, failure_set[0, end], -need)
            state.need -= need


@inner
def _ways_in(finder: Finder, router: Router, source: int, spot: int) -> int:
    """Links by which a short route can reach the spot before any other of the cut; counted up to k."""
    state = finder.state[0]
    hops = finder.hops
    ways = 0
    for slot in range(router.starts[spot], router.starts[spot + 1]):
        word = router.words[slot]
        bits = finder.sets[_PASSABLE, word] & finder.within[state.limit - state.step, word]
        if word == source >> 6:
            bits |= 1 << (source & 63)
        bits &= router.arcs[LINKED, slot]
        router.state[0].work += 1
        while bits and ways < router.state[0].k:
            other, bits = pop_lowest(word, bits)
            if hops[FROM_SOURCE, other] + state.step + hops[LEAST_TO_SINK, spot] <= state.limit:
                ways += 1
    return ways


@inner
def _add_worth(finder: Finder, spot: int, worth: int) -> None:
    state = finder.state[0]
    members = finder.members
    for i in range(state.size):
        if members[i, 0] == spot:
            members[i, 1] += worth
            return
    members[state.size, 0] = spot
    members[state.size, 1] = worth
    state.size += 1
