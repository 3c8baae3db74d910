"""The weight that a plan serves.

A node *works* if it has a route with a hop to spare. A place is served if it hears k working nodes, and k - j of them
after any j failures. A failure that takes no other node's route costs a place at most one of those, so only the inner
nodes of the tree of shortest routes, and their links, need to be tried.

Where even those are too many, the network is taken in *layers*: a node works only if it links to k that have fewer
hops. No failure need then be tried, but a ring gets no credit.
"""

from georelay.graph.bits import bit_of_arc, has, pop_lowest, toggle
from georelay.graph.network import NONE
from georelay.solve.service.carrying import uncarried_weight
from georelay.solve.service.state import COMMON, LEFT, ON, State, is_served, squared_gap
from georelay.support.compiled import inner

_STEPS_PER_EVALUATION = 300


@inner
def evaluate(state: State, least: float) -> bool:
    """Set `served` and `unsound`. It is false, and they are not set, once less than `least` is known to be served."""
    figures = state.figures[0]
    figures.evaluation += 1
    figures.work += _STEPS_PER_EVALUATION
    _choose_sinks(state)
    _reach(state, 0)
    _recount(state)
    least -= figures.credit * figures.partly
    served = figures.enough
    if served >= least and figures.k > 1 and not figures.is_layered:
        served -= _lost_to_failures(state, served - least)
    if served >= least and figures.limits_load:
        served -= uncarried_weight(state)
    if figures.most_hubs:
        _release_hubs(state)
    if served < least or figures.is_too_hard:
        return False
    figures.served = served
    figures.unsound = _relays_without_routes(state) if figures.full else 0
    return True


@inner
def _choose_sinks(state: State) -> None:
    figures = state.figures[0]
    figures.sinks = 0
    if figures.most_hubs:
        _choose_hubs(state)
        return
    for gateway in state.gateways:
        _add_sink(state, gateway)
    for i in range(figures.built):
        if state.nodes[state.built[i]].is_gateway:
            _add_sink(state, state.built[i])


@inner
def _add_sink(state: State, node: int) -> None:
    figures = state.figures[0]
    state.sinks[figures.sinks] = node
    figures.sinks += 1


@inner
def _choose_hubs(state: State) -> None:
    """The hub, and then each time the node nearest to it that links to all so far."""
    figures = state.figures[0]
    onward = state.onward
    if figures.hub == NONE or not has(state.sets, ON, figures.hub):
        figures.hub = state.built[0] if figures.built else NONE
    hub = figures.hub
    if hub == NONE:
        return
    for slot in range(onward.starts[hub], onward.starts[hub + 1]):
        state.sets[COMMON, onward.words[slot]] = onward.masks[slot] & state.sets[LEFT, onward.words[slot]]
    node = hub
    while node != NONE and figures.sinks < figures.most_hubs:
        _add_sink(state, node)
        toggle(state.sets, LEFT, node)
        node = _nearest_in_common(state, hub, node)


@inner
def _nearest_in_common(state: State, hub: int, newest: int) -> int:
    """Keep in COMMON only the neighbours of the newest hub."""
    onward = state.onward
    nearest = NONE
    own = onward.starts[newest]
    stop = onward.starts[newest + 1]
    for slot in range(onward.starts[hub], onward.starts[hub + 1]):
        word = onward.words[slot]
        while own < stop and onward.words[own] < word:
            own += 1
        state.sets[COMMON, word] &= onward.masks[own] if own < stop and onward.words[own] == word else 0
        bits = state.sets[COMMON, word]
        state.figures[0].work += 2
        while bits:
            other, bits = pop_lowest(word, bits)
            if nearest == NONE or squared_gap(state, hub, other) < squared_gap(state, hub, nearest):
                nearest = other
    return nearest


@inner
def _release_hubs(state: State) -> None:
    figures = state.figures[0]
    for i in range(figures.sinks):
        toggle(state.sets, LEFT, state.sinks[i])
    if figures.sinks:
        for slot in range(state.onward.starts[figures.hub], state.onward.starts[figures.hub + 1]):
            state.sets[COMMON, state.onward.words[slot]] = 0


@inner
def _reach(state: State, level: int) -> None:
    """List the nodes that work after that many failures."""
    figures = state.figures[0]
    onward = state.onward
    sets = state.sets
    figures.stamp += 1
    state.levels[level].stamp = figures.stamp
    state.levels[level].cursor = 0
    state.levels[level].size = 0
    for i in range(figures.sinks):
        if not state.nodes[state.sinks[i]].has_failed:
            _visit(state, level, state.sinks[i], NONE)
    sinks = state.levels[level].size
    done = 0
    work = 0
    while done < state.levels[level].size:
        node = state.queues[level, done]
        hops = state.visits[level, node].hops
        if hops + 1 >= figures.limit:
            break
        done += 1
        work += onward.starts[node + 1] - onward.starts[node]
        for slot in range(onward.starts[node], onward.starts[node + 1]):
            word = onward.words[slot]
            bits = onward.masks[slot] & sets[LEFT, word]
            if figures.are_twins and hops == 0:
                bits &= sets[COMMON, word]
            while bits:
                other, bits = pop_lowest(word, bits)
                if not figures.is_layered or _has_enough_offers(state, other, hops == 0):
                    toggle(sets, LEFT, other)
                    _visit(state, level, other, node)
    for i in range(sinks, state.levels[level].size):
        toggle(sets, LEFT, state.queues[level, i])
    figures.work += work + 10 * state.levels[level].size


