"""Whether a network needs more than so many nodes that forward.

The fewest are a least connected dominating set, which is NP-hard to find. This grows one greedily, by the node
that reaches most new ones, so it may count a few too many.
"""

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import dijkstra

from georelay.model.nodes import Roles
from georelay.support.arrays import Bools, Ints


def needs_more_routers(links: Ints, roles: Roles, most: int, *, always: Bools) -> bool:
    """Each gateway has a network of the nodes that are fewest hops from it. `always` are routers in any case."""
    passes_on = roles.forwards | roles.gateways
    arcs = np.r_[links, links[:, ::-1]].astype(np.int32)
    arcs = arcs[passes_on[arcs[:, 0]]]
    count = len(passes_on)
    graph = coo_array((np.ones(len(arcs)), (arcs[:, 0], arcs[:, 1])), shape=(count, count)).tocsr()
    roots = np.flatnonzero(roles.gateways)
    if not len(roots):
        roots = np.array([graph.sum(axis=1).argmax()])
    _, _, root_of = dijkstra(graph, indices=roots, unweighted=True, min_only=True, return_predecessors=True)
    for root in roots:
        nodes = np.flatnonzero(root_of == root)
        if len(nodes) > most and _grows_past(graph[nodes][:, nodes], nodes == root, always[nodes], most):
            return True
    return False


def _grows_past(graph: csr_array, is_root: Bools, always: Bools, most: int) -> bool:
    routers = is_root | always
    reached = is_root.copy()
    while routers.sum() <= most:
        gains = (graph @ ~reached) * reached
        if not gains.any():
            return False
        # What a router reaches anyway costs nothing, so it comes first.
        free_gains = gains * routers
        node = free_gains.argmax() if free_gains.any() else gains.argmax()
        routers[node] = True
        reached[graph.indices[graph.indptr[node] : graph.indptr[node + 1]]] = True
    return True
