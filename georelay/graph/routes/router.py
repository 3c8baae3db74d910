"""The state that every search for routes shares, and the shortest route."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georelay.graph.bits import BitGraph, as_bits, bit_of_arc, has, pop_lowest, put, toggle
from georelay.graph.network import NONE
from georelay.model.nodes import Roles
from georelay.model.requirement import Requirement
from georelay.support.arrays import Ints, Records
from georelay.support.compiled import inner, kernel

FAR = 10**9  # hops, where there is no route; as a limit, none

# Rows of Router.sets. ON nodes are built, OPEN ones may be entered, and BARRED ones have failed or been visited.
ON, FORWARDS, GATEWAYS, SINKS, OPEN, BARRED, SPARED, LEFT = range(8)
# Rows of Router.arcs. USED links are those of the routes found while `marking`.
LINKED, SPARED_LINKS, USED, FLOW_OUT, FLOW_IN = range(5)

_STATE = np.dtype(
    [
        *((name, "i8") for name in ("k", "limit", "target", "work", "patience", "first_spot")),
        *((name, "?") for name in ("vertex", "to_gateways", "gateways_fail", "all_forward", "marking")),
    ],
    align=True,
)
_VISIT = np.dtype([("hops", "i8"), ("parent", "i8"), ("load", "i8")])
_LEVEL = np.dtype([("first", "i8"), ("next", "i8"), ("stop", "i8")])


class Router(NamedTuple):
    """What can fail is a pair: a link's two nodes, or a node and NONE."""

    starts: Ints
    words: Ints
    arcs: Ints
    sets: Ints
    to_sink: Ints  # hops before any failure, so never more than after one
    visits: Records
    queue: Ints
    trail: Ints  # a stack of things that can fail
    levels: Records  # the part of `trail` for each failure deep
    relied_on: NDArray[np.int32]  # for a source that passed, 1 + a count and the spots on its routes; otherwise 0
    hubs: Ints
    failed: Ints  # what the last test found, ended by NONE
    state: Records


