"""The linear program for buying arcs or edges so that targets have k disjoint paths from a root.

It has a row for each cut and a column for each pair, far too many of both. Rows are added as flows find them
violated, and columns as their reduced cost turns negative, so the answer is optimal over all of them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import highspy
import numpy as np
from scipy.sparse import csr_array

from georelay.graph.violated_cuts import BOUNDARY, INNER, OUTER, violated_cuts
from georelay.support.arrays import Bools, Floats, Ints, Records

_ZERO = 1e-6
_FIRST_COLUMNS = 6  # for each node
_NEW_COLUMNS = 2  # for each node, in one round of pricing
_IDLE_SLACK = 0.01  # a row that is met by this much may be dropped


Limits = dict[int, tuple[int, int]]  # the least and the most amount, by column


@dataclass
class PairPrices:
    """Square matrices over the nodes."""

    free: Ints  # arcs that are there already
    most: Ints  # further arcs that may be bought
    cost: Floats  # of each, or a lower bound until `weigh` has been asked
    weigh: Callable[[int, int], float] | None = None  # the true cost, the same both ways; infinite if unavailable


class Infeasible(Exception):
    """Not even buying every pair meets the requirement."""


class CutProgram:
    def __init__(
        self,
        prices: PairPrices,
        demands: list[tuple[int, Ints]],
        *,
        k: int,
        vertex: bool,
        directed: bool,
        tick: Callable[[], object],
    ) -> None:
        """Each demand is a root and its targets. Undirected, one column buys both arcs of a pair.

        `tick` is called each round, and returns true to use up the rounds.
        """
        self._prices = prices
        self._demands = demands
        self._tick = tick
        self._k = k
        self._vertex = vertex
        self._directed = directed
        count = len(prices.cost)
        self._count = count
        self._free = np.argwhere(prices.free)
        self._cuts: Records = np.empty((0, count), np.int8)
        self._needs: Floats = np.empty(0)  # of each cut, beyond the free arcs
        self._cost_at_last_drop = 0.0
        self._unused: Bools = (prices.most > 0) & (directed | np.triu(np.ones((count, count), np.bool_)))
        self._weighed: Bools = np.full((count, count), prices.weigh is None)
        self._random = np.random.default_rng(0)
        self.pairs: Ints = np.empty((0, 2), np.int64)
        self.amounts: Floats = np.empty(0)
        self.cost = 0.0
        self.rounds = 0.0
        self._limits: Limits = {}
        self._highs = highspy.Highs()
        for option, value in (("output_flag", False), ("solver", "simplex"), ("presolve", "off")):
            self._highs.setOptionValue(option, value)
        self._add_columns(self._cheapest(np.where(self._unused, prices.cost, np.inf), _FIRST_COLUMNS))
        targets = np.unique(np.concatenate([targets for _, targets in demands]))
        alone = np.where(np.arange(count) == targets[:, None], INNER, OUTER).astype(np.int8)
        self._add_rows(alone)

    def solve(self, *, most_rounds: float = np.inf) -> None:
        """Leave an optimal vertex in `amounts`, unless `rounds` reaches `most_rounds` first."""
        while True:
            self.rounds = math.inf if self._tick() else self.rounds + 1
            self._highs.run()
            if self._highs.getModelStatus() not in (
                highspy.HighsModelStatus.kOptimal,
                highspy.HighsModelStatus.kModelEmpty,
            ):
                raise Infeasible
            solution = self._highs.getSolution()
            self.amounts = np.array(solution.col_value)
            self.cost = self._highs.getObjectiveValue()
            if self.rounds >= most_rounds:
                return
            duals = self._without_idle_rows(np.array(solution.row_value), np.array(solution.row_dual))
            if not (self._separate() or self._price(duals) or self._weigh()):
                return

    def limit(self, limits: Limits) -> None:
        """Hold these columns within their least and most amounts, and free all others."""
        least = np.zeros(len(self.pairs))
        most = self._prices.most[tuple(self.pairs.T)].astype(np.float64)
        for column, (low, high) in limits.items():
            least[column] = low
            most[column] = min(high, most[column])
        self._highs.changeColsBounds(len(least), np.arange(len(least), dtype=np.int32), least, most)
        self._limits = limits
        self._cost_at_last_drop = 0.0

    def bought(self) -> Ints:
        """The amounts as a matrix, rounded."""
        matrix = np.zeros((self._count, self._count), np.int64)
        matrix[tuple(self.pairs.T)] = np.rint(self.amounts)
        return matrix

    def _without_idle_rows(self, values: Floats, duals: Floats) -> Floats:
        """Drop cuts with room to spare once they pile up. Doing so only after a rise in cost rules out cycling."""
        idle = values > self._needs + _IDLE_SLACK
        if idle.sum() < self._count or self.cost <= self._cost_at_last_drop:
            return duals
        self._highs.deleteRows(int(idle.sum()), np.flatnonzero(idle).astype(np.int32))
        self._cuts = self._cuts[~idle]
        self._needs = self._needs[~idle]
        self._cost_at_last_drop = self.cost + _ZERO
        return duals[~idle]

    def _separate(self) -> bool:
        """Add rows for the cuts that the amounts violate. Return whether there were any."""
        used = self.amounts > _ZERO / 100
        arcs = self.pairs[used]
        amounts = self.amounts[used]
        if not self._directed:
            arcs = np.r_[arcs, arcs[:, ::-1]]
            amounts = np.r_[amounts, amounts]
        arcs = np.r_[self._free, arcs]
        amounts = np.r_[self._prices.free[tuple(self._free.T)], amounts]
        found = [
            violated_cuts(arcs, amounts, self._count, root, self._random.permutation(targets), self._k, self._vertex)
            for root, targets in self._demands
        ]
        cuts = np.array(list({cut.tobytes(): cut for cuts in found for cut in cuts}.values())).reshape(-1, self._count)
        self._add_rows(cuts)
        return len(cuts) > 0

    def _price(self, duals: Floats) -> bool:
        """Add columns of negative reduced cost. Return whether there were any."""
        binding = duals > _ZERO
        cuts = self._cuts[binding]
        gain = (cuts == OUTER).T.astype(np.float64) @ ((cuts == INNER) * duals[binding, None])
        reduced = self._prices.cost - (gain if self._directed else gain + gain.T)
        pairs = self._cheapest(np.where(self._unused & (reduced < -_ZERO), reduced, np.inf), _NEW_COLUMNS)
        self._add_columns(pairs)
        return len(pairs) > 0

    def _weigh(self) -> bool:
        """Find the true cost of each pair in use. Return whether any was dearer than thought."""
        prices = self._prices
        changed = False
        for a, b in self.pairs[self.amounts > _ZERO].tolist():
            if prices.weigh is not None and not self._weighed[a, b]:
                self._weighed[a, b] = self._weighed[b, a] = True
                cost = prices.weigh(a, b)
                if cost > prices.cost[a, b]:
                    changed = True
                    if cost == np.inf:
                        prices.most[a, b] = prices.most[b, a] = 0
                        self._unused[a, b] = self._unused[b, a] = False
                    else:
                        prices.cost[a, b] = prices.cost[b, a] = cost
        if changed:
            columns = np.arange(len(self.pairs))
            where = tuple(self.pairs.T)
            self._highs.changeColsCost(len(columns), columns.astype(np.int32), prices.cost[where])
            self.limit(self._limits)
            self._keep_rows_feasible()
        return changed

    def _cheapest(self, costs: Floats, each: int) -> Ints:
        """The few finite entries that are least in each column: the best arcs into each node."""
        costs = costs if self._directed else np.minimum(costs, costs.T)
        each = min(each, self._count)
        tails = np.argpartition(costs, each - 1, axis=0)[:each].ravel()
        pairs = np.column_stack([tails, np.tile(np.arange(self._count), each)])
        pairs = pairs[np.isfinite(costs[tuple(pairs.T)])]
        return np.unique(pairs if self._directed else np.sort(pairs, axis=1), axis=0)

    def _crossing(self, cuts: Records, pairs: Ints) -> Bools:
        step = cuts.take(pairs[:, 1], axis=1) - cuts.take(pairs[:, 0], axis=1)
        return np.asarray((step if self._directed else np.abs(step)) == INNER - OUTER)

    def _shortfall(self, cuts: Records) -> Floats:
        crossing = cuts[:, self._free[:, 1]] - cuts[:, self._free[:, 0]] == INNER - OUTER
        free = csr_array(crossing) @ self._prices.free[tuple(self._free.T)]
        return np.asarray(self._k - (cuts == BOUNDARY).sum(axis=1) - free, dtype=np.float64)

    def _add_rows(self, cuts: Records) -> None:
        shortfall = self._shortfall(cuts)
        cuts = cuts[shortfall > 0]
        shortfall = shortfall[shortfall > 0]
        rows = csr_array(self._crossing(cuts, self.pairs))
        upper = np.full(len(cuts), highspy.kHighsInf)
        self._highs.addRows(len(cuts), shortfall, upper, rows.nnz, rows.indptr[:-1], rows.indices, np.ones(rows.nnz))
        self._cuts = np.r_[self._cuts, cuts]
        self._needs = np.r_[self._needs, shortfall]
        self._keep_rows_feasible(len(self._cuts) - len(cuts))

    def _keep_rows_feasible(self, first: int = 0) -> None:
        """Give each row the cheapest columns that it needs. Every row wants more, so together they can then be met."""
        cuts = self._cuts[first:]
        most = self._prices.most
        missing = self._needs[first:] - csr_array(self._crossing(cuts, self.pairs)) @ most[tuple(self.pairs.T)]
        wanted = [np.empty((0, 2), np.int64)]
        for cut in cuts[missing > 0]:
            across = np.outer(cut == OUTER, cut == INNER)
            pairs = np.argwhere(self._unused & (across if self._directed else across | across.T))
            wanted.append(pairs[np.argsort(self._prices.cost[tuple(pairs.T)], kind="stable")[: 2 * self._k]])
        self._add_columns(np.unique(np.concatenate(wanted), axis=0))

    def _add_columns(self, pairs: Ints) -> None:
        if len(pairs):
            where = tuple(pairs.T)
            columns = csr_array(self._crossing(self._cuts, pairs).T)
            bounds = np.zeros(len(pairs)), self._prices.most[where].astype(np.float64)
            entries = columns.nnz, columns.indptr[:-1], columns.indices, np.ones(columns.nnz)
            self._highs.addCols(len(pairs), self._prices.cost[where], *bounds, *entries)
            self._unused[where] = False
            self.pairs = np.r_[self.pairs, pairs]
