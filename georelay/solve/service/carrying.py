"""The sites that the limits on load leave room for.

The forwarding nodes form a tree from the gateways, each under the parent that it wishes for or else the first that has
room. The other sites are a flow into that tree. They keep their nodes from one evaluation to the next where they can.
"""

from georelay.graph.bits import has, pop_lowest, toggle
from georelay.graph.network import NONE
from georelay.solve.service.state import LEFT, ON, OWNER, WISH, State, is_served
from georelay.support.compiled import inner

_ORDER, _QUEUE = range(2)  # rows of State.tree


@inner
def uncarried_weight(state: State) -> float:
    """Of the sites that are served but for the loads."""
    figures = state.figures[0]
    _grow_tree(state)
    waiting = _keep_owners(state)
    placed = waiting
    while waiting and placed:
        placed = _make_room(state, waiting)
        waiting -= placed
    if waiting and figures.weights_differ:
        for i in range(figures.tree_size):
            _prefer_the_heavy(state, state.tree[_ORDER, i])
    weight = 0.0
    for site in range(figures.first_site, figures.places if waiting else 0):
        if _is_waiting(state, site):
            weight += state.places[site].weight
    return weight


@inner
def _in_tree(state: State, node: int) -> bool:
    return bool(state.branches[node].stamp == state.figures[0].tree)


@inner
def _is_waiting(state: State, node: int) -> bool:
    return bool(state.routes[OWNER, node] == NONE and state.nodes[node].is_site and is_served(state, node))


@inner
def _grow_tree(state: State) -> None:
    figures = state.figures[0]
    onward = state.onward
    figures.tree += 1
    figures.tree_size = 0
    for i in range(figures.sinks):
        _attach(state, state.sinks[i], NONE)
    done = 0
    while done < figures.tree_size:
        node = state.tree[_ORDER, done]
        done += 1
        branch = state.branches[node]
        branch.first_child = figures.tree_size
        for slot in range(onward.starts[node], onward.starts[node + 1] if branch.hops + 1 < figures.limit else 0):
            bits = onward.masks[slot] & state.sets[LEFT, onward.words[slot]]
            figures.work += 1
            while bits and _has_room(state, node):
                other, bits = pop_lowest(onward.words[slot], bits)
                wish = state.routes[WISH, other]
                if wish in (NONE, node) or not has(state.sets, ON, wish):
                    _attach(state, other, node)
        branch.stop = figures.tree_size
    for i in range(figures.sinks, figures.tree_size):
        toggle(state.sets, LEFT, state.tree[_ORDER, i])


@inner
def _attach(state: State, node: int, parent: int) -> None:
    figures = state.figures[0]
    branch = state.branches[node]
    branch.stamp = figures.tree
    branch.parent = parent
    branch.hops = 0
    branch.load = 0
    state.tree[_ORDER, figures.tree_size] = node
    state.routes[OWNER, node] = parent
    figures.tree_size += 1
    figures.work += 10
    if parent != NONE:
        branch.hops = state.branches[parent].hops + 1
        toggle(state.sets, LEFT, node)
        if state.nodes[node].is_site and is_served(state, node):
            _load(state, parent)


@inner
def _has_room(state: State, node: int) -> bool:
    """On all of its route."""
    while node != NONE:
        if state.branches[node].load >= state.nodes[node].capacity:
            return False
        node = state.branches[node].parent
    return True


@inner
def _load(state: State, node: int) -> None:
    while node != NONE:
        state.branches[node].load += 1
        state.figures[0].work += 4
        node = state.branches[node].parent


@inner
def _keep_owners(state: State) -> int:
    """Return how many sites are left waiting."""
    figures = state.figures[0]
    waiting = 0
    for site in range(figures.first_site, figures.places):
        if _in_tree(state, site):
            continue
        owner = state.routes[OWNER, site]
        if not is_served(state, site):
            state.routes[OWNER, site] = NONE
        elif owner != NONE and _in_tree(state, owner) and _has_room(state, owner):
            _load(state, owner)
        else:
            state.routes[OWNER, site] = NONE
            waiting += 1
    figures.work += 3 * (figures.places - figures.first_site)
    return waiting


