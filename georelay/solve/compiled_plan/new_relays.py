"""Put relays on the ground: one within given discs, or a chain between two nodes."""

from georelay.graph.network import NONE
from georelay.ground.rules import Rules, nearest_stand
from georelay.ground.spots import nearest_spot
from georelay.links.link_test import in_sight, link_reach
from georelay.model.nodes import NEW
from georelay.solve.compiled_plan.discs import in_discs, nearest_in_discs, relays_between, span
from georelay.solve.compiled_plan.state import CompiledPlan, add_relay, between, has_room
from georelay.support.chance import uniform
from georelay.support.compiled import inner

FAILED = -2


@inner
def add_disc(plan: CompiledPlan, rules: Rules, node: int, hops: int) -> None:
    disc = plan.discs[plan.state[0].discs]
    place = plan.places[node]
    disc.x = place.x
    disc.y = place.y
    disc.z = place.z
    disc.radius = span(rules.radio, place.kind, hops)
    disc.sight_to = place.kind if hops == 1 else NONE
    plan.state[0].discs += 1


@inner
def settle(plan: CompiledPlan, rules: Rules, x: float, y: float, z: float) -> int:
    """Add a relay within the discs, near the aim if the ground allows. Return it, NONE, or FAILED if over the limit."""
    state = plan.state[0]
    radio = rules.radio
    discs = plan.discs
    count = plan.state[0].discs
    shared, x, y, z = nearest_in_discs(radio, discs, count, x, y, z)
    if not shared:
        return NONE
    hilly = rules.terrain.present
    for attempt in range(32 if hilly else 10):
        plan.network.state[0].work += 40 if hilly else 8
        at_x = x
        at_y = y
        at_z = min(max(z, state.lowest), state.highest)
        if hilly and not rules.on_spots and uniform(plan.state) < 0.7:
            summit = nearest_spot(rules.spots, x, y, 0.25)
            if summit >= 0:
                at_x = rules.spots.xy[summit, 0]
                at_y = rules.spots.xy[summit, 1]
        fits, at_x, at_y = nearest_stand(rules, at_x, at_y)
        fits = fits and in_discs(radio, discs, count, at_x, at_y, at_z) and has_room(plan, rules, at_x, at_y)
        for i in range(count):
            if fits and discs[i].sight_to != NONE:
                fits = in_sight(rules, at_x, at_y, NEW, discs[i].x, discs[i].y, discs[i].sight_to)
        if fits:
            relay = add_relay(plan, rules, at_x, at_y, at_z)
            return FAILED if relay == NONE else relay
        # Wander from where the ground pushed the relay, further each time, and stay within the discs.
        stride = min(2.0, 0.1 + 0.2 * attempt)
        at_x = at_x + stride * (uniform(plan.state) - 0.5)
        at_y = at_y + stride * (uniform(plan.state) - 0.5)
        _, at_x, at_y, at_z = nearest_in_discs(radio, discs, count, at_x, at_y, at_z)
        share = min(1.0, 1.5 * uniform(plan.state))
        x = x + share * (at_x - x)
        y = y + share * (at_y - y)
        z = z + share * (at_z - z)
    return NONE


@inner
def lay_chain(plan: CompiledPlan, rules: Rules, node: int, goal: int) -> bool:
    """Join a relay to a goal. Hops are even where the ground allows."""
    places = plan.places
    end = plan.places[goal]
    while node >= 0:
        here = places[node]
        length = between(rules.radio, places, goal, node)
        in_range = length <= link_reach(rules.radio, here.kind, end.kind)
        if in_range and in_sight(rules, here.x, here.y, here.kind, end.x, end.y, end.kind):
            return True
        left = relays_between(rules.radio, here.kind, end.kind, length)
        share = 1 / (left + 1)
        x = here.x + share * (end.x - here.x)
        y = here.y + share * (end.y - here.y)
        z = here.z + share * (end.z - here.z)
        start = node
        node = NONE
        for detour in range(3):
            if node == NONE:
                plan.state[0].discs = 0
                add_disc(plan, rules, start, 1)
                add_disc(plan, rules, goal, left + detour)
                node = settle(plan, rules, x, y, z)
    return False
