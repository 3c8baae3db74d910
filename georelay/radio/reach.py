"""How far a link budget reaches."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from georelay.model.calibration import Correction
from georelay.radio.loss import Wave, free_space_loss, level_loss
from georelay.support.arrays import Floats

FARTHEST = 3_000_000.0  # metres: the longest path that ITU-R P.1812 is for
_HAIR = 1e-8  # so that a link which is in range only by rounding is still within its budget


def level_reach(
    mhz: float, budget: ArrayLike, a: ArrayLike, b: ArrayLike, correction: Correction | None = None
) -> Floats:
    """In metres, over level ground between antennas of heights `a` and `b`. 0 where not even a metre is in reach."""
    budgets, a, b = (np.ravel(part) for part in np.broadcast_arrays(budget, a, b))
    return _reach(lambda length: level_loss(Wave(mhz), length, a, b), budgets, correction or Correction())


def free_space_reach(mhz: float, budget: ArrayLike, correction: Correction) -> Floats:
    """No link is longer, however high its ends."""
    return _reach(lambda length: free_space_loss(Wave(mhz), length), np.ravel(budget), correction)


def _reach(loss: Callable[[Floats], Floats], budgets: Floats, correction: Correction) -> Floats:
    """Steps out to the first length that fails, since a correction may bend the loss down again further on."""
    near = np.ones(len(budgets))
    growth = np.full(len(budgets), 1.25)
    closes = loss(near) + correction.at(near) <= budgets
    while (growth > 1 + _HAIR / 10).any():
        far = near * growth
        fits = (loss(far) + correction.at(far) <= budgets) & (far <= FARTHEST)
        near = np.where(fits, far, near)
        growth = np.where(fits, growth, np.sqrt(growth))
    return np.where(closes, near * (1 - _HAIR), 0.0)
