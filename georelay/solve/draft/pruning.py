"""Drop relays that the requirement does not need."""

from georelay.graph.anchors import anchor_neighbours, anchors_hold, start_region
from georelay.graph.network import NONE, UNLIMITED, degree
from georelay.solve.draft.state import REMOVED, Draft, end_trial, layout_of, make_draft, remove_relay, restore_since
from georelay.solve.problem import Layout, Problem
from georelay.support.compiled import inner, kernel


def pruned(problem: Problem, layout: Layout, *, budget: int = UNLIMITED) -> Layout:
    """Take out each relay in turn, the newest first, and leave it out if the requirement survives."""
    draft = make_draft(problem, layout, room=0)
    draft.network.state["budget"] = budget
    _prune_all(draft)
    return layout_of(draft)


@kernel
def _prune_all(draft: Draft) -> None:
    for relay in range(draft.state[0].unused - 1, draft.state[0].first_relay - 1, -1):
        try_dropping(draft, relay)
    end_trial(draft, True)


@inner
def try_dropping(draft: Draft, relay: int) -> bool:
    """Remove a relay, and any that it leaves dangling, unless they are needed."""
    network, places, trial = draft.network, draft.places, draft.state[0].trial
    if not network.nodes[relay].alive or network.nodes[relay].fixed or places[relay].tried == trial:
        return False
    places[relay].tried = trial
    mark, in_chain = draft.lists[REMOVED, 0], degree(network, relay, 3) == 2
    remove_relay(draft, relay)
    if peel(draft, mark):
        anchor_removed(draft, mark)
        if anchors_hold(network):
            return True
    if in_chain:  # the rest of its chain would fail alike
        for i in range(mark, draft.lists[REMOVED, 0]):
            places[draft.lists[REMOVED, i + 1]].tried = trial
    restore_since(draft, mark)
    return False


@inner
def peel(draft: Draft, mark: int) -> bool:
    """Remove the relays left dangling by removals since `mark`. Return whether all required nodes keep k links."""
    network, k = draft.network, draft.network.state[0].k
    enough = True
    while mark < draft.lists[REMOVED, 0]:
        mark += 1
        arc = network.nodes[draft.lists[REMOVED, mark]].first_arc
        while arc != NONE:
            other = network.arcs[arc].head
            node = network.nodes[other]
            network.state[0].work += 3
            if node.alive and not node.fixed:
                if degree(network, other, 2) < 2:
                    remove_relay(draft, other)
                elif node.required and k > 2 and degree(network, other, k) < k:
                    enough = False
            elif node.alive and node.required and degree(network, other, k) < k:
                enough = False
            arc = network.arcs[arc].next
    return enough


@inner
def anchor_removed(draft: Draft, mark: int) -> None:
    """Start a region that encloses the relays removed since `mark`."""
    start_region(draft.network)
    for i in range(mark, draft.lists[REMOVED, 0]):
        anchor_neighbours(draft.network, draft.lists[REMOVED, i + 1])
