"""Which spots the search is offered: the candidates themselves where they are few enough, and otherwise a sample."""

import itertools

import numpy as np
from scipy.spatial import KDTree

from georelay.ground.pairs import pair_lengths
from georelay.ground.sampling import shore_points
from georelay.links.link_test import can_link, farthest_link, sure_reaches
from georelay.model.metric import PLANE
from georelay.model.nodes import GATEWAY, RELAY
from georelay.solve.chains.straight import straight_chains
from georelay.solve.link_graph.spot_graph import NO_SPOTS, SAME_COST, SpotSet
from georelay.solve.link_graph.squares import TIE_BREAK, highest_of_each, ranked_in_each
from georelay.solve.problem import Layout, Problem
from georelay.support.arrays import Bools, Floats, Ints
from georelay.terrain.raster import elevations, high_points

_MOST_PAIRS = 40_000_000  # in range of each other, for all candidates to be offered
_MOST_SQUARES = 12  # along a cell's side
_CHAINS_TRIED = 200
_MOST_CHAIN_SPOTS = 150
_LEAST_CANDIDATE_PAIRS = 1_000_000
_MOST_CROSSINGS = 20_000
_MOST_ANCHOR_PAIRS = 1_000_000
_HAIR = 1e-8  # of a range, by which a crossing keeps inside its circles
_NEAR_BUILT = 12
_PER_SQUARE = 2
_NEAR_SPREAD = 0.15  # ranges
_MOST_CROSSING_ANCHORS = 2_000
_MOST_SUMMITS = 300_000
_SUMMITS_PER_SQUARE = 5  # along its side
_TIGHT = 0.93  # of the range: a grid seldom holds a chain whose hops are longer
_WEIGHT_NOISE = (0.5, 1.5)
_OBSTACLE_COST = 4  # how many times as long a link takes to test among obstacles


def all_candidates(problem: Problem, *, beyond: float = 0.0) -> SpotSet | None:
    """Every spot that a plan could use, if they are finitely many and not too dense.

    The places to serve may lie so far `beyond` the required nodes.
    """
    ground = problem.ground
    hops = problem.requirement.max_hops
    relays = relay_candidates(problem)
    gateways = gateway_candidates(problem)
    if relays is None or gateways is None or (len(relays) and not ground.spots_are_complete):
        return None
    if len(gateways) and ground.gateway_spots is not None and not ground.gateway_spots_are_complete:
        return None
    spots = relays + gateways
    if not len(spots):
        return spots
    if hops and not problem.full:
        gaps = KDTree(ground.fixed[problem.roles.required]).query(spots.xy)[0] / ground.stretch(spots.xy)
        spots = spots[gaps <= (hops - np.where(spots.gateways, 0, 1)) * farthest_link(ground) + beyond + 1e-6]
    if ground.metric is not PLANE:  # only the map can be sampled
        return spots
    carriers = np.r_[ground.fixed, spots.xy[~spots.gateways]]
    pairs = KDTree(carriers).count_neighbors(KDTree(spots.xy), ground.links.max_reach)
    return spots if pairs <= _MOST_PAIRS // (_OBSTACLE_COST if ground.surroundings.is_uneven else 1) else None


def relay_candidates(problem: Problem) -> SpotSet | None:
    """None where relays may stand anywhere."""
    if problem.requirement.max_hops == 1:
        return NO_SPOTS
    if not problem.ground.rules.on_spots:
        return None
    return relays_at(problem.ground.rules.spots.xy, problem.prices)


def gateway_candidates(problem: Problem) -> SpotSet | None:
    ground = problem.ground
    if problem.gateway_cost is None:
        return NO_SPOTS
    if ground.gateway_spots is None and not ground.rules.on_spots:
        return None
    return gateways_at(problem, ground.spots_for_gateways)


def relays_at(xy: Floats, prices: Floats | None = None) -> SpotSet:
    return SpotSet(xy, np.zeros(len(xy), np.bool_), np.ones(len(xy)) if prices is None else prices)


def gateways_at(problem: Problem, xy: Floats) -> SpotSet:
    return SpotSet(xy, np.ones(len(xy), np.bool_), problem.gateway_prices(xy))


def nodes_of(problem: Problem, layout: Layout) -> SpotSet:
    """The new ones."""
    gateways, relays = np.split(layout.xy[problem.fixed_count :], [layout.new_gateways])
    return gateways_at(problem, gateways) + relays_at(relays, problem.relay_prices(relays))


