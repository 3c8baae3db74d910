"""A cheapest or nearly cheapest k-connected subgraph, by branch and cut within a budget of rounds."""

import heapq
import math
from collections.abc import Callable
from itertools import count

import numpy as np

from georelay.graph.cut_program import CutProgram, Infeasible, Limits, PairPrices
from georelay.support.arrays import Ints

TIE_BREAK = 0.05  # costs are whole numbers, apart from fractions that add up to less than this
# Allowances for the solver's rounding.
_AMOUNT_ROUNDING = 1e-6
_LEAST_FRACTION = 1e-5
_COST_ROUNDING = 1e-4
_ROUND_UP = 0.51  # so that a half rounds up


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
            surest = _fractional_columns(program)
            if not surest:
                best = _rounded(program)
                to_beat = math.floor(program.cost + _COST_ROUNDING) - 1 + TIE_BREAK
                break

            # Keep the branch that rounds the surest column down for later.
            least, _ = limits.get(surest[0], (0, k))
            rounded_down = limits | {surest[0]: (least, int(program.amounts[surest[0]]))}
            heapq.heappush(branches, (program.cost, next(order) + 1, rounded_down))

            at_once = 1
            if to_beat == math.inf:  # hurry when the rounds that are left would not see the first dive out
                at_once += 4 * len(surest) // int(most_rounds - program.rounds + 4)
            limits = dict(limits)
            for column in surest[:at_once]:
                _, most = limits.get(column, (0, k))
                limits[column] = (int(program.amounts[column]) + 1, most)
    return best


def _fractional_columns(program: CutProgram) -> list[int]:
    """The largest fraction first."""
    fractions = (program.amounts + _AMOUNT_ROUNDING) % 1
    columns: list[int] = np.argsort(-fractions, kind="stable")[: np.count_nonzero(fractions > _LEAST_FRACTION)].tolist()
    return columns


def _rounded(program: CutProgram) -> Ints:
    copies = np.floor(program.amounts + _ROUND_UP).astype(int)
    return np.repeat(program.pairs[: len(copies)], copies, axis=0)
