"""How well a network is joined, where the requirement is plain k-connectivity."""

import numpy as np

from georelay.graph.cuts import Cut, components, smallest_cut
from georelay.judge.placement import Placement
from georelay.judge.weakness import Weakness
from georelay.links.link_sets import enough_links
from georelay.model.requirement import Requirement
from georelay.model.settings import MAX_K
from georelay.support.arrays import Bools, Ints

_COUNTING_WORK = 30_000_000  # nodes times the square of the connectivity counted to


def weakest_cut(
    placement: Placement, requirement: Requirement, links: Ints | None, count_on: bool
) -> tuple[Ints, Weakness]:
    """The links that were judged, and their weakness."""
    ground = placement.ground
    xy = placement.xy
    required = placement.roles.required
    level = most = requirement.k
    if count_on:
        level = level + 1
        most = max(MAX_K, min(len(xy), int(np.sqrt(_COUNTING_WORK / len(xy)))))
    while True:  # a certificate for low connectivity is far smaller, and nearly always enough
        judged = enough_links(ground, xy, level) if links is None else links
        cut = smallest_cut(judged, required, below=level, vertex=requirement.vertex)
        if cut is not None or level >= most or required.sum() < 2:
            break
        level = min(most, 3 * level)
    if cut is None:
        return judged, Weakness(level)
    return judged, Weakness(cut.size, True, cut.nodes, cut.links, _cut_off(cut, judged, required))


def _cut_off(cut: Cut, links: Ints, required: Bools) -> Ints:
    if cut.size:
        return np.flatnonzero(cut.smaller_side(required) & required)
    group = components(len(required), links)
    return np.flatnonzero(required & (group != np.bincount(group[required]).argmax()))
