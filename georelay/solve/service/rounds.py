"""Anneal on two threads, in rounds. Between them the plan is tried at fresh points, and gets fresh spots."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from georelay.graph.network import NONE
from georelay.ground.demand import Demand
from georelay.model.goal import SAME_SHARE
from georelay.solve.link_graph.spot_graph import NO_SPOTS, SpotSet
from georelay.solve.problem import Problem
from georelay.solve.service.annealing import Annealing, Found, next_nodes_of
from georelay.solve.service.attempts import Attempt, Attempts, among, spends_the_cap
from georelay.solve.service.offers import Offers
from georelay.solve.service.service_graph import ServiceGraph, service_graph
from georelay.solve.service.starts import WholePlan, whole_plan
from georelay.support.arrays import Floats
from georelay.support.progress import SEARCH_STAGE, Watch

_SLICES = 10  # of a round, between which the clock is read
_SHARED_FROM = 5  # the slice from which both threads go on from the better plan
_WORK_PER_CHOICE = 60_000  # for each spot and each node of the plan: no more is of use on a small graph
_STEPS_PER_SECOND = 300_000_000
_MOST_GAPS = 300  # that are added at once
_MOST_MENDINGS = 60
_THRIFTY_MENDINGS = 20  # after which nodes are only added, which must end
_NOTHING_BUILT = Found(np.empty(0, np.int64))


@dataclass
class _Stage:
    graph: ServiceGraph
    whole: WholePlan

    @property
    def attainable(self) -> float:
        return float(self.graph.weights.sum() - self.graph.weights[self.whole.unserved].sum())


class Rounds:
    def __init__(
        self, problem: Problem, demand: Demand, offers: Offers, attempts: Attempts, watch: Watch, seed: int
    ) -> None:
        self._problem = problem
        self._demand = demand
        self._offers = offers
        self._attempts = attempts
        self._watch = watch
        self._chance = np.random.default_rng(seed)
        self._points = offers.points()
        self._point_weight = 0.0 if demand.cover is None else demand.cover.weight / len(self._points)
        self._margin = 0.0  # by which the search's own points flatter a plan
        self._stage: _Stage | None = None
        self._found = _NOTHING_BUILT
        self.without_points: ServiceGraph | None = None
        self.unmended: Attempt | None = None  # the last round's plan, which may have gaps between the points
        self.is_too_hard = False

    @property
    def graph(self) -> ServiceGraph | None:
        return None if self._stage is None else self._stage.graph

    @property
    def proved_attainable(self) -> float:
        """No choice among the spots serves more of the sites, nor all of the points if this is under 1."""
        stage = self._stage
        if stage is None or not stage.whole.is_certain:
            return 1.0
        return 1 - float(stage.graph.weights[stage.whole.unserved].sum())

    def run(self, count: int, work: int, *, is_rough: bool = False) -> None:
        """A rough plan is only a start for another method, so its gaps get more nodes at once."""
        for number in range(count):
            if number and (self._watch.is_over or self.is_too_hard):
                return
            if self._stage is None or self._offers.candidates is None:
                self._lay_out(is_first=not number)
            if self._stage is None:
                return
            left = self._watch.seconds_left
            own_work = work // count if math.isinf(left) else int(left * _STEPS_PER_SECOND / (count - number))
            self._anneal(self._stage, own_work, number, count)
            if not self.is_too_hard:
                self._mend(self._stage, 0 if is_rough else _THRIFTY_MENDINGS)

    def _seed(self) -> int:
        return int(self._chance.integers(2**62))

    def _lay_out(self, *, is_first: bool) -> None:
        best = self._attempts.best
        built = NO_SPOTS if best is None else best.nodes
        offered = self._offers.spots(built)
        self._stage_with(built, offered)
        stage = self._stage
        wanted = self._demand.goal.share or 1.0
        is_short = stage is None or (stage.attainable < wanted - SAME_SHARE and not spends_the_cap(self._demand))
        if is_first and (is_short or (stage is not None and not stage.attainable)):
            points = self._points
            if stage is not None and len(stuck := stage.whole.unserved[stage.whole.unserved < len(points)]):
                points = stage.graph.points[stuck]
            if len(routes := self._offers.routes_to(points)):
                self._stage_with(built, offered + routes)

    def _stage_with(self, built: SpotSet, offered: SpotSet) -> None:
        self.without_points = service_graph(self._problem, self._demand, built, offered)
        graph = self.without_points.with_points(self._points, np.full(len(self._points), self._point_weight))
        if not len(graph.spots):
            return
        self._found = Found(np.flatnonzero(graph.graph.built))
        self._stage = _Stage(graph, whole_plan(graph, self._found, self._watch, self._seed()))

    def _target(self, stage: _Stage) -> float:
        goal = self._demand.goal
        if goal.wants_all or spends_the_cap(self._demand):
            is_open_ended = not stage.graph.graph.requirement.to_gateways  # another hub may serve more
            return float(stage.graph.weights.sum()) if is_open_ended else stage.attainable
        wanted = (goal.share or 1.0) + self._margin
        return min(wanted, stage.attainable if stage.graph.graph.requirement.to_gateways else 1.0)

    def _anneal(self, stage: _Stage, work: int, number: int, count: int) -> None:
        cap = self._attempts.cap
        target = self._target(stage)
        searches = [Annealing(stage.graph, self._seed()) for _ in range(2)]
        is_fresh = not number and (math.isfinite(cap) or not self._demand.goal.wants_all)
        starts = [
            self._found if is_fresh or number else stage.whole.found,
            self._found if number else stage.whole.found,
        ]

        def begin(search: Annealing, start: Found) -> None:
            search.start_from(start, cap, target)
            if math.isinf(cap):
                search.complete(target)

        with ThreadPoolExecutor(1) as thread:
            beside = thread.submit(begin, searches[1], starts[1])
            begin(searches[0], starts[0])
            beside.result()
            nodes = 3 + max(len(search.best.built) for search in searches)
            if math.isfinite(cap):
                nodes = max(nodes, 3 + min(len(stage.whole.found.built), int(cap)))
            work = min(work, _WORK_PER_CHOICE * (10 + len(stage.graph.spots)) * nodes // count)
            for part in range(_SLICES):
                self._watch.report(SEARCH_STAGE, (number + part / _SLICES) / count)
                if part and self._watch.is_over:
                    break
                best = min((search.best for search in searches), key=lambda found: found.rank(target))
                if part >= _SHARED_FROM or (not best.meets(target) and math.isinf(cap)):
                    searches[0].best = searches[1].best = best
                for search in searches:
                    if best.meets(target) and not search.best.meets(target):
                        search.best = best
                own_cap = cap if math.isfinite(cap) else best.cost
                until = work * (part + 1) // _SLICES
                beside = thread.submit(searches[1].improve, own_cap, target, until, work)
                searches[0].improve(own_cap, target, until, work)
                beside.result()
        self.is_too_hard = any(search.is_too_hard for search in searches)
        winner = min(searches, key=lambda search: search.best.rank(target))
        if math.isfinite(winner.best.cost):
            winner.trim(target)
        self._found = winner.best
        if self.is_too_hard and math.isinf(cap):
            self._offer(stage.graph, stage.whole.found)

    def _offer(self, graph: ServiceGraph, found: Found) -> Attempt:
        next_nodes = next_nodes_of(found)
        first_spot = graph.graph.first_spot
        if next_nodes is not None:
            next_nodes = among(next_nodes, np.r_[len(graph.points) : first_spot, first_spot + found.built])
        return self._attempts.offer(graph.spots[found.built], next_nodes)

    def _mend(self, stage: _Stage, thrifty_turns: int) -> None:
        """Until the fresh points agree that the goal is met, or nothing more can be done."""
        for turn in range(_MOST_MENDINGS):
            if math.isinf(self._found.cost):
                return
            attempt = self._offer(stage.graph, self._found)
            service = attempt.service
            if not turn:
                self.unmended = attempt
            is_hopeless = not self._found.meets(self._target(stage))
            if not self._demand.goal.wants_all and not is_hopeless:
                self._margin = self._found.served - service.share + self._point_weight * turn / 2
            if attempt.meets_the_share or spends_the_cap(self._demand) or is_hopeless:
                return
            self._watch.report(SEARCH_STAGE, 1.0)
            if self._demand.goal.wants_all and not self._add_gaps(stage, service.gaps):
                return
            if self._found.meets(self._target(stage)) and not self._demand.goal.wants_all:
                return
            search = Annealing(stage.graph, self._seed())
            only_adds = self._demand.goal.wants_all and (turn >= thrifty_turns or self._watch.is_over)
            search.start_from(stage.whole.found if only_adds else self._found, math.inf, self._target(stage))
            search.complete(self._target(stage))
            if not search.best.meets(self._target(stage)) and self._demand.goal.wants_all:
                search.start_from(stage.whole.found, math.inf, self._target(stage))
                search.complete(self._target(stage))
            self._found = search.best

    def _add_gaps(self, stage: _Stage, gaps: Floats) -> bool:
        """Whether any of them can be served."""
        gaps = self._chance.permutation(gaps)[:_MOST_GAPS]
        if not len(gaps):
            return False
        before = stage.attainable
        self._points = np.r_[self._points, gaps]
        self._found = _after_more_points(self._found, len(gaps))
        stage.graph = stage.graph.with_points(gaps, np.full(len(gaps), self._point_weight))
        stage.whole = whole_plan(stage.graph, self._found, self._watch, self._seed())
        return stage.attainable > before + SAME_SHARE


def _after_more_points(found: Found, count: int) -> Found:
    """Those come before all other nodes."""
    routes = found.routes
    if routes is not None and routes.size:
        routes = np.pad(np.where(routes == NONE, NONE, routes + count), ((0, 0), (count, 0)), constant_values=NONE)
    return replace(found, hub=found.hub if found.hub == NONE else found.hub + count, routes=routes)
