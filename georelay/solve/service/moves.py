"""Random changes to a plan, each within the cap on cost. They go by the last evaluation, which may be a move old."""

import math

from georelay.graph.bits import BitGraph, has, pop_lowest
from georelay.graph.network import NONE
from georelay.solve.link_graph.spot_graph import SAME_COST
from georelay.solve.service.evaluation import works
from georelay.solve.service.state import ON, OWNER, WISH, State, is_served, squared_gap, switch
from georelay.support.arrays import Ints
from georelay.support.chance import below, uniform
from georelay.support.compiled import inner

# How often each move is made. The rest are shifts.
_NEW_NODE = 0.2
_DROP = 0.03
_REROUTE = 0.1  # where there are hubs or loads
_FAR_SHIFT = 0.25  # the chance of each further step
_ANYWHERE = 0.25  # of the new nodes, those that are not aimed at an unserved place
_OWN_WAY = 0.3  # under limits on load, of the chains, those that go all the way to a gateway
_TRIES = 30
_LOOKS = 3  # at built nodes, for one to take away
_LONGEST_CHAIN = 60
_STEP_NOISE = 0.3  # ranges


@inner
def move(state: State) -> bool:
    """False if nothing came of it. Either way, `undo` takes it back."""
    figures = state.figures[0]
    begin(state)
    draw = uniform(state.figures)
    if draw < _NEW_NODE or not figures.built:
        _add_node(state)
    elif draw < _NEW_NODE + _DROP:
        _change(state, least_useful(state, _LOOKS))
    elif draw < _NEW_NODE + _DROP + _REROUTE and (figures.most_hubs or figures.limits_load):
        return _reroute(state)
    else:
        _shift(state)
    while figures.cost > figures.cap + SAME_COST:
        spot = least_useful(state, 1 + below(state.figures, _LOOKS))
        if _was_changed(state, spot) and below(state.figures, _TRIES) == 0:
            return False
        if not _was_changed(state, spot):
            _take_away_branch(state, spot)
    return bool(figures.changes)


@inner
def begin(state: State) -> None:
    figures = state.figures[0]
    figures.changes = 0
    figures.hub_before = figures.hub
    copy_routes(state.routes, state.routes_before)
    figures.work += 30 + state.routes.shape[1]


@inner
def undo(state: State) -> None:
    figures = state.figures[0]
    while figures.changes:
        figures.changes -= 1
        switch(state, state.changes[figures.changes])
    figures.hub = figures.hub_before
    copy_routes(state.routes_before, state.routes)


@inner
def copy_routes(source: Ints, target: Ints) -> None:
    for row in range(2):
        for node in range(source.shape[1]):
            target[row, node] = source[row, node]


@inner
def _change(state: State, spot: int) -> None:
    figures = state.figures[0]
    switch(state, spot)
    state.changes[figures.changes] = spot
    figures.changes += 1


@inner
def _was_changed(state: State, spot: int) -> bool:
    i = 0
    while i < state.figures[0].changes and state.changes[i] != spot:
        i += 1
    return bool(i < state.figures[0].changes)


@inner
def _build(state: State, spot: int) -> None:
    rivals = state.rivals
    for slot in range(rivals.starts[spot], rivals.starts[spot + 1]):
        bits = rivals.masks[slot] & state.sets[ON, rivals.words[slot]]
        while bits:
            rival, bits = pop_lowest(rivals.words[slot], bits)
            _change(state, rival)
    _change(state, spot)
    _wish(state, spot, NONE)


@inner
def _wish(state: State, node: int, parent: int) -> None:
    if state.figures[0].limits_load:
        state.routes[WISH, node] = parent


@inner
def _shift(state: State) -> None:
    figures = state.figures[0]
    old = state.built[below(state.figures, figures.built)]
    spot = old
    while spot == old or uniform(state.figures) < _FAR_SHIFT:
        rank = int(uniform(state.figures) ** 2 * state.near.shape[1])
        spot = state.near[spot - figures.first_spot, rank]
        if spot == old:
            return
    if has(state.sets, ON, spot):
        return
    _change(state, old)
    _build(state, spot)
    if figures.hub == old:
        figures.hub = spot
    if figures.limits_load:
        _hand_over(state, old, spot)


