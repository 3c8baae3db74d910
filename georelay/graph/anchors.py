"""A local proof that a network is still k-connected after something is taken out of it.

Enclose the gap in a region that holds no required node. The nodes just outside are the anchors. A path between
required nodes that crossed the gap passed two anchors, so if every two anchors still have k disjoint paths, every
two required nodes do. Where two anchors fall short only because one lies in a pocket without required nodes, the
pocket joins the region and the test goes on. With no budget, the test is therefore exact.
"""

from georelay.graph.network import NONE, Network
from georelay.graph.paths import count_paths
from georelay.support.compiled import inner


@inner
def start_region(network: Network) -> None:
    """Forget all anchors. An anchor's `role` is the stamp, and that of a node in the region is one more."""
    network.state[0].role_stamp += 2
    network.state[0].anchors = 0


@inner
def add_anchor(network: Network, node: int) -> None:
    state = network.state[0]
    record = network.nodes[node]
    if record.alive and record.role < state.role_stamp:
        record.role = state.role_stamp
        network.anchors[state.anchors] = node
        state.anchors += 1


@inner
def anchor_neighbours(network: Network, node: int) -> None:
    arc = network.nodes[node].first_arc
    while arc != NONE:
        add_anchor(network, network.arcs[arc].head)
        arc = network.arcs[arc].next


@inner
def anchors_hold(network: Network) -> bool:
    """Whether every two anchors have k disjoint paths. If not, the failed search is left for the caller to read."""
    state = network.state[0]
    anchors = network.anchors
    # A cut of under k nodes spares one of any k anchors; link cuts need only one root.
    roots = state.k if state.capacity == 1 else 1
    root = 0
    other = 1
    while root < roots and other < state.anchors:
        if count_paths(network, anchors[root], anchors[other], state.k, True) == state.k:
            other += 1
            if other == state.anchors:
                root += 1
                other = root + 1
        elif state.closed_side != NONE and not network.sides[state.closed_side].has_required:
            _absorb(network, state.closed_side)
            root = 0
            other = 1
        else:
            # The pair that failed is the likeliest to fail again, so it goes first next time.
            anchors[0], anchors[root] = anchors[root], anchors[0]
            anchors[1], anchors[other] = anchors[other], anchors[1]
            return False
    return True


@inner
def _absorb(network: Network, side: int) -> None:
    """Take the pocket that a search explored into the region, and make anchors of its neighbours."""
    state = network.state[0]
    for i in range(network.sides[side].seen):
        half = network.queue[side, i]
        if (half & 1) != side:
            network.nodes[half >> 1].role = state.role_stamp + 1
            anchor_neighbours(network, half >> 1)
    kept = 0
    for i in range(state.anchors):
        if network.nodes[network.anchors[i]].role == state.role_stamp:
            network.anchors[kept] = network.anchors[i]
            kept += 1
    state.anchors = kept
