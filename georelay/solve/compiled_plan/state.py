"""A plan that compiled code edits: positions, a spatial hash, and a log by which a trial is undone."""

import math
from typing import NamedTuple

import numpy as np

from georelay.graph.network import NONE, Network, add_link, links_of, make_network, remove_link
from georelay.graph.paths import clear_flow
from georelay.ground.pairs import with_heights
from georelay.ground.rules import Rules, least_gap
from georelay.links.link_test import in_sight, link_reach, squared_length
from georelay.model.nodes import NEW, SITE
from georelay.model.radio import Radio
from georelay.solve.problem import Layout, Problem
from georelay.support.arrays import Bools, Ints, Records
from georelay.support.chance import chance_state
from georelay.support.compiled import inner, kernel

# Rows of CompiledPlan.lists. ADDED and REMOVED are the log of the trial, and FREE holds node numbers to use again.
ADDED, REMOVED, TO_TRY, FREE = range(4)
LENGTH = 0  # the column that holds a list's length. Its nodes follow
POOL_SIZE = 64
MOST_DISCS = 6
SPARE_ROOM = 64  # relays, beyond what a caller expects to add
EVERYWHERE = (-np.inf, -np.inf, np.inf, np.inf)
_STOREY = 3.0  # ranges: the height of a cell. Tall ones keep a wide search from visiting many that are empty
_ROUND_A_CELL = 9  # cells in the 3 by 3 block
_SECTORS_IN_PLANE = 8
_SECTORS_IN_SPACE = 64
# Links to the fixed nodes of one sector, beyond k. More are kept where those nodes may not all reach each other.
_SPARE_LINKS = 1
_SPARE_LINKS_IF_UNEVEN = 16

_POINT = [("x", "f8"), ("y", "f8"), ("z", "f8")]
_PLACE = np.dtype(
    [
        *_POINT,
        ("kind", "i8"),
        ("cell", "i8"),
        ("next", "i8"),  # in its bucket
        ("tried", "i8"),  # the last trial that tried to drop it
        ("pooled", "i8"),  # the stamp of the last pool that considered it
    ]
)
# All but `node` are for the path search in repair.py.
_POOLED = np.dtype([("node", "i8"), ("cost", "f8"), ("jump_from", "i8"), ("landing", "i8"), ("reached", "i8")])
# `sight_to` is the kind of the node at the centre if the relay must link to it, and otherwise NONE.
_DISC = np.dtype([*_POINT, ("radius", "f8"), ("sight_to", "i8")])
_STATE = np.dtype(
    [
        ("random", "u8"),
        ("full", "i8"),  # relays need k paths too
        ("relays", "i8"),
        ("most_relays", "i8"),  # a trial that needs more is given up
        ("trial", "i8"),
        ("pool_stamp", "i8"),
        ("pooled", "i8"),  # entries of the pool in use
        ("seen", "i8"),  # nodes that the pool's random sample was drawn from
        ("sample", "i8"),  # the size of that sample
        ("discs", "i8"),  # how many are in use
        ("first_relay", "i8"),
        ("unused", "i8"),  # the first node that has never been used
        *((edge, "f8") for edge in ("left", "bottom", "right", "top")),
        *((edge, "f8") for edge in ("lowest", "highest")),  # of the nodes. Moving a relay within shortens its links
        ("axes", "i8"),
    ]
)


class CompiledPlan(NamedTuple):
    network: Network
    places: Records  # by node
    buckets: Ints  # the spatial hash: the first node of each bucket
    lists: Ints  # each row is a length and then that many nodes
    pool: Records  # the nodes around a trial
    discs: Records  # what the next relay must lie within
    sectors: Ints  # the fixed nodes that a new relay has linked to, in each direction
    state: Records


