"""Sparse sets of pairs that are worth a chain."""

import numpy as np
from scipy.spatial import Delaunay, QhullError

from georelay.graph.network import as_links, distinct_links
from georelay.graph.trees import spanning_tree
from georelay.ground.pairs import nearest_pairs, pair_lengths
from georelay.model.metric import PLANE, Metric
from georelay.solve.shortest_tree import tree_pairs
from georelay.support.arrays import Bools, Floats, Ints

_NEAREST_IN_SPACE = 5
_ALMOST_IN_LINE = 1e-6  # the points' width over their length
_WIDTH_NOISE = (0.7, 1)  # limits of a factor on each width of a box, of which the widest is cut
_CUT_SHARES = (0.35, 0.65)  # limits of the share of its points on the low side


def neighbour_pairs(xy: Floats, metric: Metric) -> Ints:
    """Shortest first. They hold a minimum spanning tree in the metric."""
    pairs = delaunay_pairs(xy[:, :2])
    if metric is PLANE:
        return pairs
    if metric.has_heights:
        # Delaunay's mesh in space is quadratic on two galleries that cross. The map's serves where it is not steep.
        is_steep = np.abs(xy[pairs[:, 0], 2] - xy[pairs[:, 1], 2]) > pair_lengths(xy[:, :2], pairs)
        pairs = np.r_[pairs[~is_steep], nearest_pairs(xy, _NEAREST_IN_SPACE)]
    return by_length(xy, np.r_[pairs, tree_pairs(xy, metric)], metric)


def delaunay_pairs(xy: Floats) -> Ints:
    """Shortest first. They hold a minimum spanning tree, also with repeated points or all points in one line."""
    distinct, first, copy_of = np.unique(xy, axis=0, return_index=True, return_inverse=True)
    pairs = [np.column_stack([np.arange(len(xy)), first[copy_of.ravel()]])]
    try:
        mesh = Delaunay(distinct - distinct.mean(axis=0))
        # Qhull may name a point of its own, past the last of ours.
        corners = first[mesh.simplices[(mesh.simplices < len(first)).all(axis=1)]]
        pairs += [corners[:, :2], corners[:, 1:], corners[:, ::2]]
        left_out = mesh.coplanar[:, ::2]  # points that are in no triangle, each with the nearest that is
        pairs.append(first[left_out[(left_out < len(first)).all(axis=1)]])
    except QhullError:
        pairs.append(_in_line(distinct, first))
    if len(distinct) > 2 and _is_almost_in_line(distinct):
        pairs.append(_in_line(distinct, first))  # Qhull is unsure of points that are almost in line
    return by_length(xy, np.concatenate(pairs), PLANE)


def _is_almost_in_line(xy: Floats) -> bool:
    length, width = np.linalg.svd(xy - xy.mean(axis=0), compute_uv=False)
    return bool(width / length < _ALMOST_IN_LINE)


def _in_line(distinct: Floats, first: Ints) -> Ints:
    order = first[np.argsort(distinct[:, np.ptp(distinct, axis=0).argmax()], kind="stable")]
    return np.column_stack([order[:-1], order[1:]])


def by_length(xy: Floats, pairs: Ints, metric: Metric) -> Ints:
    pairs = distinct_links(pairs)
    return as_links(pairs[np.argsort(pair_lengths(xy, pairs, metric), kind="stable")])


def with_nearest(xy: Floats, pairs: Ints, nearest: int, metric: Metric) -> Ints:
    return by_length(xy, np.r_[pairs, nearest_pairs(xy, nearest, metric=metric)], metric)


def steiner_tree(xy: Floats, pairs: Ints, required: Bools, roots: Bools, metric: Metric) -> Ints:
    """A minimum spanning tree without the branches that lead to no required node. The roots count as one node."""
    merged = np.where(roots, roots.argmax(), np.arange(len(xy)))[pairs]
    if roots.any():  # of the pairs that merging makes alike, the shortest
        distinct = np.sort(np.unique(np.sort(merged, axis=1), axis=0, return_index=True)[1])
        distinct = distinct[merged[distinct, 0] != merged[distinct, 1]]
        pairs = pairs[distinct]
        merged = merged[distinct]
    tree = pairs[spanning_tree(len(xy), merged, pair_lengths(xy, pairs, metric))]
    while True:
        dead_end = (np.bincount(tree.ravel(), minlength=len(xy)) == 1) & ~required & ~roots
        if not dead_end.any():
            return tree
        tree = tree[~dead_end[tree].any(axis=1)]


def tiles(xy: Floats, most: int, chance: np.random.Generator) -> list[tuple[Ints, Floats]]:
    """Cut the plane into boxes (left, bottom, right, top) of at most `most` points, at slightly random places.

    Points with heights are cut into storeys too, which share their box.
    """
    done = []
    to_cut = [(np.arange(len(xy)), np.array([-np.inf, -np.inf, np.inf, np.inf]))]
    while to_cut:
        points, box = to_cut.pop()
        if len(points) <= most:
            done.append((points, box))
            continue
        widths = np.ptp(xy[points], axis=0) * chance.uniform(*_WIDTH_NOISE, xy.shape[1])
        axis = int(widths.argmax())
        points = points[np.argsort(xy[points, axis], kind="stable")]
        at = int(len(points) * chance.uniform(*_CUT_SHARES))
        low = box.copy()
        high = box.copy()
        if axis < 2:
            low[2 + axis] = high[axis] = xy[points[at], axis]
        to_cut += [(np.sort(points[:at]), low), (np.sort(points[at:]), high)]
    return done
