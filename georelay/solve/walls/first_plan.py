"""A first valid plan: on all the candidates, or on samples of the ground that grow finer round what is left out."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from georelay.ground.pairs import pair_lengths
from georelay.solve.bounds.obstacles import proved_obstacles
from georelay.solve.chains.among_zones import fewest_relay_chain
from georelay.solve.problem import Problem
from georelay.solve.walls.covering import CoverSearch
from georelay.solve.walls.first_choice import STAGE, first_choice
from georelay.solve.walls.offering import all_candidates, cells_around, on_open_ground, sampled
from georelay.solve.walls.spot_graph import NO_SPOTS, SpotGraph, SpotSet, spot_graph
from georelay.support.arrays import Floats, Ints
from georelay.support.progress import Watch

_MOST_CELLS = 60_000
_PAIRS_PER_CELL, _LEAST_PAIRS, _MOST_PAIRS = 2_000, 1_000_000, 20_000_000
_ROOMS = (2, 6, 24)  # cells round the fixed nodes, at each attempt
_MOST_EXACT_CHAINS = 60
_MOST_AIMED_CHAINS = 20_000
_UNTANGLING = 100_000_000  # steps for each budget tried
_BUDGETS = 6


@dataclass(frozen=True)
class FirstPlan:
    graph: SpotGraph  # with the plan built, and the unserved excused
    unserved: Ints
    is_valid: bool  # for the others
    has_every_spot: bool  # that a plan could use
    is_certain: bool  # that no choice among the graph's spots serves the unserved


def first_plan(problem: Problem, watch: Watch, seed: int, start: SpotSet = NO_SPOTS) -> FirstPlan:
    """`start` are new nodes to build on."""
    watch.report(STAGE)
    candidates = all_candidates(problem)
    if candidates is not None:
        return replace(_on(spot_graph(problem, start, candidates), watch, seed), has_every_spot=_is_whole(problem))
    random, extra, hopeless = np.random.default_rng(seed), NO_SPOTS, np.empty(0, np.int64)
    for room in _ROOMS:
        hopeful = replace(problem, roles=problem.roles.excusing(hopeless))
        plan = _on(spot_graph(hopeful, start, _everywhere(hopeful, start, room, random) + extra), watch, seed)
        proved = [obstacle.node for obstacle in proved_obstacles(problem, plan.unserved)]
        hopeless, stuck = np.union1d(hopeless, proved).astype(np.int64), np.setdiff1d(plan.unserved, proved)
        if plan.is_valid and not len(stuck):
            break
        start = plan.graph.spots[plan.graph.built] if plan.is_valid else NO_SPOTS
        extra += _closer_look(problem, start, stuck, watch, random)
    return replace(plan, unserved=np.union1d(hopeless, plan.unserved))


def _on(graph: SpotGraph, watch: Watch, seed: int) -> FirstPlan:
    choice = first_choice(graph, watch, seed)
    graph = replace(graph.excusing(choice.unserved), built=choice.built)
    if choice.is_valid:
        return FirstPlan(graph, choice.unserved, True, False, choice.is_certain)
    untangled = _untangled(graph, watch, seed)
    if untangled is not None:
        return FirstPlan(untangled, choice.unserved, True, False, choice.is_certain)
    return FirstPlan(graph, np.union1d(choice.unserved, choice.crowded_out), False, False, False)


def _untangled(graph: SpotGraph, watch: Watch, seed: int) -> SpotGraph | None:
    """Where routes keep pushing each other out, let the walls' weights settle it, under ever larger budgets."""
    budget = graph.spots[graph.built].cost
    for attempt in range(_BUDGETS):
        watch.report(STAGE, attempt / _BUDGETS)
        search = CoverSearch(graph, seed + attempt, budget=budget * 1.5 ** (attempt - 2) + graph.requirement.k)
        search.run(_UNTANGLING, enough=np.inf)
        if search.best is not None:
            return replace(graph, built=search.best)
    return None


def _is_whole(problem: Problem) -> bool:
    """Whether no candidate beyond the surveyed ground could matter."""
    ground, hops = problem.ground, problem.requirement.max_hops
    low, high = np.reshape(ground.rules.bounds, (2, 2))
    room = min((ground.fixed - low).min(), (high - ground.fixed).min()) / ground.stretch(np.array([low, high]))
    if hops is not None and hops * (2 if problem.full else 1) <= room:
        return True
    return not ground.reaches_bounds(ground.rules.spots.xy)


