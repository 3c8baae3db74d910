"""Serve as much as a cap on cost allows. Whenever that meets the target, lower the cap."""

import math
from dataclasses import dataclass

import numpy as np

from georelay.graph.bits import has
from georelay.graph.network import NONE
from georelay.model.goal import SAME_SHARE
from georelay.solve.link_graph.spot_graph import SAME_COST
from georelay.solve.service.evaluation import evaluate
from georelay.solve.service.moves import begin, copy_routes, least_useful, move, undo
from georelay.solve.service.service_graph import ServiceGraph
from georelay.solve.service.state import ON, OWNER, State, make_state, switch
from georelay.support.arrays import Ints
from georelay.support.chance import uniform
from georelay.support.compiled import inner, kernel

_PATIENCE = 3_000_000  # steps for the failures of one plan
_HEAT = (0.004, 0.06)  # at the start of a cooling, as shares of the weight that a node serves
_COOLING = 25  # by which the temperature falls
_STAGES = 20
_CREDIT = 0.3  # at first, for hearing fewer than k nodes
_THRIFT = 1e-4  # of the weight that a node serves: what the usual price counts against it
_FIRST_COOLING = 1 / 300  # of all the work
_LONGEST_COOLING = 1 / 5
_LOOKS_TO_CUT = 24
_CUTS = 50  # between two evaluations, one in so many of the nodes that are too many is taken away
_TOKEN = 1e-7  # the price of a free node, in a tie
_MOST_RAISES = 8  # of the cap in a row, with nothing gained
_MOVES_TO_COMPLETE = 300  # at each raise
_MOVES_PER_NEW_NODE = 20
_CALL = 20_000  # steps
_DEAREST_MOVE = 1_000_000  # steps that are allowed for one


@dataclass(frozen=True)
class Found:
    built: Ints  # among the graph's spots
    served: float = 0.0
    cost: float = math.inf
    hub: int = NONE
    routes: Ints | None = None

    def rank(self, target: float) -> tuple[float, float, int]:
        """The least is the best."""
        lacking = max(0.0, target - self.served - SAME_SHARE)
        return round(lacking, 9), round(self.cost, 9), len(self.built)

    def meets(self, target: float) -> bool:
        return self.served >= target - SAME_SHARE