@inner
def _make_room(state: State, waiting: int) -> int:
    """Search back from the gateways with room, for nodes that could take one more site. Return how many they took."""
    figures = state.figures[0]
    heard = state.heard
    figures.stamp += 1
    size = 0
    for i in range(figures.sinks):
        if _has_room(state, state.sinks[i]):
            size = _open(state, state.sinks[i], NONE, NONE, size)
    done = 0
    placed = 0
    while done < size and placed < waiting:
        node = state.tree[_QUEUE, done]
        done += 1
        branch = state.branches[node]
        for i in range(branch.first_child, branch.stop):
            child = state.tree[_ORDER, i]
            if state.branches[child].load < state.nodes[child].capacity:
                size = _open(state, child, node, NONE, size)
        if branch.parent != NONE and branch.load:
            size = _open(state, branch.parent, node, NONE, size)
        for slot in range(heard.starts[node], heard.starts[node + 1]):
            bits = heard.masks[slot]
            while bits:
                site, bits = pop_lowest(heard.words[slot], bits)
                figures.work += 4
                owner = state.routes[OWNER, site]
                if owner != NONE and _is_leaf_of(state, site, owner):
                    size = _open(state, owner, node, site, size)
                elif _is_waiting(state, site) and _is_still_open(state, node):
                    state.routes[OWNER, site] = node
                    _push_on(state, node)
                    placed += 1
    return placed


@inner
def _open(state: State, node: int, onto: int, moved: int, size: int) -> int:
    branch = state.branches[node]
    if branch.opened == state.figures[0].stamp:
        return size
    branch.opened = state.figures[0].stamp
    branch.onto = onto
    branch.moved = moved
    state.tree[_QUEUE, size] = node
    return size + 1


@inner
def _is_still_open(state: State, node: int) -> bool:
    """Sites that were placed since the node was opened may have used up its way."""
    while node != NONE:
        branch = state.branches[node]
        if branch.moved != NONE:
            is_open = state.routes[OWNER, branch.moved] == node
        elif branch.onto == branch.parent:
            is_open = branch.load < state.nodes[node].capacity
        else:
            is_open = state.branches[branch.onto].load > 0
        if not is_open:
            return False
        node = branch.onto
    return True


@inner
def _push_on(state: State, node: int) -> None:
    while node != NONE:
        branch = state.branches[node]
        if branch.moved != NONE:
            state.routes[OWNER, branch.moved] = branch.onto
        elif branch.onto == branch.parent:
            branch.load += 1
        else:
            state.branches[branch.onto].load -= 1
        node = branch.onto


@inner
def _prefer_the_heavy(state: State, node: int) -> None:
    """Exchange the node's lightest sites for heavier ones that wait."""
    heard = state.heard
    places = state.places
    while True:
        lightest = NONE
        heaviest = NONE
        for slot in range(heard.starts[node], heard.starts[node + 1]):
            bits = heard.masks[slot]
            while bits:
                site, bits = pop_lowest(heard.words[slot], bits)
                state.figures[0].work += 4
                if _is_waiting(state, site):
                    if heaviest == NONE or places[site].weight > places[heaviest].weight:
                        heaviest = site
                elif _is_leaf_of(state, site, node) and (
                    lightest == NONE or places[site].weight < places[lightest].weight
                ):
                    lightest = site
        if lightest == NONE or heaviest == NONE or places[heaviest].weight <= places[lightest].weight:
            return
        state.routes[OWNER, lightest] = NONE
        state.routes[OWNER, heaviest] = node


@inner
def _is_leaf_of(state: State, site: int, node: int) -> bool:
    return bool(state.routes[OWNER, site] == node and state.nodes[site].is_site and not _in_tree(state, site))
