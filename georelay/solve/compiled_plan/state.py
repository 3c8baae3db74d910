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

ADDED, REMOVED, TO_TRY, FREE = range(4)  # rows of CompiledPlan.lists
POOL_SIZE = 64
MOST_DISCS = 6
EVERYWHERE = (-np.inf, -np.inf, np.inf, np.inf)
_STOREY = 3.0  # ranges: the height of a cell. Tall ones keep a wide search from visiting many that are empty

_POINT = [("x", "f8"), ("y", "f8"), ("z", "f8")]
_PLACE = np.dtype([*_POINT, *((name, "i8") for name in ("kind", "cell", "next", "tried", "pooled"))])
_POOLED = np.dtype([("node", "i8"), ("cost", "f8"), ("jump_from", "i8"), ("landing", "i8"), ("reached", "i8")])
_DISC = np.dtype([*_POINT, ("radius", "f8"), ("sight_to", "i8")])
_STATE = np.dtype(
    [
        ("random", "u8"),
        ("full", "i8"),
        ("relays", "i8"),
        ("most_relays", "i8"),  # a trial that needs more is given up
        ("trial", "i8"),
        ("pool_stamp", "i8"),
        ("pooled", "i8"),
        ("offered", "i8"),
        ("sample", "i8"),
        ("discs", "i8"),
        ("first_relay", "i8"),
        ("unused", "i8"),  # the first node that has never been used
        *((edge, "f8") for edge in ("left", "bottom", "right", "top")),
        *((edge, "f8") for edge in ("lowest", "highest")),  # of the nodes. Moving a relay within shortens its links
        ("axes", "i8"),
    ]
)


class CompiledPlan(NamedTuple):
    network: Network
    places: Records
    buckets: Ints
    lists: Ints  # each row is a length and then that many nodes
    pool: Records  # the nodes around a trial
    discs: Records  # what the next relay must lie within
    sectors: Ints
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
    state["lowest"], state["highest"] = (z.min(), z.max()) if count else (0.0, 0.0)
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
        sectors=np.zeros(64 if problem.ground.metric.has_heights else 8, np.int64),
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
    lists[row, 0] += 1
    lists[row, lists[row, 0]] = node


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
    for around in range(9):  # only nodes without heights have such limits
        cell = cell_key(math.floor(x) + around // 3 - 1, math.floor(y) + around % 3 - 1, 0)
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
    if state.relays >= state.most_relays or (lists[FREE, 0] == 0 and state.unused == len(places)):
        return NONE
    relay: int = state.unused
    if lists[FREE, 0]:
        relay = lists[FREE, lists[FREE, 0]]
        lists[FREE, 0] -= 1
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
    # Nodes in one sector all reach each other, so links to k of them serve as links to all.
    is_even = not (rules.terrain.present or rules.radio.tolerance or rules.radio.site_shortfall)
    enough = plan.network.state[0].k + (1 if is_even else 16)
    for sector in range(len(plan.sectors)):
        plan.sectors[sector] = 0
    low, high = storeys(plan.state, z, 1.0)
    for around in range(9 * (high - low)):
        cell = cell_key(math.floor(x) + around % 9 // 3 - 1, math.floor(y) + around % 3 - 1, low + around // 9)
        node = plan.buckets[cell & (len(plan.buckets) - 1)]
        while node != NONE:
            other = places[node]
            dx = other.x - x
            dy = other.y - y
            dz = other.z - z
            plan.network.state[0].work += 1
            if (
                other.cell == cell
                and nodes[node].alive
                and squared_length(rules.radio, dx, dy, dz) <= link_reach(rules.radio, NEW, other.kind) ** 2
            ):
                sector = 4 * (dx > 0) + 2 * (dy > 0) + (abs(dx) > abs(dy))
                sector += 8 * (dz > 0) + 16 * (abs(dz) > abs(dx)) + 32 * (abs(dz) > abs(dy))
                if plan.sectors[sector] < enough and in_sight(rules, x, y, NEW, other.x, other.y, other.kind):
                    plan.sectors[sector] += other.kind != NEW
                    add_link(plan.network, relay, node)
            node = other.next
    _hash(places, plan.buckets, relay)
    push(lists, ADDED, relay)
    state.relays += 1
    return relay


@inner
def remove_relay(plan: CompiledPlan, relay: int) -> None:
    plan.network.nodes[relay].alive = False
    plan.state[0].relays -= 1
    push(plan.lists, REMOVED, relay)


@inner
def restore_since(plan: CompiledPlan, mark: int) -> None:
    """Put back the relays removed since the log held `mark` of them."""
    for i in range(mark, plan.lists[REMOVED, 0]):
        plan.network.nodes[plan.lists[REMOVED, i + 1]].alive = True
        plan.state[0].relays += 1
    plan.lists[REMOVED, 0] = mark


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
        plan.state[0].relays -= lists[ADDED, 0]
        gone = ADDED
    for i in range(lists[gone, 0]):
        relay = lists[gone, i + 1]
        nodes[relay].alive = False
        while nodes[relay].first_arc != NONE:
            remove_link(plan.network, nodes[relay].first_arc)
        bucket = places[relay].cell & (len(plan.buckets) - 1)
        before = plan.buckets[bucket]
        if before == relay:
            plan.buckets[bucket] = places[relay].next
        else:
            while places[before].next != relay:
                before = places[before].next
            places[before].next = places[relay].next
        push(lists, FREE, relay)
    lists[ADDED, 0] = lists[REMOVED, 0] = lists[TO_TRY, 0] = 0
    plan.state[0].trial += 1