def compile_plan(
    problem: Problem,
    layout: Layout,
    *,
    room: int,
    seed: int = 0,
    kinds: Ints | None = None,
    pinned: Bools | None = None,
    box: tuple[float, float, float, float] = EVERYWHERE,
) -> CompiledPlan:
    """`room` is for new relays, which go inside `box`. `pinned` nodes stay, and keep their k paths to each other."""
    count = len(layout.xy)
    kinds = problem.ground.kinds(count) if kinds is None else kinds
    pinned = np.zeros(count, np.bool_) if pinned is None else pinned
    spare_links = (room + (kinds == NEW).sum()) * (4 * problem.k + 6)
    required = (kinds == SITE) | problem.full | pinned
    network = make_network(
        layout.links, required, k=problem.k, vertex=problem.vertex, spare_nodes=room, spare_links=spare_links
    )
    network.nodes["fixed"][:count] = (kinds != NEW) | pinned
    places = np.zeros(count + room, _PLACE)
    state = chance_state(_STATE, seed)
    x, y, z = with_heights(layout.xy).T
    places["x"][:count] = x
    places["y"][:count] = y
    places["z"][:count] = z
    places["kind"][:count] = kinds
    if count:
        state["lowest"] = z.min()
        state["highest"] = z.max()
    state["axes"] = problem.ground.metric.axes
    state["full"] = problem.full
    state["relays"] = (kinds == NEW).sum()
    state["unused"] = count
    state["trial"] = 1
    state["first_relay"] = (kinds != NEW).sum()
    state["left"], state["bottom"], state["right"], state["top"] = box
    plan = CompiledPlan(
        network=network,
        places=places,
        buckets=np.full(1 << (4 * len(places)).bit_length(), NONE, np.int64),
        lists=np.zeros((4, 2 * len(places) + 1), np.int64),
        pool=np.zeros(POOL_SIZE, _POOLED),
        discs=np.zeros(MOST_DISCS, _DISC),
        sectors=np.zeros(_SECTORS_IN_SPACE if problem.ground.metric.has_heights else _SECTORS_IN_PLANE, np.int64),
        state=state,
    )
    if count:
        _hash_all(places, plan.buckets, count)
    return plan


def layout_of(plan: CompiledPlan) -> Layout:
    xy = np.column_stack([plan.places[axis] for axis in "xyz"[: plan.state["axes"][0]]])
    return Layout(xy, links_of(plan.network)).keep(plan.network.nodes["alive"])


@kernel
def _hash_all(places: Records, buckets: Ints, count: int) -> None:
    for node in range(count):
        _hash(places, buckets, node)


@inner
def _hash(places: Records, buckets: Ints, node: int) -> None:
    place = places[node]
    place.cell = cell_key(math.floor(place.x), math.floor(place.y), math.floor(place.z / _STOREY))
    bucket = place.cell & (len(buckets) - 1)
    place.next = buckets[bucket]
    buckets[bucket] = node


@inner
def cell_key(column: int, row: int, storey: int) -> int:
    """Distinct for cells that are near each other; the low bits pick the bucket."""
    return column * 2_654_435_761 + row + storey * 40_503_001


@inner
def storeys(states: Records, z: float, radius: float) -> tuple[int, int]:
    """The first storey that could hold a node within `radius` of this height, and the one after the last."""
    low = max(z - radius, states[0].lowest)
    high = min(z + radius, states[0].highest)
    return math.floor(low / _STOREY), math.floor(high / _STOREY) + 1


@inner
def push(lists: Ints, row: int, node: int) -> None:
    lists[row, LENGTH] += 1
    lists[row, lists[row, LENGTH]] = node


@inner
def distance(radio: Radio, places: Records, node: int, x: float, y: float, z: float) -> float:
    return math.sqrt(squared_length(radio, places[node].x - x, places[node].y - y, places[node].z - z))


@inner
def between(radio: Radio, places: Records, a: int, b: int) -> float:
    return distance(radio, places, a, places[b].x, places[b].y, places[b].z)


@inner
def has_room(plan: CompiledPlan, rules: Rules, x: float, y: float) -> bool:
    """Whether a new relay here is inside the plan's box, keeps its distance, and has a spot to itself."""
    state = plan.state[0]
    places = plan.places
    if not (state.left <= x <= state.right and state.bottom <= y <= state.top):
        return False
    if rules.radio.separation == 0 and not rules.on_spots:
        return True
    for around in range(_ROUND_A_CELL):
        column = math.floor(x) + around // 3 - 1
        row = math.floor(y) + around % 3 - 1
        cell = cell_key(column, row, 0)  # only nodes without heights have such limits
        node = plan.buckets[cell & (len(plan.buckets) - 1)]
        while node != NONE:
            if plan.network.nodes[node].alive:
                gap = distance(rules.radio, places, node, x, y, 0.0)
                kind = places[node].kind
                if gap < least_gap(rules.radio, x, y, kind) or (gap == 0 and kind == NEW):
                    return False
            node = places[node].next
    return True


