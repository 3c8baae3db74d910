"""A cheapest or nearly cheapest k-connected subgraph, by branch and cut within a budget of rounds."""

import heapq
import math
from collections.abc import Callable
from itertools import count

import numpy as np

from georelay.graph.cut_program import CutProgram, Infeasible, Limits, PairPrices
from georelay.support.arrays import Ints

TIE_BREAK = 0.05  # costs are whole numbers, apart from fractions that add up to less than this


def branch_and_cut(
    prices: PairPrices, required: Ints, *, k: int, vertex: bool, most_rounds: int, tick: Callable[[], object]
) -> Ints:
    """The edges to buy, repeated where parallel. If the rounds run out early they may fall a little short.

    Each dive commits to the surest fractional edges until none is left. The next starts from the most promising
    branch that was passed over.
    """
    roots = required[np.linspace(0, len(required) - 1, min(k if vertex else 1, len(required))).astype(int)]
    demands = [(root, required[required != root]) for root in roots.tolist()]
    program = CutProgram(prices, demands, k=k, vertex=vertex, directed=False, tick=tick)
    program.solve(most_rounds=most_rounds // 2)
    best = _rounded(program)
    to_beat = math.inf
    order = count()
    branches: list[tuple[float, int, Limits]] = [(0.0, 0, {})]
    while branches and branches[0][0] < to_beat and program.rounds < most_rounds:
        limits = heapq.heappop(branches)[2]
        while True:
            program.limit(limits)
            try:
                program.solve(most_rounds=most_rounds)
            except Infeasible:
                break
            if to_beat == math.inf:
                best = _rounded(program)
            if program.cost >= to_beat or program.rounds >= most_rounds:
                break
            part = (program.amounts + 1e-6) % 1
            surest = np.argsort(-part, kind="stable")[: np.count_nonzero(part > 1e-5)].tolist()
            if not surest:
                best = _rounded(program)
                to_beat = math.floor(program.cost + 1e-4) - 1 + TIE_BREAK
                break
            without = limits | {surest[0]: (limits.get(surest[0], (0, k))[0], int(program.amounts[surest[0]]))}
            heapq.heappush(branches, (program.cost, next(order) + 1, without))
            # Hurry when the rounds that are left would not see the first dive out.
            at_once = 1 + 4 * len(surest) // int(most_rounds - program.rounds + 4) * (to_beat == math.inf)
            limits = limits | {i: (int(program.amounts[i]) + 1, limits.get(i, (0, k))[1]) for i in surest[:at_once]}
    return best


def _rounded(program: CutProgram) -> Ints:
    return np.repeat(program.pairs[: len(program.amounts)], np.floor(program.amounts + 0.51).astype(int), axis=0)
