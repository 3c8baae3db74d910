"""Mend failure sets one by one, each with the cheapest short route that its failures leave.

A route may push built spots out of its way. A spot gets dearer each time that it is pushed out, so that two routes do
not take turns at one place for ever.
"""

from typing import NamedTuple

import numpy as np

from georelay.graph.bits import BitGraph, bit_in_word, has, pop_lowest, put, toggle
from georelay.graph.network import NONE
from georelay.graph.routes.failure_sets import ENDS, FIRST_FAILURE, SOURCE, TARGET
from georelay.graph.routes.router import BARRED, FAR, FORWARDS, GATEWAYS, LINKED, ON, Router, toggle_failures
from georelay.solve.link_graph.minimal_cuts import LEAST_TO_SINK, Finder, measure_least_hops
from georelay.solve.link_graph.spot_graph import SpotGraph
from georelay.support.arrays import Bools, Floats, Ints, Records
from georelay.support.compiled import inner, kernel

# The last hop of a route from the source, and the number of the step before it.
_STEP = np.dtype([("cost", "f8"), ("node", "i8"), ("hops", "i8"), ("before", "i8")])
# The least cost and the fewest hops by which a node has been reached, in the search with that stamp.
_BEST = np.dtype([("cost", "f8"), ("hops", "i8"), ("stamp", "i8")])
_STATE = np.dtype(
    [
        ("stamp", "i8"),  # the number of this search
        ("steps", "i8"),  # how many it has made
        ("waiting", "i8"),  # how many of those are in the heap
        ("pushed_out", "i8"),  # built spots that have given way to a rival, in all searches
    ]
)
_HOP_PRICE = 1e-9  # it settles ties
_IN_THE_WAY = 2.0  # times the price of each built spot that a route pushes out
_OWN_WAY = 8.0  # times the price of a spot that is a rival of the route's own last steps
_STEPS_CHECKED = 2  # how many last steps those are
_MARKUP = 1.5  # on the price of a spot, each time that it is pushed out
_MOST_STEPS_PER_NODE = 32


class RouteSearch(NamedTuple):
    """Dijkstra's search, in which a node is reached again by a dearer route if that has fewer hops."""

    prices: Floats  # infinite for a spot that may not be built
    rivals: BitGraph
    crowded: Ints  # the set of rivals of the last steps
    steps: Records
    best: Records  # by node
    heap: Ints
    state: Records


