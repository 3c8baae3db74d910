"""Whether a source keeps a route within a limit on hops, whatever k - 1 things fail.

A failure matters only if it breaks the current shortest route, so each part of that route fails in turn, k - 1 deep.
A part that has had its turn is spared in the later branches, and a branch ends as soon as there are more disjoint short
routes than failures left. The question is NP-hard, so the search gives up after the router's patience.
"""

from georelay.graph.bits import bit_of_arc, has, pop_lowest, toggle
from georelay.graph.network import NONE
from georelay.graph.routes.router import (
    BARRED,
    LINKED,
    OPEN,
    SPARED,
    SPARED_LINKS,
    Router,
    can_fail,
    shortest_route,
    toggle_failure,
)
from georelay.support.compiled import inner

HOLDS = 0
FAILS = 1
UNDECIDED = 2
_LONG_ROUTE = 6  # hops, from which it pays to look for chains


@inner
def holds_within(router: Router, source: int, limit: int) -> int:
    """After FAILS, `router.failed` holds the failures."""
    state = router.state[0]
    levels = router.levels
    trail = router.trail
    deadline = state.work + state.patience
    depth = 0
    top = 0
    outcome = HOLDS
    while True:
        end = shortest_route(router, source, limit)
        level = levels[depth]
        level.first = level.next = level.stop = top
        if end == NONE or state.work > deadline:
            outcome = FAILS if end == NONE else UNDECIDED
            for i in range(depth):
                router.failed[i, 0] = trail[levels[i].next, 0]
                router.failed[i, 1] = trail[levels[i].next, 1]
            router.failed[depth, 0] = NONE
        elif depth < state.k - 1:
            stop = _list_parts(router, source, end, top)
            if not _has_spares(router, source, limit, top, stop, state.k - 1 - depth):
                level.stop = stop
        # Back out of each level that has no part left to fail, or out of all once the outcome is known.
        while level.next == level.stop or outcome != HOLDS:
            for i in range(level.first, level.next):
                _toggle_spared(router, trail[i, 0], trail[i, 1])
            if depth == 0:
                return outcome
            depth -= 1
            level = levels[depth]
            toggle_failure(router, trail[level.next, 0], trail[level.next, 1])
            _toggle_spared(router, trail[level.next, 0], trail[level.next, 1])
            level.next += 1
        # Fail the next part, and go one deeper.
        toggle_failure(router, trail[level.next, 0], trail[level.next, 1])
        depth += 1
        top = level.stop


@inner
def _has_spares(router: Router, source: int, limit: int, first: int, stop: int, wanted: int) -> bool:
    """Whether so many more short routes share no part that can fail with the listed one, or with each other."""
    done = first
    while wanted and done < stop:  # a route with no such part is enough on its own
        for i in range(done, stop):
            toggle_failure(router, router.trail[i, 0], router.trail[i, 1])
        done = stop
        end = shortest_route(router, source, limit)
        if end == NONE:
            break
        wanted -= 1
        stop = _list_parts(router, source, end, stop)
        if stop == done:
            wanted = 0
    for i in range(first, done):
        toggle_failure(router, router.trail[i, 0], router.trail[i, 1])
    return wanted == 0 or stop == first


@inner
def _list_parts(router: Router, source: int, end: int, top: int) -> int:
    """Stack the parts of the last route that are worth failing. A node that can fail stands for its links."""
    is_long = router.visits[end].hops >= _LONG_ROUTE
    node = end
    while node != source:
        before = router.visits[node].parent
        a = NONE
        b = NONE
        if can_fail(router, node):
            is_repeat = is_long and node != end and before != source and _in_chain(router, node)
            if not is_repeat:
                a = node
        elif before == source or not router.state[0].vertex:
            is_repeat = is_long and router.visits[before].hops > 1 and _in_chain(router, before)
            if not is_repeat:
                a = min(node, before)
                b = max(node, before)
        if a != NONE and not _is_spared(router, a, b):
            router.trail[top, 0] = a
            router.trail[top, 1] = b
            top += 1
        node = before
        router.state[0].work += 6
    return top


@inner
def _in_chain(router: Router, node: int) -> bool:
    """A node with only two ways on is lost with the part before it, so it needs no turn of its own."""
    ways = 0
    for slot in range(router.starts[node], router.starts[node + 1]):
        word = router.words[slot]
        bits = router.arcs[LINKED, slot] & router.sets[OPEN, word] & ~router.sets[BARRED, word]
        while bits:
            _, bits = pop_lowest(word, bits)
            ways += 1
            if ways > 2:
                return False
    return True


@inner
def _is_spared(router: Router, a: int, b: int) -> bool:
    if b == NONE:
        return has(router.sets, SPARED, a)
    return has(router.arcs, SPARED_LINKS, bit_of_arc(router.starts, router.words, a, b))


@inner
def _toggle_spared(router: Router, a: int, b: int) -> None:
    if b == NONE:
        toggle(router.sets, SPARED, a)
    else:
        toggle(router.arcs, SPARED_LINKS, bit_of_arc(router.starts, router.words, a, b))
