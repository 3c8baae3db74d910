"""The linear program over a pool of walls. HiGHS holds only the walls and spots that bear on the answer."""

import highspy
import numpy as np
from scipy.sparse import csr_array, vstack

from georelay.support.arrays import Floats, Ints

_ROWS_AT_ONCE, _COLUMNS_AT_ONCE = 150, 200
_MOST_MEMBERS = 4_000_000
_SMALL = 1e-6
_SIMPLEX_STEPS = 5_000


class WallProgram:
    """`feasible` are spots that together meet every wall. `value` is a true lower bound after every step."""

    def __init__(self, prices: Floats, feasible: Ints) -> None:
        self.shares, self.value, self.work = np.zeros(len(prices)), 0.0, 0
        self.prices_left = prices  # what the walls behind `value` leave of each price
        self._prices, self._feasible = prices, feasible
        self._pool, self._pool_needs = csr_array((0, len(prices))), np.zeros(0)
        self._rows, self._needs = self._pool, self._pool_needs
        self._columns = np.empty(0, np.int64)
        self._highs = highspy.Highs()
        for name, value in (("output_flag", False), ("threads", 1), ("simplex_iteration_limit", _SIMPLEX_STEPS)):
            self._highs.setOptionValue(name, value)
        self._add_columns(feasible)

    def add(self, walls: csr_array, needs: Floats) -> None:
        pool, needs = csr_array(vstack([self._pool, walls], format="csr")), np.r_[self._pool_needs, needs]
        if pool.nnz > _MOST_MEMBERS:
            tightest = np.argsort(pool @ self.shares - needs, kind="stable")
            kept = tightest[np.cumsum(np.diff(pool.indptr)[tightest]) <= _MOST_MEMBERS // 2]
            pool, needs = pool[kept], needs[kept]
        self._pool, self._pool_needs = pool, needs
        self.work += 2 * pool.nnz

    def step(self) -> bool:
        """Take in the walls that are furthest from met, and solve. Return whether the whole pool was met already."""
        short = self._pool_needs - self._pool @ self.shares
        unmet = np.flatnonzero(short > 1e-3)
        self.work += self._pool.nnz + 500_000
        if len(unmet):
            unmet = unmet[np.argsort(-short[unmet] / np.sqrt(np.diff(self._pool.indptr)[unmet]), kind="stable")]
            self._add_rows(self._unlike(unmet[: 4 * _ROWS_AT_ONCE]))
        if not len(self._needs):
            return True
        weights, reduced = self._solve()
        wanted = np.setdiff1d(np.flatnonzero(reduced < -_SMALL), self._columns)
        self._shed(weights, reduced)
        self._add_columns(wanted[np.argsort(reduced[wanted], kind="stable")[:_COLUMNS_AT_ONCE]])
        return not len(unmet) and not len(wanted)

    def _unlike(self, walls: Ints) -> Ints:
        """The first of these, without repeats."""
        sums = self._pool[walls] @ np.sqrt(np.arange(len(self._prices)) + 0.5)
        return walls[np.sort(np.unique(sums.round(6), return_index=True)[1])[:_ROWS_AT_ONCE]]

    def _solve(self) -> tuple[Floats, Floats]:
        self._highs.run()
        solution, steps = self._highs.getSolution(), max(0, self._highs.getInfo().simplex_iteration_count)
        self.work += (20 + steps) * (self._highs.getNumNz() // 2 + 30 * len(self._needs))
        self.shares = np.zeros(len(self._prices))
        self.shares[self._columns] = solution.col_value
        # Any weights on the walls give a bound, whether or not HiGHS finished.
        weights = np.maximum(np.nan_to_num(solution.row_dual), 0)
        reduced = self._prices - weights @ self._rows
        value = float(weights @ self._needs + np.minimum(reduced, 0).sum())
        if value > self.value:
            self.value, self.prices_left = value, np.maximum(reduced, 0)
        return weights, reduced

    def _shed(self, weights: Floats, reduced: Floats) -> None:
        loose = (weights == 0) & (self._rows @ self.shares - self._needs > 0.05)
        if loose.sum() > _ROWS_AT_ONCE:
            self._highs.deleteRows(int(loose.sum()), np.flatnonzero(loose).astype(np.int32))
            self._rows, self._needs = self._rows[np.flatnonzero(~loose)], self._needs[~loose]
        dear = (reduced > 0.1 * self._prices)[self._columns] & ~np.isin(self._columns, self._feasible)
        if dear.sum() > _COLUMNS_AT_ONCE:
            self._highs.deleteCols(int(dear.sum()), np.flatnonzero(dear).astype(np.int32))
            self._columns = self._columns[~dear]

    def _add_rows(self, walls: Ints) -> None:
        rows, needs = self._pool[walls], self._pool_needs[walls]
        part = csr_array(rows[:, self._columns])
        self._highs.addRows(len(walls), needs, np.full(len(walls), np.inf), part.nnz, *_parts(part))
        self._rows, self._needs = csr_array(vstack([self._rows, rows], format="csr")), np.r_[self._needs, needs]

    def _add_columns(self, spots: Ints) -> None:
        part, count = csr_array(self._rows[:, spots].T), len(spots)
        self._highs.addCols(count, self._prices[spots], np.zeros(count), np.ones(count), part.nnz, *_parts(part))
        self._columns = np.r_[self._columns, spots]


def _parts(rows: csr_array) -> tuple[object, object, object]:
    return rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32), rows.data
