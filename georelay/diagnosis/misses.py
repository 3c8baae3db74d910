"""The link that comes nearest to serving a site that cannot be served."""

import numpy as np
from scipy.spatial import KDTree

from georelay.ground.ground import Ground
from georelay.links.link_test import can_link, link_radius
from georelay.links.shortfall import nearest_failures
from georelay.model.inputs import Inputs
from georelay.model.miss import Miss
from georelay.model.nodes import GATEWAY, RELAY
from georelay.solve.problem import Cause, Obstacle, Problem
from georelay.support.arrays import Bools, Floats, Ints
from georelay.support.messages import Node
from georelay.survey.new_nodes import candidate_under
from georelay.survey.node_names import labelled, labels_of

_NO_FAULT_OF_A_LINK = (Cause.FEW_GATEWAYS, Cause.NO_HEIGHT, Cause.NO_ROOM)
_TOO_MANY_HOPS = (Cause.TOO_FAR, Cause.DETOUR)
_MOST_TESTS = 50_000  # of pairs, to find all that a site can reach


def nearest_miss(obstacle: Obstacle, unserved: Ints, problem: Problem, inputs: Inputs, names: list[str]) -> Miss | None:
    """From the site, or from the dead end that it lies in, to a fixed node or to a new one on a candidate."""
    if obstacle.cause in _NO_FAULT_OF_A_LINK:
        return None
    ground = problem.ground
    roles = problem.roles
    # A link to one more relay would not shorten a route.
    is_direct = problem.requirement.max_hops == 1 or obstacle.cause in _TOO_MANY_HOPS
    spots = ground.rules.spots.xy if ground.rules.on_spots else ground.fixed[:0]
    for_relays = spots[:0] if is_direct else spots
    for_gateways = spots[:0]
    if problem.gateway_cost is not None:
        for_gateways = spots if ground.gateway_spots is None else ground.gateway_spots
    xy = np.r_[ground.fixed, for_relays, for_gateways]
    roles = roles.excusing(unserved).with_new(np.arange(len(xy) - len(ground.fixed)) >= len(for_relays), full=False)
    is_goal = roles.gateways if problem.requirement.to_gateways else roles.required
    forwards = roles.forwards & (not is_direct)
    near = _dead_end(ground, xy, obstacle.node, forwards, is_goal, roles.gateways)
    far = np.setdiff1d(np.flatnonzero(is_goal | forwards), np.r_[near, unserved])
    pairs, shortfalls = nearest_failures(ground, xy, near, far, roles.gateways)
    if not len(pairs):
        return None

    def named(node: int) -> Node:
        if node < len(ground.fixed):
            return labelled(inputs.fixed_layers, names, [node])[0]
        return _candidate(inputs, GATEWAY if roles.gateways[node] else RELAY, ground.frame.to_plan(xy[[node]]))

    return Miss(named(pairs[0, 0]), named(pairs[0, 1]), shortfalls[0])


def _dead_end(ground: Ground, xy: Floats, site: int, forwards: Bools, is_goal: Bools, gateways: Bools) -> Ints:
    """All that the site can reach. Only the site itself where that holds a goal, or is too much to find."""
    tree = KDTree(xy)
    radius = link_radius(ground, xy)
    is_open = forwards | is_goal
    is_open[site] = False
    reached = [site]
    tests = 0
    for node in reached:
        others = np.array(tree.query_ball_point(xy[node], radius), np.int64)
        others = others[is_open[others]]
        tests += len(others)
        if tests > _MOST_TESTS:
            return np.array([site])
        others = others[can_link(ground, xy, np.column_stack([np.full(len(others), node), others]), gateways)]
        if is_goal[others].any():
            return np.array([site])
        is_open[others] = False
        reached += others.tolist()
    return np.array(reached)


def _candidate(inputs: Inputs, device: int, point: Floats) -> Node:
    """By the user's name for it, or else by its place."""
    x, y = point[0, :2]
    crs = inputs.sites.crs
    place = f"latitude {y:.5f}, longitude {x:.5f}" if crs and crs.is_geographic else f"x {x:.7g}, y {y:.7g}"
    (label,) = labels_of(candidate_under(inputs, device, point))
    return Node("a gateway on a candidate" if device == GATEWAY else "a relay on a candidate", label or place)
