"""From a problem with a goal to a plan and its bounds."""

import math
from dataclasses import dataclass, replace

import numpy as np

from georelay.ground.cover import Cells
from georelay.ground.demand import Demand
from georelay.links.service import can_be_exact
from georelay.model.goal import NEARLY_ALL, SAME_SHARE
from georelay.solve.link_graph.spot_graph import NO_SPOTS, SAME_COST, SpotSet
from georelay.solve.link_graph.spot_samples import cells_around, nodes_of
from georelay.solve.problem import Problem, Solution
from georelay.solve.service.attempts import Attempt, Attempts, spends_the_cap
from georelay.solve.service.by_subsets import plan_for, search_subsets
from georelay.solve.service.exchanges import MOST_SPOTS, try_exchanges
from georelay.solve.service.load_bound import LoadBound
from georelay.solve.service.offers import Offers
from georelay.solve.service.relaxations import on_a_grid, on_the_graph
from georelay.solve.service.rounds import Rounds
from georelay.solve.service.share_bound import Relaxation
from georelay.solve.service.shifting import MOST_NODES, shift_nodes
from georelay.solve.solver import with_more_slack
from georelay.support.progress import Watch

# Shares of what is left of a time limit.
_FOR_SUBSETS = 0.5
_FOR_ANNEALING = 0.7
_FOR_SHIFTING = 0.7
_MANY_NODES = 25  # from which the shifting gets all its work
_MOST_FAILURES = 250
_MANY_CELLS = 300  # of a range squared, with sites in them
_LONG_CHAINS = 0.5  # relays for each site


@dataclass(frozen=True)
class _Effort:
    """In steps of roughly equal time, so that a seed gives the same plan anywhere."""

    annealing: int  # on each thread
    rounds: int  # where there is ground to cover, or the spots are a sample
    shifting: int
    bounding: int


_EFFORTS = {
    "quick": _Effort(annealing=600_000_000, rounds=2, shifting=500_000_000, bounding=600_000_000),
    "normal": _Effort(annealing=4_000_000_000, rounds=4, shifting=6_000_000_000, bounding=3_200_000_000),
    "thorough": _Effort(annealing=50_000_000_000, rounds=10, shifting=40_000_000_000, bounding=20_000_000_000),
}


@dataclass(frozen=True)
class Outcome:
    """The best plan, whether or not it meets the goal."""

    attempt: Attempt | None
    cost_bound: float = 0.0  # on plans that serve the share wanted or, under a cap, as much as this one
    share_bound: float = 1.0  # on plans within any cap


def solve_for_goal(
    problem: Problem, demand: Demand, watch: Watch, *, effort: str, seed: int, usual: Solution | None = None
) -> Outcome:
    """`usual` is a plan for all the sites that knows nothing of the goal."""
    if not demand.goal.is_partial and len(demand.site_weights):  # then even a site of no weight must be served
        lightest = demand.site_weights[demand.site_weights > 0].min(initial=1.0)
        demand = replace(demand, site_weights=demand.site_weights.clip(lightest))
    search = _Search(problem, demand, watch, effort, seed)
    is_done = search.start_with(usual)
    if not is_done:
        search.run()
    outcome = search.bounded(0.0 if usual is None or usual.left_out else usual.cost_bound, is_done)
    return outcome if outcome.attempt is None else replace(outcome, attempt=search.tidied(outcome.attempt))


