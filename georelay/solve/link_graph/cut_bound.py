"""A lower bound on the cost, from the linear program over cuts that are found where its answer is weak."""

import math

import numpy as np
from scipy.sparse import csr_array

from georelay.graph.bits import as_bits
from georelay.graph.routes.failure_sets import TooHard, some_failure_sets
from georelay.graph.routes.router import ON, Router
from georelay.solve.bounds.program import CutCoverProgram
from georelay.solve.link_graph.minimal_cuts import Finder, find_minimal_cut, make_finder
from georelay.solve.link_graph.spot_graph import SpotGraph
from georelay.support.arrays import Floats, Ints
from georelay.support.compiled import kernel

_LEAST_FAILURE_SETS = 40  # at each draw; more where there are many sources
_DRAWS = 6
_PATIENCE = 3  # times the work up to the last rise
_LEAST_ROUNDS = 12
_CALL = 20_000  # steps that a call from Python is worth


class CutBound:
    """It holds only if the graph has every spot that a plan could use."""

    def __init__(self, graph: SpotGraph, seed: int) -> None:
        self.program = CutCoverProgram(np.append(np.zeros(graph.first_spot), graph.spots.prices))
        self._router = graph.router()
        self._finder = make_finder(graph, seed)
        self._is_fixed = np.arange(len(graph.roles.required)) < graph.first_spot
        self._sources = np.flatnonzero(graph.roles.required & self._is_fixed)
        self._chance = np.random.default_rng(seed)
        self._unit = _common_unit(graph.spots.prices)
        self._allowed = 0
        self._rounds = 0
        self._last_rise = 0
        self._risen_to = 0.0

    @property
    def value(self) -> float:
        """Every cost is a multiple of the prices' common unit, so the bound rounds up to one."""
        return math.ceil(self.program.value / self._unit - 1e-6) * self._unit if self._unit else self.program.value

    @property
    def work(self) -> int:
        return self.program.work + int(self._router.state["work"][0])

    @property
    def has_ended(self) -> bool:
        return self._rounds > _PATIENCE * self._last_rise + _LEAST_ROUNDS

    @property
    def is_rising(self) -> bool:
        return self._rounds <= 1.2 * self._last_rise + 3

    def run(self, work: int) -> None:
        """A round that overruns the work is paid for by the next call."""
        self._allowed += work
        while self.work < self._allowed and not self.has_ended:
            self._add_unmet_cuts(self._allowed + work)
            self.program.improve()
            self._rounds += 1
            if self.program.value > 1.003 * self._risen_to:
                self._last_rise = self._rounds
                self._risen_to = self.program.value

    def _add_unmet_cuts(self, until: int) -> None:
        """Build spots by chance, as often as the program's shares say, and find a cut for each source that fails."""
        shares = self.program.shares
        chance = self._chance
        used = np.flatnonzero(shares > 1e-6)
        most = max(_LEAST_FAILURE_SETS, len(self._sources) // 30)
        cuts: list[tuple[Ints, int]] = []
        for _ in range(_DRAWS):
            built = chance.random(len(shares)) < shares * chance.uniform(0.7, 3)
            self._router.sets[ON] = as_bits(self._is_fixed | built)
            try:
                failure_sets = some_failure_sets(self._router, chance.permutation(self._sources), most)
            except TooHard:
                break
            self._router.sets[ON] = as_bits(self._is_fixed)
            largest_first = used[np.argsort(-shares[used] * chance.uniform(0.6, 1, len(used)), kind="stable")]
            for failure_set in failure_sets:
                size, need = _find(self._finder, self._router, failure_set, largest_first)
                members = self._finder.members[:size].copy()
                if (members[:, 1] * shares[members[:, 0]]).sum() < need - 1e-3:
                    cuts.append((members, need))
            self.program.work += (_CALL + len(used)) * (2 + len(failure_sets))
            if len(cuts) >= 3 * most or self.work > until:
                break
        if cuts:
            spots, worths = np.concatenate([members for members, _ in cuts]).T
            starts = np.r_[0, np.cumsum([len(members) for members, _ in cuts])]
            rows = csr_array((worths.astype(np.float64), spots, starts), shape=(len(cuts), len(shares)))
            self.program.add(rows, np.array([need for _, need in cuts], dtype=np.float64))


def _common_unit(prices: Floats) -> float:
    """The greatest common divisor of prices in whole thousandths; otherwise 0."""
    thousandths = np.unique(prices) * 1000
    if not np.allclose(thousandths, thousandths.round(), rtol=0, atol=1e-9):
        return 0.0
    return int(np.gcd.reduce(thousandths.round().astype(np.int64))) / 1000


@kernel
def _find(finder: Finder, router: Router, failure_set: Ints, preferred: Ints) -> tuple[int, int]:
    find_minimal_cut(finder, router, failure_set, preferred)
    return finder.state[0].size, finder.state[0].need
