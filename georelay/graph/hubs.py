"""With no gateway, a few linked nodes can stand in for one. Two places with half a route each to them have a route."""

from dataclasses import dataclass, replace

import numpy as np

from georelay.model.nodes import Roles
from georelay.model.requirement import Requirement
from georelay.support.arrays import Ints

_MOST_HUBS = 32


@dataclass(frozen=True)
class HubRule:
    """Hubs forward, and each links to all the others."""

    most: int
    requirement: Requirement  # on the routes to them
    # No hop is left for a step from one hub to another, so a node carries others to them only if it links to all.
    are_twins: bool


def hub_rule(requirement: Requirement) -> HubRule:
    """For a limit on hops of 2 or more, or none."""
    can_fail = requirement.vertex and requirement.k > 1
    limit = requirement.max_hops
    to_hubs = replace(requirement, to_gateways=True, gateways_fail=can_fail, max_hops=limit and limit // 2)
    has_a_spare_hop = limit is not None and limit % 2 == 1
    if has_a_spare_hop and (can_fail or requirement.k == 1):
        return HubRule(_MOST_HUBS, to_hubs, are_twins=False)
    return HubRule(requirement.k if can_fail else 1, to_hubs, are_twins=can_fail and limit is not None)


def with_hubs(roles: Roles, hubs: Ints) -> Roles:
    is_hub = np.isin(np.arange(len(roles.required)), hubs)
    return Roles(roles.required & ~is_hub, roles.forwards & ~is_hub, is_hub)