def make_route_search(graph: SpotGraph, prices: Floats) -> RouteSearch:
    count = len(prices)
    most_steps = count * min(graph.requirement.max_hops or 2, _MOST_STEPS_PER_NODE) + 1
    return RouteSearch(
        prices=prices,
        rivals=graph.rivals,
        crowded=np.zeros((1, count // 64 + 1), np.int64),
        steps=np.zeros(most_steps, _STEP),
        best=np.zeros(count, _BEST),
        heap=np.zeros(most_steps, np.int64),
        state=np.zeros(1, _STATE),
    )


@kernel
def mend(search: RouteSearch, finder: Finder, router: Router, failure_sets: Ints, mended: Bools) -> None:
    """Build a route round each failure set. `mended` is false where there is none."""
    for i in range(len(failure_sets)):
        source = failure_sets[i, ENDS, SOURCE]
        target = failure_sets[i, ENDS, TARGET]
        mended[i] = True
        if not has(router.sets, ON, source) or (target != NONE and not has(router.sets, ON, target)):
            continue  # a relay that has been pushed out needs no route
        measure_least_hops(finder, router, target)
        toggle_failures(router, failure_sets[i, FIRST_FAILURE:])
        step = _cheapest_route(search, finder, router, source, target)
        toggle_failures(router, failure_sets[i, FIRST_FAILURE:])
        mended[i] = step != NONE
        while step > 0:  # step 0 is the source
            _build(search, router, search.steps[step].node)
            step = search.steps[step].before


@inner
def _cheapest_route(search: RouteSearch, finder: Finder, router: Router, source: int, target: int) -> int:
    """The last step of the route, or NONE."""
    state = search.state[0]
    sets = router.sets
    limit = router.state[0].limit
    state.stamp += 1
    state.steps = 0
    state.waiting = 0
    _push(search, source, 0.0, 0, NONE)
    while state.waiting:
        number = _take_cheapest(search)
        step = search.steps[number]
        if step.node == target or has(sets, GATEWAYS, step.node):
            return number
        hops = step.hops + finder.state[0].hop_length
        _mark_crowded(search, number, True)
        for slot in range(router.starts[step.node], router.starts[step.node + 1]):
            word = router.words[slot]
            usable = sets[FORWARDS, word] | sets[GATEWAYS, word] | bit_in_word(word, target)
            bits = router.arcs[LINKED, slot] & usable & ~sets[BARRED, word]
            while bits:
                other, bits = pop_lowest(word, bits)
                router.state[0].work += 5
                best = search.best[other]
                if best.stamp == state.stamp and best.hops <= hops:
                    continue
                if hops + finder.hops[LEAST_TO_SINK, other] <= limit:
                    cost = step.cost + _HOP_PRICE + _price(search, router, other)
                    _push(search, other, cost, hops, number)
        _mark_crowded(search, number, False)
    return NONE


@inner
def _price(search: RouteSearch, router: Router, spot: int) -> float:
    if has(router.sets, ON, spot):
        return 0.0
    price: float = search.prices[spot]
    if has(search.crowded, 0, spot):
        price *= _OWN_WAY
    for slot in range(search.rivals.starts[spot], search.rivals.starts[spot + 1]):
        word = search.rivals.words[slot]
        bits = search.rivals.masks[slot] & router.sets[ON, word]
        while bits:
            rival, bits = pop_lowest(word, bits)
            price += _IN_THE_WAY * search.prices[rival]
    return price


@inner
def _mark_crowded(search: RouteSearch, number: int, crowded: bool) -> None:
    """Mark or clear the rivals of a route's last steps."""
    for _ in range(_STEPS_CHECKED):
        node = search.steps[number].node
        for slot in range(search.rivals.starts[node], search.rivals.starts[node + 1]):
            word = search.rivals.words[slot]
            if crowded:
                search.crowded[0, word] |= search.rivals.masks[slot]
            else:
                search.crowded[0, word] = 0
        number = max(0, search.steps[number].before)


@inner
def _build(search: RouteSearch, router: Router, spot: int) -> None:
    if has(router.sets, ON, spot):
        return
    for slot in range(search.rivals.starts[spot], search.rivals.starts[spot + 1]):
        word = search.rivals.words[slot]
        bits = search.rivals.masks[slot] & router.sets[ON, word]
        while bits:
            rival, bits = pop_lowest(word, bits)
            toggle(router.sets, ON, rival)
            search.prices[rival] *= _MARKUP
            search.state[0].pushed_out += 1
    put(router.sets, ON, spot)


@inner
def _push(search: RouteSearch, node: int, cost: float, hops: int, before: int) -> None:
    """Put a step on the heap, unless the node has been reached as cheaply and in as few hops."""
    state = search.state[0]
    best = search.best[node]
    heap = search.heap
    steps = search.steps
    if best.stamp != state.stamp:
        best.stamp = state.stamp
        best.cost = np.inf
        best.hops = FAR
    is_no_better = cost >= best.cost and hops >= best.hops
    if cost == np.inf or is_no_better or state.steps == len(steps):
        return
    best.cost = min(cost, best.cost)
    best.hops = min(hops, best.hops)
    step = steps[state.steps]
    step.cost = cost
    step.node = node
    step.hops = hops
    step.before = before
    place = state.waiting
    while place > 0:
        parent = (place - 1) // 2
        if steps[heap[parent]].cost <= cost:
            break
        heap[place] = heap[parent]
        place = parent
    heap[place] = state.steps
    state.steps += 1
    state.waiting += 1


@inner
def _take_cheapest(search: RouteSearch) -> int:
    state = search.state[0]
    heap = search.heap
    steps = search.steps
    state.waiting -= 1
    cheapest: int = heap[0]
    last = heap[state.waiting]
    place = 0
    while 2 * place + 1 < state.waiting:
        child = 2 * place + 1
        if child + 1 < state.waiting and steps[heap[child + 1]].cost < steps[heap[child]].cost:
            child += 1
        if steps[heap[child]].cost >= steps[last].cost:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = last
    return cheapest
