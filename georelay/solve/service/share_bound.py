"""Proven bounds: the most that a cost can serve, and the least that a share can cost.

A place that is served hears k working nodes, and has enough built spots in each of its cuts. The linear program lets a
part of each place go unserved instead. `entry_bound` has a second program, which runs beside it.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, eye_array

from georelay.solve.bounds.program import KnapsackProgram
from georelay.solve.link_graph.cut_bound import CutBound, rounded_up
from georelay.solve.link_graph.spot_graph import SpotGraph
from georelay.solve.service.entry_bound import Entries, EntryProgram
from georelay.support.arrays import Floats
from georelay.support.progress import Watch

STAGE = "Bounding"
_STEP = 100_000_000
_ROUNDS_WITHOUT_CUTS = 6
_IDLE_ROUNDS = 5
_RISE = 1e-4
_ROUNDING = 1e-7


@dataclass(frozen=True)
class Relaxation:
    """Every plan is a choice of shares from 0 to 1. The columns are nodes, of which the places come first."""

    heard: csr_array  # for each place, how many nodes it hears in each column
    needs: Floats  # beyond the fixed nodes that it hears
    weights: Floats
    prices: Floats
    unit: float  # of every cost, or 0
    exempt: float  # the most weight that can be served without meeting the needs
    graph: SpotGraph | None = None  # to find cuts in
    entries: Entries | None = None

    def most_served(self, cap: float, served: float, work: int, watch: Watch, seed: int) -> float:
        """`served` is what a plan serves, so no bound can be less."""
        scale = 2 * max(cap, self._usual_price) / served
        cap = math.floor(cap / self.unit + _ROUNDING) * self.unit if self.unit else cap
        weights = np.unique(self.weights[self.weights > 0])
        each = float(weights[0]) if len(weights) == 1 else 0.0
        enough = (1 - served - each * 0.999) * scale
        lost = self._solved(self.weights * scale, self.prices, cap, enough, work, watch, seed) / scale
        return max(1 - rounded_up(lost, each), self.exempt)

    def least_cost(self, share: float, cost: float, work: int, watch: Watch, seed: int) -> float:
        """`cost` is that of a plan, so no bound can pass it."""
        if share <= self.exempt + _ROUNDING:
            return 0.0
        enough = cost - self.unit * 0.999
        room = (1 - share + 1e-9) * len(self.needs)
        least = self._solved(self.prices, self.weights * len(self.needs), room, enough, work, watch, seed)
        return rounded_up(least, self.unit)

    @property
    def _usual_price(self) -> float:
        return float(np.median(self.prices[self.prices > 0])) if self.prices.any() else 1.0

    def _solved(
        self, prices: Floats, sizes: Floats, room: float, enough: float, work: int, watch: Watch, seed: int
    ) -> float:
        rows = np.flatnonzero(self.needs > 0)
        if not len(rows):
            return 0.0
        unserved = eye_array(*self.heard.shape, format="csr")[rows] * self.needs[rows, None]
        cuts = csr_array(self.heard[rows] + unserved)
        program = KnapsackProgram(prices, sizes, room, self._usual_price, cuts, self.needs[rows])
        first = _Rising(program, None if self.graph is None else CutBound(self.graph, seed, program))
        programs = [first]
        if self.entries is not None:
            programs.append(_Rising(EntryProgram(self.entries, rows, prices, sizes, room, self._usual_price), None))
        with ThreadPoolExecutor(1) as thread:
            for until in range(_STEP, work + _STEP, _STEP):
                watch.report(STAGE, until / work)
                beside = thread.submit(first.run, until)
                for other in programs[1:]:
                    other.run(until)
                beside.result()
                value = max(one.program.value for one in programs)
                if value >= enough or watch.is_over or all(one.has_ended for one in programs):
                    break
        return value


@dataclass
class _Rising:
    """A program, and what adds cuts to it."""

    program: KnapsackProgram | EntryProgram
    prover: CutBound | None
    rounds: int = 0
    idle: int = 0

    @property
    def has_ended(self) -> bool:
        return self.idle >= _IDLE_ROUNDS + self.rounds // 3 if self.prover is None else self.prover.has_ended

    def run(self, until: int) -> None:
        while (self.prover or self.program).work < until and not self.has_ended:
            before = self.program.value
            if self.prover is None or self.rounds < _ROUNDS_WITHOUT_CUTS:
                self.program.improve()
            else:
                self.prover.run(_STEP // 10)
            self.rounds += 1
            self.idle = 0 if self.program.value > before * (1 + _RISE) else self.idle + 1
