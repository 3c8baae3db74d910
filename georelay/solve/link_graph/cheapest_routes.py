"""Mend failure sets one by one, each with the cheapest short route that its failures leave.

A route may push built spots out of its way. A spot gets dearer each time that it is pushed out, so that two routes do
not take turns at one place for ever.
"""

from typing import NamedTuple

import numpy as np

from georelay.graph.bits import BitGraph, has, pop_lowest, put, toggle
from georelay.graph.network import NONE
from georelay.graph.routes.router import BARRED, FAR, FORWARDS, GATEWAYS, LINKED, ON, Router, toggle_failures
from georelay.solve.link_graph.minimal_cuts import LEAST_TO_SINK, Finder, measure_least
from georelay.solve.link_graph.spot_graph import SpotGraph
from georelay.support.arrays import Bools, Floats, Ints, Records
from georelay.support.compiled import inner, kernel

_STEP = np.dtype([("cost", "f8"), ("node", "i8"), ("hops", "i8"), ("before", "i8")])
_BEST = np.dtype([("cost", "f8"), ("hops", "i8"), ("stamp", "i8")])
_STATE = np.dtype([(name, "i8") for name in ("stamp", "steps", "waiting", "pushed_out")])
_HOP = 1e-9  # a price on each hop, which settles ties
_IN_THE_WAY = 2.0  # times the price of each built spot that a route pushes out
_OWN_WAY = 8.0  # the same for a spot of the route itself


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
    most = count * min(graph.requirement.max_hops or 2, 32) + 1
    crowded = np.zeros((1, count // 64 + 1), np.int64)
    steps = np.zeros(most, _STEP)
    best = np.zeros(count, _BEST)
    heap = np.zeros(most, np.int64)
    return RouteSearch(prices, graph.rivals, crowded, steps, best, heap, np.zeros(1, _STATE))


@kernel
def mend(search: RouteSearch, finder: Finder, router: Router, failure_sets: Ints, mended: Bools) -> None:
    for i in range(len(failure_sets)):
        source = failure_sets[i, 0, 0]
        target = failure_sets[i, 0, 1]
        mended[i] = True
        if not has(router.sets, ON, source) or (target != NONE and not has(router.sets, ON, target)):
            continue
        measure_least(finder, router, target)
        toggle_failures(router, failure_sets[i, 1:])
        step = _cheapest_route(search, finder, router, source, target)
        toggle_failures(router, failure_sets[i, 1:])
        mended[i] = step != NONE
        while step > 0:
            _build(search, router, search.steps[step].node)
            step = search.steps[step].before


@inner
def _cheapest_route(search: RouteSearch, finder: Finder, router: Router, source: int, target: int) -> int:
    """The last step of the route, or NONE."""
    state = search.state[0]
    sets = router.sets
    limit = router.state[0].limit
    state.stamp += 1
    state.steps = state.waiting = 0
    _push(search, source, 0.0, 0, NONE)
    while state.waiting:
        number = _take_cheapest(search)
        step = search.steps[number]
        if step.node == target or has(sets, GATEWAYS, step.node):
            return number
        hops = step.hops + finder.state[0].step
        _mark_crowded(search, number, True)
        for slot in range(router.starts[step.node], router.starts[step.node + 1]):
            word = router.words[slot]
            usable = sets[FORWARDS, word] | sets[GATEWAYS, word]
            if word == target >> 6:
                usable |= 1 << (target & 63)
            bits = router.arcs[LINKED, slot] & usable & ~sets[BARRED, word]
            while bits:
                other, bits = pop_lowest(word, bits)
                router.state[0].work += 5
                best = search.best[other]
                if best.stamp == state.stamp and best.hops <= hops:
                    continue
                if hops + finder.hops[LEAST_TO_SINK, other] <= limit:
                    _push(search, other, step.cost + _HOP + _price(search, router, other), hops, number)
        _mark_crowded(search, number, False)
    return NONE


@inner
def _price(search: RouteSearch, router: Router, spot: int) -> float:
    if has(router.sets, ON, spot):
        return 0.0
    price: float = search.prices[spot] * (_OWN_WAY if has(search.crowded, 0, spot) else 1.0)
    for slot in range(search.rivals.starts[spot], search.rivals.starts[spot + 1]):
        word = search.rivals.words[slot]
        bits = search.rivals.masks[slot] & router.sets[ON, word]
        while bits:
            rival, bits = pop_lowest(word, bits)
            price += _IN_THE_WAY * search.prices[rival]
    return price


@inner
def _mark_crowded(search: RouteSearch, number: int, crowded: bool) -> None:
    for _ in range(2):
        node = search.steps[number].node
        for slot in range(search.rivals.starts[node], search.rivals.starts[node + 1]):
            word = search.rivals.words[slot]
            search.crowded[0, word] = search.crowded[0, word] | search.rivals.masks[slot] if crowded else 0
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
            search.prices[rival] *= 1.5
            search.state[0].pushed_out += 1
    put(router.sets, ON, spot)


@inner
def _push(search: RouteSearch, node: int, cost: float, hops: int, before: int) -> None:
    state = search.state[0]
    best = search.best[node]
    heap = search.heap
    steps = search.steps
    if best.stamp != state.stamp:
        best.stamp = state.stamp
        best.cost = np.inf
        best.hops = FAR
    if cost == np.inf or (cost >= best.cost and hops >= best.hops) or state.steps == len(steps):
        return
    best.cost = min(cost, best.cost)
    best.hops = min(hops, best.hops)
    step = steps[state.steps]
    step.cost = cost
    step.node = node
    step.hops = hops
    step.before = before
    place = state.waiting
    while place and steps[heap[(place - 1) // 2]].cost > cost:
        heap[place] = heap[(place - 1) // 2]
        place = (place - 1) // 2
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
