"""Proofs that a node can have no route, on any ground: it is too far for the hops, or zones leave no way."""

from contextlib import suppress

import numpy as np
from scipy.spatial import KDTree

from georelay.graph.bits import bit_graph
from georelay.graph.network import NONE
from georelay.graph.routes.failure_sets import TooHard
from georelay.graph.routes.hops import passing
from georelay.graph.routes.router import FAR, hops_to, make_router
from georelay.ground.pairs import step_lengths
from georelay.links.link_sets import route_links
from georelay.links.link_test import farthest_link, farthest_site_link
from georelay.solve.bounds.feasibility import generous_touches, hub_links
from georelay.solve.problem import Cause, Obstacle, Problem
from georelay.support.arrays import Bools, Floats, Ints
from georelay.terrain.raster import elevations

_PATIENCE = 50_000_000


def proved_obstacles(problem: Problem, nodes: Ints) -> list[Obstacle]:
    """For those of these fixed nodes that have a proof."""
    if not len(nodes):
        return []
    found = [obstacle for obstacle in off_terrain(problem) if obstacle.node in nodes]
    for proof in (_buried, _too_far):
        found += proof(problem, np.setdiff1d(nodes, [obstacle.node for obstacle in found]).astype(np.int64))
    rest = np.setdiff1d(nodes, [obstacle.node for obstacle in found])
    if len(rest) and len(problem.ground.land.closed):
        with suppress(TooHard):
            found += [Obstacle(node, Cause.NO_WAY, True) for node in _cut_off_by_zones(problem, nodes, rest).tolist()]
    return found


def off_terrain(problem: Problem) -> list[Obstacle]:
    """Unknown ground is never taken as clear, so a node on it has no link."""
    if not problem.ground.rules.terrain.present:
        return []
    unknown = _unmeasured(problem) & np.isnan(elevations(problem.ground.rules.terrain, problem.ground.fixed))
    return [Obstacle(node, Cause.NO_HEIGHT, True) for node in np.flatnonzero(unknown).tolist()]


def _buried(problem: Problem, nodes: Ints) -> list[Obstacle]:
    """No line of sight leads out of clutter."""
    ground = problem.ground
    nodes = nodes[_unmeasured(problem)[nodes]]
    tops = ground.links.burying_clutter(ground.fixed[nodes])
    rows = np.flatnonzero(tops > ground.links.masts[nodes])
    return [Obstacle(int(nodes[row]), Cause.BURIED, True, length=float(tops[row])) for row in rows]


def _unmeasured(problem: Problem) -> Bools:
    """The required nodes that no reading has shown to link."""
    readings = problem.ground.links.readings
    return problem.roles.required & ~np.isin(np.arange(problem.fixed_count), readings.pairs[readings.worked])


def _too_far(problem: Problem, nodes: Ints) -> list[Obstacle]:
    ground = problem.ground
    requirement = problem.requirement
    if problem.gateway_cost is not None or not len(nodes):
        return []
    if requirement.to_gateways:
        gateways = np.flatnonzero(problem.roles.gateways)
        wanted = problem.k if requirement.gateways_fail else 1
        if len(gateways) < wanted:
            return [Obstacle(node, Cause.FEW_GATEWAYS, True) for node in nodes.tolist()]
        gaps, nearest = KDTree(ground.fixed[gateways]).query(ground.fixed[nodes], [wanted, wanted + 1])
        others = gateways[nearest[:, 0]]
        beyond = gaps[:, 1] / ground.stretch(ground.fixed)
        lengths = ground.true_lengths(ground.fixed, np.column_stack([nodes, others]))
        # The frame may rank two gateways wrongly where they are about equally far.
        least = np.minimum(lengths, beyond) if wanted == 1 else gaps[:, 0] / ground.stretch(ground.fixed)
    else:
        sites = np.flatnonzero(problem.roles.required)
        others = np.array(
            [sites[step_lengths(ground.fixed[sites] - ground.fixed[node], ground.metric).argmax()] for node in nodes]
        )
        lengths = least = ground.true_lengths(ground.fixed, np.column_stack([nodes, others]))
    hops = _fewest_hops(problem, lengths)
    return [
        Obstacle(int(nodes[i]), Cause.TOO_FAR, True, other=int(others[i]), length=lengths[i], hops=int(hops[i]))
        for i in np.flatnonzero(_fewest_hops(problem, least) > (requirement.max_hops or np.inf))
    ]


def _fewest_hops(problem: Problem, lengths: Floats) -> Ints:
    """The first link is a site's, which may be shorter than the longest."""
    longest = farthest_link(problem.ground)
    shortfall = 0.0 if problem.full else longest - farthest_site_link(problem.ground)
    return np.asarray(np.ceil((lengths + shortfall) / longest), dtype=np.int64)


def _cut_off_by_zones(problem: Problem, unserved: Ints, nodes: Ints) -> Ints:
    """Those that fall short even if each land mass is one place, with all the relays and gateways that it takes."""
    k = problem.k
    count = problem.fixed_count
    requirement = problem.requirement
    hubs, over_land = hub_links(generous_touches(problem), count, k if problem.gateway_cost is None else 2 * k)
    roles = problem.roles.with_new(np.arange(hubs.size) % hubs.shape[1] >= k, full=False)
    links = route_links(problem.ground, problem.ground.fixed, np.arange(count), problem.roles, requirement)
    router = make_router(bit_graph(count + hubs.size, [*links, over_land]), roles, requirement, patience=_PATIENCE)
    served = np.setdiff1d(np.flatnonzero(problem.roles.required), unserved)
    if not requirement.to_gateways and not len(served):
        return nodes[:0]
    hops_to(router, NONE if requirement.to_gateways else int(served[0]))
    return np.asarray(nodes[~passing(router, nodes, requirement.max_hops or FAR)])
