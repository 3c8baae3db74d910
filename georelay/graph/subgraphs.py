"""Cheap k-connected spanning subgraphs, by the published approximation algorithms.

Each function takes a symmetric `PairPrices` and returns how many edges to buy between each two nodes. The directed
programs that they solve have integral vertices (Edmonds; Frank and Tardos), so those steps are exact.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

import numpy as np

from georelay.graph.cut_program import CutProgram, Infeasible, PairPrices
from georelay.graph.cuts import find_cut
from georelay.graph.trees import spanning_tree
from georelay.support.arrays import Ints

Tick = Callable[[], object]


def cheap_subgraph(prices: PairPrices, *, k: int, vertex: bool, tick: Tick = lambda: None) -> Ints:
    """Raise Infeasible if all that may be bought is not k-connected."""
    count = len(prices.cost)
    if count < 2:
        return np.zeros((count, count), np.int64)
    if k == 1:
        return _spanning_tree(prices, tick)
    if not vertex:
        # Khuller and Vishkin: k arc-disjoint arborescences. At most twice the optimum.
        return _cheapest_paths(prices, 0, np.arange(1, count), k, False, tick)
    if count <= k:
        return _with_path_sets(prices, np.zeros_like(prices.most), list(combinations(range(count), 2)), k, tick)
    return _vertex_connected(prices, k, tick)


def _spanning_tree(prices: PairPrices, tick: Tick) -> Ints:
    """Exact. Costs are lower bounds until weighed, so a tree whose costs are all true is a cheapest one."""
    while True:
        tick()
        is_usable = (prices.free + prices.most > 0) & ((prices.free > 0) | np.isfinite(prices.cost))
        pairs = np.argwhere(np.triu(is_usable))
        where = tuple(pairs.T)
        costs = np.where(prices.free[where], 0, prices.cost[where])
        tree = pairs[spanning_tree(len(prices.cost), pairs, costs)]
        if len(tree) < len(prices.cost) - 1:
            raise Infeasible
        bought = np.zeros_like(prices.most)
        changed = False
        for a, b in tree[prices.free[tuple(tree.T)] == 0].tolist():
            bought[a, b] = bought[b, a] = 1
            if prices.weigh is not None and (cost := prices.weigh(a, b)) > prices.cost[a, b]:
                prices.cost[a, b] = prices.cost[b, a] = cost
                changed = True
        if not changed:
            return bought


def _vertex_connected(prices: PairPrices, k: int, tick: Tick) -> Ints:
    """Khuller and Raghavachari for k = 2 (ratio 2 + 1/n), and Kortsarz and Nutov's form of it above (ratio k + 1).

    Hang a new root on k nodes and buy the cheapest k paths from it to every node: at most twice the optimum. Any
    small cut that is left parts two of those k nodes. By Mader's theorem a minimal set of edges among them that
    closes all such cuts is a forest, so at most k - 1 sets of paths, each within the optimum, finish the job.
    """
    count = len(prices.cost)
    hooks = _close_together(prices, k)
    rooted = PairPrices(
        np.pad(prices.free, (0, 1)), np.pad(prices.most, (0, 1)), np.pad(prices.cost, (0, 1)), prices.weigh
    )
    rooted.free[count, hooks] = 1
    bought = _cheapest_paths(rooted, count, np.arange(count), k, True, tick)[:count, :count]
    prices = replace(prices, most=rooted.most[:count, :count], cost=rooted.cost[:count, :count])
    edges = np.argwhere(np.triu(prices.free + bought))
    everyone = np.ones(count, np.bool_)
    missing = [pair for pair in combinations(hooks, 2) if not (prices.free[pair] or bought[pair])]
    for pair in list(missing):
        others = [other for other in missing if other != pair]
        if not find_cut(np.r_[edges, np.array(others, np.int64).reshape(-1, 2)], everyone, k=k, vertex=True):
            missing = others
    return _with_path_sets(prices, bought, missing, k, tick)


def _close_together(prices: PairPrices, k: int) -> list[int]:
    """The ends of a cheapest edge, and the nodes nearest to them."""
    while True:
        cost = np.where(prices.free > 0, 0, np.where(prices.most > 0, prices.cost, np.inf))
        a, b = divmod(int(cost.argmin()), len(cost))
        if cost[a, b] == np.inf:
            raise Infeasible
        if prices.free[a, b] or prices.weigh is None:
            break
        true_cost = prices.weigh(a, b)
        if true_cost <= cost[a, b]:
            break
        if true_cost < np.inf:
            prices.cost[a, b] = prices.cost[b, a] = true_cost
        else:
            prices.most[a, b] = prices.most[b, a] = 0
    others = [node for node in np.argsort(cost[a] + cost[b], kind="stable").tolist() if node not in (a, b)]
    return [a, b, *others[: k - 2]]


def _with_path_sets(prices: PairPrices, bought: Ints, pairs: list[tuple[int, int]], k: int, tick: Tick) -> Ints:
    """Add the cheapest k disjoint paths for each pair in turn, with what is already bought free."""
    for a, b in pairs:
        rest = replace(prices, free=prices.free + bought, most=prices.most - bought)
        bought = bought + _cheapest_paths(rest, a, np.array([b]), k, True, tick)
    return bought


def _cheapest_paths(prices: PairPrices, root: int, targets: Ints, k: int, vertex: bool, tick: Tick) -> Ints:
    program = CutProgram(prices, [(root, targets)], k=k, vertex=vertex, directed=True, tick=tick)
    program.solve()
    arcs = program.bought()
    return np.maximum(arcs, arcs.T)
