"""The two moves of the search, and the annealing loop over them. The plan is valid between any two moves."""

from georelay.graph.anchors import anchor_neighbours, start_region
from georelay.graph.network import NONE, degree
from georelay.ground.rules import Rules
from georelay.solve.compiled_plan.bent_chains import reach_more
from georelay.solve.compiled_plan.nearby import any_pooled, pool_around, pool_node, start_pool
from georelay.solve.compiled_plan.new_relays import add_disc, place_relay
from georelay.solve.compiled_plan.pruning import anchor_removed, remove_dangling, try_dropping
from georelay.solve.compiled_plan.repair import repair
from georelay.solve.compiled_plan.state import (
    ADDED,
    LENGTH,
    REMOVED,
    TO_TRY,
    CompiledPlan,
    between,
    end_trial,
    push,
    remove_relay,
)
from georelay.support.chance import below, uniform
from georelay.support.compiled import inner

# Fitted on generated instances. The counts change little with any of them.
_ADD_ONE = 0.15  # the share of moves of that kind
_OVERSPEND = 0.7  # the chance that a repair may use one relay too many, which a drop might win back
_WHOLE_CHAINS = 0.9  # the chance that a removal takes the rest of its chain along
_SAMPLE = 32  # nodes in the pool
# A pool's radius is one range, and a random part of a spread.
_ADD_SPREAD = 2.5  # ranges
_REMOVAL_SPREAD = 1.5  # times the width of the gap
_REPAIR_SPREAD = 1.8  # likewise
_WIDEST_GAP = 8.0  # ranges: a wider gap counts as this
_REMOVAL_SAMPLE = 16  # nodes among which the next relay to remove is drawn
_REMOVAL_DRAWS = 6
_REPAIR_CENTRES = 3  # anchors round which the repair's pool is drawn
_LEAST_NOISE = 0.2  # relays, on the cost of a chain


@inner
def try_moves(plan: CompiledPlan, rules: Rules, work: int, uphill: float, most_removals: int) -> None:
    """Try moves for `work` steps. Keep those that cost nothing, and one that costs a relay with chance `uphill`."""
    state = plan.state[0]
    network = plan.network
    while network.state[0].work < work and state.relays:
        network.state[0].work += 4
        origin = state.first_relay + below(plan.state, state.unused - state.first_relay)
        if not network.nodes[origin].alive or network.nodes[origin].fixed:
            continue
        allowed = state.relays
        if uniform(plan.state) < uphill:
            allowed += 1
        state.most_relays = allowed
        if uniform(plan.state) < _OVERSPEND:
            state.most_relays += 1
        if uniform(plan.state) < _ADD_ONE:
            state.most_relays += 1
            valid = _add_one(plan, rules, origin)
        else:
            valid = _rebuild(plan, rules, origin, most_removals)
        if valid:
            _drop_nearby(plan)
        end_trial(plan, valid and state.relays <= allowed)


@inner
def _add_one(plan: CompiledPlan, rules: Rules, origin: int) -> bool:
    """Add a relay near the origin where it reaches several nodes, in the hope that it replaces one or more."""
    state = plan.state[0]
    start_pool(plan)
    pool_around(plan, origin, 1 + _ADD_SPREAD * uniform(plan.state), _SAMPLE)
    state.discs = 0
    add_disc(plan, rules, any_pooled(plan), 1)
    x, y, z = reach_more(plan, rules, any_pooled(plan))
    relay = place_relay(plan, rules, x, y, z)
    if relay < 0:
        return False
    # A node with k links to a k-connected network leaves it k-connected.
    needed = max(2, plan.network.state[0].k if state.full else 0)
    return degree(plan.network, relay, needed) == needed


@inner
def _rebuild(plan: CompiledPlan, rules: Rules, origin: int, most_removals: int) -> bool:
    """Remove a few relays or whole chains near the origin, and repair the damage in another way."""
    state = plan.state[0]
    network = plan.network
    places = plan.places
    whole_chains = uniform(plan.state) < _WHOLE_CHAINS
    more = below(plan.state, most_removals)
    gap_width = 1.0
    while origin != NONE:
        mark = plan.lists[REMOVED, LENGTH]
        remove_relay(plan, origin)
        if whole_chains:
            remove_dangling(plan, mark)
        anchor_removed(plan, 0)
        if network.state[0].anchors == 0:
            return True
        centre = network.anchors[below(plan.state, network.state[0].anchors)]
        gap_width = max(gap_width, min(between(rules.radio, places, origin, centre), _WIDEST_GAP))
        origin = NONE
        if more:
            more -= 1
            origin = _relay_near(plan, centre, 1 + _REMOVAL_SPREAD * gap_width * uniform(plan.state))
    if state.full and not _anchor_at_least_k(plan):
        return False
    start_pool(plan)
    anchors = network.state[0].anchors
    for i in range(anchors):
        pool_node(plan, network.anchors[i])
    radius = 1 + _REPAIR_SPREAD * gap_width * uniform(plan.state)
    for _ in range(_REPAIR_CENTRES):
        pool_around(plan, network.anchors[below(plan.state, anchors)], radius, _SAMPLE)
    noise = _LEAST_NOISE + uniform(plan.state)
    return repair(plan, rules, noise, state.full != 0)


@inner
def _relay_near(plan: CompiledPlan, centre: int, radius: float) -> int:
    """A random relay that may be removed, or NONE if a few draws find none."""
    start_pool(plan)
    pool_around(plan, centre, radius, _REMOVAL_SAMPLE)
    relay = NONE
    for _ in range(_REMOVAL_DRAWS):
        node = any_pooled(plan)
        if relay == NONE and not plan.network.nodes[node].fixed:
            relay = node
    return relay


@inner
def _anchor_at_least_k(plan: CompiledPlan) -> bool:
    """New relays that hold with k old nodes hold with all of them; with fewer, those could be a cut."""
    network = plan.network
    done = 0
    while done < network.state[0].anchors < network.state[0].k:
        anchor_neighbours(network, network.anchors[done])
        done += 1
    return bool(network.state[0].anchors >= network.state[0].k)


@inner
def _drop_nearby(plan: CompiledPlan) -> None:
    """Try the old relays within two links of the new ones, in random order, and then the new ones."""
    network = plan.network
    lists = plan.lists
    # The anchors serve as a set: the nodes within two links of an added relay, or within one of a removed relay.
    start_region(network)
    for row in range(ADDED, REMOVED + 1):
        for i in range(lists[row, LENGTH]):
            anchor_neighbours(network, lists[row, i + 1])
        if row == ADDED:
            for i in range(network.state[0].anchors):
                anchor_neighbours(network, network.anchors[i])
    # Marking the new relays as tried keeps them for last.
    for i in range(lists[ADDED, LENGTH]):
        plan.places[lists[ADDED, i + 1]].tried = plan.state[0].trial
    for i in range(network.state[0].anchors):
        if not network.nodes[network.anchors[i]].fixed:
            push(lists, TO_TRY, network.anchors[i])
    for left in range(lists[TO_TRY, LENGTH], 0, -1):
        pick = 1 + below(plan.state, left)
        relay = lists[TO_TRY, pick]
        lists[TO_TRY, pick] = lists[TO_TRY, left]
        try_dropping(plan, relay)
    if lists[ADDED, LENGTH] > 1:
        for i in range(lists[ADDED, LENGTH]):
            plan.places[lists[ADDED, i + 1]].tried = 0
        for i in range(lists[ADDED, LENGTH]):
            try_dropping(plan, lists[ADDED, i + 1])