class _Search:
    def __init__(self, problem: Problem, demand: Demand, watch: Watch, effort: str, seed: int) -> None:
        self._problem = problem
        self._demand = demand
        self._goal = demand.goal
        self._watch = watch
        self._effort = effort
        self._work = _EFFORTS[effort]
        self._seed = seed
        self._attempts = Attempts(problem, demand)
        self._offers = Offers(problem, demand.cover, watch, seed)
        self._rounds: Rounds | None = None

    def start_with(self, usual: Solution | None) -> bool:
        """Whether that leaves nothing to search for."""
        problem = self._problem
        if usual is None and problem.full and problem.roles.required[problem.ground.site_count :].any():
            return False  # existing relays may lack their own routes
        attempt = self._attempts.offer(NO_SPOTS if usual is None else nodes_of(problem, usual.layout))
        return attempt.meets_the_share and (not spends_the_cap(self._demand) or attempt.service.share == 1)

    def run(self) -> None:
        problem = self._problem
        has_no_use_for_spots = not problem.requirement.to_gateways and problem.requirement.max_hops == 1
        can_anneal = self._offers.has_spots and not has_no_use_for_spots
        can_choose = self._demand.cover is None and self._goal.is_partial
        has_chains = can_choose and _has_chains(problem)
        if can_choose and (has_chains or not can_anneal):
            self._by_subsets(self._watch.for_part(_FOR_SUBSETS))
        elif can_choose and _is_large(problem) and not spends_the_cap(self._demand):
            self._plan_for_all(self._watch.for_part(_FOR_SUBSETS))  # to cut down from
        if not can_anneal:
            return
        fills_time = self._effort != "quick"
        if self._only_adds and (best := self._attempts.best) is not None:
            # More nodes take no route away, so the failures need not be tried again.
            simpler = replace(problem, requirement=replace(problem.requirement, k=1))
            rounds = Rounds(simpler, self._demand, self._offers, self._attempts, self._watch, self._seed, best.nodes)
            rounds.run(1, self._work.annealing, fills_time=fills_time)
            return
        watch = self._watch.for_part(_FOR_ANNEALING)
        self._rounds = Rounds(problem, self._demand, self._offers, self._attempts, watch, self._seed)
        is_exact = self._offers.candidates is not None and self._demand.cover is None
        if self._can_shift:
            self._rounds.run(1, self._work.annealing // 4, fills_time=False, is_rough=True)
            self._by_shifting()
        else:
            self._rounds.run(1 if is_exact else self._work.rounds, self._work.annealing, fills_time=fills_time)
        if self._rounds.is_layered and can_choose and not has_chains:
            self._by_subsets(self._watch)
        spots = self._offers.candidates
        goes_by_hubs = not problem.requirement.to_gateways and not problem.full
        if spots is not None and len(spots) <= MOST_SPOTS and can_choose and goes_by_hubs:
            try_exchanges(problem, spots, self._attempts, self._watch)

    @property
    def _only_adds(self) -> bool:
        """To a plan that lacks only room for its loads, and has too many failures to try after each move."""
        problem = self._problem
        best = self._attempts.best
        if best is None or problem.k == 1 or problem.full or self._goal.is_partial or self._demand.cover is not None:
            return False
        carriers = int(problem.roles.forwards.sum()) + int((~best.nodes.gateways).sum())
        return problem.requirement.max_hops != 1 and bool(carriers ** (problem.k - 1) > _MOST_FAILURES)

    def _by_subsets(self, watch: Watch) -> None:
        cap = self._attempts.cap
        wanted = self._goal.share or 1.0

        def excess(nodes: SpotSet) -> float:
            attempt = self._attempts.offer(nodes)
            if math.isfinite(cap):
                return (nodes.cost + SAME_COST) / (cap + 2 * SAME_COST)
            return (attempt.service.share + SAME_SHARE) / wanted

        if self._goal.wants_all:
            self._plan_for_all(watch)
        else:
            search_subsets(self._problem, self._demand.site_weights, excess, watch, self._effort, self._seed)

    def _plan_for_all(self, watch: Watch) -> None:
        plan = plan_for(self._problem, np.flatnonzero(self._demand.site_weights), watch, self._effort, self._seed)
        if plan is not None:
            self._attempts.offer(plan)

    @property
    def _can_shift(self) -> bool:
        problem = self._problem
        has_free_nodes = not problem.ground.rules.on_spots and self._offers.candidates is None
        wants_every_point = self._demand.cover is not None and self._goal.wants_all and can_be_exact(problem.ground)
        return wants_every_point and has_free_nodes and not problem.full and not self._goal.limits_load

    def _by_shifting(self) -> None:
        rough = None if self._rounds is None else self._rounds.unmended
        cover = self._demand.cover
        if rough is None or cover is None or not 0 < len(rough.nodes) <= MOST_NODES:
            return
        work = int(self._work.shifting * min(1.0, (len(rough.nodes) / _MANY_NODES) ** 2))
        shift_nodes(self._problem, cover, self._attempts, rough, work, self._watch.for_part(_FOR_SHIFTING), self._seed)

    def bounded(self, cost_bound: float, is_done: bool) -> Outcome:
        best = self._attempts.best
        goal = self._goal
        loads = LoadBound(self._problem, self._demand) if goal.limits_load else None
        share_bound = 1.0 if loads is None else loads.most_served(math.inf if goal.max_cost is None else goal.max_cost)
        if (
            self._rounds is not None
            and self._has_every_spot
            and (self._demand.cover is None or self._wants_exactly_all)
        ):
            share_bound = min(share_bound, self._rounds.proved_attainable)
        if best is None:
            return Outcome(None, cost_bound, share_bound)
        served = best.service.share
        wanted = served if spends_the_cap(self._demand) or not best.meets_the_share else self._share_wanted
        cost_bound = max(cost_bound, 0.0 if loads is None else loads.least_cost(wanted))
        relaxation = None if is_done else self._relaxation()
        work = self._work.bounding if self._has_every_spot else self._work.bounding // 3  # a grid's is loose anyway
        if relaxation is not None and spends_the_cap(self._demand) and 0 < served < share_bound - SAME_SHARE:
            most = relaxation.most_served(self._attempts.cap, served, work, self._watch.for_part(0.7), self._seed)
            share_bound = min(share_bound, most)
            work //= 3
        if relaxation is not None and cost_bound < best.nodes.cost - SAME_COST:
            cost_bound = max(cost_bound, relaxation.least_cost(wanted, best.nodes.cost, work, self._watch, self._seed))
        # A share of the ground is measured at points, and may by chance pass a bound on the true one.
        return Outcome(best, min(cost_bound, best.nodes.cost), min(1.0, max(share_bound, served)))

    @property
    def _wants_exactly_all(self) -> bool:
        return self._goal.wants_all and can_be_exact(self._problem.ground)

    @property
    def _share_wanted(self) -> float:
        cover = self._demand.cover
        if cover is not None and self._goal.wants_all and not self._wants_exactly_all:
            return 1 - (1 - NEARLY_ALL) * cover.weight
        return self._goal.share or 1.0

    @property
    def _has_every_spot(self) -> bool:
        return self._offers.candidates is not None and self._problem.ground.has_all_candidates

    def _relaxation(self) -> Relaxation | None:
        rounds = self._rounds
        cells = self._offers.cells
        best = self._attempts.best
        goes_by_points = best is not None and best.meets_the_share and self._wants_exactly_all
        if rounds is None or rounds.graph is None or rounds.without_points is None:
            return on_a_grid(self._problem, self._demand, cells)
        if self._has_every_spot:
            return on_the_graph(rounds.graph) if goes_by_points else on_the_graph(rounds.without_points, cells)
        if cells is not None and goes_by_points:
            points = rounds.graph.points
            cells = Cells(points, np.zeros(len(points)), rounds.graph.weights[: len(points)])
        return on_a_grid(self._problem, self._demand, cells)

    def tidied(self, attempt: Attempt) -> Attempt:
        """With more slack, the nearest routes that the loads allow, and the nodes numbered in the order to build."""
        problem = self._problem
        attempts = self._attempts
        service = attempt.service
        if not len(attempt.nodes) or not service.share:
            return attempt
        if service.loaded is not None and service.routes is not None:
            nearer = attempts.judged(attempt.nodes, service.loaded.on_tree(service.routes.following).following)
            attempt = min(nearer, attempt, key=lambda one: one.rank)
        if self._demand.cover is None:
            served = problem.excusing(np.flatnonzero(~attempt.service.sites))
            layout = with_more_slack(served, attempt.layout, self._watch, self._seed)
            moved = replace(attempt.nodes, xy=layout.xy[problem.fixed_count :])
            attempt = min(attempts.judged(moved, attempt.next_nodes), attempt, key=lambda one: one.rank)
        order = attempt.service.build_order(attempt.nodes.prices) - problem.fixed_count
        return min(attempts.judged(attempt.nodes, attempt.next_nodes, order), attempt, key=lambda one: one.rank)


def _has_chains(problem: Problem) -> bool:
    """Whether routes run along rows of relays or sites, which the annealing is slow to move."""
    if problem.gateway_cost is not None:
        return False
    return problem.requirement.sites_forward or problem.tree_relays >= _LONG_CHAINS * problem.ground.site_count


def _is_large(problem: Problem) -> bool:
    """Whether the annealing would get too few moves for each node to lay out a plan by itself."""
    return len(cells_around(problem.ground.fixed[: problem.ground.site_count], 0)) > _MANY_CELLS
