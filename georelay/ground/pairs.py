"""Pairs of points in the frame."""

import numpy as np
from scipy.spatial import KDTree

from georelay.graph.network import distinct_links
from georelay.support.arrays import Floats, Ints


def nearest_pairs(xy: Floats, count: int, within: float = np.inf) -> Ints:
    """Each point with its nearest few."""
    _, nearest = KDTree(xy).query(xy, list(range(1, count + 2)), distance_upper_bound=np.nextafter(within, np.inf))
    pairs = np.column_stack([np.repeat(np.arange(len(xy)), count + 1), nearest.ravel()])
    return distinct_links(pairs[pairs[:, 1] < len(xy)])


def pair_lengths(xy: Floats, pairs: Ints) -> Floats:
    return np.asarray(np.hypot(*(xy[pairs[:, 0]] - xy[pairs[:, 1]]).T))
