"""The samples of the ground on which a first plan is laid."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from georelay.ground.land import widen
from georelay.ground.pairs import pair_lengths, radii
from georelay.ground.rules import least_gap
from georelay.links.link_test import farthest_link
from georelay.model.nodes import NEW
from georelay.solve.chains.among_zones import fewest_relay_chain
from georelay.solve.chains.straight import chains_beside, straight_chains
from georelay.solve.link_graph.first_choice import STAGE
from georelay.solve.link_graph.spot_graph import NO_SPOTS, SpotSet
from georelay.solve.link_graph.spot_samples import cells_around, gateways_at, on_open_ground, sampled, within
from georelay.solve.link_graph.viewpoints import has_long_links, viewpoints, ways_out
from georelay.solve.problem import Problem
from georelay.support.arrays import Floats, Ints
from georelay.support.progress import Watch

_MOST_CELLS = 60_000
_MOST_VIEWED_CELLS = 5_000
_PAIRS_PER_CELL = 2_000
_LEAST_PAIRS = 1_000_000
_MOST_PAIRS = 20_000_000
_MOST_EXACT_CHAINS = 60
_MOST_AIMED_CHAINS = 20_000
_MOST_CHAINS_BESIDE = 200
_SECONDS_FOR_A_SAMPLE = 30.0
_LEAST_SHARE = 0.15
_HAIR = 1e-6  # of a separation
_ROOM_FOR_HILLS = 3  # reaches in the open, at most
WIDEST_ROOM = 24  # cells round the fixed nodes. At this room, every candidate is sampled too


def spots_everywhere(problem: Problem, built: SpotSet, room: int, watch: Watch, chance: np.random.Generator) -> SpotSet:
    cells = cells_to_sample(problem, room)
    fixed = problem.ground.fixed
    pairs = _neighbours_in_reach(problem)
    if not len(cells):
        return NO_SPOTS
    share = _share_in_time(watch)
    if has_long_links(problem):
        return viewpoints(problem, built, cells, chance, share)
    # A grid wastes part of each hop, and a coarse one may miss the only way.
    if 4 * len(cells) > _MOST_CELLS:
        exact = np.r_[fixed, straight_chains(problem, fixed, pairs)]
    else:
        exact = straight_chains(problem, fixed, pairs[pair_lengths(fixed, pairs) > 2])
    exact = np.r_[exact, _chains_to_gateway_candidates(problem)]
    if problem.ground.surroundings.is_uneven and len(cells) <= _MOST_VIEWED_CELLS:
        return on_open_ground(problem, exact) + viewpoints(problem, built, cells, chance, share)
    pairs_wanted = int(np.clip(_PAIRS_PER_CELL * len(cells), _LEAST_PAIRS, _MOST_PAIRS))
    return _with_copies(problem, exact) + sampled(problem, built, cells, pairs_wanted, chance)


def _share_in_time(watch: Watch) -> float:
    """Of the usual sample among hills or clutter, whose links take long to test. Later rounds add to it."""
    return float(np.clip(np.sqrt(watch.seconds_left / _SECONDS_FOR_A_SAMPLE), _LEAST_SHARE, 1.0))


def spots_further_out(problem: Problem, room: int, chance: np.random.Generator) -> SpotSet:
    """A thin sample, for a graph among hills or clutter that has a dense one of the ground nearer in."""
    return viewpoints(problem, NO_SPOTS, cells_to_sample(problem, room), chance, 0.5 / room)


def _neighbours_in_reach(problem: Problem) -> Ints:
    fixed = problem.ground.fixed
    longest = problem.longest_chain * problem.ground.stretch(fixed)
    return problem.neighbours[pair_lengths(fixed, problem.neighbours) <= longest]


def _chain_ends(problem: Problem) -> Floats:
    """The fixed nodes, and then the gateway candidates."""
    gateway_spots = problem.ground.gateway_spots
    return problem.ground.fixed if gateway_spots is None else np.r_[problem.ground.fixed, gateway_spots]


def _to_gateway_candidates(problem: Problem, nodes: Ints) -> Ints:
    """Each node with its k nearest, by their rows in `_chain_ends`; shortest first, and none beyond the hops."""
    ends = _chain_ends(problem)
    first = problem.fixed_count
    count = min(problem.k, len(ends) - first)
    if not count or not len(nodes):
        return np.empty((0, 2), np.int64)
    lengths, nearest = KDTree(ends[first:]).query(ends[nodes], range(1, count + 1))
    pairs = np.column_stack([np.repeat(nodes, count), first + nearest.ravel()])
    order = np.argsort(lengths.ravel(), kind="stable")
    longest = (problem.requirement.max_hops or np.inf) * problem.ground.stretch(ends)
    return np.asarray(pairs[order[lengths.ravel()[order] <= longest]])


def _chains_to_gateway_candidates(problem: Problem) -> Floats:
    """The shortest to each candidate that is among a site's nearest and far from all; and those candidates."""
    ends = _chain_ends(problem)
    pairs = _to_gateway_candidates(problem, np.flatnonzero(problem.roles.required))
    pairs = pairs[np.unique(pairs[:, 1], return_index=True)[1]]
    pairs = pairs[pair_lengths(ends, pairs) > 1]
    return np.concatenate([straight_chains(problem, ends, pairs), ends[pairs[:, 1]]])


