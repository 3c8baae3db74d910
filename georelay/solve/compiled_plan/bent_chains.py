"""Chains that bend to be of use to other nodes too."""

import math

from georelay.graph.network import NONE
from georelay.ground.rules import Rules
from georelay.model.radio import Radio
from georelay.solve.compiled_plan.discs import hops_to, nearest_in_discs, relays_between
from georelay.solve.compiled_plan.nearby import any_pooled
from georelay.solve.compiled_plan.new_relays import add_disc, lay_chain, place_relay
from georelay.solve.compiled_plan.state import CompiledPlan, between, distance
from georelay.support.arrays import Records
from georelay.support.chance import below, uniform
from georelay.support.compiled import inner

_STEINER = 0.35  # the chance that a chain may grow longer to shorten the way to the third node
_NODES_TRIED = 4  # that a hub might reach as well
# Attempts to place a hub: leaning toward the third node, without that, and then with one more hop to either end.
_LEANING, _PLAIN, _LONGER_TO_B, _LONGER_TO_A = range(4)
_WEISZFELD_STEPS = 8
_TINY = 1e-9  # keeps a divisor from being 0


@inner
def join(plan: CompiledPlan, rules: Rules, a: int, b: int, third: int) -> bool:
    """Lay a chain of at least one relay from a to b, by way of a hub that leans toward `third` unless that is NONE."""
    places = plan.places
    state = plan.state[0]
    length = between(rules.radio, places, a, b)
    hops = relays_between(rules.radio, places[a].kind, places[b].kind, length) + 1
    from_a = hops // 2
    from_b = hops - from_a
    x = places[a].x + (places[b].x - places[a].x) * from_a / hops
    y = places[a].y + (places[b].y - places[a].y) * from_a / hops
    z = places[a].z + (places[b].z - places[a].z) * from_a / hops
    if third != NONE:
        longest = hops
        if uniform(plan.state) < _STEINER:
            longest = 2 * hops
        from_a, from_b = _best_split(plan, rules, a, b, third, hops, longest)
        x = places[third].x
        y = places[third].y
        z = places[third].z
    hub = NONE
    for attempt in range(_LEANING, _LONGER_TO_A + 1):
        state.discs = 0
        add_disc(plan, rules, a, from_a + 1 if attempt == _LONGER_TO_A else from_a)
        add_disc(plan, rules, b, from_b + 1 if attempt == _LONGER_TO_B else from_b)
        if attempt == _LEANING and third != NONE:
            x, y, z = reach_more(plan, rules, third)
        hub = place_relay(plan, rules, x, y, z)
        if hub != NONE:
            break
    return hub >= 0 and lay_chain(plan, rules, hub, a) and lay_chain(plan, rules, hub, b)


@inner
def reach_more(plan: CompiledPlan, rules: Rules, first: int) -> tuple[float, float, float]:
    """Narrow the discs to as few hops from `first` as they allow, and to one from pooled nodes. Return an aim."""
    places = plan.places
    state = plan.state[0]
    radio = rules.radio
    node = first
    for attempt in range(_NODES_TRIED):
        plan.network.state[0].work += 4
        place = places[node]
        shared, x, y, z = nearest_in_discs(radio, plan.discs, state.discs, place.x, place.y, place.z)
        hops = hops_to(radio, place.kind, distance(radio, places, node, x, y, z))
        is_outside = x != place.x or y != place.y or z != place.z
        is_wanted = hops == 1 or attempt == 0
        if shared and is_outside and is_wanted and state.discs < len(plan.discs):
            add_disc(plan, rules, node, hops)
        node = any_pooled(plan)
    x = places[node].x + uniform(plan.state) - 0.5
    y = places[node].y + uniform(plan.state) - 0.5
    z = places[node].z
    if radio.has_heights:
        z += uniform(plan.state) - 0.5
    return x, y, z


@inner
def _best_split(plan: CompiledPlan, rules: Rules, a: int, b: int, c: int, least: int, most: int) -> tuple[int, int]:
    """Hops from the hub to a and to b, from `least` to `most` together, that make the whole star to c shortest."""
    places = plan.places
    radio = rules.radio
    if most == 2:
        return 1, 1
    x, y, z = _fermat_point(radio, places, a, b, c)
    near_a = hops_to(radio, places[a].kind, distance(radio, places, a, x, y, z))
    near_b = hops_to(radio, places[b].kind, distance(radio, places, b, x, y, z))
    best = math.inf
    best_a = 1 + below(plan.state, least - 1)
    best_b = least - best_a
    # Only splits within a hop or two of the Fermat point's are tried.
    for from_a in range(max(1, near_a - 2), near_a + 2):
        middle = min(max(near_b, least - from_a), most - from_a)
        fewest_from_b = max(1, least - from_a, middle - 2)
        most_from_b = min(most - from_a, middle + 1)
        for from_b in range(fewest_from_b, most_from_b + 1):
            plan.state[0].discs = 0
            plan.network.state[0].work += 4
            add_disc(plan, rules, a, from_a)
            add_disc(plan, rules, b, from_b)
            shared, x, y, z = nearest_in_discs(radio, plan.discs, 2, places[c].x, places[c].y, places[c].z)
            total = from_a + from_b + hops_to(radio, places[c].kind, distance(radio, places, c, x, y, z))
            score = total + uniform(plan.state)  # chance settles ties
            if shared and score < best:
                best = score
                best_a = from_a
                best_b = from_b
    return best_a, best_b


@inner
def _fermat_point(radio: Radio, places: Records, a: int, b: int, c: int) -> tuple[float, float, float]:
    """Where the distances to three nodes add up to the least."""
    one = places[a]
    two = places[b]
    three = places[c]
    if radio.is_rectilinear:
        return _median(one.x, two.x, three.x), _median(one.y, two.y, three.y), 0.0
    x = (one.x + two.x + three.x) / 3
    y = (one.y + two.y + three.y) / 3
    z = (one.z + two.z + three.z) / 3
    for _ in range(_WEISZFELD_STEPS):
        weight_a = 1 / (distance(radio, places, a, x, y, z) + _TINY)
        weight_b = 1 / (distance(radio, places, b, x, y, z) + _TINY)
        weight_c = 1 / (distance(radio, places, c, x, y, z) + _TINY)
        total = weight_a + weight_b + weight_c
        x = (weight_a * one.x + weight_b * two.x + weight_c * three.x) / total
        y = (weight_a * one.y + weight_b * two.y + weight_c * three.y) / total
        z = (weight_a * one.z + weight_b * two.z + weight_c * three.z) / total
    return x, y, z


@inner
def _median(a: float, b: float, c: float) -> float:
    return max(min(a, b), min(max(a, b), c))