class Annealing:
    """`best` is the cheapest plan that meets the target or, with none, the one that serves most within the cap."""

    def __init__(self, graph: ServiceGraph, seed: int, *, is_layered: bool) -> None:
        self._state = make_state(graph, seed)
        self._figures = self._state.figures[0]
        self._figures["is_layered"] = is_layered
        self._figures["patience"] = _PATIENCE
        self._chance = np.random.default_rng(seed)
        self._first_spot = graph.graph.first_spot
        prices = graph.spots.prices
        self._usual_price = float(np.median(prices[prices > 0])) if prices.any() else 1.0
        self._dearest_step = max(
            [float(prices[kind].min()) for kind in (graph.spots.gateways, ~graph.spots.gateways) if kind.any()],
            default=0.0,
        )
        self._cooling = 0
        self._first_work = 0
        self.best = Found(np.empty(0, np.int64))

    @property
    def work(self) -> int:
        return int(self._figures["work"])

    @property
    def is_too_hard(self) -> bool:
        """Whether a plan had too many sets of failures to try."""
        return bool(self._figures["is_too_hard"])

    def start_from(self, start: Found, cap: float, target: float) -> None:
        """Cut down to the cap or, with none, build up to the target."""
        self.best = self._cooled(start, cap, target, 0, 0.0)
        if math.isinf(cap):
            self._complete(target)

    def _complete(self, target: float) -> None:
        """Raise the cap until the target is met, or until that gains nothing."""
        idle = 0
        step = 0.0
        cap = self.best.cost if math.isfinite(self.best.cost) else 0.0
        least_step = max(self._dearest_step, self._usual_price)
        while not self.best.meets(target) and idle < _MOST_RAISES and not self.is_too_hard:
            before = self.work
            self._cooled(self.best, math.inf, target, 0, 0.0)
            moves = _MOVES_TO_COMPLETE * (1 + idle) + _MOVES_PER_NEW_NODE * step / least_step
            work = int(moves * min(self.work - before + _CALL, _DEAREST_MOVE))
            found = self._cooled(self.best, cap, target, work, _HEAT[0] / 2)
            idle = 0 if found.served > self.best.served + SAME_SHARE else idle + 1
            self._keep(found, target)
            lacking = 1 - self.best.served / target
            step = max(least_step, cap * lacking / 2) * (1 + idle // 2)
            cap += step

    def improve(self, cap: float, target: float, work: int, all_work: int) -> None:
        """One cooling after another, each longer than the last that failed, until so much of all the work is done."""
        if not self._cooling:
            self._first_work = self.work
        until = self._first_work + work
        self._cooling = max(self._cooling, int(_FIRST_COOLING * all_work) + 1)
        while self.work < until and not self.is_too_hard:
            is_met = self.best.meets(target)
            if is_met and self.best.cost <= SAME_COST:
                return
            heat = math.exp(self._chance.uniform(*np.log(_HEAT)))
            own_cap = self.best.cost - 1e-4 * self._usual_price if is_met else cap
            found = self._cooled(self.best, max(own_cap, 0.0), target, self._cooling, heat)
            if not (is_met and found.meets(target)):
                self._cooling = min(self._cooling * 3 // 2, int(_LONGEST_COOLING * all_work) + 1)
            self._keep(found, target)

    def trim(self, target: float) -> None:
        """Take away each node without which as much is served, or still the target."""
        self._load(self.best, math.inf, min(target, self.best.served))
        _trim(self._state)
        self._keep(self._found(), target)

    def _keep(self, found: Found, target: float) -> None:
        self.best = min(found, self.best, key=lambda one: one.rank(target))

    def _load(self, start: Found, cap: float, target: float) -> None:
        figures = self._figures
        figures["cap"] = cap
        figures["target"] = target
        figures["hub"] = start.hub
        figures["credit"] = 0.0
        figures["best_served"] = -1.0
        self._state.routes[:] = NONE if start.routes is None else start.routes
        _start_with(self._state, start.built + self._first_spot)

    def _cooled(self, start: Found, cap: float, target: float, work: int, heat: float) -> Found:
        """The best plan on the way. It ends as soon as one meets the target."""
        figures = self._figures
        self._load(start, cap, target)
        first = self.work
        for stage in range(_STAGES if work else 0):
            per_node = max(figures["served"], figures["partly"], 0.01) / max(1, figures["built"])
            figures["thrift"] = _THRIFT * per_node / self._usual_price
            figures["credit"] = _CREDIT * max(0.0, 1 - 1.3 * stage / _STAGES) if figures["k"] > 1 else 0.0
            temperature = heat * per_node / _COOLING ** (stage / (_STAGES - 1))
            _anneal(self._state, temperature, first + work * (stage + 1) // _STAGES)
        return self._found()

    def _found(self) -> Found:
        figures = self._figures
        if figures["best_served"] < 0:
            return Found(np.empty(0, np.int64))
        built = np.sort(self._state.best[: figures["best_count"]])
        cost = float(self._state.nodes["price"][built].sum())
        routes = self._state.best_routes.copy()
        return Found(built - self._first_spot, float(figures["best_served"]), cost, int(figures["best_hub"]), routes)


def next_nodes_of(found: Found) -> Ints | None:
    """By the graph's nodes, where loads are limited."""
    return None if found.routes is None or not found.routes.size else found.routes[OWNER]


@kernel
def _start_with(state: State, spots: Ints) -> None:
    figures = state.figures[0]
    while figures.built:
        switch(state, state.built[0])
    figures.cost = 0.0
    for spot in spots:
        switch(state, spot)
    is_known = evaluate(state, -math.inf)
    while figures.cost > figures.cap + SAME_COST and figures.built and not figures.is_too_hard:
        for _ in range(1 + int((1 - figures.cap / figures.cost) * figures.built / _CUTS)):
            switch(state, least_useful(state, _LOOKS_TO_CUT))
        is_known = evaluate(state, -math.inf)
    if is_known:
        _note_if_best(state)


@kernel
def _anneal(state: State, temperature: float, until: int) -> None:
    figures = state.figures[0]
    if not evaluate(state, -math.inf):
        return
    score = figures.served + _extras(state)
    while figures.work < until and figures.best_served < figures.target - SAME_SHARE and not figures.is_too_hard:
        least = score + temperature * math.log(1 - uniform(state.figures))
        is_known = move(state) and evaluate(state, least + figures.thrift * figures.cost)
        if is_known and figures.served + _extras(state) >= least:
            score = figures.served + _extras(state)
            _note_if_best(state)
        else:
            undo(state)


@inner
def _extras(state: State) -> float:
    """What counts beside the weight served. A relay that lacks its own routes costs as much as a node serves."""
    figures = state.figures[0]
    unsound = figures.unsound / (figures.built + 1)
    return float(figures.credit * figures.partly - figures.thrift * figures.cost - unsound)


@inner
def _note_if_best(state: State) -> None:
    figures = state.figures[0]
    gain = min(figures.served, figures.target) - min(figures.best_served, figures.target)
    is_cheaper = figures.cost + _TOKEN * figures.built < figures.best_cost + _TOKEN * figures.best_count - SAME_COST
    if figures.unsound or gain < -SAME_SHARE or (gain <= SAME_SHARE and not is_cheaper):
        return
    figures.best_served = max(figures.served, 0.0)
    figures.best_cost = figures.cost
    figures.best_count = figures.built
    figures.best_hub = figures.hub
    for i in range(figures.built):
        state.best[i] = state.built[i]
    copy_routes(state.routes, state.best_routes)


@kernel
def _trim(state: State) -> None:
    figures = state.figures[0]
    has_changed = True
    while has_changed:
        has_changed = False
        for spot in range(figures.first_spot, len(state.nodes)):
            if not has(state.sets, ON, spot):
                continue
            begin(state)
            switch(state, spot)
            if evaluate(state, figures.target - SAME_SHARE) and not figures.unsound:
                _note_if_best(state)
                has_changed = True
            else:
                switch(state, spot)
                undo(state)
