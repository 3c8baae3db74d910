"""The connectivity of a whole network, and a smallest cut.

Even's method: test the first k required nodes pair by pair, then ask each further node for k disjoint paths to
nodes already tested. Those are usually close by, so a sparse network takes about linear time.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from georelay.graph.network import Network, add_link, as_links, make_network
from georelay.graph.paths import count_paths
from georelay.support.arrays import Bools, Ints
from georelay.support.compiled import kernel

_LARGE_CORE = 1_000
_MOST_TRIMS = 8


@dataclass(frozen=True)
class Cut:
    """Nodes and links whose loss parts `inside` from `outside`. Each of those holds a required node."""

    inside: Bools
    outside: Bools
    nodes: Ints
    links: Ints

    @property
    def size(self) -> int:
        return len(self.nodes) + len(self.links)

    def smaller_side(self, weighed: Bools) -> Bools:
        """The side with fewer of the weighed nodes, or else with fewer nodes."""
        return min(self.inside, self.outside, key=lambda side: (weighed[side].sum(), side.sum()))


def components(count: int, links: Ints) -> Ints:
    """Label each node with its connected component."""
    labels = connected_components(link_matrix(count, links), directed=False)[1]
    return np.asarray(labels, dtype=np.int64)


def find_cut(links: Ints, required: Bools, *, k: int, vertex: bool) -> Cut | None:
    """Some cut of under k nodes or links between required nodes, if there is one."""
    count = len(required)
    links = as_links(links)
    if required.sum() < 2:
        return None
    labels = components(count, links)
    sizes = np.bincount(labels[required], minlength=labels.max() + 1)
    if np.count_nonzero(sizes) > 1:
        inside = labels == np.where(sizes > 0, sizes, count + 1).argmin()
        return Cut(inside, ~inside, np.empty(0, np.int64), links[:0])
    if k == 1:
        return None
    order = breadth_first_order(link_matrix(count, links), required.argmax(), directed=False, return_predecessors=False)
    # The extra node is the sink that every tested node is linked to.
    sink_links = count if vertex else count * k
    network = make_network(links, np.append(required, False), k=k, vertex=vertex, spare_links=sink_links)
    if _all_connected(network, order[required[order]].astype(np.int64), np.zeros(count + 1, np.bool_)):
        return None
    entered, inside = (network.halves["mark"][: 2 * count] == network.state["stamp"][0]).reshape(-1, 2).T
    outside = ~(entered | inside)
    return Cut(inside, outside, np.flatnonzero(entered & ~inside), _crossing(links, inside, outside))


def smallest_cut(links: Ints, required: Bools, *, below: int, vertex: bool) -> Cut | None:
    """A smallest cut, if it has under `below` members. For `vertex` it holds a link only where no node would do."""
    smallest = None
    low = 0
    high = below
    while low < high:
        # Small k first: it is much the cheaper test, and most networks fail there.
        doubling = min(high, max(low + 1, 2 * low - 2))
        halfway = (low + high + 1) // 2
        k = doubling if smallest is None else halfway
        cut = find_cut(links, required, k=k, vertex=vertex)
        if cut is None:
            low = k
        else:
            smallest = cut
            high = cut.size
    return _prefer_nodes(smallest, as_links(links), required) if smallest and vertex else smallest


def large_cores(links: Ints, among: Bools, k: int) -> Ints:
    """Label nodes so that two with one label have k node-disjoint paths. Only large sets are looked for."""
    group = components(len(among), links[among[links].all(axis=1)])
    labels = np.arange(len(among))
    for large in np.flatnonzero(np.bincount(group) >= _LARGE_CORE):
        nodes = np.flatnonzero(group == large)
        own = np.searchsorted(nodes, links[(group[links] == large).all(axis=1)])
        core = np.ones(len(nodes), np.bool_)
        for _ in range(_MOST_TRIMS):
            cut = find_cut(own, core, k=k, vertex=True)
            if cut is None:
                labels[nodes[core]] = nodes[core][0]
                break
            core &= ~cut.smaller_side(core)
    return labels


def _prefer_nodes(cut: Cut, links: Ints, required: Bools) -> Cut:
    inside = cut.inside.copy()
    outside = cut.outside.copy()
    for link in cut.links:
        if (inside | outside)[link].all():
            for node in link:
                side = inside if inside[node] else outside
                if required[side].sum() > required[node]:
                    side[node] = False
                    break
    return Cut(inside, outside, np.flatnonzero(~(inside | outside)), _crossing(links, inside, outside))


def _crossing(links: Ints, inside: Bools, outside: Bools) -> Ints:
    return as_links(links[inside[links].any(axis=1) & outside[links].any(axis=1)])


def link_matrix(count: int, links: Ints) -> coo_array:
    ends = as_links(links).astype(np.int32)
    return coo_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(count, count)).tocsr()


@kernel
def _all_connected(network: Network, order: Ints, tested: Bools) -> bool:
    state = network.state[0]
    sink = len(network.nodes) - 1
    roots = min(state.k if state.capacity == 1 else 1, len(order))
    copies = 1 if state.capacity == 1 else state.k
    for i in range(roots):
        for j in range(i):
            if count_paths(network, order[j], order[i], state.k, False) < state.k:
                return False
    tested[sink] = True
    for i in range(len(order)):
        if tested[order[i]]:
            continue
        if i >= roots and count_paths(network, order[i], sink, state.k, False) < state.k:
            return False
        # For k = 2 the nodes along both paths pass too, which keeps one long ring linear.
        along = min(state.touched, len(network.touched)) if state.k == 2 and i >= roots else 0
        for j in range(along + 1):
            node = order[i]
            if j < along:
                arc = network.arcs[network.touched[j]]
                if not arc.used:
                    continue
                node = arc.head
            if not tested[node]:
                tested[node] = True
                for _ in range(copies):
                    add_link(network, node, sink)
    return True
