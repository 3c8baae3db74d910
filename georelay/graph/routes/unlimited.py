"""Whether a source keeps a route of any length, whatever k - 1 things fail.

By Menger's theorem it does if it has k routes that share nothing that can fail. They are found by augmenting. In the
search, node v is entered at 2v and left at 2v + 1.
"""

from georelay.graph.bits import bit_of_arc, has, pop_lowest, toggle
from georelay.graph.network import NONE
from georelay.graph.routes.router import (
    BARRED,
    FLOW_IN,
    FLOW_OUT,
    LEFT,
    LINKED,
    OPEN,
    SINKS,
    Router,
    can_fail,
    mark_link,
)
from georelay.support.compiled import inner


@inner
def holds_at_all(router: Router, source: int) -> bool:
    """If not, `router.failed` holds a smallest set of failures."""
    found = 0
    changes = 0
    while found < router.state[0].k:
        end, seen = _explore(router, source)
        if end == NONE:
            _note_cut(router, source, seen)
        for i in range(seen):
            half = router.queue[i]
            toggle(router.sets, LEFT if half & 1 else BARRED, half >> 1)
        if end == NONE:
            break
        router.visits[end].load += 1
        found += 1
        half = end
        while half != 2 * source + 1:
            router.trail[changes, 0] = router.visits[half].parent
            router.trail[changes, 1] = half
            _push(router, router.visits[half].parent, half)
            changes += 1
            half = router.visits[half].parent
    # Clear the flow.
    for i in range(changes):
        a = router.trail[i, 0] >> 1
        b = router.trail[i, 1] >> 1
        router.visits[2 * a].load = router.visits[2 * b].load = 0
        if a != b:
            for tail, head in ((a, b), (b, a)):
                slot = bit_of_arc(router.starts, router.words, tail, head) >> 6
                router.arcs[FLOW_OUT, slot] = router.arcs[FLOW_IN, slot] = 0
            if router.state[0].marking:
                mark_link(router, a, b)
    router.state[0].work += 12 * changes
    return bool(found == router.state[0].k)


@inner
def _explore(router: Router, source: int) -> tuple[int, int]:
    """Breadth first in the residual graph. Return the half at which a new route ends, and how many are queued."""
    sets = router.sets
    arcs = router.arcs
    visits = router.visits
    queue = router.queue
    queue[0] = 2 * source
    queue[1] = 2 * source + 1
    toggle(sets, BARRED, source)
    toggle(sets, LEFT, source)
    done = 1
    seen = 2
    end = NONE
    work = 8
    while done < seen:
        half = queue[done]
        done += 1
        node = half >> 1
        leaving = half & 1
        load = visits[2 * node].load
        has_room = load == 0 or not can_fail(router, node)
        if not leaving and has_room and has(sets, SINKS, node):
            end = half
            break
        other_side = BARRED if leaving else LEFT
        # Go through the node if it has room, or back through it against a route.
        may_cross = load > 0 if leaving else has_room
        if may_cross and not has(sets, other_side, node):
            toggle(sets, other_side, node)
            queue[seen] = half ^ 1
            visits[half ^ 1].parent = half
            seen += 1
        if not leaving and load == 0:
            continue
        # Leave by a free link, or back out by one on which a route came in.
        for slot in range(router.starts[node], router.starts[node + 1]):
            word = router.words[slot]
            bits = arcs[LINKED, slot] & sets[OPEN, word] & ~arcs[FLOW_OUT, slot] if leaving else arcs[FLOW_IN, slot]
            bits &= ~sets[other_side, word]
            sets[other_side, word] |= bits
            work += 1
            while bits:
                other, bits = pop_lowest(word, bits)
                queue[seen] = 2 * other + 1 - leaving
                visits[queue[seen]].parent = half
                seen += 1
    router.state[0].work += work + 6 * seen
    return end, seen


@inner
def _push(router: Router, start: int, half: int) -> None:
    a = start >> 1
    b = half >> 1
    if a == b:
        router.visits[2 * a].load += 1 if half & 1 else -1
        return
    if half & 1:  # against a route, which is thereby undone
        a, b = b, a
    toggle(router.arcs, FLOW_OUT, bit_of_arc(router.starts, router.words, a, b))
    toggle(router.arcs, FLOW_IN, bit_of_arc(router.starts, router.words, b, a))


@inner
def _note_cut(router: Router, source: int, seen: int) -> None:
    """What the search could not get past. A link is named only where neither of its nodes will do."""
    count = 0
    for i in range(1, seen):
        node = router.queue[i] >> 1
        if not router.queue[i] & 1:
            if not has(router.sets, LEFT, node):
                count = _note(router, count, node, NONE)
            continue
        for slot in range(router.starts[node], router.starts[node + 1]):
            word = router.words[slot]
            bits = router.arcs[FLOW_OUT, slot] & ~router.sets[BARRED, word]
            while bits:
                other, bits = pop_lowest(word, bits)
                if can_fail(router, other):
                    count = _note(router, count, other, NONE)
                elif node != source and can_fail(router, node):
                    count = _note(router, count, node, NONE)
                else:
                    count = _note(router, count, node, other)
    router.failed[count, 0] = NONE


@inner
def _note(router: Router, count: int, a: int, b: int) -> int:
    router.failed[count, 0] = a
    router.failed[count, 1] = b
    return count + 1
