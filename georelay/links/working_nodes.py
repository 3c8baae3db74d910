"""The nodes that would carry a device's messages on."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import dijkstra

from georelay.graph.cuts import components, link_matrix
from georelay.ground.ground import Ground
from georelay.links.link_sets import all_route_links, enough_links, route_links
from georelay.model.nodes import Roles
from georelay.model.requirement import Requirement
from georelay.support.arrays import Floats, Ints


def working_nodes(ground: Ground, xy: Floats, roles: Roles, requirement: Requirement) -> tuple[Ints, Floats]:
    """With nothing failed: the nodes, and the hops of each to a gateway. Those are NaN where there is no gateway."""
    if requirement.to_gateways:
        return _with_a_route(ground, xy, roles, requirement)
    nodes = _in_the_network(ground, xy, roles, requirement)
    return nodes, np.full(len(nodes), np.nan)


def _with_a_route(ground: Ground, xy: Floats, roles: Roles, requirement: Requirement) -> tuple[Ints, Floats]:
    """The device's own link takes one hop of the limit."""
    most_hops = None if requirement.max_hops is None else requirement.max_hops - 1
    gateways = np.flatnonzero(roles.gateways)
    if most_hops == 0 or not len(gateways):
        return gateways, np.zeros(len(gateways))
    nodes = np.flatnonzero(roles.forwards | roles.gateways)
    all_routed = replace(roles, required=roles.forwards).of(nodes)
    batches = route_links(ground, xy, nodes, all_routed, replace(requirement, max_hops=most_hops))
    links = np.concatenate([np.empty((0, 2), np.int64), *batches])
    hops = dijkstra(
        link_matrix(len(nodes), links),
        directed=False,
        indices=np.flatnonzero(all_routed.gateways),
        unweighted=True,
        min_only=True,
    )
    is_near = hops <= (most_hops or len(nodes))
    return nodes[is_near], hops[is_near]


def _in_the_network(ground: Ground, xy: Floats, roles: Roles, requirement: Requirement) -> Ints:
    """Forwarding nodes fall into groups. The network is each that joins all served sites, or else the one with most."""
    if not roles.forwards.any():
        return np.empty(0, np.int64)
    if roles.forwards.all():
        links = enough_links(ground, xy, 1)
    else:
        links = all_route_links(ground, xy, roles, replace(requirement, max_hops=None))
    group = components(len(xy), links[roles.forwards[links].all(axis=1)])
    is_served = roles.required & (np.arange(len(xy)) < ground.site_count)
    served = np.flatnonzero(is_served)
    arcs = np.r_[links, links[:, ::-1]]
    arcs = np.r_[arcs[~roles.forwards[arcs[:, 0]]], np.column_stack([served, served])]
    arcs = arcs[is_served[arcs[:, 0]] & roles.forwards[arcs[:, 1]]]
    joins = np.unique(arcs[:, 0] << 32 | group[arcs[:, 1]]) & 0xFFFFFFFF  # a group for each site that it joins
    sites = np.bincount(joins, minlength=len(xy))
    sizes = np.bincount(group[roles.forwards], minlength=len(xy))
    if len(served) and sites.max() in (0, len(served)):
        chosen = np.flatnonzero(sites == len(served))
    else:
        chosen = np.lexsort((-sizes, -sites))[:1]
    return np.flatnonzero(roles.forwards & np.isin(group, chosen))