def on_open_ground(problem: Problem, xy: Floats) -> SpotSet:
    """These points, for each kind of node that is not bound to candidates."""
    xy = xy[problem.ground.can_stand(xy)]
    spots = NO_SPOTS
    if relay_candidates(problem) is None:
        spots += relays_at(xy)
    if gateway_candidates(problem) is None:
        spots += gateways_at(problem, xy)
    return spots


def cells_around(xy: Floats, room: int) -> Ints:
    """The squares, one range wide, within `room` of those that hold the points."""
    own = np.unique(np.floor(xy[:, :2]).astype(np.int64), axis=0)
    steps = np.array(list(itertools.product(range(-room, room + 1), repeat=2)))
    return np.unique((own[:, None] + steps).reshape(-1, 2), axis=0)


def sampled(problem: Problem, built: SpotSet, cells: Ints, pairs: int, chance: np.random.Generator) -> SpotSet:
    """Spots in these cells, so many that about `pairs` pairs of them are in range of each other."""
    relays = relay_candidates(problem)
    gateways = gateway_candidates(problem)
    nodes = np.r_[problem.ground.fixed, built.xy]
    anchors = np.flatnonzero(within(nodes, cells_around(cells.astype(np.float64), 1)))
    squares = int(np.clip(((pairs / (np.pi * len(cells))) ** 0.5 / _PER_SQUARE) ** 0.5, 2, _MOST_SQUARES))
    spots = NO_SPOTS
    for candidates in (relays, gateways):
        if candidates is not None and len(candidates):
            candidates = candidates[within(candidates.xy, cells)]
            if KDTree(candidates.xy).count_neighbors(KDTree(candidates.xy), 1.0) > max(pairs, _LEAST_CANDIDATE_PAIRS):
                candidates = candidates[_best_in_squares(problem, nodes, anchors, candidates, 2 * squares, chance)]
            spots += candidates
    if relays is None or gateways is None:
        points = _open_points(problem, nodes, anchors, cells, squares, chance)
        as_what = relays_at(points) if relays is None else gateways_at(problem, points)
        kept = _best_in_squares(problem, nodes, anchors, as_what, squares, chance)
        spots += on_open_ground(problem, points[kept])
        spots += on_open_ground(problem, _tight_chains(problem, nodes, anchors, chance))
        own = built[within(built.xy, cells)]
        if gateways is None:  # in a taut chain, only a relay's very spot lets a gateway take its place
            spots += gateways_at(problem, own.xy[~own.gateways])
        near = np.repeat(own.xy, _NEAR_BUILT, axis=0)
        spots += on_open_ground(
            problem, near + chance.normal(size=near.shape) * chance.uniform(0, _NEAR_SPREAD, (len(near), 1))
        )
    return spots


def within(xy: Floats, cells: Ints) -> Bools:
    return np.isin(cell_keys(np.floor(xy[:, :2]).astype(np.int64)), cell_keys(cells))


def cell_keys(cells: Ints) -> Ints:
    return np.asarray((cells[:, 0] << 32) + cells[:, 1])


def _open_points(
    problem: Problem, nodes: Floats, anchors: Ints, cells: Ints, squares: int, chance: np.random.Generator
) -> Floats:
    ground = problem.ground
    low = cells.min(axis=0).astype(np.float64)
    high = cells.max(axis=0) + 1.0
    steps = (np.indices((squares, squares)).reshape(2, -1).T + chance.random(2)) / squares
    points = [(cells[:, None] + steps).reshape(-1, 2), shore_points(ground, low, high)]
    points.append(_crossings(problem, nodes, anchors, chance))
    if ground.rules.terrain.present:
        spacing = max(1 / (_SUMMITS_PER_SQUARE * squares), float(np.sqrt((high - low).prod() / _MOST_SUMMITS)))
        points.append(high_points(ground.rules.terrain, (*(low - spacing * chance.random(2)), *high), spacing))
    xy = np.concatenate(points)
    xy = xy[within(xy, cells)]
    return np.asarray(xy[ground.can_stand(xy)])


