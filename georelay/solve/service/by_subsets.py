"""Choose some of the sites, and have the usual solver plan for them. This suits sites that lie long chains apart.

The choice goes by the shortest tree over the sites: for each number of relays, its heaviest part that so many span.
The solver's plan costs more or less than that, so the number is searched for.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from georelay.graph.cuts import components, link_matrix
from georelay.solve.link_graph.spot_graph import SpotSet, with_room
from georelay.solve.link_graph.spot_samples import nodes_of
from georelay.solve.problem import CutOff, Problem
from georelay.solve.solver import is_for_the_annealing, solve
from georelay.support.arrays import Floats, Ints
from georelay.support.progress import Watch

_MOST_UNITS = 2_000  # of cost, over the whole tree
_UNITS_PER_RELAY = 10
_TRIES = {"quick": 5, "normal": 8, "thorough": 12}
_SHARE_OF_TIME = 0.2


def search_subsets(
    problem: Problem, weights: Floats, excess: Callable[[SpotSet], float], watch: Watch, effort: str, seed: int
) -> None:
    """`excess` is shown each plan. It says how many times too large that is, or too small if it is under 1."""
    parts = _HeaviestParts(problem, weights)
    sizes = parts.sizes
    low = 0
    high = len(sizes)
    tried = len(sizes) - 1 if len(sizes) < 3 else len(sizes) // 4
    for _ in range(_TRIES[effort]):
        plan = plan_for(problem, parts.sites(sizes[tried]), watch.for_part(_SHARE_OF_TIME), "quick", seed)
        ratio = 0.0 if plan is None else excess(plan)
        if ratio > 1:
            high = tried
        else:
            low = tried + 1
        if low >= high or watch.in_a_hurry:
            break
        guess = int(np.searchsorted(sizes, sizes[tried] / ratio)) if ratio else high
        margin = (high - low) // 8
        tried = int(np.clip(guess, low + margin, high - 1 - margin))
    # A longer search may fit the next larger choice in, or make the one that is large enough cheaper.
    if effort != "quick" and not watch.in_a_hurry:
        plan = plan_for(problem, parts.sites(sizes[min(high, len(sizes) - 1)]), watch.for_part(0.5), effort, seed)
        if plan is not None:
            excess(plan)


def plan_for(problem: Problem, sites: Ints, watch: Watch, effort: str, seed: int) -> SpotSet | None:
    """The new nodes for those of these sites that can be served."""
    others = np.setdiff1d(np.arange(problem.ground.site_count), sites)
    part = problem.excusing(others)
    if not len(sites):
        return None
    if is_for_the_annealing(problem):  # it takes every site for required
        part = problem.among(np.setdiff1d(np.arange(problem.fixed_count), others))
    with suppress(CutOff):
        layout = solve(part, watch, method="best", effort=effort, seed=seed, skip=True).layout
        return with_room(problem, nodes_of(part, layout))
    return None


class _HeaviestParts:
    """A knapsack on a tree. Nodes that are joined at no cost count as one, as do all the gateways."""

    def __init__(self, problem: Problem, weights: Floats) -> None:
        pairs = problem.tree
        lengths = problem.ground.lengths(problem.ground.fixed, pairs)
        relays = problem.straight_relays(lengths, pairs) + np.minimum(lengths, 1.0) / _UNITS_PER_RELAY
        if not problem.requirement.sites_forward:
            relays += np.minimum(lengths, 1.0) / 2
        costs = np.ceil(relays * min(_UNITS_PER_RELAY, _MOST_UNITS / max(relays.sum(), 1.0)) - 0.2).astype(np.int64)
        gateways = np.flatnonzero(problem.roles.gateways)
        free = np.r_[pairs[costs == 0], np.column_stack([gateways[:-1], gateways[1:]])]
        group = components(problem.fixed_count, free)
        self._group = group[: len(weights)]
        count = int(group.max()) + 1
        pairs = group[pairs[costs > 0]]
        root = int(group[gateways[0]] if len(gateways) else group[0])
        order, parents = breadth_first_order(link_matrix(count, pairs), root, directed=False)
        children = np.where(parents[pairs[:, 0]] == pairs[:, 1], pairs[:, 0], pairs[:, 1])
        self._costs = np.zeros(count, np.int64)
        self._costs[children] = costs[costs > 0]
        # For each node, the most weight with it and under it, by cost; and what each child got of that cost.
        best = [np.array([weight]) for weight in np.bincount(self._group, weights, count)]
        self._splits: list[list[tuple[int, Ints]]] = [[] for _ in range(count)]
        for child in order[:0:-1].tolist():
            parent = parents[child]
            best[parent], split = _merged(best[parent], np.r_[np.zeros(self._costs[child]), best[child]])
            self._splits[parent].append((child, split))
        heaviest = best[root].copy()
        self._tops = np.full(len(heaviest), root)
        for top in [] if len(gateways) else order[1:].tolist():
            is_heavier = np.flatnonzero(best[top] > heaviest[: len(best[top])])
            heaviest[is_heavier] = best[top][is_heavier]
            self._tops[is_heavier] = top
        gains = np.diff(np.maximum.accumulate(heaviest), prepend=-1.0)
        self.sizes = np.flatnonzero(gains > 1e-12)  # the costs at which a heavier part fits

    def sites(self, size: int) -> Ints:
        taken = []
        waiting = [(int(self._tops[size]), size)]
        while waiting:
            node, left = waiting.pop()
            taken.append(node)
            for child, split in reversed(self._splits[node]):
                given = int(split[left])
                left -= given
                if given >= self._costs[child]:
                    waiting.append((child, given - self._costs[child]))
        return np.flatnonzero(np.isin(self._group, taken))


def _merged(first: Floats, second: Floats) -> tuple[Floats, Ints]:
    """The best sum for each total cost, and how much of that goes to the second."""
    is_swapped = len(second) > len(first)
    longer, shorter = (second, first) if is_swapped else (first, second)
    best = np.full(len(first) + len(second) - 1, -np.inf)
    split = np.zeros(len(best), np.int64)
    for cost, weight in enumerate(shorter.tolist()):
        better = cost + np.flatnonzero(longer + weight > best[cost : cost + len(longer)])
        best[better] = longer[better - cost] + weight
        split[better] = better - cost if is_swapped else cost
    return best, split
