"""A graph that compiled code can edit in place.

A link is two arcs, `a` and `a ^ 1`, each in its tail's linked list. A node is switched off through `alive`,
which leaves its arcs in place, so a trial removal is undone at no cost.
"""

from typing import NamedTuple

import numpy as np

from georelay.support.arrays import Bools, Ints, Records
from georelay.support.compiled import inner, kernel

NONE = -1
UNLIMITED = 2**60

_NODE = np.dtype(
    [("first_arc", "i8"), ("load", "i8"), ("role", "i8"), ("alive", "?"), ("required", "?"), ("fixed", "?")], align=True
)
_ARC = np.dtype([("head", "i8"), ("next", "i8"), ("used", "?")], align=True)
_HALF = np.dtype([("mark", "i8"), ("via", "i8")])
_SIDE = np.dtype([("done", "i8"), ("seen", "i8"), ("has_required", "?")], align=True)
_STATE = np.dtype(
    [
        ("k", "i8"),
        ("capacity", "i8"),  # paths that may cross one node
        ("budget", "i8"),  # steps that one search for a path may take
        ("work", "i8"),  # steps so far: a clock that runs alike on every machine
        ("stamp", "i8"),  # marks the halves that side 0 of the last search saw. Side 1 uses one more
        ("role_stamp", "i8"),  # marks the anchors
        ("free_arc", "i8"),  # the first of those that were removed
        ("unused_arc", "i8"),  # from here on the array is untouched, so spare room takes no memory
        ("touched", "i8"),  # this and the next count the entries in use
        ("anchors", "i8"),
        ("closed_side", "i8"),  # the side of the last search that ran out of nodes, or NONE
        ("meeting_half", "i8"),  # where its two sides met
        ("meeting_via", "i8"),
    ]
)


class Network(NamedTuple):
    nodes: Records
    arcs: Records
    halves: Records  # node v is entered at 2v and left at 2v + 1
    queue: Ints  # halves seen, one row for each end of a path
    sides: Records
    touched: Ints  # arcs that the last flow used
    anchors: Ints
    state: Records


def make_network(
    links: Ints, required: Bools, *, k: int, vertex: bool, spare_nodes: int = 0, spare_links: int = 0
) -> Network:
    size = len(required) + spare_nodes
    arc_count = 2 * (len(links) + spare_links + 1)
    nodes = np.zeros(size, _NODE)
    arcs = np.zeros(arc_count, _ARC)
    state = np.zeros(1, _STATE)
    nodes["first_arc"] = NONE
    nodes["alive"][: len(required)] = True
    nodes["required"][: len(required)] = required
    state["free_arc"] = NONE
    state["k"] = k
    state["capacity"] = 1 if vertex else UNLIMITED
    state["budget"] = UNLIMITED
    network = Network(
        nodes=nodes,
        arcs=arcs,
        halves=np.zeros(2 * size, _HALF),
        queue=np.zeros((2, 2 * size), np.int64),
        sides=np.zeros(2, _SIDE),
        touched=np.zeros(arc_count, np.int64),
        anchors=np.zeros(size, np.int64),
        state=state,
    )
    if len(links):
        _add_links(network, as_links(links))
    return network


def as_links(links: Ints) -> Ints:
    """The one array layout that the compiled functions are built for."""
    return np.array(links, dtype=np.int64, order="C").reshape(-1, 2)


def links_of(network: Network) -> Ints:
    """The links between live nodes."""
    ends = network.arcs["head"][: network.state["unused_arc"][0]].reshape(-1, 2)
    ends = ends[ends[:, 0] != ends[:, 1]]
    return as_links(ends[network.nodes["alive"][ends].all(axis=1)])


def distinct_links(links: Ints) -> Ints:
    """Each pair once, lower node first, without loops."""
    low, high = np.sort(as_links(links), axis=1).T
    keys = np.sort((low << 32 | high)[low != high])
    keys = keys[np.diff(keys, prepend=-1) > 0]  # np.unique hashes, which takes five times as long
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF])


@kernel
def _add_links(network: Network, links: Ints) -> None:
    for i in range(len(links)):
        add_link(network, links[i, 0], links[i, 1])


@inner
def add_link(network: Network, a: int, b: int) -> int:
    """Return the arc from a to b, or NONE when there is no room."""
    nodes = network.nodes
    arcs = network.arcs
    state = network.state[0]
    arc: int = state.free_arc
    if arc != NONE:
        state.free_arc = arcs[arc].next
    elif state.unused_arc < len(arcs):
        arc = state.unused_arc
        state.unused_arc += 2
    else:
        return NONE
    arcs[arc].head = b
    arcs[arc].next = nodes[a].first_arc
    arcs[arc + 1].head = a
    arcs[arc + 1].next = nodes[b].first_arc
    nodes[a].first_arc = arc
    nodes[b].first_arc = arc + 1
    return arc


@inner
def remove_link(network: Network, arc: int) -> None:
    nodes = network.nodes
    arcs = network.arcs
    state = network.state[0]
    arc &= ~1
    for gone in range(arc, arc + 2):
        tail = nodes[arcs[gone ^ 1].head]
        if tail.first_arc == gone:
            tail.first_arc = arcs[gone].next
        else:
            before = tail.first_arc
            while arcs[before].next != gone:
                before = arcs[before].next
            arcs[before].next = arcs[gone].next
    arcs[arc].head = arcs[arc + 1].head  # a loop stands for a free pair of arcs
    arcs[arc].next = state.free_arc
    state.free_arc = arc


@inner
def degree(network: Network, node: int, enough: int) -> int:
    """Count live neighbours, up to `enough`."""
    count = 0
    arc = network.nodes[node].first_arc
    while arc != NONE and count < enough:
        if network.nodes[network.arcs[arc].head].alive:
            count += 1
        arc = network.arcs[arc].next
    return count
