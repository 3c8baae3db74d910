"""Look for cheaper spots that meet every cut, by local search with a weight on each unmet cut.

Whenever the pool is met, the requirement itself is tested. If it holds, the plan is kept and the budget falls below its
cost. If not, the failure sets become new cuts.
"""

import math
from typing import NamedTuple

import numpy as np

from georelay.graph.bits import BitGraph, as_flags, has, pop_lowest
from georelay.graph.network import NONE
from georelay.graph.routes.failure_sets import TOO_HARD, failure_set_list, find_failure_sets
from georelay.graph.routes.router import FORWARDS, ON, Router
from georelay.solve.link_graph.cut_pool import BATCH, Pool, add_cut, flip, make_pool, share_loss, take_up
from georelay.solve.link_graph.focus import (
    DRIFTING,
    SAVING,
    Focus,
    in_focus,
    is_over,
    make_focus,
    start_drifting,
    start_turn,
)
from georelay.solve.link_graph.minimal_cuts import Finder, find_minimal_cut, make_finder
from georelay.solve.link_graph.spot_graph import SpotGraph
from georelay.support.arrays import Bools, Ints, Records
from georelay.support.chance import below, chance_state
from georelay.support.compiled import inner, kernel

# Budgets, as shares of the best cost.
_LESS = 1 - 1e-10
_SAME = 1 + 1e-12
_LAST_RESORT = 1e30
_REST = 3  # steps, at least, before a spot is built again
_KEPT_MEMBERS = 1_500_000
_STATE = np.dtype(
    [
        ("random", "u8"),
        *((name, "f8") for name in ("budget", "best_cost", "enough")),
        *((name, "i8") for name in ("fixed_ends", "untried", "full", "is_new_pool", "has_ended")),
    ]
)


class _Cover(NamedTuple):
    focus: Focus
    rivals: BitGraph
    ends: Ints  # the nodes that need routes: fixed ones, then built relays
    failure_sets: Ints
    preferred: Ints
    gains: Ints
    untried: Ints  # built spots that are yet to be tried without
    best: Ints
    state: Records


class CoverSearch:
    """Starts from the graph's built spots. `best` is None until a set of spots has met the requirement."""

    def __init__(self, graph: SpotGraph, seed: int, *, budget: float = math.inf) -> None:
        self._graph = graph
        self._router = graph.router(graph.built)
        self._finder = make_finder(graph, seed)
        self.pool = make_pool(graph.prices)
        count = len(graph.roles.required)
        fixed_ends = np.flatnonzero(graph.roles.required[: graph.first_spot])
        state = chance_state(_STATE, seed + 1)
        state["budget"] = budget
        state["best_cost"] = math.inf
        state["is_new_pool"] = True
        state["fixed_ends"] = len(fixed_ends)
        state["full"] = graph.requirement.full
        self._cover = _Cover(
            focus=make_focus(graph, seed + 2),
            rivals=graph.rivals,
            ends=np.r_[fixed_ends, np.zeros(len(graph.spots), np.int64)],
            failure_sets=failure_set_list(self._router, BATCH),
            preferred=np.zeros(0, np.int64),
            gains=np.zeros(count, np.int64),
            untried=np.zeros(count, np.int64),
            best=np.zeros_like(self._router.sets[ON]),
            state=state,
        )

    @property
    def best(self) -> Bools | None:
        if self._cover.state["best_cost"][0] == math.inf:
            return None
        return as_flags(self._cover.best, len(self._graph.roles.required))[self._graph.first_spot :]

    @property
    def work(self) -> int:
        return int(self._router.state["work"][0])

    @property
    def has_ended(self) -> bool:
        return bool(self._cover.state["has_ended"][0])

    @property
    def has_pruned(self) -> bool:
        """Whether each spot of the first plan has been tried without."""
        return self.best is not None and not self._cover.state["untried"][0]

    def run(self, work: int, *, enough: float = 0.0) -> None:
        """Search for `work` more steps, or until a plan costs no more than `enough`."""
        until = self.work + work
        state = self._cover.state
        state["enough"] = enough
        while self.work < until and not self.has_ended:
            if self.pool.state["is_full"][0]:
                self.pool = make_pool(self._graph.prices, self.pool, _KEPT_MEMBERS)
                state["is_new_pool"] = True
            _search(self._cover, self.pool, self._finder, self._router, until)


@kernel
def _search(cover: _Cover, pool: Pool, finder: Finder, router: Router, until: int) -> None:
    state = cover.state[0]
    totals = pool.state[0]
    if state.is_new_pool:
        take_up(pool, router, finder.state[0].first_spot)
        state.is_new_pool = False
    while router.state[0].work < until and not totals.is_full and not state.has_ended:
        totals.step += 1
        added = tried = NONE
        if state.best_cost < math.inf and not state.untried and is_over(cover.focus, totals.step):
            _next_turn(cover, pool, router)
        if state.untried:
            # Trying the first plan without each spot drops the spare ones, and gives the others their cuts.
            state.untried -= 1
            tried = cover.untried[state.untried]
            flip(pool, router, tried)
        elif totals.unmet:
            added = _build_for_a_cut(cover, pool, router)
        if tried == NONE:
            _keep_to_budget(cover, pool, router, added)
        if totals.unmet == 0 and _meets_requirement(cover, pool, finder, router):
            _keep_plan(cover, pool, router)
        elif tried != NONE:
            flip(pool, router, tried)
        else:
            for i in range(totals.unmet):
                cut = pool.cuts[pool.unmet[i]]
                cut.weight = cut.weight + 1
                cut.last_unmet = totals.step
                share_loss(pool, pool.unmet[i], 1)


