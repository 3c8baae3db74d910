"""Thin spots out by the squares of a grid."""

import numpy as np

from georelay.support.arrays import Floats, Ints

TIE_BREAK = 1e-3  # metres of noise on heights, so that level ground has no favoured corner


def highest_of_each(square: Ints, height: Floats) -> Ints:
    """The row of one spot in each square."""
    order = np.lexsort((-height, square))
    _, firsts = np.unique(square[order], return_index=True)
    return np.asarray(order[firsts])


def ranked_in_each(square: Ints, merit: Floats, height: Floats) -> tuple[Ints, Ints]:
    """Rows by square and then by merit, and the rank of each in its square. Of equal merits only the highest stays."""
    order = np.lexsort((-height, -merit, square))
    starts_a_square = np.diff(square[order]) != 0
    has_other_merit = np.diff(merit[order]) != 0
    order = order[np.r_[True, starts_a_square | has_other_merit]]
    first_of_square = np.searchsorted(square[order], square[order])
    return order, np.arange(len(order)) - first_of_square
