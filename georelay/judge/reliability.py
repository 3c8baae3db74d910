"""The chances of a placed network, over every pair that might link and not only the planned ones."""

import numpy as np
from scipy.spatial import KDTree

from georelay.graph.network import distinct_links
from georelay.graph.reliability import Outcomes, simulate
from georelay.judge.placement import Placement
from georelay.links.link_test import is_within_the_given_range
from georelay.links.radio_paths import paths_of
from georelay.support.arrays import Floats, Ints

_HOPELESS = -3.5  # a score: such a pair links once in 4,000 times
# Beyond so many pairs, each node is tried with only its nearest of each kind.
_PAIRS_ON_LEVEL_GROUND = 100_000
_PAIRS_ON_UNEVEN_GROUND = 40_000
_LEAST_NEIGHBOURS = 10


def outcomes_of(placement: Placement, links: Ints) -> tuple[Outcomes, bool]:
    """`links` are watched. Also return whether every pair was tried: if not, the chances are a little low."""
    near, has_all_pairs = _near_pairs(placement)
    pairs = distinct_links(np.r_[links, near, placement.ground.links.readings.pairs])
    scores = scores_of(placement, pairs, _HOPELESS)
    likely = scores >= _HOPELESS
    sites = placement.ground.site_count
    return simulate(pairs[likely], scores[likely], links, sites, placement.roles, placement.requirement), has_all_pairs


def scores_of(placement: Placement, pairs: Ints, least: float = -np.inf) -> Floats:
    """A range that is given beside a budget is a firm cap, unless a reading overrules it."""
    ground = placement.ground
    allowed = is_within_the_given_range(ground, placement.xy, pairs) | ground.links.readings.rows_of(pairs)[0]
    scores = np.full(len(pairs), -np.inf)
    scores[allowed] = ground.links.scores(paths_of(ground, placement.xy, pairs[allowed]), pairs[allowed], least)
    return scores


def _near_pairs(placement: Placement) -> tuple[Ints, bool]:
    """Kinds are searched apart, so that a crowd of sites cannot hide a far gateway on a tall mast."""
    xy = placement.xy
    groups = _next_hops(placement)
    most = _PAIRS_ON_UNEVEN_GROUND if placement.ground.surroundings.is_uneven else _PAIRS_ON_LEVEL_GROUND
    each = max(_LEAST_NEIGHBOURS, most // (len(xy) * max(1, len(groups))))
    senders = np.flatnonzero(~placement.roles.gateways)
    pairs = [np.empty((0, 2), np.int64)]
    for group in groups:
        count = min(each, len(group))
        _, nearest = KDTree(xy[group]).query(xy[senders], list(range(1, count + 1)))
        pairs.append(np.column_stack([np.repeat(senders, count), group[nearest.ravel()]]))
    return np.concatenate(pairs), all(len(group) <= each for group in groups)


def _next_hops(placement: Placement) -> list[Ints]:
    """By kind, the nodes that a message can go to."""
    roles = placement.roles
    requirement = placement.requirement
    is_site = np.arange(len(roles.required)) < placement.ground.site_count
    forwards = roles.forwards & (requirement.max_hops != 1)
    sites = is_site & forwards if requirement.to_gateways else is_site
    return [np.flatnonzero(kind) for kind in (sites, forwards & ~is_site, roles.gateways) if kind.any()]
