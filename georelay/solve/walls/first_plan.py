"""A first valid plan: on all the candidates, or on samples of the ground that grow finer round what is left out."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from georelay.ground.pairs import pair_lengths
from georelay.solve.bounds.obstacles import proved_obstacles
from georelay.solve.chains.among_zones import fewest_relay_chain
from georelay.solve.chains.straight import straight_chains
from georelay.solve.problem import Problem
from georelay.solve.walls.covering import CoverSearch
from georelay.solve.walls.first_choice import STAGE, first_choice
from georelay.solve.walls.offering import all_candidates, cells_around, on_a_lattice, on_open_ground, sampled
from georelay.solve.walls.spot_graph import NO_SPOTS, SpotGraph, SpotSet, spot_graph
from georelay.support.arrays import Floats, Ints
from georelay.support.progress import Watch

_MOST_CELLS = 60_000
_PAIRS_PER_CELL, _LEAST_PAIRS, _MOST_PAIRS = 2_000, 1_000_000, 20_000_000
_ROOMS = (2, 6, 24)  # cells round the fixed nodes, at each attempt
_MOST_EXACT_CHAINS = 60
_MOST_AIMED_CHAINS = 20_000
_UNTANGLING = 100_000_000  # steps for each budget tried
_BUDGETS = 4
_LATTICES = 18
_FEW_SPOTS = 5_000  # up to which every lattice is tried


@dataclass(frozen=True)
class FirstPlan:
    graph: SpotGraph  # with the plan built, and the unserved excused
    unserved: Ints
    is_valid: bool  # for the others
    has_every_spot: bool  # that a plan could use
    is_certain: bool  # that no choice among the graph's spots serves the unserved

    @property
    def cost(self) -> float:
        return self.graph.spots[self.graph.built].cost


def first_plan(problem: Problem, watch: Watch, seed: int, start: SpotSet = NO_SPOTS) -> FirstPlan:
    """`start` are new nodes to build on."""
    watch.report(STAGE)
    candidates = all_candidates(problem)
    if candidates is not None:
        return replace(
            _on(problem, spot_graph(problem, start, candidates), watch, seed), has_every_spot=_is_whole(problem)
        )
    random, extra, hopeless = np.random.default_rng(seed), NO_SPOTS, np.empty(0, np.int64)
    for room in _ROOMS:
        hopeful = replace(problem, roles=problem.roles.excusing(hopeless))
        plan = _on(hopeful, spot_graph(hopeful, start, _everywhere(hopeful, start, room, random) + extra), watch, seed)
        if problem.ground.rules.radio.separation and not problem.ground.rules.on_spots:
            plan = _or_on_a_lattice(hopeful, plan, room, watch, random)
        proved = [obstacle.node for obstacle in proved_obstacles(problem, plan.unserved)]
        hopeless, stuck = np.union1d(hopeless, proved).astype(np.int64), np.setdiff1d(plan.unserved, proved)
        if plan.is_valid and not len(stuck):
            break
        start = plan.graph.spots[plan.graph.built] if plan.is_valid else NO_SPOTS
        extra += _closer_look(problem, start, stuck, watch, random)
    return replace(plan, unserved=np.union1d(hopeless, plan.unserved))


def _or_on_a_lattice(
    problem: Problem, plan: FirstPlan, room: int, watch: Watch, random: np.random.Generator
) -> FirstPlan:
    """Where routes leave each other no room, spots that are all far enough apart pack best."""
    found = [plan] if plan.is_valid and not len(plan.unserved) else []
    if found and not problem.full:  # only relays that need routes of their own pile up
        return plan
    cells = _cells(problem, min(room, 3))
    for attempt in range(_LATTICES):
        spots = on_a_lattice(problem, cells, attempt, random)
        other = _on(problem, spot_graph(problem, NO_SPOTS, spots), watch, attempt)
        if other.is_valid and not len(other.unserved):
            search = CoverSearch(other.graph, attempt)
            search.run(_UNTANGLING // 10)
            found.append(
                other if search.best is None else replace(other, graph=replace(other.graph, built=search.best))
            )
        if found and (watch.in_a_hurry or len(spots) > _FEW_SPOTS):
            break
    return min(found, key=lambda one: one.cost, default=plan)


def _on(problem: Problem, graph: SpotGraph, watch: Watch, seed: int) -> FirstPlan:
    # Without rivals a route is never taken up again, so the mending must end.
    may_run_away = problem.full and problem.ground.rules.radio.separation and len(graph.rivals.masks)
    most_built = problem.plenty_of_relays if may_run_away else len(graph.spots)
    choice = first_choice(graph, watch, seed, most_built)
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
        if watch.in_a_hurry:
            break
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
    cells, fixed, pairs = _cells(problem, room), problem.ground.fixed, _neighbours_in_reach(problem)
    if not len(cells):
        return NO_SPOTS
    # A grid wastes part of each hop, and a coarse one may miss the only way.
    if 4 * len(cells) > _MOST_CELLS:
        exact = np.r_[fixed, straight_chains(problem, fixed, pairs)]
    else:
        exact = straight_chains(problem, fixed, pairs[pair_lengths(fixed, pairs) > 2])
    pairs_wanted = int(np.clip(_PAIRS_PER_CELL * len(cells), _LEAST_PAIRS, _MOST_PAIRS))
    return _with_copies(problem, exact) + sampled(problem, built, cells, pairs_wanted, random)


def _neighbours_in_reach(problem: Problem) -> Ints:
    fixed, hops = problem.ground.fixed, problem.requirement.max_hops or np.inf
    return problem.neighbours[pair_lengths(fixed, problem.neighbours) <= hops * problem.ground.stretch(fixed)]


def _cells(problem: Problem, room: int) -> Ints:
    """The box round the fixed nodes or, where that is vast, the lines between neighbours."""
    ground, fixed, hops = problem.ground, problem.ground.fixed, problem.requirement.max_hops
    low, high = np.floor(fixed.min(axis=0)) - room, np.floor(fixed.max(axis=0)) + room + 1
    if (high - low).prod() <= _MOST_CELLS:
        cells = low.astype(np.int64) + np.indices((high - low).astype(int).tolist()).reshape(2, -1).T
    elif ground.rules.on_spots:
        cells = cells_around(np.r_[fixed, ground.rules.spots.xy], 0)
    else:
        lines = np.r_[fixed, straight_chains(problem, fixed, _neighbours_in_reach(problem) if hops else problem.tree)]
        cells = cells_around(lines, 1)
        if len(cells) * room < _MOST_CELLS:
            cells = cells_around(lines, room)
    gaps = KDTree(fixed[problem.roles.required]).query(cells + 0.5)[0]
    return np.asarray(cells[gaps < (hops or np.inf) + 1])


def _closer_look(problem: Problem, built: SpotSet, stuck: Ints, watch: Watch, random: np.random.Generator) -> SpotSet:
    """Fine samples round the stuck nodes, and the shortest chains from them, which a grid is too coarse to hold."""
    if not len(stuck):
        return NO_SPOTS
    fixed = problem.ground.fixed
    spots = sampled(problem, built, cells_around(fixed[stuck], 1), _LEAST_PAIRS, random)
    if problem.ground.rules.on_spots:
        return spots
    pairs = _aims(problem, stuck)
    chains = [straight_chains(problem, problem.ground.fixed, pairs[:_MOST_AIMED_CHAINS])]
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


def _with_copies(problem: Problem, xy: Floats) -> SpotSet:
    """Where the ground leaves one way only, k relays on each of its spots make it safe."""
    copies = 1 if problem.ground.rules.radio.separation else problem.k
    return on_open_ground(problem, np.repeat(xy, copies, axis=0))
