"""Turn a failure set into a cut: spots of which every short route from its source must cross one.

Starting from the built spots, each other spot is decided in turn. If it would complete a short route it joins the cut.
Otherwise it counts as built from then on. So no spot can be left out of the cut, and the built spots fall short of it.
"""

from typing import NamedTuple

import numpy as np

from georelay.graph.bits import ALL_BITS, bit_in_word, has, pop_lowest, put, toggle
from georelay.graph.network import NONE
from georelay.graph.routes.failure_sets import ENDS, FIRST_FAILURE, SOURCE, TARGET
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

# Rows of Finder.hops. The first two are the sides: hops through the spots that count as built so far.
FROM_SOURCE = 0
TO_SINK = 1
# The same if every spot were built. A side's row plus _REST_OF_ROUTE gives the least hops to the other side.
LEAST_TO_SINK = 2
LEAST_FROM_SOURCE = 3
_REST_OF_ROUTE = 2

# Rows of Finder.sets.
_REGION = 0  # nodes that a short route could use
_PASSABLE = 1  # those that count as built, and forward
_SEEN = 2  # scratch space
_DECIDED = 3  # those that count as built, or are in the cut

# Columns of Finder.members.
SPOT = 0
WORTH = 1

# Orders in which to decide the spots. The cut comes to lie near the sinks, near the source, or between them.
_OUTWARD, _INWARD, _SHUFFLED = range(3)
_ORDERS = 3

_STATE = np.dtype(
    [
        ("random", "u8"),
        ("first_spot", "i8"),
        ("limit", "i8"),  # on hops, or 0 for none
        ("hop_length", "i8"),  # 1, or 0 with no limit, so that every route is short
        ("measured_to", "i8"),  # the target for which LEAST_TO_SINK holds
        ("size", "i8"),  # of the last cut
        ("need", "i8"),  # of the last cut
    ]
)


class Finder(NamedTuple):
    """Working space for finding cuts, and the last cut found."""

    hops: Ints
    within: Ints  # for each side and number of hops, the set of nodes that near
    sets: Ints
    region: Ints  # the source, then the nodes that a short route could use, nearest first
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
    state["hop_length"] = 1 if limit else 0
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
    """Leave the cut in `finder`. The `preferred` spots are decided first, so the cut avoids them if it can."""
    state = finder.state[0]
    source = failure_set[ENDS, SOURCE]
    target = failure_set[ENDS, TARGET]
    measure_least_hops(finder, router, target)
    aim(router, target)
    size = _mark_region(finder, router, source, target)
    state.size = 0
    state.need = router.state[0].k
    stop = _apply_failures(finder, router, failure_set)
    _spread_through_built(finder, router, source, size)

    for spot in preferred:
        _decide_spot(finder, router, spot)
    region = finder.region
    order = below(finder.state, _ORDERS)
    for i in range(size):
        if order == _SHUFFLED:
            j = i + below(finder.state, size - i)
            region[i], region[j] = region[j], region[i]
        position = size - 1 - i if order == _INWARD else i
        _decide_spot(finder, router, region[position])
    _set_worths(finder, router, failure_set, stop)

    # Put the failed links back.
    for i in range(FIRST_FAILURE, stop):
        if failure_set[i, 1] != NONE:
            toggle_failure(router, failure_set[i, 0], failure_set[i, 1])


@inner
def _apply_failures(finder: Finder, router: Router, failure_set: Ints) -> int:
    """Take out what has failed. Return the row after the last failure."""
    state = finder.state[0]
    row = FIRST_FAILURE
    while failure_set[row, 0] != NONE:
        node = failure_set[row, 0]
        other_end = failure_set[row, 1]
        if other_end != NONE:
            toggle_failure(router, node, other_end)
        elif node >= state.first_spot:
            # A failed spot is decided like one that is not built, so it may join the cut.
            if has(finder.sets, _DECIDED, node):
                toggle(finder.sets, _DECIDED, node)
        else:
            # A fixed node is in every plan, so it always uses up one failure.
            state.need -= 1
            if has(finder.sets, _DECIDED, node):
                toggle(finder.sets, _REGION, node)
        row += 1
    return row


@inner
def measure_least_hops(finder: Finder, router: Router, target: int) -> None:
    """Fill the row LEAST_TO_SINK, by switching every spot on for a moment."""
    state = finder.state[0]
    sets = router.sets
    if state.hop_length == 0 or state.measured_to == target:
        return
    state.measured_to = target
    for word in range(sets.shape[1]):
        finder.sets[_SEEN, word] = sets[ON, word]
        sets[ON, word] = ALL_BITS
    aim(router, target)
    measure(router, state.limit)
    for node in range(len(router.to_sink)):
        finder.hops[LEAST_TO_SINK, node] = router.to_sink[node]
    for word in range(sets.shape[1]):
        sets[ON, word] = finder.sets[_SEEN, word]