def _crossings(problem: Problem, nodes: Floats, anchors: Ints, chance: np.random.Generator) -> Floats:
    """Where the range circles of two nodes cross. A spot can be slid to such a point without losing a link."""
    if len(anchors) > _MOST_CROSSING_ANCHORS:
        anchors = chance.choice(anchors, _MOST_CROSSING_ANCHORS, replace=False)
    pairs = anchors[KDTree(nodes[anchors]).query_pairs(2.0, output_type="ndarray")]
    pairs = pairs[chance.permutation(len(pairs))[: _MOST_CROSSINGS // 2]]
    # To a relay and, where they have a range of their own, for half of the pairs to a new gateway.
    ranges = problem.ground.links.ranges
    trials = np.full(pairs.shape, len(nodes))
    if problem.gateway_cost is not None and (ranges[GATEWAY] != ranges[RELAY]).any():
        trials[::2] += 1
    links = np.column_stack([pairs.ravel(), trials.ravel()])
    gateways = np.arange(len(nodes) + 2) > len(nodes)
    reaches = sure_reaches(problem.ground, np.r_[nodes, nodes[:1], nodes[:1]], links, gateways) - _HAIR
    a, b = nodes[pairs.T]
    a_reach, b_reach = reaches.reshape(-1, 2).T
    squared = ((b - a) ** 2).sum(axis=1) + 1e-300
    along = 0.5 + (a_reach**2 - b_reach**2) / (2 * squared)
    cross = (squared > 1e-12) & (np.abs(along) * np.sqrt(squared) <= a_reach)
    a = a[cross]
    b = b[cross]
    along = along[cross]
    across = np.sqrt(np.maximum(a_reach[cross] ** 2 / squared[cross] - along**2, 0))
    middle = a + along[:, None] * (b - a)
    aside = across[:, None] * (b - a)[:, ::-1] * (-1, 1)
    return np.asarray(np.r_[middle + aside, middle - aside])


def _tight_chains(problem: Problem, nodes: Floats, anchors: Ints, chance: np.random.Generator) -> Floats:
    """A few straight chains between anchors, of those whose hops are too near the range for a grid to hold."""
    if not len(anchors):
        return np.empty((0, 2))
    pairs = chance.choice(anchors, (_CHAINS_TRIED, 2))
    lengths = pair_lengths(nodes, pairs)
    relays = problem.straight_relays(lengths, pairs)
    is_tight = (relays > 1) & (problem.straight_relays(lengths / _TIGHT, pairs) > relays)
    is_tight &= relays < problem.longest_chain
    pairs = pairs[is_tight]
    relays = relays[is_tight]
    return straight_chains(problem, nodes, pairs[np.cumsum(relays) <= _MOST_CHAIN_SPOTS])


def _best_in_squares(
    problem: Problem, nodes: Floats, anchors: Ints, spots: SpotSet, squares: int, chance: np.random.Generator
) -> Ints:
    """In each square, those that link to most anchors for their price, no two to the same ones; and its summit."""
    if not len(spots):
        return np.empty(0, np.int64)
    ground = problem.ground
    tree = KDTree(spots.xy)
    surplus = tree.count_neighbors(KDTree(nodes[anchors]), 1.0) / _MOST_ANCHOR_PAIRS
    anchors = anchors[chance.random(len(anchors)) * surplus < 1]
    near = tree.sparse_distance_matrix(KDTree(nodes[anchors]), 1.0, output_type="ndarray")
    pairs = np.column_stack([anchors[near["j"]], len(nodes) + near["i"]])
    near = near[can_link(ground, np.r_[nodes, spots.xy], pairs, np.r_[np.zeros(len(nodes), np.bool_), spots.gateways])]
    # Random weights tell sets of anchors apart, and vary the choice from one sample to the next.
    reached = np.bincount(near["i"], chance.uniform(*_WEIGHT_NOISE, len(anchors))[near["j"]], len(spots))
    square = cell_keys(np.floor(spots.xy[:, :2] * squares + chance.random(2)).astype(np.int64))
    height = elevations(ground.rules.terrain, spots.xy[:, :2]) + TIE_BREAK * chance.random(len(spots))
    merit = (1 + reached.round(9)) / (spots.prices + SAME_COST)
    order, rank = ranked_in_each(square, merit, height)
    kept = order[rank < _PER_SQUARE]
    if not ground.rules.terrain.present:
        return np.asarray(kept)
    return np.union1d(kept, highest_of_each(square, height))
