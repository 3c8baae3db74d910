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
from georelay.solve.link_graph.cut_pool import BATCH, Pool, add_cut, flip, make_pool, share_loss, start_from_built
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
_COST_ROUNDING = 1e-9
_LAST_RESORT = 1e30  # a score that is worse than any true one
_OUT_OF_FOCUS = 2 * _LAST_RESORT
# A spot that was taken away is tabu for this many steps, and for a random few more.
_REST = 3
_REST_SPREAD = 3
_KEPT_MEMBERS = 1_500_000  # when a full pool is made anew
_STATE = np.dtype(
    [
        ("random", "u8"),
        ("budget", "f8"),  # the most that the built spots may cost
        ("best_cost", "f8"),
        ("enough", "f8"),  # a cost at which the search ends
        ("fixed_ends", "i8"),  # how many of _Cover.ends are fixed nodes
        ("untried_count", "i8"),
        ("full", "i8"),  # relays need routes too
        ("is_new_pool", "i8"),
        ("has_ended", "i8"),
    ]
)


class _Cover(NamedTuple):
    focus: Focus
    rivals: BitGraph
    ends: Ints  # the nodes that need routes: fixed ones, then built relays
    failure_sets: Ints
    preferred: Ints  # always empty: no spot is kept out of the cuts
    gains: Ints  # by node, the weighted shortfall that building it would make up
    untried: Ints  # spots of the first plan that may yet prove spare
    best: Ints  # the nodes of the best plan, as bits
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
        """Whether the first plan has been tested without each of its spots."""
        return self.best is not None and not self._cover.state["untried_count"][0]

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
    """Each step builds a spot for an unmet cut, takes spots away to keep to the budget, and weighs the unmet cuts."""
    state = cover.state[0]
    totals = pool.state[0]
    if state.is_new_pool:
        start_from_built(pool, router, finder.state[0].first_spot)
        state.is_new_pool = False
    while router.state[0].work < until and not totals.is_full and not state.has_ended:
        totals.step += 1
        is_pruned = state.best_cost < math.inf and not state.untried_count
        if is_pruned and is_over(cover.focus, totals.step):
            _next_turn(cover, pool, router)

        tried = NONE
        if state.untried_count:
            # Trying the first plan without each spot drops the spare ones, and gives the others their cuts.
            state.untried_count -= 1
            tried = cover.untried[state.untried_count]
            flip(pool, router, tried)
        else:
            added = NONE
            if totals.unmet:
                added = _build_for_a_cut(cover, pool, router)
            _keep_to_budget(cover, pool, router, added)

        if totals.unmet == 0 and _meets_requirement(cover, pool, finder, router):
            _keep_plan(cover, pool, router)
        elif tried != NONE:  # it is needed
            flip(pool, router, tried)
        else:
            for i in range(totals.unmet):
                cut = pool.cuts[pool.unmet[i]]
                cut.weight += 1
                cut.last_unmet = totals.step
                share_loss(pool, pool.unmet[i], 1)


@inner
def _next_turn(cover: _Cover, pool: Pool, router: Router) -> None:
    """After seeking a saving, accept the best cost for a while. Another plan of that cost may be nearer to a saving."""
    state = cover.state[0]
    if cover.focus.state[0].phase == SAVING:
        start_drifting(cover.focus, pool.state[0].step)
        state.budget = state.best_cost * _SAME
        return
    state.budget = state.best_cost * _LESS
    # Go back to the best plan.
    for word in range(len(cover.best)):
        bits = cover.best[word] ^ router.sets[ON, word]
        while bits:
            spot, bits = pop_lowest(word, bits)
            flip(pool, router, spot)
    start_turn(cover.focus, pool)


@inner
def _meets_requirement(cover: _Cover, pool: Pool, finder: Finder, router: Router) -> bool:
    """Test the built spots, and add a cut to the pool for each of a few failure sets."""
    state = cover.state[0]
    count = state.fixed_ends
    if state.full:
        for i in range(pool.state[0].built):
            if has(router.sets, FORWARDS, pool.built[i]):
                cover.ends[count] = pool.built[i]
                count += 1
    first = below(cover.state, count)
    found = find_failure_sets(router, cover.ends, count, first, cover.failure_sets)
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
    if state.best_cost == math.inf:  # the first plan: list its spots in random order
        state.untried_count = totals.built
        for i in range(totals.built):
            j = below(cover.state, i + 1)
            cover.untried[i] = cover.untried[j]
            cover.untried[j] = pool.built[i]
    if cover.focus.state[0].phase == DRIFTING:
        cover.focus.state[0].last_step = 0  # the phase has found its plan
    state.best_cost = totals.cost
    state.budget = totals.cost * _LESS
    for word in range(len(cover.best)):
        cover.best[word] = router.sets[ON, word]
    state.has_ended = totals.built == 0 or totals.cost <= state.enough + _COST_ROUNDING


@inner
def _build_for_a_cut(cover: _Cover, pool: Pool, router: Router) -> int:
    """Build the spot of one unmet cut that does most for all of them, for its price."""
    totals = pool.state[0]
    gains = cover.gains
    chosen = pool.cuts[pool.unmet[below(cover.state, totals.unmet)]]
    # Only the gains of this cut's spots are read, so only those are cleared.
    for i in range(chosen.start, chosen.stop):
        gains[pool.members[i].spot] = 0
    for number in range(totals.unmet):
        cut = pool.cuts[pool.unmet[number]]
        for i in range(cut.start, cut.stop):
            member = pool.members[i]
            gains[member.spot] += cut.weight * min(member.worth, cut.need - cut.met)
        router.state[0].work += cut.stop - cut.start

    best = NONE
    best_score = -math.inf
    rested = totals.step - _REST - below(cover.state, _REST_SPREAD)
    for i in range(chosen.start, chosen.stop):
        node = pool.members[i].spot
        spot = pool.spots[node]
        if pool.members[i].worth <= 0 or has(router.sets, ON, node) or spot.price > cover.state[0].budget:
            continue
        score = gains[node] / spot.price
        is_tabu = spot.changed > 0 and spot.changed > rested
        if is_tabu:
            score = -_LAST_RESORT
        elif score >= best_score:  # rivals only lower a score, so they are looked at only if it could win
            score = (gains[node] - _built_rivals(cover, pool, router, node, False)) / spot.price
        # Of equals, take the one that has been left alone longest.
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
    """The loss of the built spots that stand in this one's way. With `remove`, they are taken away."""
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
                score = _OUT_OF_FOCUS
            elif pool.built[i] == added:
                score = _LAST_RESORT
            if score < least_score or (score == least_score and spot.changed < pool.spots[least].changed):
                least = pool.built[i]
                least_score = score
        router.state[0].work += 4 * totals.built
        if totals.cost <= cover.state[0].budget and least_score >= 0:
            return
        flip(pool, router, least)
