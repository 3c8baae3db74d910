"""Disjoint paths by augmenting searches that start from both ends.

Side 0 grows from the source along arcs, side 1 from the target against them. A success costs about the size of
the faces between the two nodes, and a failure about the smaller side of the cut, not the size of the graph.
"""

from georelay.graph.network import NONE, Network
from georelay.support.compiled import inner

# How a half was reached, where not by an arc.
THROUGH_NODE = -1
START = -2
# What became of one side of a search.
GROWING = 0
MET = 1
CLOSED = 2
_LEAST_TURN = 8  # steps that one side takes before the other has its turn


@inner
def count_paths(network: Network, source: int, target: int, wanted: int, both_ends: bool) -> int:
    """Count disjoint paths, up to `wanted`.

    After a shortfall `closed_side` names the side of the cut that was explored whole, or is NONE when the budget
    ran out first. It is a side without a required node if there is one.
    """
    clear_flow(network)
    for found in range(wanted):
        if not _augment(network, source, target, both_ends):
            return found
    return wanted


@inner
def has_left(network: Network, node: int, side: int) -> bool:
    """Whether the last search got through the node: it lies on that side of the cut."""
    return bool(network.halves[2 * node + 1 - side].mark == network.state[0].stamp + side)


@inner
def has_entered(network: Network, node: int, side: int) -> bool:
    """Whether the last search got to the node: it lies on that side of the cut, or in the cut."""
    return bool(network.halves[2 * node + side].mark == network.state[0].stamp + side)


@inner
def enter(network: Network, node: int, side: int) -> bool:
    """Let a side carry on from a node, as if a new link led there. Return whether that meets the other side."""
    half = network.halves[2 * node + side]
    if half.mark == network.state[0].stamp + 1 - side:
        return True
    half.mark = network.state[0].stamp + side
    half.via = START
    network.queue[side, network.sides[side].seen] = 2 * node + side
    network.sides[side].seen += 1
    return False


@inner
def grow(network: Network, side: int, steps: int) -> int:
    """Widen one side of the search in the residual graph. Return GROWING, MET or CLOSED."""
    nodes = network.nodes
    arcs = network.arcs
    halves = network.halves
    queue = network.queue
    state = network.state[0]
    own = network.sides[side]
    mine = state.stamp + side
    theirs = state.stamp + 1 - side
    done = own.done
    seen = own.seen
    capacity = state.capacity
    work = 0
    outcome = GROWING
    while done < seen and work < steps and outcome == GROWING:
        half = queue[side, done]
        done += 1
        node = nodes[half >> 1]
        leaving = (half & 1) != side
        if leaving and node.required:
            own.has_required = True
        # Go through the node if it has room, or back through it against a path.
        may_cross = node.load > 0 if leaving else node.load < capacity
        if may_cross:
            twin = halves[half ^ 1]
            if twin.mark == theirs:
                state.meeting_half = half
                state.meeting_via = THROUGH_NODE
                outcome = MET
                break
            if twin.mark != mine:
                twin.mark = mine
                twin.via = THROUGH_NODE
                queue[side, seen] = half ^ 1
                seen += 1
        # Leave along a free arc, or back out along the one by which a path came in.
        arc = node.first_arc if leaving or node.load > 0 else NONE
        turn = 1 - (half & 1)
        while arc != NONE:
            work += 1
            other = arcs[arc].head
            if arcs[arc ^ turn].used != leaving and nodes[other].alive:
                reached = halves[2 * other + turn]
                if reached.mark == theirs:
                    state.meeting_half = half
                    state.meeting_via = arc
                    outcome = MET
                    break
                if reached.mark != mine:
                    reached.mark = mine
                    reached.via = arc
                    queue[side, seen] = 2 * other + turn
                    seen += 1
            arc = arcs[arc].next
    own.done = done
    own.seen = seen
    state.work += work
    return CLOSED if outcome == GROWING and done == seen else outcome


@inner
def _augment(network: Network, source: int, target: int, both_ends: bool) -> bool:
    state = network.state[0]
    sides = network.sides
    state.stamp += 2
    for side in range(2):
        end = target if side else source
        for half in range(2 * end, 2 * end + 2):
            network.halves[half].mark = state.stamp + side
            network.halves[half].via = START
        network.queue[side, 0] = 2 * end + 1 - side
        sides[side].done = 0
        sides[side].seen = 1
        sides[side].has_required = network.nodes[end].required
    state.closed_side = NONE
    deadline = state.work + state.budget
    side = 0
    while state.work < deadline:
        outcome = grow(network, side, _LEAST_TURN + sides[side].seen // 4)
        if outcome == MET:
            _push_flow(network)
            return True
        if outcome == CLOSED:
            state.closed_side = side
        closed = state.closed_side
        if closed == NONE:
            side = 1 - side if both_ends else 0
        elif not both_ends or not sides[closed].has_required or sides[1 - closed].has_required:
            break
        else:
            side = 1 - closed
    return False


@inner
def _push_flow(network: Network) -> None:
    """Toggle the arcs and nodes on the way back from the meeting point to both ends."""
    arcs = network.arcs
    state = network.state[0]
    near = state.meeting_half
    via = state.meeting_via
    far = near ^ 1 if via == THROUGH_NODE else 2 * arcs[via].head + 1 - (near & 1)
    near_side = network.halves[near].mark - state.stamp
    for leg in range(2):
        half = far
        side = near_side
        if leg:
            side = 1 - near_side
            via = network.halves[far].via
        while via != START:
            if via == THROUGH_NODE:
                network.nodes[half >> 1].load += 1 if (half & 1) != side else -1
                half ^= 1
            else:
                arc = via ^ (half & 1)
                arcs[arc].used = not arcs[arc].used
                if state.touched < len(network.touched):
                    network.touched[state.touched] = arc
                state.touched += 1
                half = 2 * arcs[via ^ 1].head + 1 - (half & 1)
            via = network.halves[half].via


@inner
def clear_flow(network: Network) -> None:
    """Forget the last flow. Call this before removing a link, which would hide the nodes that it loads."""
    arcs = network.arcs
    state = network.state[0]
    overflowed = state.touched > len(network.touched)
    for i in range(len(arcs) if overflowed else state.touched):
        arc = i if overflowed else network.touched[i]
        arcs[arc].used = False
        network.nodes[arcs[arc].head].load = 0
    state.touched = 0
