"""Give the anchors back their k paths, at the least cost in relays."""

import math

from georelay.graph.anchors import add_anchor, anchors_hold
from georelay.graph.network import NONE
from georelay.graph.paths import MET, enter, grow, has_entered, has_left
from georelay.ground.rules import Rules
from georelay.model.radio import Radio
from georelay.solve.compiled_plan.bent_chains import join
from georelay.solve.compiled_plan.discs import relays_between
from georelay.solve.compiled_plan.nearby import any_pooled
from georelay.solve.compiled_plan.state import ADDED, LENGTH, CompiledPlan, between
from georelay.support.chance import below, uniform
from georelay.support.compiled import inner

_LEAN_TO_ANCHOR = 0.6  # rather than to any pooled node
_POOL_NEW_RELAY = 0.5  # the chance that later chains may join a new relay. They may always join a hub
_LENGTH_PRICE = 0.01  # relays for each range, which settles ties where there is no noise


@inner
def repair(plan: CompiledPlan, rules: Rules, noise: float, protect: bool) -> bool:
    """Add chains between pooled nodes until the anchors hold. `protect` makes anchors of the new relays too.

    With no `noise` the chains are the cheapest and straight. With it they vary, and lean toward other nodes.
    """
    network = plan.network
    pool = plan.pool
    state = plan.state[0]
    while not anchors_hold(network):
        landing = _cheapest_path(plan, rules.radio, noise)
        if landing == NONE:
            return False
        while landing != NONE:
            start = pool[pool[landing].jump_from]
            third = NONE
            if noise:
                third = any_pooled(plan)
                if uniform(plan.state) < _LEAN_TO_ANCHOR:
                    third = network.anchors[below(plan.state, network.state[0].anchors)]
                if third == start.node or third == pool[landing].node:
                    third = any_pooled(plan)
            before = plan.lists[ADDED, LENGTH]
            if not join(plan, rules, start.node, pool[landing].node, third):
                return False
            for i in range(before, plan.lists[ADDED, LENGTH]):
                relay = plan.lists[ADDED, i + 1]
                if protect:
                    add_anchor(network, relay)
                if state.pooled < len(pool) and (i == before or uniform(plan.state) < _POOL_NEW_RELAY):
                    pool[state.pooled].node = relay
                    state.pooled += 1
            landing = start.landing
    return True


@inner
def _cheapest_path(plan: CompiledPlan, radio: Radio, noise: float) -> int:
    """Dijkstra's search for one more path, in which links are free and a jump, by a new chain, costs its relays.

    It carries on from the search that failed. Return the pool entry where the last jump lands; `jump_from` and
    `landing` lead back through the others.
    """
    network = plan.network
    pool = plan.pool
    places = plan.places
    count = plan.state[0].pooled
    side = max(network.state[0].closed_side, 0)
    for i in range(count):
        pool[i].cost = math.inf
        pool[i].reached = False
    landing = NONE
    so_far = 0.0
    while True:
        # Price the jumps from each pooled node that links have newly led to.
        for i in range(count):
            if not pool[i].reached and has_left(network, pool[i].node, side):
                pool[i].reached = True
                pool[i].landing = landing
                start = places[pool[i].node]
                network.state[0].work += count // 2
                for j in range(count):
                    node = pool[j].node
                    if pool[j].cost > so_far + 1 and not has_entered(network, node, side):
                        length = between(radio, places, node, pool[i].node)
                        cost = so_far + relays_between(radio, start.kind, places[node].kind, length)
                        if noise:
                            cost += noise * uniform(plan.state)
                        else:
                            cost += _LENGTH_PRICE * length
                        if cost < pool[j].cost:
                            pool[j].cost = cost
                            pool[j].jump_from = i
        # Make the cheapest jump, and follow links from where it lands until they meet the other side.
        landing = NONE
        so_far = math.inf
        for j in range(count):
            if pool[j].cost < so_far and not has_entered(network, pool[j].node, side):
                landing = j
                so_far = pool[j].cost
        if landing == NONE or enter(network, pool[landing].node, side):
            return landing
        if has_left(network, pool[landing].node, 1 - side) and network.nodes[pool[landing].node].load == 0:
            return landing
        if grow(network, side, network.state[0].budget) == MET:
            return landing
