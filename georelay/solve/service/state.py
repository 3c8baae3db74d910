"""A plan on a service graph, as compiled code edits it."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from georelay.graph.bits import BitGraph, as_bits, has, toggle
from georelay.graph.hubs import hub_rule
from georelay.graph.network import NONE
from georelay.graph.routes.router import FAR, hops_to
from georelay.links.service import capacities_of
from georelay.solve.service.service_graph import ServiceGraph, restricted
from georelay.support.arrays import Ints, Records
from georelay.support.chance import chance_state
from georelay.support.compiled import inner

# Rows of State.sets. LEFT has the built nodes that forward, less those that a search has seen or that have failed.
# COMMON has those that link to every hub.
ON, LEFT, COMMON = range(3)
# Rows of State.routes: the next node that a forwarding node would like, and the one that a site has.
WISH, OWNER = range(2)
_NEAR_SPOTS = 48

_NODE = np.dtype(
    [
        *((name, "f8") for name in ("x", "y", "price", "capacity")),
        ("least_hops", "i8"),  # with every spot built
        ("position", "i8"),  # in the list of those built
        *((name, "?") for name in ("is_gateway", "forwards", "is_required", "is_site", "is_counted", "has_failed")),
    ],
    align=True,
)
# How many working nodes a place hears, how many of those failures have stopped, and the last evaluation in which
# that left it too few.
_PLACE = np.dtype([("weight", "f8"), ("heard", "i4"), ("stopped", "i4"), ("lost_in", "i8")])
_VISIT = np.dtype(
    [("stamp", "i8"), ("hops", "i8"), ("parent", "i8"), ("offers", "i8"), ("offered_in", "i8"), ("is_inner", "?")],
    align=True,
)
# The network after some failures. `failed` and `its_parent` are the next one: a node and NONE, or a link.
_LEVEL = np.dtype([(name, "i8") for name in ("stamp", "size", "cursor", "failed", "its_parent")])
# A node in the tree of routes. In a search for room, a site that comes to it pushes another `onto` a node: `moved`, or
# NONE for a step along the tree.
_BRANCH = np.dtype(
    [(name, "i8") for name in ("stamp", "hops", "parent", "load", "first_child", "stop", "opened", "onto", "moved")]
)
_FIGURES = np.dtype(
    [
        ("random", "u8"),
        *((name, "i8") for name in ("k", "limit", "first_spot", "first_site", "places", "most_hubs")),
        *((name, "i8") for name in ("work", "patience", "stamp", "evaluation", "tree", "tree_size")),
        *((name, "i8") for name in ("built", "changes", "sinks", "counted", "hub", "hub_before", "unsound")),
        *((name, "f8") for name in ("cost", "enough", "partly", "served", "cap", "target", "credit", "thrift")),
        *((name, "f8") for name in ("best_served", "best_cost")),
        *((name, "i8") for name in ("best_count", "best_hub")),
        *((name, "?") for name in ("vertex", "full", "gateways_fail", "are_twins", "limits_load", "weights_differ")),
        ("is_too_hard", "?"),
        ("is_layered", "?"),
    ],
    align=True,
)


class State(NamedTuple):
    onward: BitGraph  # from each node that carries, to the others
    heard: BitGraph  # from each of those, to the nodes that need a route
    choices: BitGraph  # from each place, to the spots
    rivals: BitGraph
    near: Ints  # for each spot, the nearest of its kind
    gateways: Ints  # the fixed ones
    nodes: Records
    places: Records
    sets: Ints
    built: Ints
    changes: Ints  # the spots that a move has built or taken away
    sinks: Ints
    counted: Ints
    queues: Ints  # by the number of failures, the working nodes
    visits: Records  # the same
    levels: Records
    branches: Records
    tree: Ints  # its nodes from the gateways outward, and a queue
    routes: Ints
    routes_before: Ints
    best: Ints
    best_routes: Ints
    figures: Records


def make_state(service: ServiceGraph, seed: int) -> State:
    """With nothing built."""
    graph = service.graph
    roles = graph.roles
    count = len(roles.required)
    goal = service.demand.goal
    is_spot = np.arange(count) >= graph.first_spot
    carries = np.isin(np.arange(count), service.carriers)
    sets = np.zeros((3, count // 64 + 1), np.int64)
    sets[ON] = as_bits(~is_spot)
    sets[LEFT] = as_bits(~is_spot & roles.forwards)
    places = np.zeros(count, _PLACE)
    places["weight"] = service.weights
    k = graph.requirement.k
    routed = count if goal.limits_load else 0
    return State(
        onward=restricted(graph.links, carries, as_bits(carries)),
        heard=restricted(graph.links, carries, as_bits(roles.required)),
        choices=restricted(graph.links, ~is_spot, as_bits(is_spot & carries)),
        rivals=graph.rivals,
        near=graph.first_spot + _near_spots(service),
        gateways=np.flatnonzero(roles.gateways & ~is_spot),
        nodes=_nodes(service),
        places=places,
        sets=sets,
        built=np.zeros(count, np.int64),
        changes=np.zeros(3 * count, np.int64),
        sinks=np.zeros(count, np.int64),
        counted=np.zeros(count, np.int64),
        queues=np.zeros((k, count), np.int64),
        visits=np.zeros((k, count), _VISIT),
        levels=np.zeros(k, _LEVEL),
        branches=np.zeros(routed, _BRANCH),
        tree=np.zeros((2, routed), np.int64),
        routes=np.full((2, routed), NONE),
        routes_before=np.full((2, routed), NONE),
        best=np.zeros(count, np.int64),
        best_routes=np.full((2, routed), NONE),
        figures=_figures(service, seed),
    )


def _nodes(service: ServiceGraph) -> Records:
    graph = service.graph
    roles = graph.roles
    xy = service.xy
    nodes = np.zeros(len(xy), _NODE)
    nodes["x"] = xy[:, 0]
    nodes["y"] = xy[:, 1]
    nodes["price"][graph.first_spot :] = graph.spots.prices
    nodes["capacity"] = capacities_of(service.demand.goal, roles, service.is_site)
    if graph.requirement.to_gateways:
        nodes["least_hops"] = hops_to(graph.router(), NONE)
    nodes["is_gateway"] = roles.gateways
    nodes["forwards"] = roles.forwards
    nodes["is_required"] = roles.required
    nodes["is_site"] = service.is_site
    return nodes


def _figures(service: ServiceGraph, seed: int) -> Records:
    requirement = service.graph.requirement
    figures = chance_state(_FIGURES, seed)
    if not requirement.to_gateways:
        rule = hub_rule(requirement)
        requirement = rule.requirement
        figures["most_hubs"] = rule.most
        figures["are_twins"] = rule.are_twins
    figures["k"] = requirement.k
    figures["limit"] = requirement.max_hops or FAR
    figures["vertex"] = requirement.vertex
    figures["full"] = requirement.full
    figures["gateways_fail"] = requirement.gateways_fail
    figures["limits_load"] = service.demand.goal.limits_load
    figures["weights_differ"] = len(np.unique(service.demand.site_weights)) > 1
    figures["first_spot"] = service.graph.first_spot
    figures["first_site"] = len(service.points)
    figures["places"] = len(service.points) + service.problem.ground.site_count
    figures["hub"] = NONE
    figures["cap"] = math.inf
    return figures


def _near_spots(service: ServiceGraph) -> Ints:
    spots = service.spots
    near = np.zeros((len(spots), _NEAR_SPOTS), np.int64)
    for kind in (np.flatnonzero(spots.gateways), np.flatnonzero(~spots.gateways)):
        if len(kind):
            ranks = 1 + (1 + np.arange(_NEAR_SPOTS)) % len(kind)
            near[kind] = kind[KDTree(spots.xy[kind]).query(spots.xy[kind], ranks.tolist())[1]]
    return near


@inner
def switch(state: State, spot: int) -> None:
    """Build a spot, or take it away."""
    figures = state.figures[0]
    node = state.nodes[spot]
    toggle(state.sets, ON, spot)
    if node.forwards:
        toggle(state.sets, LEFT, spot)
    if has(state.sets, ON, spot):
        node.position = figures.built
        state.built[figures.built] = spot
        figures.built += 1
        figures.cost += node.price
    else:
        figures.built -= 1
        last = state.built[figures.built]
        state.built[node.position] = last
        state.nodes[last].position = node.position
        figures.cost -= node.price


@inner
def is_served(state: State, node: int) -> bool:
    """In the last evaluation, with loads left aside."""
    figures = state.figures[0]
    place = state.places[node]
    return bool(place.heard >= figures.k and place.lost_in != figures.evaluation)


@inner
def squared_gap(state: State, a: int, b: int) -> float:
    return float((state.nodes[a].x - state.nodes[b].x) ** 2 + (state.nodes[a].y - state.nodes[b].y) ** 2)