def cells_to_sample(problem: Problem, room: int) -> Ints:
    """The box round the fixed nodes or, where that is vast, the lines between neighbours."""
    ground = problem.ground
    fixed = problem.ground.fixed
    hops = problem.requirement.max_hops
    margin = max(room, round(min(room, _ROOM_FOR_HILLS) * ground.links.open_reach))
    low = np.floor(fixed.min(axis=0)) - margin
    high = np.floor(fixed.max(axis=0)) + margin + 1
    if (high - low).prod() <= _MOST_CELLS:
        cells = low.astype(np.int64) + np.indices((high - low).astype(int).tolist()).reshape(2, -1).T
    elif ground.rules.on_spots:
        cells = cells_around(np.r_[fixed, ground.rules.spots.xy], 0)
    else:
        lines = np.r_[fixed, straight_chains(problem, fixed, _neighbours_in_reach(problem) if hops else problem.tree)]
        cells = cells_around(lines, 1)
        if len(cells) * room < _MOST_CELLS:
            cells = cells_around(lines, room)
    further = _cells_of_candidates(problem, room)
    cells = np.r_[cells, further[~within(further.astype(np.float64), cells)]]
    gaps = KDTree(fixed[problem.roles.required]).query(cells + 0.5)[0]
    return np.asarray(cells[gaps < (hops or np.inf) * ground.links.max_reach + 1])


