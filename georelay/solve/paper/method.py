"""The method of Kashyap, Khuller and Shayman: weigh pairs, pick a subgraph, lay chains, remove spare relays."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from georelay.graph.cut_program import Infeasible
from georelay.graph.subgraphs import cheap_subgraph
from georelay.solve.bounds.feasibility import land_masses
from georelay.solve.chains.among_zones import fewest_relay_chain
from georelay.solve.chains.costs import chain_prices
from georelay.solve.compiled_plan.pruning import pruned
from georelay.solve.first.completion import completed
from georelay.solve.problem import Layout, Problem
from georelay.support.arrays import Bools, Floats
from georelay.support.progress import Watch

STAGE = "Choosing chains"


def paper_layout(problem: Problem, watch: Watch) -> Layout:
    relays = [problem.ground.fixed[:0]]
    for a, b, chain in paper_chains(problem, watch):
        relays.append(_with_copies(problem, a, b, chain) if problem.full else chain)
    # A site in a zone cannot have its copies beside it. Whatever they were needed for is made good here.
    layout = completed(problem, problem.extended(problem.bare, np.concatenate(relays)), watch)
    watch.report("Removing spare relays")
    return pruned(problem, layout)


def paper_chains(problem: Problem, watch: Watch) -> list[tuple[int, int, Floats]]:
    """Steps 1 to 4: the two sites and the relays of each chosen chain."""
    prices = chain_prices(problem, np.arange(problem.fixed_count))
    prices.most *= _share_land(problem)
    tie_breaks = prices.cost % 1

    @cache
    def chain(a: int, b: int) -> Floats | None:
        watch.report(STAGE)
        return fewest_relay_chain(problem, problem.ground.fixed, a, b)

    def weigh(a: int, b: int) -> float:
        relays = chain(min(a, b), max(a, b))
        return math.inf if relays is None else len(relays) + tie_breaks[a, b]

    try:
        bought = cheap_subgraph(
            replace(prices, weigh=weigh), k=problem.k, vertex=problem.vertex, tick=lambda: watch.report(STAGE)
        )
    except Infeasible:
        return []  # completion names the sites that cannot be joined
    chosen = []
    for a, b in np.argwhere(np.triu(bought)).tolist():
        relays = chain(a, b)
        if relays is not None:
            chosen += [(a, b, relays)] * int(bought[a, b])
    return chosen


def _share_land(problem: Problem) -> Bools:
    """Which pairs of sites reach a common land mass. No chain joins any other pair."""
    radio = problem.ground.rules.radio
    count = problem.fixed_count
    touches = land_masses(problem).near(problem.ground.fixed, np.full(count, radio.reach - radio.tolerance))
    reaches = np.zeros((count, touches[:, 1].max(initial=0) + 1))
    reaches[tuple(touches.T)] = 1
    return np.asarray(reaches @ reaches.T > 0)


def _with_copies(problem: Problem, a: int, b: int, chain: Floats) -> Floats:
    """Section VI: thicken the chain, and put the same number of extra relays at each of its ends."""
    extra = (problem.k if problem.vertex else math.ceil(problem.k / 2)) - 1
    ends = problem.ground.fixed[[a, b]]
    ends = ends[problem.ground.can_stand(ends)]
    return np.asarray(np.r_[chain, np.repeat(np.r_[chain, ends], extra, axis=0)])
