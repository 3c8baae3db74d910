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
_KNAPSACK_WORK = 20  # for each share that has a size
_RENT_STEPS = 4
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
        self.weights = np.zeros(0)
        self._lasting = 0  # so many of the first cuts are never forgotten
        self._balance = _BALANCE / (float(np.median(prices[prices > 0])) if prices.any() else 1.0)

    def add(self, cuts: csr_array, needs: Floats) -> None:
        unmet = np.flatnonzero(cuts @ self.shares < needs)
        is_kept = (self.weights > 0) | (self._cuts @ self.shares < self._needs + _LOOSE)
        is_kept[: self._lasting] = True
        kept = np.flatnonzero(is_kept)
        self._cuts = csr_array(vstack([self._cuts[kept], cuts[unmet]], format="csr"))
        self._needs = np.r_[self._needs[kept], needs[unmet]]
        self.weights = np.r_[self.weights[kept], np.zeros(len(unmet))]
        self.work += 3 * self._cuts.nnz + cuts.nnz

    def improve(self) -> None:
        cuts = self._cuts
        by_spot = self._cuts.T
        sizes = abs(self._cuts)
        cut_steps = 1 / self._balance / np.maximum(sizes.sum(axis=1), 1)
        spot_steps = self._balance / np.maximum(sizes.sum(axis=0), 1)
        for _ in range(_ITERATIONS):
            reduced_prices = self._prices - by_spot @ self.weights
            # The Lagrangian bound: the weighted needs, less what spots with a negative reduced price could save.
            value = (self.weights * self._needs).sum() + self._least(reduced_prices)
            self.value = max(self.value, float(value))
            before = self.shares
            self.shares = self._allowed(self.shares - spot_steps * reduced_prices, spot_steps)
            short = self._needs - cuts @ (2 * self.shares - before)
            self.weights = np.maximum(self.weights + cut_steps * short, 0)
        self.work += _ITERATIONS * (cuts.nnz * 3 // 4 + 3 * len(self.shares) + _ITERATION_WORK)

    def _least(self, prices: Floats) -> float:
        """That any shares can cost."""
        return float(np.minimum(prices, 0).sum())

    def _allowed(self, shares: Floats, steps: Floats) -> Floats:
        """The nearest that are."""
        return np.clip(shares, 0, 1)


class KnapsackProgram(CutCoverProgram):
    """The shares, each times its size, may add up to no more than the room. `unit` is a usual spot's price."""

    def __init__(self, prices: Floats, sizes: Floats, room: float, unit: float, cuts: csr_array, needs: Floats) -> None:
        super().__init__(prices)
        self._sizes = sizes
        self._sized = np.flatnonzero(sizes)
        self._room = room
        self._rent = 0.0  # of the room, at the last step
        self._balance = _BALANCE / unit
        self._cuts = cuts
        self._needs = needs
        self.weights = np.zeros(len(needs))
        self._lasting = len(needs)

    def improve(self) -> None:
        super().improve()
        self.work += _ITERATIONS * (_KNAPSACK_WORK * len(self._sized) + 2 * _ITERATION_WORK)

    def _least(self, prices: Floats) -> float:
        return least_in_a_knapsack(prices, self._sizes, self._room)

    def _allowed(self, shares: Floats, steps: Floats) -> Floats:
        """A few of Newton's steps from the last rent. It need not be exact: the bound does not rest on it."""
        own = shares[self._sized]
        sizes = self._sizes[self._sized]
        slopes = steps[self._sized] * sizes
        for _ in range(_RENT_STEPS):
            lowered = own - self._rent * slopes
            excess = (sizes * lowered.clip(0, 1)).sum() - self._room
            is_moving = (lowered > 0) & (lowered < 1) if excess < 0 else lowered > 0
            if not is_moving.any():
                self._rent /= 2
                continue
            self._rent = max(0.0, self._rent + excess / (sizes * slopes)[is_moving].sum())
        shares[self._sized] = own - self._rent * slopes
        return np.clip(shares, 0, 1)


def least_in_a_knapsack(prices: Floats, sizes: Floats, room: float) -> float:
    """That shares from 0 to 1 can cost, if they fit."""
    wanted = np.flatnonzero((prices < 0) & (sizes > 0))
    wanted = wanted[np.argsort(prices[wanted] / sizes[wanted])]
    left_out = ((np.cumsum(sizes[wanted]) - room) / sizes[wanted]).clip(0, 1)
    return float(np.minimum(prices, 0).sum() - (prices[wanted] * left_out).sum())