@inner
def _next_turn(cover: _Cover, pool: Pool, router: Router) -> None:
    """After seeking a saving, accept the best cost for a while: such a plan is usually another, and nearer to one."""
    state = cover.state[0]
    if cover.focus.state[0].phase == SAVING:
        start_drifting(cover.focus, pool.state[0].step)
        state.budget = state.best_cost * _SAME
        return
    state.budget = state.best_cost * _LESS
    for word in range(len(cover.best)):
        bits = cover.best[word] ^ router.sets[ON, word]
        while bits:
            spot, bits = pop_lowest(word, bits)
            flip(pool, router, spot)
    start_turn(cover.focus, pool)


@inner
def _meets_requirement(cover: _Cover, pool: Pool, finder: Finder, router: Router) -> bool:
    state = cover.state[0]
    count = cover.state[0].fixed_ends
    for i in range(pool.state[0].built if state.full else 0):
        if has(router.sets, FORWARDS, pool.built[i]):
            cover.ends[count] = pool.built[i]
            count += 1
    found = find_failure_sets(router, cover.ends, count, below(cover.state, count), cover.failure_sets)
    cover.focus.state[0].cuts_left -= found
    if found == TOO_HARD:
        state.has_ended = True
    for i in range(found):
        find_minimal_cut(finder, router, cover.failure_sets[i], cover.preferred)
        add_cut(pool, router, finder.members, finder.state[0].size, finder.state[0].need)
    return found == 0


@inner
def _keep_plan(cover: _Cover, pool: Pool, router: Router) -> None:
    state = cover.state[0]
    totals = pool.state[0]
    if state.best_cost == math.inf:
        state.untried = totals.built
        for i in range(totals.built):
            j = below(cover.state, i + 1)
            cover.untried[i] = cover.untried[j]
            cover.untried[j] = pool.built[i]
    if cover.focus.state[0].phase == DRIFTING:
        cover.focus.state[0].ends = 0
    state.best_cost = totals.cost
    state.budget = totals.cost * _LESS
    for word in range(len(cover.best)):
        cover.best[word] = router.sets[ON, word]
    state.has_ended = totals.built == 0 or totals.cost <= state.enough + 1e-9


@inner
def _build_for_a_cut(cover: _Cover, pool: Pool, router: Router) -> int:
    """Build the spot of one unmet cut that does most for all of them, for its price."""
    totals = pool.state[0]
    gains = cover.gains
    chosen = pool.cuts[pool.unmet[below(cover.state, totals.unmet)]]
    for i in range(chosen.start, chosen.stop):
        gains[pool.members[i].spot] = 0
    for number in range(totals.unmet):
        cut = pool.cuts[pool.unmet[number]]
        for i in range(cut.start, cut.stop):
            gains[pool.members[i].spot] += cut.weight * min(pool.members[i].worth, cut.need - cut.met)
        router.state[0].work += cut.stop - cut.start
    best = NONE
    best_score = -math.inf
    rested = totals.step - _REST - below(cover.state, 3)
    for i in range(chosen.start, chosen.stop):
        node = pool.members[i].spot
        spot = pool.spots[node]
        if pool.members[i].worth <= 0 or has(router.sets, ON, node) or spot.price > cover.state[0].budget:
            continue
        score = gains[node] / spot.price
        if 0 < spot.changed > rested:
            score = -_LAST_RESORT
        elif score >= best_score:
            score = (gains[node] - _built_rivals(cover, pool, router, node, False)) / spot.price
        if score > best_score or (score == best_score and spot.changed < pool.spots[best].changed):
            best = node
            best_score = score
    router.state[0].work += 20 + 4 * (chosen.stop - chosen.start)
    if best != NONE:
        _built_rivals(cover, pool, router, best, True)
        flip(pool, router, best)
    return best


@inner
def _built_rivals(cover: _Cover, pool: Pool, router: Router, spot: int, remove: bool) -> int:
    """The loss of the built spots that stand in this one's way."""
    loss = 0
    for slot in range(cover.rivals.starts[spot], cover.rivals.starts[spot + 1]):
        word = cover.rivals.words[slot]
        bits = cover.rivals.masks[slot] & router.sets[ON, word]
        router.state[0].work += 1
        while bits:
            rival, bits = pop_lowest(word, bits)
            loss += pool.spots[rival].loss
            if remove:
                flip(pool, router, rival)
    return loss


@inner
def _keep_to_budget(cover: _Cover, pool: Pool, router: Router, added: int) -> None:
    """Take away the spots that are missed least, for their price; and any relay that needs more than it gives."""
    totals = pool.state[0]
    while totals.built:
        least = NONE
        least_score = math.inf
        for i in range(totals.built):
            spot = pool.spots[pool.built[i]]
            score = spot.loss / spot.price
            if not in_focus(cover.focus, pool.built[i]):
                score = 2 * _LAST_RESORT
            elif pool.built[i] == added:
                score = _LAST_RESORT
            if score < least_score or (score == least_score and spot.changed < pool.spots[least].changed):
                least = pool.built[i]
                least_score = score
        router.state[0].work += 4 * totals.built
        if totals.cost <= cover.state[0].budget and least_score >= 0:
            return
        flip(pool, router, least)
