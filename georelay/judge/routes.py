"""How well a network is joined, where gateways, hops or sites that do not forward come into it."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from georelay.errors import InputError
from georelay.graph.bits import as_bits
from georelay.graph.network import NONE
from georelay.graph.routes.failure_sets import TooHard, some_failure_sets
from georelay.graph.routes.figures import router_over
from georelay.graph.routes.router import FAR, ON, hops_to
from georelay.judge.placement import Placement
from georelay.judge.weakness import Weakness
from georelay.links.link_sets import all_route_links
from georelay.model.nodes import Roles
from georelay.model.requirement import Requirement
from georelay.support.arrays import Ints


def weakest_routes(
    placement: Placement, requirement: Requirement, links: Ints | None, count_on: bool
) -> tuple[Ints, Weakness]:
    """The links that were judged, and their weakness. `count_on` tries one failure more than is required."""
    roles = placement.roles
    is_given = links is not None
    if links is None:
        links = all_route_links(placement.ground, placement.xy, roles, requirement)
    for k in range(1, requirement.k + (2 if count_on else 1)):
        try:
            failure_sets = some_failure_sets(
                router_over(links, roles, replace(requirement, k=k)), np.flatnonzero(roles.required), 1
            )
        except TooHard:
            if k <= requirement.k:
                raise
            return links, Weakness(requirement.k)
        if len(failure_sets):
            if k <= requirement.k and not is_given:
                # A low limit leaves links out, without which a node that is too far would seem cut off.
                with suppress(InputError):
                    links = all_route_links(placement.ground, placement.xy, roles, replace(requirement, max_hops=None))
            return links, _after(failure_sets[0], links, roles, requirement)
    return links, Weakness(k)


def _after(failure_set: Ints, links: Ints, roles: Roles, requirement: Requirement) -> Weakness:
    """What a failure set's failures do to every required node."""
    source, target = failure_set[0].tolist()
    failed = failure_set[1 : 1 + failure_set[1:, 0].tolist().index(NONE)]
    nodes = failed[failed[:, 1] == NONE, 0]
    lost = np.sort(failed[failed[:, 1] != NONE], axis=1)
    left = links[~np.isin(np.sort(links, axis=1) @ [2**32, 1], lost @ [2**32, 1])]
    router = router_over(left, roles, requirement)
    survives = ~np.isin(np.arange(len(roles.required)), nodes)
    router.sets[ON] = as_bits(survives)
    sources = np.flatnonzero(roles.required & survives)
    limit = requirement.max_hops or FAR - 1
    # Of two sites that are parted, the one that reaches more of the others stands for the network.
    ends = [NONE] if target == NONE else [target, source]
    hops = min((hops_to(router, end)[sources] for end in ends), key=lambda found: (found > limit).sum())
    return Weakness(len(failed), True, nodes, lost, sources[hops == FAR], sources[(hops > limit) & (hops < FAR)])
