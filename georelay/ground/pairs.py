"""Pairs of points in the frame."""

from functools import reduce

import numpy as np
from scipy.spatial import KDTree

from georelay.graph.network import distinct_links
from georelay.model.metric import PLANE, Metric
from georelay.support.arrays import Floats, Ints

_ONE_DISTRICT = 20_000  # nodes
_DISTRICT = 2_000  # nodes


def nearest_pairs(xy: Floats, count: int, within: float = np.inf, metric: Metric = PLANE) -> Ints:
    """Each point with its nearest few."""
    _, nearest = KDTree(xy).query(
        xy,
        list(range(1, count + 2)),
        p=metric.power,
        distance_upper_bound=np.nextafter(within, np.inf),
        workers=-1 if len(xy) > _ONE_DISTRICT else 1,
    )
    pairs = np.column_stack([np.repeat(np.arange(len(xy)), count + 1), nearest.ravel()])
    return distinct_links(pairs[pairs[:, 1] < len(xy)])


def by_districts(xy: Floats, pairs: Ints) -> Ints:
    """An order that keeps the pairs' own within each district. Work on one then stays in the processor's cache."""
    if len(xy) <= _ONE_DISTRICT:
        return np.arange(len(pairs))
    district = np.argsort(KDTree(xy, balanced_tree=False).indices) // _DISTRICT
    return np.argsort(district[pairs].max(axis=1), kind="stable")


def pair_lengths(xy: Floats, pairs: Ints, metric: Metric = PLANE) -> Floats:
    return step_lengths(xy[pairs[:, 0]] - xy[pairs[:, 1]], metric)


def step_lengths(steps: Floats, metric: Metric) -> Floats:
    """Of vectors, one to a row."""
    return np.asarray(np.abs(steps).sum(axis=-1) if metric.is_rectilinear else reduce(np.hypot, steps.T))


def radii(xy: Floats) -> Floats:
    """On the map, from the frame's origin."""
    return np.asarray(np.hypot(xy[:, 0], xy[:, 1]))


def with_heights(xy: Floats) -> Floats:
    """A copy with three columns, as compiled code reads points."""
    points = np.zeros((len(xy), 3))
    points[:, : xy.shape[1]] = xy
    return points
