"""The two moves of the search, and the annealing loop over them. The plan is valid between any two moves."""

from georelay.graph.anchors import anchor_neighbours, start_region
from georelay.graph.network import NONE, degree
from georelay.ground.rules import Rules
from georelay.solve.compiled_plan.bent_chains import reach_more
from georelay.solve.compiled_plan.nearby import any_pooled, pool_around, pool_node, start_pool
from georelay.solve.compiled_plan.new_relays import add_disc, settle
from georelay.solve.compiled_plan.pruning import anchor_removed, peel, try_dropping
from georelay.solve.compiled_plan.repair import repair
from georelay.solve.compiled_plan.state import (
    ADDED,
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
_SAMPLE = 32


@inner
def try_moves(plan: CompiledPlan, rules: Rules, work: int, uphill: float, most_removals: int) -> None:
    """Try moves for `work` steps. Keep those that cost nothing, and one that costs a relay with chance `uphill`."""
    state = plan.state[0]
    network = plan.network
    while network.state[0].work < work and state.relays:
        network.state[0].work += 4
        seed = state.first_relay + below(plan.state, state.unused - state.first_relay)
        if not network.nodes[seed].alive or network.nodes[seed].fixed:
            continue
        allowed = state.relays + 1 if uniform(plan.state) < uphill else state.relays
        state.most_relays = allowed + 1 if uniform(plan.state) < _OVERSPEND else allowed
        if uniform(plan.state) < _ADD_ONE:
            state.most_relays += 1
            valid = _add_one(plan, rules, seed)
        else:
            valid = _rebuild(plan, rules, seed, most_removals)
        if valid:
            _drop_nearby(plan)
        end_trial(plan, valid and state.relays <= allowed)


@inner
def _add_one(plan: CompiledPlan, rules: Rules, seed: int) -> bool:
    """Add a relay near the seed where it reaches several nodes, in the hope that it replaces one or more."""
    state = plan.state[0]
    start_pool(plan)
    pool_around(plan, seed, 1 + 2.5 * uniform(plan.state), _SAMPLE)
    state.discs = 0
    add_disc(plan, rules, any_pooled(plan), 1)
    x, y, z = reach_more(plan, rules, any_pooled(plan))
    relay = settle(plan, rules, x, y, z)
    if relay < 0:
        return False
    # A node with k links to a k-connected network leaves it k-connected.
    needed = max(2, plan.network.state[0].k if state.full else 0)
    return degree(plan.network, relay, needed) == needed


@inner
def _rebuild(plan: CompiledPlan, rules: Rules, seed: int, most_removals: int) -> bool:
    """Remove a few relays or whole chains near the seed, and repair the damage in another way."""
    state = plan.state[0]
    network = plan.network
    places = plan.places
    whole_chains = uniform(plan.state) < _WHOLE_CHAINS
    more = below(plan.state, most_removals)
    radius = 1.0
    while seed != NONE:
        mark = plan.lists[REMOVED, 0]
        remove_relay(plan, seed)
        if whole_chains:
            peel(plan, mark)
        anchor_removed(plan, 0)
        if network.state[0].anchors == 0:
            return True
        centre = network.anchors[below(plan.state, network.state[0].anchors)]
        radius = max(radius, min(between(rules.radio, places, seed, centre), 8.0))
        seed = NONE
        if more:
            more -= 1
            start_pool(plan)
            pool_around(plan, centre, 1 + 1.5 * radius * uniform(plan.state), 16)
            for _ in range(6):
                node = any_pooled(plan)
                if seed == NONE and not network.nodes[node].fixed:
                    seed = node
    if state.full and not _anchor_at_least_k(plan):
        return False
    start_pool(plan)
    anchors = network.state[0].anchors
    for i in range(anchors):
        pool_node(plan, network.anchors[i])
    radius = 1 + 1.8 * radius * uniform(plan.state)
    for _ in range(3):
        pool_around(plan, network.anchors[below(plan.state, anchors)], radius, _SAMPLE)
    return repair(plan, rules, 0.2 + uniform(plan.state), state.full != 0)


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
    start_region(network)
    for row in range(ADDED, REMOVED + 1):
        for i in range(lists[row, 0]):
            anchor_neighbours(network, lists[row, i + 1])
        if row == ADDED:
            for i in range(network.state[0].anchors):
                anchor_neighbours(network, network.anchors[i])
    for i in range(lists[ADDED, 0]):
        plan.places[lists[ADDED, i + 1]].tried = plan.state[0].trial
    for i in range(network.state[0].anchors):
        if not network.nodes[network.anchors[i]].fixed:
            push(lists, TO_TRY, network.anchors[i])
    for left in range(lists[TO_TRY, 0], 0, -1):
        pick = 1 + below(plan.state, left)
        relay = lists[TO_TRY, pick]
        lists[TO_TRY, pick] = lists[TO_TRY, left]
        try_dropping(plan, relay)
    if lists[ADDED, 0] > 1:
        for i in range(lists[ADDED, 0]):
            plan.places[lists[ADDED, i + 1]].tried = 0
        for i in range(lists[ADDED, 0]):
            try_dropping(plan, lists[ADDED, i + 1])
