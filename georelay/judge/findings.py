"""Judge placed nodes against the requirement, on the coordinates that are written."""

from dataclasses import dataclass

import numpy as np

from georelay.graph.cuts import Cut, components, smallest_cut
from georelay.judge.placement import Placement
from georelay.model.requirement import Requirement
from georelay.model.settings import MAX_K
from georelay.radio.link_test import can_link
from georelay.radio.links import enough_links
from georelay.support.arrays import Bools, Ints

_COUNTING_WORK = 30_000_000  # nodes times the square of the connectivity counted to


@dataclass(frozen=True, kw_only=True)
class Findings:
    links: Ints  # those that were judged
    connectivity: int  # at least this, where there is no `cut`
    cut: Cut | None
    cut_off: Ints  # the required nodes that the cut parts from the largest group
    faults: dict[str, Ints]  # misplaced nodes by the kind of fault; kinds with none are left out
    connected: bool  # as well as the requirement asks
    links_work: bool

    @property
    def ok(self) -> bool:
        return self.connected and self.links_work and not self.faults


def judge(
    placement: Placement, requirement: Requirement, *, links: Ints | None = None, count_on: bool = False
) -> Findings:
    """Judge the given links, or else all that the positions allow. `count_on` measures connectivity beyond k."""
    ground, xy, required = placement.ground, placement.xy, placement.required(requirement)
    links_work = links is None or bool(can_link(ground, xy, links).all())
    level = most = requirement.k
    if count_on:
        level, most = level + 1, max(MAX_K, min(len(xy), int(np.sqrt(_COUNTING_WORK / len(xy)))))
    while True:  # a certificate for low connectivity is far smaller, and nearly always enough
        judged = enough_links(ground, xy, level) if links is None else links
        cut = smallest_cut(judged, required, below=level, vertex=requirement.vertex)
        if cut is not None or level >= most or required.sum() < 2:
            break
        level = min(most, 3 * level)
    connectivity = level if cut is None else cut.size
    return Findings(
        links=judged,
        connectivity=connectivity,
        cut=cut,
        cut_off=_cut_off(cut, judged, required),
        faults=_faults(placement, required),
        connected=connectivity >= requirement.k,
        links_work=links_work,
    )


def _faults(placement: Placement, required: Bools) -> dict[str, Ints]:
    """A fixed node can be at fault only if it needs a link."""
    answerable = np.arange(len(required)) >= placement.first_new
    if required.sum() > 1:
        answerable |= required
    faults = {kind: nodes[answerable[nodes]] for kind, nodes in placement.faults().items()}
    return {kind: nodes for kind, nodes in faults.items() if len(nodes)}


def _cut_off(cut: Cut | None, links: Ints, required: Bools) -> Ints:
    if cut is None:
        return np.empty(0, np.int64)
    if cut.size:
        return np.flatnonzero(cut.smaller_side(required) & required)
    group = components(len(required), links)
    return np.flatnonzero(required & (group != np.bincount(group[required]).argmax()))
