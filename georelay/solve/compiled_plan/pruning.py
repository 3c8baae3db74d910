"""Drop relays that the requirement does not need."""

from georelay.graph.anchors import anchor_neighbours, anchors_hold, start_region
from georelay.graph.network import NONE, UNLIMITED, degree
from georelay.solve.compiled_plan.state import (
    LENGTH,
    REMOVED,
    CompiledPlan,
    compile_plan,
    end_trial,
    layout_of,
    remove_relay,
    restore_since,
)
from georelay.solve.problem import Layout, Problem
from georelay.support.compiled import inner, kernel


def pruned(problem: Problem, layout: Layout, *, budget: int = UNLIMITED) -> Layout:
    """Take out each relay in turn, the newest first, and leave it out if the requirement survives."""
    plan = compile_plan(problem, layout, room=0)
    plan.network.state["budget"] = budget
    _prune_all(plan)
    return layout_of(plan)


@kernel
def _prune_all(plan: CompiledPlan) -> None:
    for relay in range(plan.state[0].unused - 1, plan.state[0].first_relay - 1, -1):
        try_dropping(plan, relay)
    end_trial(plan, True)


@inner
def try_dropping(plan: CompiledPlan, relay: int) -> bool:
    """Remove a relay, and any that it leaves dangling, unless they are needed."""
    network = plan.network
    places = plan.places
    trial = plan.state[0].trial
    if not network.nodes[relay].alive or network.nodes[relay].fixed or places[relay].tried == trial:
        return False
    places[relay].tried = trial
    mark = plan.lists[REMOVED, LENGTH]
    in_chain = degree(network, relay, 3) == 2
    remove_relay(plan, relay)
    if remove_dangling(plan, mark):
        anchor_removed(plan, mark)
        if anchors_hold(network):
            return True
    if in_chain:  # the rest of its chain would fail alike
        for i in range(mark, plan.lists[REMOVED, LENGTH]):
            places[plan.lists[REMOVED, i + 1]].tried = trial
    restore_since(plan, mark)
    return False


@inner
def remove_dangling(plan: CompiledPlan, mark: int) -> bool:
    """Remove the relays left dangling by removals since `mark`. Return whether all required nodes keep k links."""
    network = plan.network
    k = plan.network.state[0].k
    enough = True
    while mark < plan.lists[REMOVED, LENGTH]:
        mark += 1
        arc = network.nodes[plan.lists[REMOVED, mark]].first_arc
        while arc != NONE:
            other = network.arcs[arc].head
            node = network.nodes[other]
            network.state[0].work += 3
            if node.alive and not node.fixed:
                if degree(network, other, 2) < 2:
                    remove_relay(plan, other)
                elif node.required and k > 2 and degree(network, other, k) < k:
                    enough = False
            elif node.alive and node.required and degree(network, other, k) < k:
                enough = False
            arc = network.arcs[arc].next
    return enough


@inner
def anchor_removed(plan: CompiledPlan, mark: int) -> None:
    """Start a region that encloses the relays removed since `mark`."""
    start_region(plan.network)
    for i in range(mark, plan.lists[REMOVED, LENGTH]):
        anchor_neighbours(plan.network, plan.lists[REMOVED, i + 1])
