"""The pool: the nodes around a trial that new chains may join. Some are certain, and the rest a random sample."""

import math

from georelay.graph.network import NONE
from georelay.solve.compiled_plan.state import CompiledPlan, cell_key, storeys
from georelay.support.chance import below
from georelay.support.compiled import inner

_MOST_PER_CELL = 200  # nodes that are looked at
_LEAST_SAMPLE = 8  # entries of the pool that are kept for sampled nodes


@inner
def start_pool(plan: CompiledPlan) -> None:
    state = plan.state[0]
    state.pool_stamp += 1
    state.pooled = 0
    state.seen = 0


@inner
def pool_node(plan: CompiledPlan, node: int) -> None:
    """Take a node for certain. All such nodes must come before the sampled ones."""
    state = plan.state[0]
    if plan.places[node].pooled != state.pool_stamp and state.pooled < len(plan.pool) - _LEAST_SAMPLE:
        plan.places[node].pooled = state.pool_stamp
        plan.pool[state.pooled].node = node
        state.pooled += 1


@inner
def pool_around(plan: CompiledPlan, centre: int, radius: float, size: int) -> None:
    """Add the nodes within `radius` of one, in a straight line, to a reservoir sample of `size`."""
    state = plan.state[0]
    places = plan.places
    x = places[centre].x
    y = places[centre].y
    z = places[centre].z
    low, high = storeys(plan.state, z, radius)
    certain = state.pooled - min(state.seen, state.sample)
    size = min(size, len(plan.pool) - certain)
    state.sample = size
    for storey in range(low, high):
        for column in range(math.floor(x - radius), math.floor(x + radius) + 1):
            for row in range(math.floor(y - radius), math.floor(y + radius) + 1):
                cell = cell_key(column, row, storey)
                looked = 0
                node = plan.buckets[cell & (len(plan.buckets) - 1)]
                while node != NONE and looked < _MOST_PER_CELL:
                    place = places[node]
                    near = (place.x - x) ** 2 + (place.y - y) ** 2 + (place.z - z) ** 2 <= radius * radius
                    if near and place.pooled != state.pool_stamp and plan.network.nodes[node].alive:
                        place.pooled = state.pool_stamp
                        slot = state.seen
                        if slot >= size:  # the sample is full, so the node may replace another
                            slot = below(plan.state, state.seen + 1)
                        state.seen += 1
                        if slot < size:
                            plan.pool[certain + slot].node = node
                    node = place.next
                    looked += 1
                plan.network.state[0].work += 1 + looked
    state.pooled = certain + min(state.seen, size)


@inner
def any_pooled(plan: CompiledPlan) -> int:
    node: int = plan.pool[below(plan.state, plan.state[0].pooled)].node
    return node
