"""Spots for ground with hills or clutter, where a good spot is one that links to nodes which few others do.

Many points are tried against the nodes that need links most. Of the points in one square that reach the same nodes,
only the boldest is kept: the one that stands highest, since it will reach most other spots and leave most slack.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from georelay.graph.cuts import components
from georelay.ground.sampling import shore_points
from georelay.links.link_test import can_link
from georelay.solve.link_graph.spot_graph import NO_SPOTS, SAME_COST, SpotSet, keys_of
from georelay.solve.link_graph.spot_samples import (
    cell_keys,
    cells_around,
    gateway_candidates,
    gateways_at,
    relay_candidates,
    relays_at,
    within,
)
from georelay.solve.link_graph.squares import TIE_BREAK, highest_of_each, ranked_in_each
from georelay.solve.problem import Problem
from georelay.support.arrays import Floats, Ints
from georelay.terrain.raster import cell_size, elevations, high_points

_LEAST_PAIRS = 500_000
_PAIRS_PER_CELL = 1_500
_MOST_PAIRS = 8_000_000
_POINTS_PER_SPOT = 40
_MOST_POINTS = 400_000
_TESTS_PER_PAIR = 3
_SUMMIT_SHARE = 0.3  # of the spots, kept for their height alone: they join other spots, not nodes
_MOST_STUCK = 200
_TRIES = 1_500
_WAYS = 8
_STEPS_OUT = 3  # links from a stuck node
_LONG_LINK = 2.0  # ranges on level ground
_FAR_REACH = 1.5
# Of the points that are tried, one in so many comes from each source.
_ONE_IN_CORNERS = 3
_ONE_IN_ANYWHERE = 2
_ONE_IN_ANYWHERE_IN_HILLS = 8
_ONE_IN_NEAR_NODES = 8
_FINEST_SUMMITS = 0.9  # cells apart
# What a link to a node is worth, beside 1 for a site that lacks links.
_WORTH_OF_A_RELAY = 0.3
_WORTH_A_LOOK = 0.2
_LEAST_MERIT = 0.1
_RARITY = -0.15  # the power of the number of spots that reach a node
_NEED_NOISE = (0.3, 1.0)
_WORTH_NOISE = (0.6, 1.4)
_CLUTTER_PENALTY = 10  # metres of height that a spot loses for each metre of clutter on it
_CLIMB_BONUS = 10  # a way out gains as much by rising as by going this many times as far


def has_long_links(problem: Problem) -> bool:
    """Whether links between hilltops, or across fields, can be so much longer than others that chains mean nothing."""
    ground = problem.ground
    varies = ground.rules.terrain.present or ground.surroundings.land_cover.present
    return varies and bool(ground.links.max_reach > _LONG_LINK)


def viewpoints(
    problem: Problem, built: SpotSet, cells: Ints, chance: np.random.Generator, share: float = 1.0
) -> SpotSet:
    """Spots in these cells: `share` of as many as the tests among them can be afforded for."""
    ground = problem.ground
    cells = _known_cells(problem, cells)
    if not len(cells):
        return NO_SPOTS
    pairs = int(np.clip(_PAIRS_PER_CELL * len(cells), _LEAST_PAIRS, _MOST_PAIRS))
    if ground.rules.radio.tolerance:
        pairs //= ground.links.cost_of_offsets
    in_range = min(1.0, math.pi * ground.links.max_reach**2 / len(cells))
    count = int(share * math.sqrt(2 * pairs / in_range)) + 1
    kinds: list[tuple[SpotSet | None, Callable[[Floats], SpotSet]]] = [
        (relay_candidates(problem), relays_at),
        (gateway_candidates(problem), partial(gateways_at, problem)),
    ]
    points = np.empty((0, 2))
    if any(candidates is None for candidates, _ in kinds):
        points = _points(problem, built, cells, min(_POINTS_PER_SPOT * count, _MOST_POINTS), chance)
    offered = [spots_at(points) if candidates is None else candidates for candidates, spots_at in kinds]
    offered = [spots[within(spots.xy, cells)] for spots in offered if len(spots)]
    chosen = NO_SPOTS
    for spots in offered:
        spots = spots[np.sort(chance.permutation(len(spots))[:_MOST_POINTS])]
        reached = _reached(problem, built, spots, int(_TESTS_PER_PAIR * share * pairs) // len(offered), chance)
        chosen += spots[_best(problem, spots, reached, count // len(offered) + 1, len(cells), chance)]
    return chosen


def _known_cells(problem: Problem, cells: Ints) -> Ints:
    """Those with some ground in the elevation model."""
    corners = (cells[:, None] + np.indices((3, 3)).reshape(2, -1).T / 2).reshape(-1, 2)
    is_known = np.isfinite(elevations(problem.ground.rules.terrain, corners)).reshape(len(cells), -1).any(axis=1)
    return np.asarray(cells[is_known | within(cells.astype(np.float64), cells_around(problem.ground.fixed, 0))])


def _points(problem: Problem, built: SpotSet, cells: Ints, count: int, chance: np.random.Generator) -> Floats:
    """Summits, corners of buildings and zones, any ground at all, and the surroundings of nodes."""
    ground = problem.ground
    terrain = problem.ground.rules.terrain
    low = cells.min(axis=0).astype(np.float64)
    high = cells.max(axis=0) + 1.0
    nodes = np.r_[ground.fixed[_needs(problem) > _WORTH_A_LOOK], built.xy]
    nodes = nodes[within(nodes, cells)]
    marked = [shore_points(ground, low, high)]
    if ground.surroundings.clutter is not None:
        marked.append(ground.surroundings.clutter.beside_corners(ground.frame.radio_range))
    points = [chance.permutation(some[within(some, cells)])[: count // _ONE_IN_CORNERS] for some in marked]
    scattered = count // (_ONE_IN_ANYWHERE_IN_HILLS if terrain.present else _ONE_IN_ANYWHERE)
    points.append(cells[chance.integers(len(cells), size=scattered)] + chance.random((scattered, 2)))
    if len(nodes):
        centres = nodes[chance.integers(len(nodes), size=count // _ONE_IN_NEAR_NODES)]
        points.append(_scattered_round(centres, 1.0, chance))
    if terrain.present:
        area = max(len(cells), (high - low).prod() / 4)
        spacing = max(math.sqrt(area / count), _FINEST_SUMMITS * cell_size(terrain))
        points.append(high_points(terrain, (*(low - spacing * chance.random(2)), *high), spacing))
    xy = np.concatenate(points)
    return np.asarray(xy[ground.can_stand(xy)])


def _scattered_round(xy: Floats, farthest: float, chance: np.random.Generator) -> Floats:
    angles = chance.uniform(0, 2 * np.pi, len(xy))
    radii = farthest * chance.random(len(xy)) ** 2
    return np.asarray(xy + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]))


def _needs(problem: Problem) -> Floats:
    """How much a link to each fixed node is worth. Nodes that are joined already share one unit among them."""
    roles = problem.roles
    count = problem.fixed_count
    requirement = problem.requirement
    if requirement.max_hops or not requirement.sites_forward:
        return np.where(roles.required | roles.gateways, 1.0, _WORTH_OF_A_RELAY)
    group = components(count, problem.bare.links)
    group_size = np.bincount(group)[group]
    degree = np.bincount(problem.bare.links.ravel(), minlength=count)
    lacks_links = roles.required & (degree < problem.k)
    return np.where(lacks_links, 1.0, problem.k / np.maximum(group_size, problem.k))


def _reached(problem: Problem, built: SpotSet, spots: SpotSet, tests: int, chance: np.random.Generator) -> Floats:
    """For each spot, the worth of the nodes that it links to. Random weights tell sets of nodes apart."""
    ground = problem.ground
    nodes = np.r_[ground.fixed, built.xy]
    needs = np.r_[_needs(problem), np.ones(len(built))]
    tree = KDTree(spots.xy)
    radius = ground.links.max_reach
    # Near nodes are the likeliest to link, so they get half of the tests however far links can reach.
    rings = [(-1.0, 1.0), (1.0, radius)] if radius > _FAR_REACH else [(-1.0, radius)]
    order = np.argsort(-needs * chance.uniform(*_NEED_NOISE, len(nodes)), kind="stable")
    found = []
    for inner, outer in rings:
        costs = tree.query_ball_point(nodes[order], outer, return_length=True)
        anchors = order[np.cumsum(costs) - costs < tests / len(rings)]
        near = tree.sparse_distance_matrix(KDTree(nodes[anchors]), outer, output_type="ndarray")
        near = near[near["v"] > inner]
        found.append(np.column_stack([anchors[near["j"]], len(nodes) + near["i"]]))
    pairs = np.concatenate(found)
    gateways = np.r_[problem.roles.gateways, built.gateways, spots.gateways]
    node, spot = pairs[can_link(ground, np.r_[nodes, spots.xy], pairs, gateways)].T
    rarity = (1 + np.bincount(node, minlength=len(nodes))) ** _RARITY
    weights = needs * rarity / rarity.mean() * chance.uniform(*_WORTH_NOISE, len(nodes))
    return np.asarray(np.bincount(spot - len(nodes), weights[node], len(spots)).round(9))


def _best(
    problem: Problem, spots: SpotSet, reached: Floats, count: int, area: int, chance: np.random.Generator
) -> Ints:
    ground = problem.ground
    if len(spots) <= count:
        return np.arange(len(spots))
    boldness = elevations(ground.rules.terrain, spots.xy) + TIE_BREAK * chance.random(len(spots))
    xy = np.r_[ground.fixed, spots.xy]
    gateways = np.r_[problem.roles.gateways, spots.gateways]
    boldness += ground.links.masts_of(xy, ground.links.devices_of(len(xy), gateways))[problem.fixed_count :]
    if ground.surroundings.clutter is not None:
        boldness -= _CLUTTER_PENALTY * ground.surroundings.clutter.heights_at(spots.xy)
    side = math.sqrt(area / (_SUMMIT_SHARE * count))
    square = cell_keys(np.floor(spots.xy / side + chance.random(2)).astype(np.int64))
    summits = highest_of_each(square, boldness)
    merit = (_LEAST_MERIT + reached) / (spots.prices + SAME_COST)
    order, rank = ranked_in_each(square, merit, boldness)
    # Each further spot of one square must be that much better than the first of another.
    best = order[np.argsort(-merit[order] / (1 + rank) ** 0.5, kind="stable")]
    return np.union1d(summits, best[: max(count - len(summits), count // 2)])


def ways_out(problem: Problem, stuck: Ints, chance: np.random.Generator) -> SpotSet:
    """Spots that the stuck nodes do reach, and spots that those reach: a way up and out of a hollow or a yard."""
    ground = problem.ground
    ways = NO_SPOTS
    relays = relay_candidates(problem)
    gateways = gateway_candidates(problem)
    for node in stuck[:_MOST_STUCK].tolist():
        start = node
        xy = ground.fixed
        for _ in range(_STEPS_OUT):
            points = _scattered_round(np.repeat(xy[[start]], _TRIES, axis=0), 1.0, chance)
            points = points[ground.can_stand(points)]
            near = _near(relays_at(points) if relays is None else relays, xy[start], chance)
            near += _near(gateways_at(problem, points) if gateways is None else gateways, xy[start], chance)
            pairs = np.column_stack([np.full(len(near), start), len(xy) + np.arange(len(near))])
            near = near[can_link(ground, np.r_[xy, near.xy], pairs, np.r_[np.zeros(len(xy), np.bool_), near.gateways])]
            if not len(near):
                break
            rise = elevations(ground.rules.terrain, near.xy) / ground.frame.radio_range
            order = np.argsort(-_CLIMB_BONUS * rise - np.hypot(*(near.xy - ground.fixed[node]).T), kind="stable")
            kept = near[np.unique(np.r_[order[: problem.k + 1], chance.choice(order, _WAYS + problem.k)])]
            ways += kept
            start = problem.fixed_count
            xy = np.r_[ground.fixed, near.xy[order[:1]]]
    return ways[np.sort(np.unique(keys_of(ways), return_index=True)[1])]


def _near(spots: SpotSet, point: Floats, chance: np.random.Generator) -> SpotSet:
    """A draw that favours the nearest."""
    noisy_gaps = np.hypot(*(spots.xy - point).T) * chance.random(len(spots)) ** 0.5
    return spots[np.argsort(noisy_gaps, kind="stable")[:_TRIES]]
