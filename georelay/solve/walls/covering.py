"""Look for cheaper spots that meet every wall, by local search with a weight on each unmet wall.

Whenever the pool is met, the requirement itself is tested. If it holds, the plan is kept and the budget falls below its
cost. If not, the breaches become new walls.
"""

import math
from typing import NamedTuple

import numpy as np

from georelay.graph.bits import BitGraph, as_flags, has, pop_lowest
from georelay.graph.network import NONE
from georelay.graph.routes.breaches import TOO_HARD, breach_list, find_breaches
from georelay.graph.routes.router import FORWARDS, ON, Router
from georelay.solve.walls.finding import Finder, find_wall, make_finder
from georelay.solve.walls.focus import (
    DRIFTING,
    SAVING,
    Focus,
    in_focus,
    is_over,
    make_focus,
    start_drifting,
    start_turn,
)
from georelay.solve.walls.pool import BATCH, Pool, add_wall, flip, make_pool, share_loss, take_up
from georelay.solve.walls.spot_graph import SpotGraph
from georelay.support.arrays import Bools, Ints, Records
from georelay.support.chance import below, chance_state
from georelay.support.compiled import inner, kernel

_LESS, _SAME = 1 - 1e-10, 1 + 1e-12  # budgets, as shares of the best cost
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
    breaches: Ints
    preferred: Ints
    gains: Ints
    untried: Ints  # built spots that are yet to be tried without
    best: Ints
    state: Records


class CoverSearch:
    """Starts from the graph's built spots. `best` is None until a set of spots has met the requirement."""

    def __init__(self, graph: SpotGraph, seed: int, *, budget: float = math.inf) -> None:
        self._graph, self._router, self._finder = graph, graph.router(graph.built), make_finder(graph, seed)
        self.pool = make_pool(graph.prices)
        count, fixed_ends = len(graph.roles.required), np.flatnonzero(graph.roles.required[: graph.first_spot])
        state = chance_state(_STATE, seed + 1)
        state["budget"], state["best_cost"], state["is_new_pool"] = budget, math.inf, True
        state["fixed_ends"], state["full"] = len(fixed_ends), graph.requirement.full
        self._cover = _Cover(
            focus=make_focus(graph, seed + 2),
            rivals=graph.rivals,
            ends=np.r_[fixed_ends, np.zeros(len(graph.spots), np.int64)],
            breaches=breach_list(self._router, BATCH),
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
        until, state = self.work + work, self._cover.state
        state["enough"] = enough
        while self.work < until and not self.has_ended:
            if self.pool.state["is_full"][0]:
                self.pool, state["is_new_pool"] = make_pool(self._graph.prices, self.pool, _KEPT_MEMBERS), True
            _search(self._cover, self.pool, self._finder, self._router, until)


@kernel
def _search(cover: _Cover, pool: Pool, finder: Finder, router: Router, until: int) -> None:
    state, totals = cover.state[0], pool.state[0]
    if state.is_new_pool:
        take_up(pool, router, finder.state[0].first_spot)
        state.is_new_pool = False
    while router.state[0].work < until and not totals.is_full and not state.has_ended:
        totals.step += 1
        added = tried = NONE
        if state.best_cost < math.inf and not state.untried and is_over(cover.focus, totals.step):
            _next_turn(cover, pool, router)
        if state.untried:
            # Trying the first plan without each spot drops the spare ones, and gives the others their walls.
            state.untried -= 1
            tried = cover.untried[state.untried]
            flip(pool, router, tried)
        elif totals.unmet:
            added = _build_for_a_wall(cover, pool, router)
        if tried == NONE:
            _keep_to_budget(cover, pool, router, added)
        if totals.unmet == 0 and _meets_requirement(cover, pool, finder, router):
            _keep_plan(cover, pool, router)
        elif tried != NONE:
            flip(pool, router, tried)
        else:
            for i in range(totals.unmet):
                wall = pool.walls[pool.unmet[i]]
                wall.weight, wall.last_unmet = wall.weight + 1, totals.step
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
    state, count = cover.state[0], cover.state[0].fixed_ends
    for i in range(pool.state[0].built if state.full else 0):
        if has(router.sets, FORWARDS, pool.built[i]):
            cover.ends[count] = pool.built[i]
            count += 1
    found = find_breaches(router, cover.ends, count, below(cover.state, count), cover.breaches)
    cover.focus.state[0].walls_left -= found
    if found == TOO_HARD:
        state.has_ended = True
    for i in range(found):
        find_wall(finder, router, cover.breaches[i], cover.preferred)
        add_wall(pool, router, finder.members, finder.state[0].size, finder.state[0].need)
    return found == 0


@inner
def _keep_plan(cover: _Cover, pool: Pool, router: Router) -> None:
    state, totals = cover.state[0], pool.state[0]
    if state.best_cost == math.inf:
        state.untried = totals.built
        for i in range(totals.built):
            j = below(cover.state, i + 1)
            cover.untried[i] = cover.untried[j]
            cover.untried[j] = pool.built[i]
    if cover.focus.state[0].phase == DRIFTING:
        cover.focus.state[0].ends = 0
    state.best_cost, state.budget = totals.cost, totals.cost * _LESS
    for word in range(len(cover.best)):
        cover.best[word] = router.sets[ON, word]
    state.has_ended = totals.built == 0 or totals.cost <= state.enough + 1e-9


@inner
def _build_for_a_wall(cover: _Cover, pool: Pool, router: Router) -> int:
    """Build the spot of one unmet wall that does most for all of them, for its price."""
    totals, gains = pool.state[0], cover.gains
    chosen = pool.walls[pool.unmet[below(cover.state, totals.unmet)]]
    for i in range(chosen.start, chosen.stop):
        gains[pool.members[i].spot] = 0
    for number in range(totals.unmet):
        wall = pool.walls[pool.unmet[number]]
        for i in range(wall.start, wall.stop):
            gains[pool.members[i].spot] += wall.weight * min(pool.members[i].worth, wall.need - wall.met)
        router.state[0].work += wall.stop - wall.start
    best, best_score, rested = NONE, -math.inf, totals.step - _REST - below(cover.state, 3)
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
            best, best_score = node, score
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
        least, least_score = NONE, math.inf
        for i in range(totals.built):
            spot = pool.spots[pool.built[i]]
            score = spot.loss / spot.price
            if not in_focus(cover.focus, pool.built[i]):
                score = 2 * _LAST_RESORT
            elif pool.built[i] == added:
                score = _LAST_RESORT
            if score < least_score or (score == least_score and spot.changed < pool.spots[least].changed):
                least, least_score = pool.built[i], score
        router.state[0].work += 4 * totals.built
        if totals.cost <= cover.state[0].budget and least_score >= 0:
            return
        flip(pool, router, least)