@inner
def _mark_region(finder: Finder, router: Router, source: int, target: int) -> int:
    """List the nodes that a short route could use, breadth first from the source. Return how many."""
    state = finder.state[0]
    sets = finder.sets
    hops = finder.hops
    for word in range(sets.shape[1]):
        sets[_REGION, word] = 0
        sets[_PASSABLE, word] = 0
        # A node that neither forwards nor ends a route is never entered.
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
        further = hops[LEAST_FROM_SOURCE, node] + state.hop_length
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
                    hops[FROM_SOURCE, other] = FAR
                    hops[TO_SINK, other] = FAR
                    put(sets, _REGION, other)
                    finder.region[size] = other
                    size += 1
    for word in range(sets.shape[1]):
        sets[_DECIDED, word] = router.sets[ON, word] & sets[_REGION, word]
    router.state[0].work += work + 20 * size
    return size


@inner
def _spread_through_built(finder: Finder, router: Router, source: int, size: int) -> None:
    """Measure the hops from both sides, through the built nodes that have not failed."""
    sets = finder.sets
    target = router.state[0].target
    sinks = 0
    for i in range(1, size):
        node = finder.region[i]
        is_built = has(sets, _DECIDED, node) and has(sets, _REGION, node)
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
def _decide_spot(finder: Finder, router: Router, spot: int) -> None:
    """Put a spot in the cut if it would complete a short route. Otherwise count it as built."""
    state = finder.state[0]
    sets = finder.sets
    hops = finder.hops
    if not has(sets, _REGION, spot) or has(sets, _DECIDED, spot):
        return
    put(sets, _DECIDED, spot)
    if hops[FROM_SOURCE, spot] + hops[TO_SINK, spot] <= state.limit:
        finder.members[state.size, SPOT] = spot
        finder.members[state.size, WORTH] = 1
        state.size += 1
        return
    first_side = TO_SINK  # routes end at a gateway, so it brings no node nearer to the source
    if has(router.sets, FORWARDS, spot):
        put(sets, _PASSABLE, spot)
        first_side = FROM_SOURCE
    for side in range(first_side, TO_SINK + 1):
        if hops[side, spot] + hops[side + _REST_OF_ROUTE, spot] <= state.limit:
            router.queue[0] = spot
            _spread(finder, router, side, 1)


@inner
def _spread(finder: Finder, router: Router, side: int, seen: int) -> None:
    """Pass on the hops of the queued nodes, to all that they bring nearer to that side."""
    state = finder.state[0]
    sets = finder.sets
    hops = finder.hops
    done = 0
    work = 0
    while done < seen:
        node = router.queue[done]
        done += 1
        further = hops[side, node] + state.hop_length
        if further > state.limit or hops[side, node] + hops[side + _REST_OF_ROUTE, node] > state.limit:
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
    """Lower a node's hops from one side, and keep `within` in step."""
    levels = finder.state[0].limit + 1
    for level in range(hops, min(levels, finder.hops[side, node])):
        put(finder.within, side * levels + level, node)
    finder.hops[side, node] = hops


@inner
def _set_worths(finder: Finder, router: Router, failure_set: Ints, stop: int) -> None:
    """A spot's worth is the number of failures that it takes to stop all routes through it."""
    state = finder.state[0]
    members = finder.members
    source = failure_set[ENDS, SOURCE]
    target = failure_set[ENDS, TARGET]
    for i in range(state.size):
        if state.need > 1 and not can_fail(router, members[i, SPOT]):
            members[i, WORTH] = _ways_in(finder, router, source, members[i, SPOT])
    # A failed link costs a failure only while its spot is built.
    for i in range(FIRST_FAILURE, stop):
        if failure_set[i, 1] == NONE:
            continue
        spot = NONE  # of the link's ends, the spot that is further from the source
        for end in range(2):
            node = failure_set[i, end]
            is_spot = node >= state.first_spot and node != source and node != target
            if not is_spot:
                continue
            if spot == NONE or finder.hops[FROM_SOURCE, node] > finder.hops[FROM_SOURCE, spot]:
                spot = node
        if spot == NONE:
            state.need -= 1
        else:
            _add_worth(finder, spot, 1)
    need = state.need
    for i in range(state.size):
        members[i, WORTH] = min(members[i, WORTH], need)
    # A relay needs routes only while it is built. So the need moves to its worth: building it opens the shortfall.
    for end in range(2):
        if failure_set[ENDS, end] >= state.first_spot:
            _add_worth(finder, failure_set[ENDS, end], -need)
            state.need -= need


@inner
def _ways_in(finder: Finder, router: Router, source: int, spot: int) -> int:
    """Links by which a short route can reach the spot before any other of the cut; counted up to k."""
    state = finder.state[0]
    hops = finder.hops
    ways = 0
    for slot in range(router.starts[spot], router.starts[spot + 1]):
        word = router.words[slot]
        has_hop_to_spare = finder.within[state.limit - state.hop_length, word]
        bits = finder.sets[_PASSABLE, word] & has_hop_to_spare
        bits |= bit_in_word(word, source)
        bits &= router.arcs[LINKED, slot]
        router.state[0].work += 1
        while bits and ways < router.state[0].k:
            other, bits = pop_lowest(word, bits)
            if hops[FROM_SOURCE, other] + state.hop_length + hops[LEAST_TO_SINK, spot] <= state.limit:
                ways += 1
    return ways


@inner
def _add_worth(finder: Finder, spot: int, worth: int) -> None:
    state = finder.state[0]
    members = finder.members
    for i in range(state.size):
        if members[i, SPOT] == spot:
            members[i, WORTH] += worth
            return
    members[state.size, SPOT] = spot
    members[state.size, WORTH] = worth
    state.size += 1
