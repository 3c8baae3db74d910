"""Judge a network against its goal: whom it serves, what it costs, and its loads."""

from dataclasses import replace

import numpy as np

from georelay.errors import counted
from georelay.graph.routes.failure_sets import TooHard
from georelay.graph.served import served_by_gateways, served_together
from georelay.judge.placement import Placement
from georelay.links.service import service_of
from georelay.model.goal import NEARLY_ALL
from georelay.model.service import ServiceFigures, percent
from georelay.model.settings import Settings
from georelay.support.arrays import Bools, Ints

_SAME_COST = 1e-9
_MOST_PAIRED_SITES = 5_000
_COVER_NOISE = 0.005  # by which a share of the ground may differ at other points


def promised_sites(settings: Settings, count: int, recorded: Bools | None) -> Bools:
    """Those that a network fails by not serving. Under a share alone, any will do that make it up."""
    if not settings.leaves_sites_out:
        return np.ones(count, np.bool_)
    if recorded is None or not settings.keeps_to_its_record:
        return np.zeros(count, np.bool_)
    return recorded


def with_service(placement: Placement, promised: Bools, hint: Ints | None) -> Placement:
    """The sites that it serves become the required ones, with those that are `promised` whether it does or not."""
    demand = placement.survey.demand
    if demand is None:
        return placement
    network = (placement.ground, placement.xy, placement.roles, placement.requirement, demand)
    # With no gateway, what is found depends on where it starts. The search started with nobody.
    service = service_of(*network, np.zeros_like(promised), hint)
    if not service.sites[promised].all():
        service = service_of(*network, promised, hint)
    required = placement.fixed_roles.required.copy()
    required[: len(promised)] = service.sites
    return replace(placement, fixed_roles=replace(placement.fixed_roles, required=required), service=service)


def shortfalls(placement: Placement) -> list[str]:
    """Where the goal is missed, a sentence each."""
    service = placement.service
    if service is None:
        return []
    goal = service.demand.goal
    lines = []
    if goal.max_cost is not None and placement.cost > goal.max_cost + _SAME_COST:
        lines.append(f"It costs {placement.cost:,.10g}, over the cap of {goal.max_cost:,.10g}.")
    if service.lacks_share and not placement.settings.skip_unreachable:
        lines.append(f"It serves {percent(service.share)}, and {100 * (goal.share or 1):.6g}% is required.")
    elif service.lacks_cover and not placement.settings.skip_unreachable:
        wanted = "all" if service.is_exact else percent(NEARLY_ALL)
        served = (
            "It leaves small gaps in"
            if service.cover_share == 1
            else f"It serves {percent(service.cover_share or 0)} of"
        )
        lines.append(f"{served} the ground to cover, and {wanted} of it is required.")
    promised = placement.promised_cover
    if promised is not None and service.cover_share is not None and service.cover_share < promised - _COVER_NOISE:
        lines.append(
            f"It serves {percent(service.cover_share)} of the ground to cover, and the plan served {percent(promised)}."
        )
    if len(service.uncarried) and service.routes is not None:
        opening = "No choice of routes keeps" if service.routes.is_best else "No choice of routes was found that keeps"
        lines.append(
            f"{opening} to {goal.loads_in_words()}. The best found has no room for "
            f"{counted(len(service.uncarried), 'site')}."
        )
    return lines


def overloaded(placement: Placement) -> Ints:
    """Where no routes keep to the limits: the nodes that the shortest routes overload."""
    service = placement.service
    if service is None or service.loaded is None or not len(service.uncarried):
        return np.empty(0, np.int64)
    loaded = service.loaded
    return np.flatnonzero(loaded.loads_of(loaded.nearest, loaded.weights > 0) > loaded.capacities)


def share_of_the_sites(placement: Placement, links: Ints, *, is_connected: bool) -> float | None:
    """That meet the requirement, in a network with no goal. None where that would take too long to tell."""
    roles = placement.roles
    requirement = placement.requirement
    sites = placement.ground.site_count
    served = roles.required
    if not is_connected and not requirement.to_gateways and sites > _MOST_PAIRED_SITES:
        return None
    try:
        if not is_connected and requirement.to_gateways:
            served = served_by_gateways(links, roles, requirement)
        elif not is_connected:
            weights = (np.arange(len(served)) < sites).astype(np.float64)
            served = served_together(links, roles, requirement, weights, np.zeros_like(served), sites)
    except TooHard:
        return None
    return float(served[:sites].mean())


def figures_of(placement: Placement) -> ServiceFigures | None:
    service = placement.service
    if service is None:
        return None
    most_loads = None
    if service.loaded is not None and service.routes is not None and not len(service.uncarried):
        carried = service.loaded.loads_of(service.routes.following, service.routes.carried)
        gateways = placement.roles.gateways
        relays = ~gateways & (np.arange(len(gateways)) >= len(service.sites))
        most_loads = (int(carried[relays].max(initial=0)), int(carried[gateways].max(initial=0)))
    return ServiceFigures(
        share=service.share,
        sites=len(service.sites),
        served_sites=int(service.sites.sum()),
        cover_share=service.cover_share,
        cover_points=service.cover_points,
        is_whole=service.is_whole,
        basis=service.demand.basis,
        most_loads=most_loads,
    )
