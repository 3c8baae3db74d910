"""A plan to start from that serves every place which it can, whatever that costs."""

from dataclasses import dataclass, replace

import numpy as np

from georelay.graph.bits import links_in
from georelay.graph.cuts import components
from georelay.graph.hubs import hub_rule, with_hubs
from georelay.graph.network import NONE
from georelay.graph.routes.router import FAR, hops_to
from georelay.solve.link_graph.first_choice import first_choice
from georelay.solve.service.annealing import Found
from georelay.solve.service.service_graph import ServiceGraph
from georelay.solve.sinks import middle_of
from georelay.support.arrays import Ints
from georelay.support.progress import Watch


@dataclass(frozen=True)
class WholePlan:
    found: Found
    unserved: Ints  # places and relays that have no routes, even with every spot built
    is_certain: bool  # of that


def whole_plan(service: ServiceGraph, start: Found, watch: Watch, seed: int) -> WholePlan:
    """Add to `start` the cheapest routes that are missing. Loads are left aside."""
    graph = service.graph
    built = np.isin(np.arange(len(graph.spots)), start.built)
    is_idle = service.is_site & (service.weights == 0)
    graph = graph.excusing(np.flatnonzero(is_idle))
    hub = NONE
    if not graph.requirement.to_gateways:
        rule = hub_rule(graph.requirement)
        hubs = _hubs(service, start.hub, graph.requirement.k if rule.requirement.gateways_fail else 1)
        if not len(hubs):
            return WholePlan(start, np.flatnonzero(service.weights), False)
        hub = int(hubs[0])
        built[hubs[hubs >= graph.first_spot] - graph.first_spot] = True
        graph = replace(graph, requirement=rule.requirement, roles=with_hubs(graph.roles, hubs))
    # One search rules out most of what cannot be served, which the choice would find by a search for each.
    is_too_far = hops_to(graph.router(), NONE) > (graph.requirement.max_hops or FAR - 1)
    too_far = np.flatnonzero((graph.roles.required & is_too_far)[: graph.first_spot])
    graph = graph.excusing(too_far)
    choice = first_choice(replace(graph, built=built), watch, seed, len(graph.spots))
    found = Found(np.flatnonzero(choice.built), hub=hub, routes=start.routes)
    return WholePlan(found, np.union1d(too_far, choice.unserved), choice.is_certain and hub == NONE)


def _hubs(service: ServiceGraph, hub: int, count: int) -> Ints:
    """Unless the hub is given, it is nearest to the middle of what the best-placed part of the graph reaches."""
    graph = service.graph
    xy = service.xy[:, :2]
    forwards = graph.roles.forwards
    links = links_in(graph.links)
    arcs = np.r_[links, links[:, ::-1]]
    arcs = arcs[forwards[arcs[:, 0]]]
    if hub == NONE:
        group = components(len(xy), links[forwards[links].all(axis=1)])
        reached = np.unique(group[arcs[:, 0]] * len(xy) + arcs[:, 1])
        groups, places = np.divmod(reached, len(xy))
        weights = np.bincount(groups, service.weights[places], minlength=1)
        if not weights.any():
            return np.empty(0, np.int64)
        places = places[(groups == weights.argmax()) & (service.weights[places] > 0)]
        members = np.flatnonzero(forwards & (group == weights.argmax()))
        hub = int(members[np.hypot(*(xy[members] - middle_of(xy[places])).T).argmin()])
    hubs = [hub]
    rivals = links_in(graph.rivals)
    is_common = forwards.copy()
    while len(hubs) < count:
        is_common &= np.isin(np.arange(len(xy)), arcs[arcs[:, 0] == hubs[-1], 1])
        is_common[rivals[(rivals == hubs[-1]).any(axis=1)]] = False
        if not is_common.any():
            break
        hubs.append(int(np.where(is_common, np.hypot(*(xy - xy[hub]).T), np.inf).argmin()))
    return np.array(hubs)