@inner
def _hand_over(state: State, old: int, spot: int) -> None:
    """The spot takes the old node's place in the routes, as far as its links allow."""
    routes = state.routes
    for graph, row in ((state.onward, WISH), (state.heard, OWNER)):
        for slot in range(graph.starts[spot], graph.starts[spot + 1]):
            bits = graph.masks[slot] & state.sets[ON, graph.words[slot]]
            while bits:
                other, bits = pop_lowest(graph.words[slot], bits)
                if routes[row, other] == old:
                    routes[row, other] = spot
                if routes[WISH, old] == other and row == WISH:
                    routes[WISH, spot] = other


@inner
def _reroute(state: State) -> bool:
    """Another hub, or another parent for a node."""
    figures = state.figures[0]
    if figures.most_hubs and (not figures.counted or below(state.figures, 4) == 0):
        node = below(state.figures, figures.first_spot + figures.built)
        node = node if node < figures.first_spot else state.built[node - figures.first_spot]
    elif figures.counted:
        node = state.counted[below(state.figures, figures.counted)]
    else:
        return False
    if not state.nodes[node].forwards or not has(state.sets, ON, node):
        return False
    if figures.most_hubs:
        figures.hub = node
    else:
        _wish(state, node, _any_neighbour(state, state.onward, node, True) if below(state.figures, 4) else NONE)
    return True


@inner
def _any_neighbour(state: State, graph: BitGraph, node: int, is_on: bool) -> int:
    """At random among those that are built, or among those that are not; or NONE."""
    slots = graph.starts[node + 1] - graph.starts[node]
    first = below(state.figures, slots)
    for i in range(slots):
        slot = graph.starts[node] + (first + i) % slots
        on = state.sets[ON, graph.words[slot]]
        bits = graph.masks[slot] & (on if is_on else ~on)
        found = NONE
        seen = 0
        while bits:
            other, bits = pop_lowest(graph.words[slot], bits)
            seen += 1
            if below(state.figures, seen) == 0:
                found = other
        state.figures[0].work += 2 + 4 * seen
        if found != NONE:
            return found
    return NONE


@inner
def _add_node(state: State) -> None:
    """Next to an unserved place, or anywhere; with chains that join it to the network."""
    figures = state.figures[0]
    place = _unserved_place(state)
    spot = figures.first_spot + below(state.figures, len(state.near))
    if place != NONE and uniform(state.figures) > _ANYWHERE:
        spot = _any_neighbour(state, state.choices, place, False)
    if spot == NONE or has(state.sets, ON, spot) or state.nodes[spot].least_hops >= figures.limit:
        return
    _build(state, spot)
    end = NONE
    for _ in range(0 if state.nodes[spot].is_gateway else 1 + below(state.figures, figures.k)):
        end = _lay_chain(state, spot, end)
    if figures.k > 1 and uniform(state.figures) < 0.5:  # a place needs k, so one more alone may gain nothing
        twin = state.near[spot - figures.first_spot, below(state.figures, 8)]
        if not has(state.sets, ON, twin):
            _build(state, twin)


@inner
def _unserved_place(state: State) -> int:
    figures = state.figures[0]
    tries = _TRIES if figures.served < 0.95 else figures.places
    first = below(state.figures, figures.places)
    for i in range(tries):
        place = below(state.figures, figures.places) if tries == _TRIES else (first + i) % figures.places
        lacks_room = figures.limits_load and state.nodes[place].is_site and state.routes[OWNER, place] == NONE
        figures.work += 1
        if state.places[place].weight > 0 and (lacks_room or not is_served(state, place)):
            return place
    return NONE


