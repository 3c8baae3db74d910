"""Where routes could end: places for new gateways, or for a hub, that follow from the layout of the sites.

A sample of the ground seldom holds the one small patch from which all of a group is within the limit on hops. With the
sinks fixed, what is left is a plan to existing gateways, which both searches do well.
"""

from dataclasses import replace

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from georelay.graph.cuts import components
from georelay.ground.sampling import sample_ground
from georelay.model.nodes import GATEWAY, RELAY, SITE
from georelay.solve.link_graph.spot_graph import NO_SPOTS, SpotSet, with_room
from georelay.solve.link_graph.spot_samples import gateway_candidates, gateways_at, relay_candidates, relays_at
from georelay.solve.problem import Problem
from georelay.support.arrays import Floats, Ints

_NEAREST = 400  # spots that are tried for each sink
_SAMPLE_ROOM = 2.0  # ranges round a place where no node may stand
_SAMPLE_SPACING = 1 / 12


def likely_gateways(problem: Problem) -> SpotSet:
    """Enough for each group of sites that is cheaper to join by relays than to part."""
    needed = problem.k if problem.requirement.gateways_fail else 1
    gateways = NO_SPOTS
    for group in _groups(problem):
        missing = needed - int(problem.roles.gateways[group].sum())
        if missing > 0 and problem.roles.required[group].any():
            gateways += gateways_near(problem, _place_for(problem, group), missing)
    return with_room(problem, gateways)


def gateways_near(problem: Problem, place: Floats, count: int) -> SpotSet:
    offered = gateway_candidates(problem)
    if offered is None:
        offered = gateways_at(problem, _points_round(problem, place))
    return _nearest(problem, offered, place, count)


def hub(problem: Problem) -> SpotSet:
    """A relay in the middle of the sites. Two routes to it of half the limit make a route from site to site."""
    place = middle_of(problem.ground.fixed[problem.roles.required])
    candidates = relay_candidates(problem)
    return _nearest(problem, relays_at(_points_round(problem, place)) if candidates is None else candidates, place, 1)


def with_sinks(problem: Problem, sinks: SpotSet) -> Problem:
    """As if they were existing gateways. A hub is half way, so routes to it get half of the hops."""
    requirement = problem.requirement
    if not requirement.to_gateways and requirement.max_hops is not None:
        requirement = replace(requirement, to_gateways=True, max_hops=requirement.max_hops // 2)
    return replace(
        problem,
        ground=problem.ground.with_gateways(sinks.xy),
        requirement=requirement,
        roles=problem.roles.with_new(np.ones(len(sinks), np.bool_), full=problem.full),
        gateway_cost=None,
    )


def _groups(problem: Problem) -> list[Ints]:
    """Join neighbours, nearest first, while a chain costs less than a gateway and one gateway can serve them all."""
    ground = problem.ground
    pairs = problem.neighbours
    is_needed = problem.roles.required | problem.roles.gateways
    if not is_needed.all():
        pairs = problem.tree
    pairs = pairs[problem.straight_relays(ground.lengths(ground.fixed, pairs), pairs) < (problem.gateway_cost or 0.0)]
    if problem.requirement.max_hops is None:
        group = components(problem.fixed_count, pairs)
        return [np.flatnonzero(group == number) for number in np.unique(group)]
    reach = _reach_of_a_gateway(problem, problem.requirement.max_hops)
    groups = DisjointSet(range(problem.fixed_count))
    hulls = list(shapely.points(ground.fixed))
    for a, b in pairs[np.argsort(ground.lengths(ground.fixed, pairs), kind="stable")].tolist():
        if groups.connected(a, b):
            continue
        hull = shapely.convex_hull(shapely.geometrycollections([hulls[groups[a]], hulls[groups[b]]]))
        if shapely.minimum_bounding_radius(hull) <= reach:
            groups.merge(a, b)
            hulls[groups[a]] = hull
    return [np.array(sorted(group)) for group in groups.subsets()]


def _reach_of_a_gateway(problem: Problem, hops: int) -> float:
    ranges = problem.ground.links.ranges
    offsets = problem.ground.rules.radio.tolerance * (2 * hops - 1)
    if hops == 1:
        return float(ranges[SITE, GATEWAY] - offsets)
    return float(ranges[SITE, RELAY] + (hops - 2) * ranges[RELAY, RELAY] + ranges[RELAY, GATEWAY] - offsets)


def _place_for(problem: Problem, group: Ints) -> Floats:
    """Under a limit on hops, the middle. Otherwise by a site, where the network has to go in any case."""
    nodes = problem.ground.fixed[group]
    middle = middle_of(nodes)
    if problem.requirement.max_hops is not None:
        return middle
    sites = nodes[problem.roles.required[group]]
    candidates = gateway_candidates(problem)
    if candidates is None or not len(candidates):
        return np.asarray(sites[np.hypot(*(sites - middle).T).argmin()])
    return np.asarray(candidates.xy[KDTree(sites).query(candidates.xy)[0].argmin()])


def middle_of(xy: Floats) -> Floats:
    """The centre of the smallest circle round the points."""
    circle = shapely.minimum_bounding_circle(shapely.multipoints(xy))
    return np.asarray(xy[0] if circle.is_empty else shapely.get_coordinates(shapely.centroid(circle))[0])


def _points_round(problem: Problem, place: Floats) -> Floats:
    """The place itself, as often as nodes may share it; or else open ground nearby."""
    ground = problem.ground
    own = place[None][ground.can_stand(place[None])]
    if len(own) and problem.may_share_spots:
        return np.repeat(own, problem.k, axis=0)
    nearby = sample_ground(ground, place - _SAMPLE_ROOM, place + _SAMPLE_ROOM, _SAMPLE_SPACING)
    return np.concatenate([own, nearby])


def _nearest(problem: Problem, spots: SpotSet, place: Floats, count: int) -> SpotSet:
    nearest = np.argsort(np.hypot(*(spots.xy - place).T), kind="stable")[:_NEAREST]
    return with_room(problem, spots[nearest], count)
