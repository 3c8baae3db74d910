"""How far a link budget reaches."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from georelay.radio.loss import Wave, free_space_loss, level_loss
from georelay.support.arrays import Floats

FARTHEST = 3_000_000.0  # metres: the longest path that ITU-R P.1812 is for
_HAIR = 1e-8  # so that a link which is in range only by rounding is still within its budget
_FIRST_GROWTH = 1.25

ExtraLoss = Callable[[Floats, Floats, Floats], Floats]
"""In dB, from the lengths of some paths and the masts at their two ends."""


def _no_extra_loss(lengths: Floats, a_masts: Floats, b_masts: Floats) -> Floats:
    return np.zeros(len(lengths))


def level_reach(
    mhz: float, budget: ArrayLike, a: ArrayLike, b: ArrayLike, extra_loss: ExtraLoss = _no_extra_loss
) -> Floats:
    """In metres, over level ground between antennas of heights `a` and `b`. 0 where not even a metre is in reach."""
    budgets, a_masts, b_masts = (np.ravel(part) for part in np.broadcast_arrays(budget, a, b))

    def loss(lengths: Floats) -> Floats:
        return level_loss(Wave(mhz), lengths, a_masts, b_masts) + extra_loss(lengths, a_masts, b_masts)

    return _reach(loss, budgets)


def free_space_reach(mhz: float, budget: ArrayLike, extra_loss: ExtraLoss = _no_extra_loss) -> Floats:
    """No link is longer, however high its ends."""
    budgets = np.ravel(budget)
    masts = np.full(len(budgets), np.inf)
    return _reach(lambda lengths: free_space_loss(Wave(mhz), lengths) + extra_loss(lengths, masts, masts), budgets)


def _reach(loss: Callable[[Floats], Floats], budgets: Floats) -> Floats:
    """Steps out to the first length that fails, since a correction may bend the loss down again further on."""
    near = np.ones(len(budgets))
    growth = np.full(len(budgets), _FIRST_GROWTH)
    closes = loss(near) <= budgets
    while (growth > 1 + _HAIR / 10).any():
        far = near * growth
        fits = (loss(far) <= budgets) & (far <= FARTHEST)
        near = np.where(fits, far, near)
        growth = np.where(fits, growth, np.sqrt(growth))
    return np.where(closes, near * (1 - _HAIR), 0.0)