@inner
def add_relay(plan: CompiledPlan, rules: Rules, x: float, y: float, z: float) -> int:
    """Place and link a relay. Return it, or NONE when the trial may have no more."""
    state = plan.state[0]
    places = plan.places
    nodes = plan.network.nodes
    lists = plan.lists
    is_out_of_numbers = lists[FREE, LENGTH] == 0 and state.unused == len(places)
    if state.relays >= state.most_relays or is_out_of_numbers:
        return NONE
    relay: int = state.unused
    if lists[FREE, LENGTH]:
        relay = lists[FREE, lists[FREE, LENGTH]]
        lists[FREE, LENGTH] -= 1
    else:
        state.unused += 1
    places[relay].x = x
    places[relay].y = y
    places[relay].z = z
    places[relay].kind = NEW
    places[relay].tried = 0
    nodes[relay].alive = True
    nodes[relay].required = state.full != 0
    nodes[relay].fixed = False
    nodes[relay].role = 0
    _link_to_neighbours(plan, rules, relay, x, y, z)
    _hash(places, plan.buckets, relay)
    push(lists, ADDED, relay)
    state.relays += 1
    return relay


@inner
def _link_to_neighbours(plan: CompiledPlan, rules: Rules, relay: int, x: float, y: float, z: float) -> None:
    """Nodes in one sector all reach each other, so links to k fixed ones there serve as links to all."""
    network = plan.network
    is_even = not (rules.terrain.present or rules.radio.tolerance or rules.radio.site_shortfall)
    enough = network.state[0].k + (_SPARE_LINKS if is_even else _SPARE_LINKS_IF_UNEVEN)
    for sector in range(len(plan.sectors)):
        plan.sectors[sector] = 0
    low, high = storeys(plan.state, z, 1.0)
    for around in range(_ROUND_A_CELL * (high - low)):
        column = math.floor(x) + around % _ROUND_A_CELL // 3 - 1
        row = math.floor(y) + around % 3 - 1
        cell = cell_key(column, row, low + around // _ROUND_A_CELL)
        node = plan.buckets[cell & (len(plan.buckets) - 1)]
        while node != NONE:
            other = plan.places[node]
            dx = other.x - x
            dy = other.y - y
            dz = other.z - z
            network.state[0].work += 1
            if (
                other.cell == cell
                and network.nodes[node].alive
                and squared_length(rules.radio, dx, dy, dz) <= link_reach(rules.radio, NEW, other.kind) ** 2
            ):
                sector = _sector_of(dx, dy, dz)
                if plan.sectors[sector] < enough and in_sight(rules, x, y, NEW, other.x, other.y, other.kind):
                    if other.kind != NEW:
                        plan.sectors[sector] += 1
                    add_link(network, relay, node)
            node = other.next


@inner
def _sector_of(dx: float, dy: float, dz: float) -> int:
    """A number for a direction, with one bit for each sign and each comparison of sizes. In the plane it is under 8."""
    sector = 0
    if abs(dx) > abs(dy):
        sector |= 0b000001
    if dy > 0:
        sector |= 0b000010
    if dx > 0:
        sector |= 0b000100
    if dz > 0:
        sector |= 0b001000
    if abs(dz) > abs(dx):
        sector |= 0b010000
    if abs(dz) > abs(dy):
        sector |= 0b100000
    return sector


@inner
def remove_relay(plan: CompiledPlan, relay: int) -> None:
    plan.network.nodes[relay].alive = False
    plan.state[0].relays -= 1
    push(plan.lists, REMOVED, relay)


@inner
def restore_since(plan: CompiledPlan, mark: int) -> None:
    """Put back the relays removed since the log held `mark` of them."""
    for i in range(mark, plan.lists[REMOVED, LENGTH]):
        plan.network.nodes[plan.lists[REMOVED, i + 1]].alive = True
        plan.state[0].relays += 1
    plan.lists[REMOVED, LENGTH] = mark


@inner
def end_trial(plan: CompiledPlan, keep: bool) -> None:
    """Keep or undo everything in the log."""
    lists = plan.lists
    places = plan.places
    nodes = plan.network.nodes
    clear_flow(plan.network)
    gone = REMOVED
    if not keep:
        restore_since(plan, 0)
        plan.state[0].relays -= lists[ADDED, LENGTH]
        gone = ADDED
    for i in range(lists[gone, LENGTH]):
        relay = lists[gone, i + 1]
        nodes[relay].alive = False
        while nodes[relay].first_arc != NONE:
            remove_link(plan.network, nodes[relay].first_arc)
        # Take it out of the spatial hash.
        bucket = places[relay].cell & (len(plan.buckets) - 1)
        before = plan.buckets[bucket]
        if before == relay:
            plan.buckets[bucket] = places[relay].next
        else:
            while places[before].next != relay:
                before = places[before].next
            places[before].next = places[relay].next
        push(lists, FREE, relay)
    lists[ADDED, LENGTH] = 0
    lists[REMOVED, LENGTH] = 0
    lists[TO_TRY, LENGTH] = 0
    plan.state[0].trial += 1
