"""The link that comes nearest to serving a site that cannot be served."""

import numpy as np

from georelay.links.shortfall import nearest_failures
from georelay.model.inputs import Inputs
from georelay.model.miss import Miss
from georelay.model.nodes import GATEWAY, RELAY
from georelay.solve.problem import Cause, Obstacle, Problem
from georelay.support.arrays import Floats
from georelay.support.messages import Node
from georelay.survey.new_nodes import candidate_under
from georelay.survey.node_names import labelled, labels_of

_NO_FAULT_OF_A_LINK = (Cause.FEW_GATEWAYS, Cause.NO_HEIGHT, Cause.NO_ROOM)


def nearest_miss(
    obstacle: Obstacle, unserved: list[int], problem: Problem, inputs: Inputs, names: list[str]
) -> Miss | None:
    """To a fixed node that could take its messages, or to a new one on a candidate."""
    if obstacle.cause in _NO_FAULT_OF_A_LINK:
        return None
    ground = problem.ground
    roles = problem.roles
    is_direct = problem.requirement.max_hops == 1 or obstacle.cause is Cause.TOO_FAR
    takes = roles.gateways if problem.requirement.to_gateways else roles.required
    takes = takes | (roles.forwards & (not is_direct))
    takes[unserved] = False
    spots = ground.rules.spots.xy if ground.rules.on_spots else ground.fixed[:0]
    for_relays = spots[:0] if is_direct else spots
    for_gateways = spots[:0]
    if problem.gateway_cost is not None:
        for_gateways = spots if ground.gateway_spots is None else ground.gateway_spots
    xy = np.r_[ground.fixed, for_relays, for_gateways]
    is_gateway = np.arange(len(xy)) >= len(xy) - len(for_gateways)
    others = np.r_[np.flatnonzero(takes), len(ground.fixed) : len(xy)]
    pairs, shortfalls = nearest_failures(ground, xy, np.array([obstacle.node]), others, is_gateway)
    if not len(pairs):
        return None
    other = int(pairs[0, 1])
    (start,) = labelled(inputs.fixed_layers, names, [obstacle.node])
    if other < len(ground.fixed):
        return Miss(start, labelled(inputs.fixed_layers, names, [other])[0], shortfalls[0])
    point = ground.frame.to_plan(xy[[other]])
    return Miss(start, _candidate(inputs, GATEWAY if is_gateway[other] else RELAY, point), shortfalls[0])


def _candidate(inputs: Inputs, device: int, point: Floats) -> Node:
    """By the user's name for it, or else by its place."""
    x, y = point[0, :2]
    crs = inputs.sites.crs
    place = f"latitude {y:.5f}, longitude {x:.5f}" if crs and crs.is_geographic else f"x {x:.7g}, y {y:.7g}"
    (label,) = labels_of(candidate_under(inputs, device, point))
    return Node("a gateway on a candidate" if device == GATEWAY else "a relay on a candidate", label or place)