@inner
def _lay_chain(state: State, start: int, avoided: int) -> int:
    """Build toward the nearest working node that has the hops to spare. Return where it ends, or NONE."""
    figures = state.figures[0]
    own_way = figures.limits_load and uniform(state.figures) < _OWN_WAY
    aim = _aim_of_a_chain(state, start, avoided, own_way)
    node = start
    spent = state.nodes[start].price
    for steps in range(1, _LONGEST_CHAIN if aim != NONE else 0):
        step = _next_step(state, node, aim, steps, avoided, own_way)
        if step == NONE:
            return NONE
        is_end = has(state.sets, ON, step) and works(state, 0, step)
        if not has(state.sets, ON, step):
            spent += state.nodes[step].price
            _build(state, step)
        if own_way:
            _wish(state, node, step)
        if is_end or spent > figures.cap:
            return step
        node = step
    return NONE


@inner
def _aim_of_a_chain(state: State, start: int, avoided: int, own_way: bool) -> int:
    figures = state.figures[0]
    aim = NONE
    least = math.inf
    for i in range(figures.counted):
        node = state.counted[i]
        hops = state.visits[0, node].hops
        if node in (avoided, start) or not has(state.sets, ON, node) or (own_way and hops):
            continue
        gap = math.sqrt(squared_gap(state, start, node))
        gap += _STEP_NOISE * uniform(state.figures) + 2 * max(0.0, hops + gap + 1 - figures.limit)
        if gap < least:
            least = gap
            aim = node
    figures.work += 8 * figures.counted
    return aim


@inner
def _next_step(state: State, node: int, aim: int, steps: int, avoided: int, own_way: bool) -> int:
    """A working node at which the chain may end, or else the neighbour that gets nearest to the aim for its price."""
    figures = state.figures[0]
    onward = state.onward
    best = NONE
    least = math.inf
    here = squared_gap(state, node, aim)
    for slot in range(onward.starts[node], onward.starts[node + 1]):
        bits = onward.masks[slot]
        while bits:
            other, bits = pop_lowest(onward.words[slot], bits)
            figures.work += 3
            is_on = has(state.sets, ON, other)
            if is_on and works(state, 0, other):
                hops = state.visits[0, other].hops
                if other != avoided and hops + steps < figures.limit and not (own_way and hops):
                    return other
                continue
            gap = squared_gap(state, other, aim)
            own = state.nodes[other]
            if gap >= here or own.is_gateway or own.least_hops + steps >= figures.limit:
                continue
            gap = math.sqrt(gap) + (0.0 if is_on else own.price) + _STEP_NOISE * uniform(state.figures)
            if gap < least and not (is_on and _was_changed(state, other)):
                least = gap
                best = other
    return best


@inner
def least_useful(state: State, looks: int) -> int:
    """Of so many built nodes at random."""
    figures = state.figures[0]
    best = state.built[below(state.figures, figures.built)]
    least = _worth(state, best) if looks > 1 else 0.0
    for _ in range(looks - 1):
        spot = state.built[below(state.figures, figures.built)]
        worth = _worth(state, spot)
        if worth < least:
            least = worth
            best = spot
    return int(best)


@inner
def _worth(state: State, spot: int) -> float:
    """For its price, the weight that has no working node to spare. One that carries others is worth far more."""
    if not works(state, 0, spot):
        return 0.0
    figures = state.figures[0]
    heard = state.heard
    weight = 1.0 if state.visits[0, spot].is_inner else 0.0
    for slot in range(heard.starts[spot], heard.starts[spot + 1]):
        bits = heard.masks[slot]
        while bits:
            place, bits = pop_lowest(heard.words[slot], bits)
            figures.work += 2
            if state.places[place].heard <= figures.k:
                weight += state.places[place].weight
    return float(weight / (state.nodes[spot].price + SAME_COST))


@inner
def _take_away_branch(state: State, spot: int) -> None:
    """While the plan costs too much, half the time the node before it on its route goes too, and so on."""
    figures = state.figures[0]
    takes_the_chain = uniform(state.figures) < 0.5
    while True:
        parent = state.visits[0, spot].parent if works(state, 0, spot) else NONE
        _change(state, spot)
        is_needless = takes_the_chain and figures.cost > figures.cap + SAME_COST and parent >= figures.first_spot
        if not is_needless or not has(state.sets, ON, parent) or _was_changed(state, parent):
            return
        spot = parent
