"""A minimum spanning tree of points in any metric, by Borůvka's method: each part joins the one nearest to it."""

import numpy as np
from scipy.spatial import KDTree

from georelay.graph.cuts import components
from georelay.graph.network import distinct_links
from georelay.model.metric import Metric
from georelay.support.arrays import Bools, Floats, Ints

_NEAREST = 12  # neighbours of each point that are looked at first


def tree_pairs(xy: Floats, metric: Metric) -> Ints:
    """Pairs that hold a minimum spanning tree. Ties may add a few more."""
    points = np.arange(len(xy))
    pairs = np.empty((0, 2), np.int64)
    gaps, nearest = KDTree(xy).query(xy, list(range(1, min(_NEAREST, len(xy)) + 1)), p=metric.power)
    while (part := components(len(xy), pairs)).any():
        outward = np.where(part[nearest] != part[:, None], gaps, np.inf)
        gap = outward.min(axis=1)
        other = nearest[points, outward.argmin(axis=1)]
        least = np.full(part.max() + 1, np.inf)
        np.minimum.at(least, part, gap)
        # A point whose nearest few are all in its own part may still be the closest of them to another.
        asking = np.isinf(gap) & (gaps[:, -1] < least[part])
        _look_further(xy, part, asking, gap, other, metric)
        order = np.argsort(gap, kind="stable")
        closest = order[np.unique(part[order], return_index=True)[1]]
        pairs = distinct_links(np.r_[pairs, np.column_stack([closest, other[closest]])])
    return pairs


def _look_further(xy: Floats, part: Ints, asking: Bools, gap: Floats, other: Ints, metric: Metric) -> None:
    """Fill in the nearest point of another part. Two parts' numbers differ in some bit, so a tree for each serves."""
    number = np.zeros(part.max() + 1, np.int64)
    parts = np.unique(part[asking])
    number[parts] = 1 + np.arange(len(parts))
    for bit in range(len(parts).bit_length()):
        is_set = (number[part] >> bit) % 2 == 1
        for side in (is_set, ~is_set):
            askers = np.flatnonzero(asking & side)
            others = np.flatnonzero(~side)
            if len(askers) and len(others):
                found, row = KDTree(xy[others]).query(xy[askers], p=metric.power)
                closer = found < gap[askers]
                gap[askers[closer]] = found[closer]
                other[askers[closer]] = others[row[closer]]
