"""Chains that bend to be of use to other nodes too."""

import math

from georelay.graph.network import NONE
from georelay.ground.rules import Rules
from georelay.solve.draft.discs import hops_to, nearest_in_discs, relays_between
from georelay.solve.draft.nearby import any_pooled
from georelay.solve.draft.new_relays import add_disc, lay_chain, settle
from georelay.solve.draft.state import Draft, distance
from georelay.support.chance import below, uniform
from georelay.support.compiled import inner

_STEINER = 0.35  # the chance that a chain may grow longer to shorten the way to the third node
_NODES_TRIED = 4


@inner
def join(draft: Draft, rules: Rules, a: int, b: int, third: int) -> bool:
    """Lay a chain of at least one relay from a to b, by way of a hub that leans toward `third` unless that is NONE."""
    places, state = draft.places, draft.state[0]
    length = distance(places, a, places[b].x, places[b].y)
    hops = relays_between(rules.radio, places[a].kind, places[b].kind, length) + 1
    from_a = hops // 2
    from_b = hops - from_a
    x, y = (
        places[a].x + (places[b].x - places[a].x) * from_a / hops,
        places[a].y + (places[b].y - places[a].y) * from_a / hops,
    )
    if third != NONE:
        longest = hops + (hops if uniform(draft.state) < _STEINER else 0)
        from_a, from_b = _best_split(draft, rules, a, b, third, hops, longest)
        x, y = places[third].x, places[third].y
    hub = NONE
    for attempt in range(4):
        if hub == NONE:
            state.discs = 0
            add_disc(draft, rules, a, from_a + (attempt == 3))
            add_disc(draft, rules, b, from_b + (attempt == 2))
            if attempt == 0 and third != NONE:
                x, y = reach_more(draft, rules, third)
            hub = settle(draft, rules, x, y)
    return hub >= 0 and lay_chain(draft, rules, hub, a) and lay_chain(draft, rules, hub, b)


@inner
def reach_more(draft: Draft, rules: Rules, first: int) -> tuple[float, float]:
    """Narrow the discs to as few hops from `first` as they allow, and to one from pooled nodes. Return an aim."""
    places, state = draft.places, draft.state[0]
    node, x, y = first, places[first].x, places[first].y
    for attempt in range(_NODES_TRIED):
        draft.network.state[0].work += 4
        shared, x, y = nearest_in_discs(draft.discs, state.discs, places[node].x, places[node].y)
        hops = hops_to(rules.radio, places[node].kind, distance(places, node, x, y))
        binds = x != places[node].x or y != places[node].y
        if shared and binds and state.discs < len(draft.discs) and (hops == 1 or attempt == 0):
            add_disc(draft, rules, node, hops)
        node = any_pooled(draft)
    return places[node].x + uniform(draft.state) - 0.5, places[node].y + uniform(draft.state) - 0.5


@inner
def _best_split(draft: Draft, rules: Rules, a: int, b: int, c: int, least: int, most: int) -> tuple[int, int]:
    """Hops from the hub to a and to b, from `least` to `most` together, that make the whole star to c shortest."""
    places = draft.places
    if most == 2:
        return 1, 1
    x, y = (places[a].x + places[b].x + places[c].x) / 3, (places[a].y + places[b].y + places[c].y) / 3
    for _ in range(8):  # Weiszfeld's steps toward the Fermat point
        wa, wb = 1 / (distance(places, a, x, y) + 1e-9), 1 / (distance(places, b, x, y) + 1e-9)
        wc = 1 / (distance(places, c, x, y) + 1e-9)
        x = (wa * places[a].x + wb * places[b].x + wc * places[c].x) / (wa + wb + wc)
        y = (wa * places[a].y + wb * places[b].y + wc * places[c].y) / (wa + wb + wc)
    near_a = hops_to(rules.radio, places[a].kind, distance(places, a, x, y))
    near_b = hops_to(rules.radio, places[b].kind, distance(places, b, x, y))
    best, best_a = math.inf, 1 + below(draft.state, least - 1)
    best_b = least - best_a
    for from_a in range(max(1, near_a - 2), near_a + 2):
        middle = min(max(near_b, least - from_a), most - from_a)
        for from_b in range(max(1, least - from_a, middle - 2), min(most - from_a, middle + 1) + 1):
            draft.state[0].discs = 0
            draft.network.state[0].work += 4
            add_disc(draft, rules, a, from_a)
            add_disc(draft, rules, b, from_b)
            shared, x, y = nearest_in_discs(draft.discs, 2, places[c].x, places[c].y)
            total = from_a + from_b + hops_to(rules.radio, places[c].kind, distance(places, c, x, y))
            score = total + uniform(draft.state)
            if shared and score < best:
                best, best_a, best_b = score, from_a, from_b
    return best_a, best_b
