"""A first valid plan: on all the candidates, or on samples of the ground that grow finer round what is left out."""

from dataclasses import dataclass, replace

import numpy as np

from georelay.solve.bounds.obstacles import proved_obstacles
from georelay.solve.link_graph.first_choice import STAGE, first_choice
from georelay.solve.link_graph.first_spots import (
    WIDEST_ROOM,
    cells_to_sample,
    spots_everywhere,
    spots_further_out,
    spots_round,
)
from georelay.solve.link_graph.lattices import on_a_fitted_lattice, on_a_lattice
from georelay.solve.link_graph.local_search import CoverSearch
from georelay.solve.link_graph.spot_graph import NO_SPOTS, SpotGraph, SpotSet, grown, spot_graph
from georelay.solve.link_graph.spot_samples import all_candidates
from georelay.solve.problem import Problem
from georelay.support.arrays import Ints
from georelay.support.progress import Watch

_ROOMS = (2, 6, WIDEST_ROOM)  # cells round the fixed nodes, at each attempt
_UNTANGLING = 100_000_000  # steps for each budget tried
_BUDGETS = 4
_BUDGET_GROWTH = 1.5
_LATTICE_ROOM = 3  # cells round the fixed nodes, at most
_LATTICES = 18
_FITTED_LATTICES = 3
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


def first_plan(
    problem: Problem, watch: Watch, seed: int, start: SpotSet = NO_SPOTS, hints: SpotSet = NO_SPOTS
) -> FirstPlan:
    """`start` are new nodes to build on. `hints` are spots to offer, round which the ground is sampled as if built."""
    watch.report(STAGE)
    candidates = all_candidates(problem)
    if candidates is not None:
        plan = _on(problem, spot_graph(problem, start, candidates), watch, seed)
        return replace(plan, has_every_spot=problem.ground.has_all_candidates)
    chance = np.random.default_rng(seed)
    extra = NO_SPOTS
    hopeless = np.empty(0, np.int64)
    graph = None
    for room in _ROOMS:
        hopeful = replace(problem, roles=problem.roles.excusing(hopeless))
        if graph is not None and problem.ground.surroundings.is_uneven:  # its links were dear to test
            graph = grown(hopeful, graph, spots_further_out(hopeful, room, chance) + extra)
        else:
            graph = spot_graph(
                hopeful, start, hints + spots_everywhere(hopeful, start + hints, room, watch, chance) + extra
            )
        plan = _on(hopeful, graph, watch, seed)
        if problem.ground.rules.radio.separation and not problem.ground.rules.on_spots:
            plan = _or_on_a_lattice(hopeful, plan, room, watch, chance)
        proved = [obstacle.node for obstacle in proved_obstacles(problem, plan.unserved)]
        hopeless = np.union1d(hopeless, proved).astype(np.int64)
        stuck = np.setdiff1d(plan.unserved, proved)
        if plan.is_valid and not len(stuck):
            break
        start = plan.graph.spots[plan.graph.built] if plan.is_valid else NO_SPOTS
        graph = plan.graph if plan.is_valid else replace(plan.graph, built=np.zeros_like(plan.graph.built))
        if room != _ROOMS[-1]:
            extra = (NO_SPOTS if problem.ground.surroundings.is_uneven else extra) + spots_round(
                problem, start, stuck, watch, chance
            )
    return replace(plan, unserved=np.union1d(hopeless, plan.unserved))


def _or_on_a_lattice(
    problem: Problem, plan: FirstPlan, room: int, watch: Watch, chance: np.random.Generator
) -> FirstPlan:
    """Where routes leave each other no room, spots that are all far enough apart pack best."""
    found = [plan] if plan.is_valid and not len(plan.unserved) else []
    if found and not problem.full:  # only relays that need routes of their own pile up
        return plan
    cells = cells_to_sample(problem, min(room, _LATTICE_ROOM))
    for attempt in range(_LATTICES + _FITTED_LATTICES if len(cells) else 0):
        if attempt < _LATTICES:
            spots = on_a_lattice(problem, cells, attempt, chance)
        else:
            spots = on_a_fitted_lattice(problem, cells, attempt - _LATTICES)
        if not len(spots):
            continue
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
    """Where routes keep pushing each other out, let the cuts' weights settle it, under ever larger budgets."""
    budget = graph.spots[graph.built].cost
    for attempt in range(_BUDGETS):
        watch.report(STAGE, attempt / _BUDGETS)
        search = CoverSearch(
            graph, seed + attempt, budget=budget * _BUDGET_GROWTH ** (attempt - 2) + graph.requirement.k
        )
        search.run(_UNTANGLING, enough=np.inf)
        if search.best is not None:
            return replace(graph, built=search.best)
        if watch.in_a_hurry:
            break
    return None