@inner
def _has_enough_offers(state: State, node: int, is_from_a_sink: bool) -> bool:
    """With this one. A gateway that cannot fail is enough, except for a node's own route, whose first link can."""
    figures = state.figures[0]
    visit = state.visits[0, node]
    visit.offers = visit.offers + 1 if visit.offered_in == figures.stamp else 1
    visit.offered_in = figures.stamp
    figures.work += 4
    is_safe = is_from_a_sink and figures.vertex and not figures.gateways_fail and not state.nodes[node].is_required
    return bool(is_safe or visit.offers >= figures.k)


@inner
def _visit(state: State, level: int, node: int, parent: int) -> None:
    own = state.levels[level]
    visit = state.visits[level, node]
    visit.stamp = own.stamp
    visit.parent = parent
    visit.is_inner = False
    visit.hops = 0
    if parent != NONE:
        visit.hops = state.visits[level, parent].hops + 1
        state.visits[level, parent].is_inner = True
    state.queues[level, own.size] = node
    own.size += 1


@inner
def works(state: State, level: int, node: int) -> bool:
    return bool(state.visits[level, node].stamp == state.levels[level].stamp)


@inner
def _recount(state: State) -> None:
    """Bring each place's count up to date with the nodes that have started or stopped working."""
    figures = state.figures[0]
    for i in range(figures.counted):
        node = state.counted[i]
        if not works(state, 0, node):
            _count(state, node, -1)
    figures.counted = state.levels[0].size
    for i in range(figures.counted):
        node = state.queues[0, i]
        state.counted[i] = node
        if not state.nodes[node].is_counted:
            _count(state, node, 1)


@inner
def _count(state: State, node: int, change: int) -> None:
    figures = state.figures[0]
    heard = state.heard
    k = figures.k
    state.nodes[node].is_counted = change > 0
    enough = 0.0
    partly = 0.0
    work = 0
    for slot in range(heard.starts[node], heard.starts[node + 1]):
        bits = heard.masks[slot]
        while bits:
            other, bits = pop_lowest(heard.words[slot], bits)
            place = state.places[other]
            higher = max(place.heard, place.heard + change)
            place.heard += change
            enough += place.weight if higher == k else 0.0
            partly += place.weight if higher <= k else 0.0
            work += 2
    figures.enough += change * enough
    figures.partly += change * partly / k
    figures.work += work


@inner
def _lost_to_failures(state: State, most: float) -> float:
    """The weight of the places that hear k nodes, and that some failures cut off. It stops once that is over `most`."""
    figures = state.figures[0]
    deadline = figures.work + figures.patience
    lost = 0.0
    level = 0
    while True:
        if figures.work > deadline:
            figures.is_too_hard = True
        if level < figures.k - 1 and lost <= most and not figures.is_too_hard and _next_failure(state, level):
            _toggle_failure(state, level)
            level += 1
            _reach(state, level)
            lost += _count_the_stopped(state, level, -1)
        elif level:
            _count_the_stopped(state, level, 1)
            level -= 1
            _toggle_failure(state, level)
        else:
            return lost


@inner
def _next_failure(state: State, level: int) -> bool:
    """Each inner node has two turns: for itself, and for the link to its parent."""
    figures = state.figures[0]
    own = state.levels[level]
    while own.cursor < 2 * own.size:
        node = state.queues[level, own.cursor // 2]
        is_link = own.cursor % 2 == 1
        own.cursor += 1
        visit = state.visits[level, node]
        if not visit.is_inner:
            continue
        if visit.parent == NONE:
            can_fail = figures.gateways_fail and not is_link
        elif figures.vertex and is_link:  # the loss of an end is worse, except for the node's own route
            can_fail = visit.hops == 1 and not figures.gateways_fail and state.nodes[node].is_required
        else:
            can_fail = figures.vertex or is_link
        if can_fail:
            own.failed = node
            own.its_parent = visit.parent if is_link else NONE
            return True
    return False


@inner
def _toggle_failure(state: State, level: int) -> None:
    onward = state.onward
    node = state.levels[level].failed
    parent = state.levels[level].its_parent
    if parent != NONE:
        for tail, head in ((node, parent), (parent, node)):
            bit = bit_of_arc(onward.starts, onward.words, tail, head)
            onward.masks[bit >> 6] ^= 1 << (bit & 63)
    elif state.visits[level, node].parent == NONE:
        state.nodes[node].has_failed = not state.nodes[node].has_failed
    else:
        toggle(state.sets, LEFT, node)


@inner
def _count_the_stopped(state: State, level: int, change: int) -> float:
    """Count out, or back in, the nodes that the last failure stopped. Return the weight that is newly lost."""
    figures = state.figures[0]
    heard = state.heard
    lost = 0.0
    for i in range(state.levels[level - 1].size):
        node = state.queues[level - 1, i]
        if works(state, level, node):
            continue
        for slot in range(heard.starts[node], heard.starts[node + 1]):
            bits = heard.masks[slot]
            while bits:
                other, bits = pop_lowest(heard.words[slot], bits)
                place = state.places[other]
                place.stopped -= change
                if place.heard - place.stopped < figures.k - level and is_served(state, other):
                    place.lost_in = figures.evaluation
                    lost += place.weight
                figures.work += 2
    figures.work += state.levels[level - 1].size
    return lost


@inner
def _relays_without_routes(state: State) -> int:
    figures = state.figures[0]
    count = 0
    for i in range(figures.built):
        count += state.nodes[state.built[i]].is_required and not _has_routes(state, state.built[i])
    for node in range(figures.places, figures.first_spot):
        count += state.nodes[node].is_required and not _has_routes(state, node)
    return count


@inner
def _has_routes(state: State, relay: int) -> bool:
    is_lone_hub = relay == state.figures[0].hub and state.figures[0].k == 1
    return is_lone_hub or is_served(state, relay)