def make_router(graph: BitGraph, roles: Roles, requirement: Requirement, *, patience: int) -> Router:
    """Every node starts ON. `patience` is the most steps that the test of one source may take."""
    count = len(roles.required)
    k = requirement.k
    arcs = np.zeros((5, len(graph.masks)), np.int64)
    sets = np.zeros((8, count // 64 + 1), np.int64)
    state = np.zeros(1, _STATE)
    arcs[LINKED] = graph.masks
    sets[ON] = as_bits(np.ones(count, np.bool_))
    sets[FORWARDS] = as_bits(roles.forwards)
    sets[GATEWAYS] = as_bits(roles.gateways)
    state["k"] = k
    state["limit"] = requirement.max_hops or FAR
    state["patience"] = patience
    state["first_spot"] = count
    state["vertex"] = requirement.vertex
    state["all_forward"] = requirement.sites_forward
    state["to_gateways"] = requirement.to_gateways
    state["gateways_fail"] = requirement.gateways_fail
    return Router(
        starts=graph.starts,
        words=graph.words,
        arcs=arcs,
        sets=sets,
        to_sink=np.zeros(count, np.int64),
        visits=np.zeros(2 * count, _VISIT),
        queue=np.zeros(2 * count, np.int64),
        trail=np.zeros((2 * (k + 1) * (count + 1), 2), np.int64),
        levels=np.zeros(k, _LEVEL),
        relied_on=np.zeros((count, 12 * k + 8), np.int32),
        hubs=np.zeros(k if requirement.vertex else 1, np.int64),
        failed=np.zeros((k, 2), np.int64),
        state=state,
    )


def hops_to(router: Router, target: int) -> Ints:
    """Aim at a node or, with NONE, the gateways. Return each node's hops to there."""
    _aim_and_measure(router, target)
    return router.to_sink.copy()


@kernel
def _aim_and_measure(router: Router, target: int) -> None:
    aim(router, target)
    measure(router, FAR)


@inner
def aim(router: Router, target: int) -> None:
    """Let routes end at a node or, with NONE, at the gateways."""
    sets = router.sets
    router.state[0].target = target
    for word in range(sets.shape[1]):
        sets[SINKS, word] = sets[ON, word] & sets[GATEWAYS, word]
        sets[OPEN, word] = sets[ON, word] & (sets[GATEWAYS, word] | sets[FORWARDS, word])
    if target != NONE:
        put(sets, SINKS, target)
        put(sets, OPEN, target)


@inner
def measure(router: Router, limit: int) -> None:
    """Fill `to_sink`, as far as `limit`."""
    sets = router.sets
    to_sink = router.to_sink
    queue = router.queue
    for node in range(len(to_sink)):
        to_sink[node] = FAR
    done = 0
    seen = 0
    for word in range(sets.shape[1]):
        bits = sets[SINKS, word]
        sets[LEFT, word] = sets[ON, word] & ~bits
        while bits:
            queue[seen], bits = pop_lowest(word, bits)
            to_sink[queue[seen]] = 0
            seen += 1
    work = len(to_sink) // 8
    while done < seen and to_sink[queue[done]] < limit:
        node = queue[done]
        done += 1
        for slot in range(router.starts[node], router.starts[node + 1]):
            word = router.words[slot]
            bits = router.arcs[LINKED, slot] & sets[LEFT, word]
            sets[LEFT, word] ^= bits
            work += 1
            while bits:
                other, bits = pop_lowest(word, bits)
                to_sink[other] = to_sink[node] + 1
                work += 2
                if has(sets, FORWARDS, other):
                    queue[seen] = other
                    seen += 1
    for word in range(sets.shape[1]):
        sets[LEFT, word] = 0
    router.state[0].work += work


@inner
def shortest_route(router: Router, source: int, limit: int) -> int:
    """The sink at which a shortest route within `limit` ends, or NONE. `visits` lead back from it."""
    # Most routes are as short as before the failures, or nearly, and those are much the cheaper to find.
    bound = min(limit, router.to_sink[source] + 1)
    end = _search(router, source, bound)
    if end == NONE and bound < limit:
        end = _search(router, source, limit)
    node = end
    while node != NONE and node != source:
        if router.state[0].marking:
            mark_link(router, node, router.visits[node].parent)
        if node >= router.state[0].first_spot:
            _rely_on(router.relied_on, source, node)
        node = router.visits[node].parent
    return end


@inner
def _rely_on(relied_on: NDArray[np.int32], source: int, spot: int) -> None:
    stop = relied_on[source, 0]
    for i in range(1, stop):
        if relied_on[source, i] == spot:
            return
    if 0 < stop < relied_on.shape[1]:
        relied_on[source, stop] = spot
        relied_on[source, 0] = stop + 1
    else:  # too many to remember
        relied_on[source, 0] = 0


@inner
def _search(router: Router, source: int, limit: int) -> int:
    sets = router.sets
    visits = router.visits
    queue = router.queue
    toggle(sets, BARRED, source)
    queue[0] = source
    visits[source].hops = 0
    done = 0
    seen = 1
    end = NONE
    work = 8
    while done < seen and end == NONE:
        node = queue[done]
        done += 1
        if visits[node].hops + router.to_sink[node] > limit:
            continue
        for slot in range(router.starts[node], router.starts[node + 1]):
            word = router.words[slot]
            bits = router.arcs[LINKED, slot] & sets[OPEN, word] & ~sets[BARRED, word]
            sets[BARRED, word] |= bits
            work += 1
            while bits:
                other, bits = pop_lowest(word, bits)
                visits[other].hops = visits[node].hops + 1
                visits[other].parent = node
                queue[seen] = other
                seen += 1
                if end == NONE and has(sets, SINKS, other):
                    end = other
    for i in range(seen):
        toggle(sets, BARRED, queue[i])
    router.state[0].work += work + 4 * seen
    return end


@inner
def can_fail(router: Router, node: int) -> bool:
    """For any node of a route but its source."""
    state = router.state[0]
    if has(router.sets, GATEWAYS, node):
        return bool(state.gateways_fail)
    return bool(state.vertex and node != state.target)


@inner
def toggle_failure(router: Router, a: int, b: int) -> None:
    if b == NONE:
        toggle(router.sets, BARRED, a)
    else:
        toggle(router.arcs, LINKED, bit_of_arc(router.starts, router.words, a, b))
        toggle(router.arcs, LINKED, bit_of_arc(router.starts, router.words, b, a))


@inner
def toggle_failures(router: Router, failed: Ints) -> None:
    for i in range(len(failed)):
        if failed[i, 0] == NONE:
            return
        toggle_failure(router, failed[i, 0], failed[i, 1])


@inner
def mark_link(router: Router, a: int, b: int) -> None:
    put(router.arcs, USED, bit_of_arc(router.starts, router.words, min(a, b), max(a, b)))
