"""Each source's hops after the worst failures, and the links that its routes need."""

import numpy as np

from georelay.graph.bits import BitGraph, has, links_in, put
from georelay.graph.network import NONE
from georelay.graph.routes.failure_sets import TooHard, holds
from georelay.graph.routes.limited import FAILS, HOLDS, UNDECIDED
from georelay.graph.routes.router import FAR, FORWARDS, SINKS, USED, Router, shortest_route, toggle_failures
from georelay.support.arrays import Bools, Ints
from georelay.support.compiled import kernel

_BATCH = 256  # sources between two returns to Python, where Ctrl-C is heard


def passing(router: Router, sources: Ints, limits: Ints | int, *, mark: bool = False) -> Bools:
    """Which sources keep a route within their limit to what the router is aimed at. `mark` notes the links used."""
    limits = np.array(np.broadcast_to(limits, len(sources)), dtype=np.int64)
    outcomes = np.zeros(len(sources), np.int64)
    sinks = router.sets[SINKS].copy()
    for start in range(0, len(sources), _BATCH):
        part = slice(start, start + _BATCH)
        _test_each(router, np.array(sources[part], dtype=np.int64), limits[part], mark, outcomes[part])
        if (outcomes[part] == UNDECIDED).any():
            raise TooHard
    router.sets[SINKS] = sinks
    return np.asarray(outcomes == HOLDS)


def worst_hops(router: Router, sources: Ints, most_work: int, *, least: int | None = None) -> Ints:
    """The longest that each source's shortest route can get, or FAR. Raise TooHard once the router has done that work.

    With `least`, only the largest result is exact, and it is at least that. This is much quicker.
    """
    worst = router.to_sink[sources]
    if router.state["k"][0] == 1:
        return worst
    if not _lengthen(router, np.array(sources, dtype=np.int64), worst, NONE if least is None else least, most_work):
        raise TooHard
    return worst


def used_links(router: Router) -> Ints:
    return links_in(BitGraph(router.starts, router.words, router.arcs[USED]))


@kernel
def _test_each(router: Router, sources: Ints, limits: Ints, mark: bool, outcomes: Ints) -> None:
    state = router.state[0]
    for i in range(len(sources)):
        outcomes[i] = FAILS if router.to_sink[sources[i]] == FAR else holds(router, sources[i], limits[i])
        if outcomes[i] == UNDECIDED:
            return
        if outcomes[i] == HOLDS and mark:
            state.marking = True
            holds(router, sources[i], limits[i])
            state.marking = False
        if outcomes[i] == HOLDS and limits[i] == FAR and has(router.sets, FORWARDS, sources[i]):
            put(router.sets, SINKS, sources[i])


@kernel
def _lengthen(router: Router, sources: Ints, worst: Ints, least: int, most_work: int) -> bool:
    """Raise each source's hops to those after the failures that break them, until none do."""
    for i in range(len(sources)):
        worst[i] = max(worst[i], least)
        while worst[i] < FAR:
            outcome = holds(router, sources[i], worst[i])
            if outcome == UNDECIDED or router.state[0].work > most_work:
                return False
            if outcome == HOLDS:
                break
            toggle_failures(router, router.failed)
            end = shortest_route(router, sources[i], FAR - 1)
            toggle_failures(router, router.failed)
            worst[i] = FAR if end == NONE else router.visits[end].hops
        if least != NONE:
            least = worst[i]
    return True