def _cells_of_candidates(problem: Problem, room: int) -> Ints:
    """Those that one link may reach, or at the widest room all; and the ways to far gateway candidates."""
    ground = problem.ground
    xy = _chain_ends(problem)[problem.fixed_count :]
    if ground.rules.on_spots:
        xy = np.r_[xy, ground.rules.spots.xy]
    if room < WIDEST_ROOM:
        xy = xy[np.isfinite(KDTree(ground.fixed).query(xy, distance_upper_bound=farthest_link(ground))[0])]
    ways = _chains_to_gateway_candidates(problem)
    beside_ways = cells_around(ways, room if len(ways) * room < _MOST_CELLS // 2 else 1)
    return np.unique(np.r_[cells_around(xy, 0), beside_ways], axis=0)


def spots_round(problem: Problem, built: SpotSet, stuck: Ints, watch: Watch, chance: np.random.Generator) -> SpotSet:
    """Fine samples round the stuck nodes, and the shortest chains from them, which a grid is too coarse to hold."""
    if not len(stuck):
        return NO_SPOTS
    fixed = problem.ground.fixed
    if problem.ground.surroundings.is_uneven:
        spots = ways_out(problem, stuck, chance)
    else:
        spots = sampled(problem, built, cells_around(fixed[stuck], 1), _LEAST_PAIRS, chance)
    if problem.ground.rules.on_spots:
        return spots
    ends = _chain_ends(problem)
    to_candidates = _to_gateway_candidates(problem, stuck)
    pairs = np.r_[to_candidates, _aims(problem, stuck)]
    chains = [straight_chains(problem, ends, pairs[:_MOST_AIMED_CHAINS])]
    if len(problem.ground.land.closed):
        chains += _chains_among_zones(problem, ends, pairs[:_MOST_EXACT_CHAINS], watch)
    if problem.ground.rules.radio.separation:
        chains += _chains_side_by_side(problem, ends, pairs[:_MOST_CHAINS_BESIDE])
    if len(to_candidates):
        spots += gateways_at(problem, ends[np.unique(to_candidates[:, 1])])
    return spots + _with_copies(problem, np.concatenate(chains))


def _chains_among_zones(problem: Problem, ends: Floats, pairs: Ints, watch: Watch) -> list[Floats]:
    """Under a separation, up to k for each pair: each keeps clear of the relays of those before it."""
    chains: list[Floats] = []
    for turn in range(problem.k if problem.ground.rules.radio.separation else 1):
        rest = problem
        if turn and chains:
            relays = np.concatenate(chains)
            discs = widen(shapely.points(relays), np.full(len(relays), _least_gap(problem, relays)))
            rest = replace(problem, ground=problem.ground.closing(discs))
        for a, b in pairs.tolist():
            watch.report(STAGE)
            chain = fewest_relay_chain(rest, ends, a, b)
            chains += [] if chain is None else [chain]
    return chains


def _chains_side_by_side(problem: Problem, ends: Floats, pairs: Ints) -> list[Floats]:
    """In half steps of the separation, so that an even number of chains can straddle the straight line."""
    half_gap = _least_gap(problem, ends) / 2
    steps = [step for step in range(-problem.k, problem.k + 1) if step]
    return [chains_beside(problem, ends, pairs, step * half_gap) for step in steps]


def _least_gap(problem: Problem, xy: Floats) -> float:
    return least_gap(problem.ground.rules.radio, float(radii(xy).max()) + 1, 0.0, NEW) * (1 + _HAIR)


def _aims(problem: Problem, stuck: Ints) -> Ints:
    """Each stuck node with its nearest gateways, or the sites furthest from it; and with its nearest neighbour."""
    fixed = problem.ground.fixed
    roles = problem.roles
    requirement = problem.requirement
    pairs = [np.empty((0, 2), np.int64)]
    for among, count in ((roles.gateways, problem.k), (roles.forwards | roles.required, 2)):
        others = np.flatnonzero(among)
        for rank in range(1, min(count, len(others)) + 1):
            pairs.append(np.column_stack([stuck, others[KDTree(fixed[others]).query(fixed[stuck], [rank])[1][:, 0]]]))
    if requirement.max_hops and not requirement.to_gateways:
        sites = np.flatnonzero(roles.required)
        for node in stuck[:_MOST_EXACT_CHAINS].tolist():
            furthest = sites[np.argsort(-np.hypot(*(fixed[sites] - fixed[node]).T))[:8]]
            pairs.append(np.column_stack([np.full(len(furthest), node), furthest]))
    joined = np.concatenate(pairs)
    joined = joined[joined[:, 0] != joined[:, 1]]
    longest = problem.longest_chain * problem.ground.stretch(fixed)
    return np.asarray(joined[pair_lengths(fixed, joined) <= longest])


def _with_copies(problem: Problem, xy: Floats) -> SpotSet:
    """Where the ground leaves one way only, k relays on each of its spots make it safe."""
    copies = 1 if problem.ground.rules.radio.separation else problem.k
    return on_open_ground(problem, np.repeat(xy, copies, axis=0))
