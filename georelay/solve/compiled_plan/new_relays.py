"""Put relays on the ground: one within given discs, or a chain between two nodes."""

from georelay.graph.network import NONE
from georelay.ground.rules import Rules, nearest_stand
from georelay.ground.spots import nearest_spot
from georelay.links.link_test import in_sight, link_reach
from georelay.model.nodes import NEW
from georelay.solve.compiled_plan.discs import in_discs, nearest_in_discs, reach_in_hops, relays_between
from georelay.solve.compiled_plan.state import CompiledPlan, add_relay, between, has_room
from georelay.support.chance import uniform
from georelay.support.compiled import inner

OVER_LIMIT = -2  # in place of a relay, when the trial may have no more
_ATTEMPTS = 10  # places tried for one relay
_ATTEMPTS_IN_HILLS = 32
_ATTEMPT_WORK = 8
_ATTEMPT_WORK_IN_HILLS = 40
_TO_SUMMIT = 0.7  # the chance that an attempt in hills moves to a summit
_SUMMIT_RADIUS = 0.25  # ranges
# The width of a random step between two attempts, in ranges.
_FIRST_STRIDE = 0.1
_STRIDE_GROWTH = 0.2
_LONGEST_STRIDE = 2.0
_FOLLOW = 1.5  # the aim moves a random share of the way to that step, scaled by this and capped at all of it
_MOST_DETOUR = 2  # hops that one relay may add to the rest of its chain


@inner
def add_disc(plan: CompiledPlan, rules: Rules, node: int, hops: int) -> None:
    """Require the next relay to be within so many hops of a node."""
    disc = plan.discs[plan.state[0].discs]
    place = plan.places[node]
    disc.x = place.x
    disc.y = place.y
    disc.z = place.z
    disc.radius = reach_in_hops(rules.radio, place.kind, hops)
    disc.sight_to = place.kind if hops == 1 else NONE
    plan.state[0].discs += 1


@inner
def place_relay(plan: CompiledPlan, rules: Rules, x: float, y: float, z: float) -> int:
    """Add a relay within the discs, near the aim if the ground allows. Return it, NONE or OVER_LIMIT."""
    state = plan.state[0]
    radio = rules.radio
    discs = plan.discs
    count = plan.state[0].discs
    shared, x, y, z = nearest_in_discs(radio, discs, count, x, y, z)
    if not shared:
        return NONE
    hilly = rules.terrain.present
    for attempt in range(_ATTEMPTS_IN_HILLS if hilly else _ATTEMPTS):
        plan.network.state[0].work += _ATTEMPT_WORK_IN_HILLS if hilly else _ATTEMPT_WORK
        at_x = x
        at_y = y
        at_z = min(max(z, state.lowest), state.highest)
        if hilly and not rules.on_spots and uniform(plan.state) < _TO_SUMMIT:
            summit = nearest_spot(rules.spots, x, y, _SUMMIT_RADIUS)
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
            return OVER_LIMIT if relay == NONE else relay
        # Wander from where the ground pushed the relay, further each time, and stay within the discs.
        stride = min(_LONGEST_STRIDE, _FIRST_STRIDE + _STRIDE_GROWTH * attempt)
        at_x = at_x + stride * (uniform(plan.state) - 0.5)
        at_y = at_y + stride * (uniform(plan.state) - 0.5)
        _, at_x, at_y, at_z = nearest_in_discs(radio, discs, count, at_x, at_y, at_z)
        share = min(1.0, _FOLLOW * uniform(plan.state))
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
        relays_left = relays_between(rules.radio, here.kind, end.kind, length)
        share = 1 / (relays_left + 1)
        x = here.x + share * (end.x - here.x)
        y = here.y + share * (end.y - here.y)
        z = here.z + share * (end.z - here.z)
        start = node
        node = NONE
        for detour in range(_MOST_DETOUR + 1):
            if node == NONE:
                plan.state[0].discs = 0
                add_disc(plan, rules, start, 1)
                add_disc(plan, rules, goal, relays_left + detour)
                node = place_relay(plan, rules, x, y, z)
    return False
