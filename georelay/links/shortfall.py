"""By how much links fail."""

import numpy as np
from scipy.spatial import KDTree

from georelay.ground.ground import Ground
from georelay.links.link_test import can_link, given_ranges, judged_paths
from georelay.model.miss import Shortfall
from georelay.support.arrays import Bools, Floats, Ints

_MOST_TESTED = 4_000  # pairs
_MOST_MEASURED = 50  # the shortest of those that fail


def shortfalls_of(ground: Ground, xy: Floats, pairs: Ints, gateways: Bools | None = None) -> list[Shortfall]:
    model = ground.links
    unit = ground.frame.radio_range
    lengths = ground.true_lengths(xy, pairs) * unit
    offsets = ground.rules.radio.tolerance * (pairs >= len(ground.fixed)).sum(axis=1) * unit
    too_long = (lengths + offsets - given_ranges(ground, xy, pairs, gateways)).clip(0)
    too_weak, blocked = model.shortfalls(judged_paths(ground, xy, pairs, gateways), pairs)
    is_measured, rows = model.readings.rows_of(pairs)
    has_no_figure = np.flatnonzero(is_measured)[np.isnan(model.readings.losses[rows]) | ~model.readings.worked[rows]]
    too_weak[has_no_figure] = 0.0
    too_long[is_measured] = 0.0
    blocked[is_measured] = 0.0
    columns = (lengths, too_long, too_weak, blocked, is_measured, offsets > 0)
    return [Shortfall(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def nearest_failures(
    ground: Ground, xy: Floats, ones: Ints, others: Ints, gateways: Bools | None = None
) -> tuple[Ints, list[Shortfall]]:
    """The shortest pairs from one group to the other that do not link, with the nearest to working first."""
    if not len(ones) or not len(others):
        return np.empty((0, 2), np.int64), []
    each = int(np.clip(_MOST_TESTED // len(ones), 1, len(others)))
    gaps, nearest = KDTree(xy[others]).query(xy[ones], list(range(1, each + 1)), p=ground.metric.power)
    pairs = np.column_stack([np.repeat(ones, each), others[nearest.ravel()]])
    pairs = pairs[np.argsort(gaps.ravel(), kind="stable")[:_MOST_TESTED]]
    pairs = pairs[~can_link(ground, xy, pairs, gateways)][:_MOST_MEASURED]
    found = shortfalls_of(ground, xy, pairs, gateways)
    order = sorted(range(len(pairs)), key=lambda row: found[row].rank)
    return pairs[order], [found[row] for row in order]
