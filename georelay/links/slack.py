"""How far the new ends of a link can be from their marks, both at once, with the link still sound. In ranges."""

import numpy as np

from georelay.ground.ground import Ground
from georelay.links.link_test import pair_ranges
from georelay.links.radio_paths import ordered, paths_of, with_offsets
from georelay.support.arrays import Bools, Floats, Ints

_LEAST = 0.01  # metres
_MOST_CELLS = 100  # of a raster, beyond which a proof costs much and helps nobody
# Halvings, of the logarithm.
_FINE = 10
_ROUGH = 4
_MOST_GRADED = 30_000
_MOST_FIXED_GRADED = 300_000
_AMPLE = 30.0  # metres of slack, or dB of margin


def range_slack(ground: Ground, xy: Floats, links: Ints, gateways: Bools | None) -> Floats:
    """By frame lengths, which are never too short. Infinite between fixed nodes."""
    spare = (pair_ranges(ground, xy, links, gateways) - ground.lengths(xy, links)).clip(0)
    sharers = (links >= len(ground.fixed)).sum(axis=1)
    return np.where(sharers > 0, spare / sharers.clip(1), np.inf)


def path_slack(
    ground: Ground, xy: Floats, links: Ints, gateways: Bools | None, most: Floats, *, halvings: int = _FINE
) -> Floats:
    """Up to `most`, the slack that is proved for sight or loss. The links must have passed `can_link`."""
    slack = most.copy()
    rows = np.flatnonzero(links.max(axis=1) >= len(ground.fixed))
    if ground.links.is_distance_only or not len(rows):
        return slack
    links = links[rows]
    paths = paths_of(ground, xy, links, gateways)
    is_new = ordered(xy, links) >= len(ground.fixed)
    # A reading stands for the places where it was taken, so it proves no tolerance.
    proved = np.where(ground.links.readings.rows_of(links)[0], 0.0, ground.rules.radio.tolerance)
    high = most[rows].clip(None, _MOST_CELLS * ground.links.surroundings.finest_cell)
    low = np.minimum(proved.clip(_LEAST / ground.frame.radio_range), high)
    for _ in range(halvings):
        tried = np.sqrt(low * high)
        holds = ground.links.holds(with_offsets(ground, paths, tried[:, None] * is_new))
        proved = np.where(holds, np.maximum(proved, tried), proved)
        low = np.where(holds, tried, low)
        high = np.where(holds, high, tried)
    slack[rows] = np.minimum(proved, most[rows])
    return slack


def holds_with_slack(ground: Ground, xy: Floats, links: Ints, gateways: Bools | None, slack: Floats) -> Bools:
    holds = range_slack(ground, xy, links, gateways) >= slack
    offsets = slack[holds, None] * (ordered(xy, links[holds]) >= len(ground.fixed))
    holds[holds] = ground.links.holds(with_offsets(ground, paths_of(ground, xy, links[holds], gateways), offsets))
    return holds


def tightness(ground: Ground, xy: Floats, links: Ints, gateways: Bools) -> Floats:
    """Of two links that would both do, a plan lists the one with less of this."""
    shares = ground.lengths(xy, links) / pair_ranges(ground, xy, links, gateways)
    is_fixed = links.max(axis=1, initial=0) < len(ground.fixed)
    if ground.links.is_distance_only or (~is_fixed).sum() > _MOST_GRADED:
        return shares
    most = range_slack(ground, xy, links, gateways).clip(None, 4 * _AMPLE / ground.frame.radio_range)
    metres = path_slack(ground, xy, links, gateways, most, halvings=_ROUGH) * ground.frame.radio_range
    grades = _AMPLE / (_AMPLE + metres)
    if is_fixed.sum() <= _MOST_FIXED_GRADED:
        spare = ground.links.spare_db(paths_of(ground, xy, links[is_fixed], gateways), links[is_fixed])
        grades[is_fixed] = np.where(np.isnan(spare), grades[is_fixed], _AMPLE / (_AMPLE + spare.clip(0) ** 2))
    return np.asarray(grades + 1e-3 * shares)
