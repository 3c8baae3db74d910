"""Where a network falls short of the requirement.

A failure set is an array of pairs: first a source and its target (NONE for the gateways), then the failures that
leave it no short enough route, ended by NONE.
"""

import numpy as np

from georelay.graph.bits import has, pop_lowest, put
from georelay.graph.network import NONE
from georelay.graph.routes.limited import FAILS, HOLDS, UNDECIDED, holds_within
from georelay.graph.routes.router import FAR, FORWARDS, LINKED, ON, OPEN, SINKS, Router, aim, measure
from georelay.graph.routes.unlimited import holds_at_all
from georelay.support.arrays import Ints
from georelay.support.compiled import inner, kernel

TOO_HARD = -1

# Rows of a failure set, and the columns of its row ENDS.
ENDS = 0
FIRST_FAILURE = 1
SOURCE = 0
TARGET = 1


class TooHard(Exception):
    """The test of one source took more than the router's patience."""


def failure_set_list(router: Router, most: int) -> Ints:
    return np.zeros((most, len(router.failed) + 1, 2), np.int64)


def some_failure_sets(router: Router, ends: Ints, most: int) -> Ints:
    """Up to `most` failure sets among the required nodes `ends`; none only if the requirement is met."""
    found = failure_set_list(router, most)
    count = _find(router, np.array(ends, dtype=np.int64), found)
    if count == TOO_HARD:
        raise TooHard
    return found[:count]


@kernel
def _find(router: Router, ends: Ints, found: Ints) -> int:
    return find_failure_sets(router, ends, len(ends), 0, found)


@inner
def find_failure_sets(router: Router, ends: Ints, count: int, first: int, found: Ints) -> int:
    """Fill `found` from the first `count` ends, starting at number `first`. Return how many, or TOO_HARD."""
    state = router.state[0]
    filled = 0
    # With no limit, a route to any node that has been tested will do (Even's method), and that is usually close by.
    by_neighbours = state.limit == FAR and (state.to_gateways or state.all_forward)
    if state.limit == FAR and not by_neighbours and count and _all_reach_hubs(router, ends, count, ends[first]):
        return 0
    roots = 0 if state.to_gateways else count
    if by_neighbours:
        roots = min(roots, state.k if state.vertex else 1)
    for i in range(roots):
        root = (first + i) % roots
        _prepare(router, ends[root])
        for other in range(root + 1, roots):
            filled = _test(router, ends[other], ends[root], found, filled)
            if filled in (TOO_HARD, len(found)):
                return filled
    if roots == count:
        return filled
    _prepare(router, NONE)
    for root in range(roots):
        put(router.sets, SINKS, ends[root])
    for i in range(count - roots):
        source = ends[roots + (first + i) % (count - roots)]
        before = filled
        filled = _test(router, source, NONE, found, filled)
        if filled > before and roots:
            found[before, ENDS, TARGET] = _surviving_root(router, ends, roots)
        if filled in (TOO_HARD, len(found)):
            return filled
        # One that fell short counts too: what lies behind it would only repeat its failure set.
        if by_neighbours and has(router.sets, FORWARDS, source):
            put(router.sets, SINKS, source)
            put(router.sets, OPEN, source)
    return filled


@inner
def _all_reach_hubs(router: Router, ends: Ints, count: int, near: int) -> bool:
    """A quick proof for all pairs: a few forwarding nodes stay joined, and every end keeps a route to one of them."""
    hubs = router.hubs
    found = 0
    for slot in range(router.starts[near], router.starts[near + 1]):
        word = router.words[slot]
        bits = router.arcs[LINKED, slot] & router.sets[ON, word] & router.sets[FORWARDS, word]
        while bits and found < len(hubs):
            hubs[found], bits = pop_lowest(word, bits)
            found += 1
    if found < len(hubs):
        return False
    for i in range(1, found):
        aim(router, hubs[i])
        for j in range(i):
            if not holds_at_all(router, hubs[j]):
                return False
    aim(router, NONE)
    for hub in hubs:
        put(router.sets, SINKS, hub)
    for i in range(count):
        if not has(router.sets, SINKS, ends[i]) and not holds_at_all(router, ends[i]):
            return False
        if has(router.sets, FORWARDS, ends[i]):
            put(router.sets, SINKS, ends[i])
    return True


@inner
def _prepare(router: Router, target: int) -> None:
    state = router.state[0]
    aim(router, target)
    if state.limit < FAR or state.k == 1:
        measure(router, state.limit)


@inner
def _test(router: Router, source: int, target: int, found: Ints, filled: int) -> int:
    """Append the source's failure set, if it has one. Return how many are now in `found`, or TOO_HARD."""
    state = router.state[0]
    state.work += 1
    if state.k == 1 and not state.marking and router.to_sink[source] < FAR:
        return filled
    if state.to_gateways and state.limit < FAR:
        if _routes_still_stand(router, source):
            return filled
        router.relied_on[source, 0] = 1
    outcome = holds(router, source, state.limit)
    if outcome == HOLDS:
        return filled
    router.relied_on[source, 0] = 0
    if outcome == UNDECIDED:
        return TOO_HARD
    found[filled, ENDS, SOURCE] = source
    found[filled, ENDS, TARGET] = target
    for i in range(len(router.failed)):
        found[filled, FIRST_FAILURE + i, 0] = router.failed[i, 0]
        found[filled, FIRST_FAILURE + i, 1] = router.failed[i, 1]
    return filled + 1


@inner
def _routes_still_stand(router: Router, source: int) -> bool:
    """Whether the source passed its last test, and every spot that it then relied on is still built."""
    stop = router.relied_on[source, 0]
    router.state[0].work += stop // 2
    for i in range(1, stop):
        if not has(router.sets, ON, router.relied_on[source, i]):
            return False
    return bool(stop > 0)


@inner
def holds(router: Router, source: int, limit: int) -> int:
    if limit < FAR:
        return holds_within(router, source, limit)
    return HOLDS if holds_at_all(router, source) else FAILS


@inner
def _surviving_root(router: Router, ends: Ints, roots: int) -> int:
    """Of k roots, k - 1 failures spare one."""
    for root in range(roots - 1):
        i = 0
        while router.failed[i, 0] != NONE and (router.failed[i, 0] != ends[root] or router.failed[i, 1] != NONE):
            i += 1
        if router.failed[i, 0] == NONE:
            return int(ends[root])
    return int(ends[roots - 1])
