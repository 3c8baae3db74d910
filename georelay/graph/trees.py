"""Minimum spanning trees."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree

from georelay.support.arrays import Bools, Floats, Ints


def spanning_tree(count: int, pairs: Ints, weights: Floats) -> Bools:
    """Which of these distinct pairs form a minimum spanning forest. Ties go to the earlier pair."""
    order = np.argsort(weights, kind="stable")
    # Ranks from 1, because scipy reads a weight of 0 as no pair.
    ends = pairs[order].astype(np.int32)
    ranks = coo_array((np.arange(1.0, len(pairs) + 1), (ends[:, 0], ends[:, 1])), shape=(count, count))
    chosen = np.zeros(len(pairs), np.bool_)
    chosen[order[minimum_spanning_tree(ranks).data.astype(np.int64) - 1]] = True
    return chosen
