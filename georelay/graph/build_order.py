"""An order in which to build, so that each step has a way to the network and the early ones serve the most."""

import numpy as np
from scipy.sparse import csr_array

from georelay.graph.cuts import link_matrix
from georelay.graph.hubs import with_hubs
from georelay.graph.network import NONE
from georelay.graph.routes.figures import next_nodes, router_over
from georelay.graph.routes.router import FAR, hops_to
from georelay.model.nodes import Roles
from georelay.model.requirement import Requirement
from georelay.support.arrays import Bools, Floats, Ints

_MOST_ROUNDS = 500  # in a larger plan, several nodes are taken in each
_FURTHER_ROUTE = 0.5  # what each route to a place is worth, beside the one before it
_TOKEN_PRICE = 1e-9


def build_order(
    links: Ints, roles: Roles, requirement: Requirement, weights: Floats, new: Ints, prices: Floats
) -> Ints:
    """The `new` nodes in order. Each round takes the one that gains most for its price, with those on its route."""
    count = len(weights)
    links_of = link_matrix(count, np.r_[links, links[:, ::-1]]).tocsr()
    following, hops = _routes(links, roles, requirement, links_of @ weights)
    is_new = np.isin(np.arange(count), new)
    # A node that is there already starts to work with the first new one on its route.
    waits_for = np.where(is_new, np.arange(count), NONE)
    routed = np.flatnonzero(following != NONE)
    levels = _by_hops(routed, hops)
    for level in levels:
        waits_for[level] = np.where(is_new[level], level, waits_for[following[level]])
    takes_more = (roles.forwards | roles.gateways) & (hops < (requirement.max_hops or FAR))
    working = np.flatnonzero(takes_more & (waits_for != NONE))
    opens = csr_array((np.ones(len(working)), (waits_for[working], working)), shape=(count, count))
    reaches = ((opens @ links_of) > 0).astype(np.float64)[new]
    heard = links_of @ (takes_more & (waits_for == NONE)).astype(np.float64)

    number = np.full(count + 1, NONE)  # the last stands for NONE
    number[new] = np.arange(len(new))
    parents = number[np.where(following[new] == NONE, NONE, waits_for[following[new]])]
    outward = _by_hops(np.flatnonzero(parents != NONE), hops[new])
    order: list[int] = []
    is_built = np.zeros(len(new), np.bool_)
    while not is_built.all():
        worth = np.where(heard < requirement.k, weights * _FURTHER_ROUTE**heard, 0.0)
        gains = np.where(is_built, 0.0, reaches @ worth)
        costs = np.where(is_built, 0.0, prices + _TOKEN_PRICE)
        for level in outward:
            gains[level] += gains[parents[level]]
            costs[level] += costs[parents[level]]
        waiting = np.flatnonzero(~is_built)
        best = waiting[np.lexsort([hops[new[waiting]], -gains[waiting] / costs[waiting]])]
        first = len(order)
        for node in best[: 1 + len(new) // _MOST_ROUNDS].tolist():
            order += _with_its_route(node, parents, is_built)
        heard += reaches[order[first:]].sum(axis=0)
    return np.asarray(new[order])


def _routes(links: Ints, roles: Roles, requirement: Requirement, heard: Floats) -> tuple[Ints, Ints]:
    """Each node's next one and its hops. With no gateway, the network grows from the node that has most in range."""
    if not requirement.to_gateways:
        roles = with_hubs(roles, np.where(roles.forwards, heard, -1).argmax(axis=0, keepdims=True))
    hops = hops_to(router_over(links, roles, requirement), NONE)
    return next_nodes(links, np.zeros(len(links)), roles, hops), hops


def _by_hops(nodes: Ints, hops: Ints) -> list[Ints]:
    nodes = nodes[np.argsort(hops[nodes], kind="stable")]
    return np.split(nodes, np.flatnonzero(np.diff(hops[nodes])) + 1)


def _with_its_route(node: int, parents: Ints, is_built: Bools) -> list[int]:
    """Those that are not built yet, from the network outward. They are marked as built."""
    route = []
    while node != NONE and not is_built[node]:
        is_built[node] = True
        route.append(node)
        node = int(parents[node])
    return route[::-1]
