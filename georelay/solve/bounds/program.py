"""The linear program over a pool of cuts, by the primal-dual method of Pock and Chambolle.

It is only ever solved roughly, which is enough: any weights on the cuts give a true bound. The simplex method gains
a few percent on small cases, and cannot finish large ones.
"""

import numpy as np
from scipy.sparse import csr_array, vstack

from georelay.support.arrays import Floats

_ITERATIONS = 60  # in one call of `improve`
_ITERATION_WORK = 15_000  # steps that an iteration's calls from Python are worth
_BALANCE = 4.0  # of the spots' steps against the cuts'
_LOOSE = 0.05  # a cut with no weight that is met by this much is forgotten


class CutCoverProgram:
    """`shares` say how much of each spot is built, and `value` is the best bound so far."""

    def __init__(self, prices: Floats) -> None:
        self.shares = np.zeros(len(prices))
        self.value = 0.0
        self.work = 0
        self._prices = prices
        self._cuts = csr_array((0, len(prices)))
        self._needs = np.zeros(0)
        self._weights = np.zeros(0)
        self._balance = _BALANCE / (float(np.median(prices[prices > 0])) if prices.any() else 1.0)

    def add(self, cuts: csr_array, needs: Floats) -> None:
        unmet = np.flatnonzero(cuts @ self.shares < needs)
        kept = np.flatnonzero((self._weights > 0) | (self._cuts @ self.shares < self._needs + _LOOSE))
        self._cuts = csr_array(vstack([self._cuts[kept], cuts[unmet]], format="csr"))
        self._needs = np.r_[self._needs[kept], needs[unmet]]
        self._weights = np.r_[self._weights[kept], np.zeros(len(unmet))]
        self.work += 3 * self._cuts.nnz + cuts.nnz

    def improve(self) -> None:
        cuts = self._cuts
        by_spot = self._cuts.T
        sizes = abs(self._cuts)
        cut_steps = 1 / self._balance / np.maximum(sizes.sum(axis=1), 1)
        spot_steps = self._balance / np.maximum(sizes.sum(axis=0), 1)
        for _ in range(_ITERATIONS):
            reduced_prices = self._prices - by_spot @ self._weights
            # The Lagrangian bound: the weighted needs, less what spots with a negative reduced price could save.
            value = (self._weights * self._needs).sum() + np.minimum(reduced_prices, 0).sum()
            self.value = max(self.value, float(value))
            before = self.shares
            self.shares = np.clip(self.shares - spot_steps * reduced_prices, 0, 1)
            short = self._needs - cuts @ (2 * self.shares - before)
            self._weights = np.maximum(self._weights + cut_steps * short, 0)
        self.work += _ITERATIONS * (cuts.nnz * 3 // 4 + 3 * len(self.shares) + _ITERATION_WORK)
