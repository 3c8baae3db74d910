"""Choose the site-to-site chains of a first plan: by linear programs tile by tile, or by thinning a mesh."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from georelay.graph.branching import branch_and_cut
from georelay.graph.cut_program import Infeasible
from georelay.graph.thinning import not_spare
from georelay.ground.pairs import by_districts
from georelay.links.link_test import can_link
from georelay.solve.chains.costs import chain_prices
from georelay.solve.compiled_plan.jobs import lay_chains
from georelay.solve.compiled_plan.state import SPARE_ROOM, CompiledPlan, compile_plan
from georelay.solve.neighbours import tiles, with_nearest
from georelay.solve.problem import Problem
from georelay.support.arrays import Ints
from georelay.support.progress import Watch

STAGE = "Choosing chains"
_ONE_PIECE = 1_000  # nodes, up to which there is only one tile
_TILE = 400  # nodes
_LEAST_ROUNDS = 40
# A chain that the quick search cannot lay is guessed at this many times the straight one's relays, and some more.
_DETOUR_FACTOR = 2
_DETOUR_RELAYS = 5
_THINNING_STEPS = 150  # times k - 1 and the square of a chain's relays
_MOST_THINNING_STEPS = 20_000


def thinned_chains(problem: Problem) -> Ints:
    """Pairs of neighbouring fixed nodes, less those that a short search finds spare, longest first.

    The short search leaves small rings, round which the annealing proves its moves quickly. A long chain is dear
    to take up again, so it gets a longer search.
    """
    ground = problem.ground
    xy = problem.ground.fixed
    k = problem.k
    pairs = problem.neighbours if k == 2 else with_nearest(xy, problem.neighbours, k + 2, ground.metric)
    pairs = pairs[by_districts(xy, pairs)]
    straight = problem.straight_relays(ground.lengths(xy, pairs), pairs)
    relays = np.where(can_link(ground, xy, pairs), 0, straight)
    budgets = np.minimum(_THINNING_STEPS * (k - 1) * relays**2, _MOST_THINNING_STEPS)
    kept = not_spare(pairs, problem.required(len(xy)), budgets, k=k, vertex=problem.vertex)
    return pairs[kept & (relays > 0)]


def chosen_chains(problem: Problem, watch: Watch, seed: int, rounds: int) -> Ints:
    """Pairs of fixed nodes. They are k-connected within each tile, or nearly so.

    `rounds` is the number of linear programs to solve times the number of nodes, as larger ones take longer.
    """
    count = problem.fixed_count
    parts = tiles(problem.ground.fixed, count if count <= _ONE_PIECE else _TILE, np.random.default_rng(seed))
    trials = compile_plan(problem, problem.bare, room=3 * problem.tree_relays + SPARE_ROOM, seed=seed)
    chosen = [np.empty((0, 2), np.int64)]

    def tick() -> bool:
        watch.report(STAGE, (len(chosen) - 1) / len(parts))
        return watch.in_a_hurry

    for nodes, _ in parts:
        if not tick():
            chosen.append(_chosen_among(problem, nodes, trials, max(_LEAST_ROUNDS, rounds // count), tick))
    return np.concatenate(chosen)


def _chosen_among(problem: Problem, nodes: Ints, trials: CompiledPlan, rounds: int, tick: Callable[[], bool]) -> Ints:
    ground = problem.ground
    required = np.flatnonzero(problem.required(problem.fixed_count)[nodes])
    prices = chain_prices(problem, nodes)
    straight = prices.cost.copy()

    def weigh(a: int, b: int) -> float:
        relays = lay_chains(trials, ground.rules, nodes[[a, b]], keep=False)[0]
        if relays:
            tie_break = straight[a, b] % 1
            return float(relays + tie_break)
        # Where this quick search finds no chain there may still be one, by a long way round.
        return float(_DETOUR_FACTOR * straight[a, b] + _DETOUR_RELAYS)

    if len(ground.land.closed) or not ground.is_continuous:
        prices.weigh = weigh
    if len(required) > 1:
        with suppress(Infeasible):
            pairs = branch_and_cut(prices, required, k=problem.k, vertex=problem.vertex, most_rounds=rounds, tick=tick)
            return nodes[pairs]
    return np.empty((0, 2), np.int64)