def _everywhere(problem: Problem, built: SpotSet, room: int, random: np.random.Generator) -> SpotSet:
    """A sample of the box round the fixed nodes or, where that is vast, of the lines between neighbours."""
    ground, hops = problem.ground, problem.requirement.max_hops or np.inf
    sources = ground.fixed[problem.roles.required]
    if not len(sources):
        return NO_SPOTS
    pairs = problem.neighbours[pair_lengths(ground.fixed, problem.neighbours) <= hops * ground.stretch(ground.fixed)]
    along = np.r_[ground.fixed, _straight_chains(problem, pairs)]
    low, high = np.floor(along.min(axis=0)) - room, np.floor(along.max(axis=0)) + room + 1
    if (high - low).prod() <= _MOST_CELLS:
        cells = low.astype(np.int64) + np.indices((high - low).astype(int).tolist()).reshape(2, -1).T
    elif ground.rules.on_spots:
        cells = cells_around(np.r_[along, ground.rules.spots.xy], 0)
    else:
        wanted = np.r_[ground.fixed, _straight_chains(problem, problem.tree)] if hops == np.inf else along
        cells = cells_around(wanted, 1)
        cells = cells_around(wanted, room) if len(cells) * room < _MOST_CELLS else cells
    cells = cells[KDTree(sources).query(cells + 0.5)[0] <= hops + 1]
    spots = NO_SPOTS
    if len(cells) * 4 > _MOST_CELLS:  # a sample this coarse would waste much of each hop
        spots = _with_copies(problem, along)
    pairs_wanted = int(np.clip(_PAIRS_PER_CELL * len(cells), _LEAST_PAIRS, _MOST_PAIRS))
    return spots + sampled(problem, built, cells, pairs_wanted, random)


def _closer_look(problem: Problem, built: SpotSet, stuck: Ints, watch: Watch, random: np.random.Generator) -> SpotSet:
    """Fine samples round the stuck nodes, and the shortest chains from them, which a grid is too coarse to hold."""
    if not len(stuck):
        return NO_SPOTS
    fixed = problem.ground.fixed
    spots = sampled(problem, built, cells_around(fixed[stuck], 1), _LEAST_PAIRS, random)
    if problem.ground.rules.on_spots:
        return spots
    pairs = _aims(problem, stuck)
    chains = [_straight_chains(problem, pairs[:_MOST_AIMED_CHAINS])]
    if len(problem.ground.land.closed):
        for a, b in pairs[:_MOST_EXACT_CHAINS].tolist():
            watch.report(STAGE)
            chain = fewest_relay_chain(problem, fixed, a, b)
            chains += [] if chain is None else [chain]
    return spots + _with_copies(problem, np.concatenate(chains))


def _aims(problem: Problem, stuck: Ints) -> Ints:
    """Each stuck node with its nearest gateways, or the sites furthest from it; and with its nearest neighbour."""
    fixed, roles, requirement = problem.ground.fixed, problem.roles, problem.requirement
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
    longest = (requirement.max_hops or np.inf) * problem.ground.stretch(fixed)
    return np.asarray(joined[pair_lengths(fixed, joined) <= longest])


def _straight_chains(problem: Problem, pairs: Ints) -> Floats:
    """The fewest relays in a row between each pair of fixed nodes, and at least one."""
    fixed, tolerance = problem.ground.fixed, problem.ground.rules.radio.tolerance
    counts = np.maximum(1, problem.straight_relays(pair_lengths(fixed, pairs)))
    pair = np.repeat(np.arange(len(pairs)), counts)
    place = np.arange(len(pair)) - np.repeat(np.cumsum(counts) - counts, counts) + 1
    hop = 1 - 2 * tolerance
    share = (place * hop + tolerance) / ((counts[pair] + 1) * hop + 2 * tolerance)
    a, b = fixed[pairs[pair].T]
    return np.asarray(a + share[:, None] * (b - a))


def _with_copies(problem: Problem, xy: Floats) -> SpotSet:
    """Where the ground leaves one way only, k relays on each of its spots make it safe."""
    copies = 1 if problem.ground.rules.radio.separation else problem.k
    return on_open_ground(problem, np.repeat(xy, copies, axis=0))
