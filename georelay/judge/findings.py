"""Judge placed nodes against the requirement, on the coordinates that are written."""

from dataclasses import dataclass

import numpy as np

from georelay.judge.connectivity import weakest_cut
from georelay.judge.goal import overloaded, shortfalls
from georelay.judge.placement import Placement
from georelay.judge.routes import weakest_routes
from georelay.judge.weakness import Weakness
from georelay.links.link_test import can_link
from georelay.support.arrays import Ints


@dataclass(frozen=True, kw_only=True)
class Findings:
    links: Ints  # those that were judged
    weakness: Weakness
    faults: dict[str, Ints]  # misplaced nodes by the kind of fault; kinds with none are left out
    connected: bool  # as well as the requirement asks
    links_work: bool
    shortfalls: tuple[str, ...]  # of the goal

    @property
    def ok(self) -> bool:
        return self.connected and self.links_work and not self.faults and not self.shortfalls


def judge(placement: Placement, *, links: Ints | None = None, count_on: bool = False) -> Findings:
    """Judge the given links, or else all that the positions allow. `count_on` measures connectivity beyond k.

    Ground to cover is judged at k alone, so no more is said of a network that has some.
    """
    requirement = placement.requirement
    weakest = weakest_cut if requirement.is_connectivity else weakest_routes
    judged, weakness = weakest(placement, requirement, links, count_on and placement.inputs.cover is None)
    return Findings(
        links=judged,
        weakness=weakness,
        faults=_faults(placement),
        connected=weakness.connectivity >= requirement.k,
        links_work=links is None or bool(can_link(placement.ground, placement.xy, links).all()),
        shortfalls=tuple(shortfalls(placement)),
    )


def _faults(placement: Placement) -> dict[str, Ints]:
    """A fixed node can be at fault only if it needs a link, or has just been built."""
    required = placement.roles.required
    answerable = np.arange(len(required)) >= placement.first_new
    answerable[list(placement.built)] = True
    if required.sum() > 1 or placement.requirement.to_gateways:
        answerable |= required
    faults = {kind: nodes[answerable[nodes]] for kind, nodes in placement.faults().items()}
    faults["overloaded"] = overloaded(placement)
    return {kind: nodes for kind, nodes in faults.items() if len(nodes)}
