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
_SPOTS_PER_PLACE = 10  # more are much alike
_MANY_NODES = 15  # from which a plan gets all the work
_STEPS_PER_SECOND = 300_000_000
_MOST_GAPS = 300  # that are added at once
_MOST_MENDINGS = 60
_THRIFTY_MENDINGS = 20  # after which nodes are only added, which must end
_NOTHING_BUILT = Found(np.empty(0, np.int64))


@dataclass(frozen=True)
class _Stage:
    graph: ServiceGraph
    whole: WholePlan

    @property
    def reaches_all(self) -> bool:
        return not len(self.whole.unserved)

    @property
    def stuck_points(self) -> Floats:
        unserved = self.whole.unserved
        return np.asarray(self.graph.points[unserved[unserved < len(self.graph.points)]])

    @property
    def attainable(self) -> float:
        return float(self.graph.weights.sum() - self.graph.weights[self.whole.unserved].sum())


class Rounds:
    def __init__(
        self,
        problem: Problem,
        demand: Demand,
        offers: Offers,
        attempts: Attempts,
        watch: Watch,
        seed: int,
        held: SpotSet = NO_SPOTS,
    ) -> None:
        """The `held` nodes stay as they are."""
        self._held = held
        self._problem = problem
        self._demand = demand
        self._offers = offers
        self._attempts = attempts
        self._watch = watch
        self._chance = np.random.default_rng(seed)
        self._points = offers.points
        self._point_weight = 0.0 if demand.cover is None else demand.cover.weight / len(self._points)
        self._margin = 0.0  # by which the search's own points flatter a plan
        self._stage: _Stage | None = None
        self._found = _NOTHING_BUILT
        self.without_points: ServiceGraph | None = None
        self.unmended: Attempt | None = None  # the last round's plan, which may have gaps between the points
        self.is_layered = False  # once a plan has had too many failures to try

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

    def run(self, count: int, work: int, *, fills_time: bool, is_rough: bool = False) -> None:
        """A rough plan is only a start for another method, so its gaps get more nodes at once."""
        for number in range(count):
            if number and self._watch.is_over:
                return
            if self._stage is None or self._offers.candidates is None:
                self._lay_out(is_first=not number)
            if self._stage is None:
                return
            left = self._watch.seconds_left
            in_time = left * _STEPS_PER_SECOND / (count - number)
            own_work = int(in_time if fills_time and math.isfinite(left) else min(in_time, work / count))
            if not self._anneal(self._stage, own_work, number, count):
                self._offer(self._stage.graph, self._stage.whole.found)
                self.is_layered = True
                self._anneal(self._stage, own_work, number, count)
            self._mend(self._stage, 0 if is_rough else _THRIFTY_MENDINGS)

    def _seed(self) -> int:
        return int(self._chance.integers(2**62))

    def _lay_out(self, *, is_first: bool) -> None:
        best = self._attempts.best
        built = NO_SPOTS if best is None or len(self._held) else best.nodes
        offered = self._offers.spots(built + self._held)
        self._stage_with(built, offered)
        stage = self._stage
        wanted = self._demand.goal.share or 1.0
        is_short = stage is None or (stage.attainable < wanted - SAME_SHARE and not spends_the_cap(self._demand))
        if is_first and (is_short or (stage is not None and not stage.attainable)):
            points = self._points if stage is None else stage.stuck_points
            if len(routes := self._offers.routes_to(points)):
                self._stage_with(built, offered + routes)

    def _stage_with(self, built: SpotSet, offered: SpotSet) -> None:
        self.without_points = service_graph(self._problem, self._demand, built, offered, self._held)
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

    def _anneal(self, stage: _Stage, work: int, number: int, count: int) -> bool:
        """False if it met a plan that had too many failures to try."""
        cap = self._attempts.cap
        target = self._target(stage)
        searches = [Annealing(stage.graph, self._seed(), is_layered=self.is_layered) for _ in range(2)]
        # In the first round one search builds up from the best so far, and the other cuts down from a plan for all.
        cuts_down = [self._demand.goal.wants_all, True] if number == 0 else [False, False]
        starts = [stage.whole.found if does else self._found for does in cuts_down]
        with ThreadPoolExecutor(1) as thread:
            beside = thread.submit(searches[1].start_from, starts[1], cap, target)
            searches[0].start_from(starts[0], cap, target)
            beside.result()
            nodes = 3 + max(len(search.best.built) for search in searches)
            choices = 10 + min(len(stage.graph.spots), _SPOTS_PER_PLACE * int(np.count_nonzero(stage.graph.weights)))
            work = int(min(work * min(1.0, nodes / _MANY_NODES), _WORK_PER_CHOICE * choices * nodes / count))
            for part in range(_SLICES):
                self._watch.report(SEARCH_STAGE, (number + part / _SLICES) / count)
                if (part and self._watch.is_over) or any(search.is_too_hard for search in searches):
                    break
                best = min((search.best for search in searches), key=lambda found: found.rank(target))
                for search in searches:
                    is_behind = best.meets(target) and not search.best.meets(target)
                    if part >= _SHARED_FROM or is_behind:
                        search.best = best
                own_cap = cap if math.isfinite(cap) else best.cost
                until = work * (part + 1) // _SLICES
                beside = thread.submit(searches[1].improve, own_cap, target, until, work)
                searches[0].improve(own_cap, target, until, work)
                beside.result()
        winner = min(searches, key=lambda search: search.best.rank(target))
        if math.isfinite(winner.best.cost):
            winner.trim(target)
        if any(search.is_too_hard for search in searches):
            return False
        self._found = winner.best
        return True

    def _offer(self, graph: ServiceGraph, found: Found) -> Attempt:
        next_nodes = next_nodes_of(found)
        first_spot = graph.graph.first_spot
        if next_nodes is not None:
            next_nodes = among(next_nodes, np.r_[len(graph.points) : first_spot, first_spot + found.built])
        return self._attempts.offer(graph.held + graph.spots[found.built], next_nodes)

    def _mend(self, stage: _Stage, thrifty_turns: int) -> None:
        """Until the fresh points agree that the goal is met, or nothing more can be done."""
        was_too_hard = False
        for turn in range(_MOST_MENDINGS):
            if math.isinf(self._found.cost):
                return
            attempt = self._offer(stage.graph, self._found)
            service = attempt.service
            if not turn and stage.reaches_all:
                self.unmended = attempt
            is_hopeless = not self._found.meets(self._target(stage)) and not was_too_hard
            if not self._demand.goal.wants_all and not is_hopeless:
                self._margin = self._found.served - service.share + self._point_weight * turn / 2
            if attempt.meets_the_share or spends_the_cap(self._demand) or is_hopeless:
                return
            self._watch.report(SEARCH_STAGE, 1.0)
            if self._demand.goal.wants_all:
                if not stage.reaches_all:
                    return
                stage = self._with_gaps(stage, service.gaps)
            if self._found.meets(self._target(stage)) and not self._demand.goal.wants_all:
                return
            search = Annealing(stage.graph, self._seed(), is_layered=self.is_layered)
            only_adds = self._demand.goal.wants_all and (turn >= thrifty_turns or self._watch.is_over)
            search.start_from(stage.whole.found if only_adds else self._found, math.inf, self._target(stage))
            if not search.best.meets(self._target(stage)) and self._demand.goal.wants_all:
                search.start_from(stage.whole.found, math.inf, self._target(stage))
            was_too_hard = search.is_too_hard
            if was_too_hard:
                self.is_layered = True
            else:
                self._found = search.best

    def _with_gaps(self, stage: _Stage, gaps: Floats) -> _Stage:
        """Some of them become places. Those that no spot serves get spots of their own, if there is a way."""
        gaps = self._chance.permutation(gaps)[:_MOST_GAPS]
        self._points = np.r_[self._points, gaps]
        self._found = _after_more_points(self._found, len(gaps))
        graph = stage.graph.with_points(gaps, np.full(len(gaps), self._point_weight))
        self._stage = _Stage(graph, whole_plan(graph, self._found, self._watch, self._seed()))
        if not self._stage.reaches_all and len(routes := self._offers.routes_to(self._stage.stuck_points)):
            self._stage_with(graph.spots[self._found.built], graph.spots + routes)
        return self._stage


def _after_more_points(found: Found, count: int) -> Found:
    """Those come before all other nodes."""
    routes = found.routes
    if routes is not None and routes.size:
        routes = np.pad(np.where(routes == NONE, NONE, routes + count), ((0, 0), (count, 0)), constant_values=NONE)
    return replace(found, hub=found.hub if found.hub == NONE else found.hub + count, routes=routes)
