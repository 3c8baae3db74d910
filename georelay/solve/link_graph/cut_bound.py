"""A lower bound on the cost, from the linear program over cuts that are found where its answer is weak."""

import math

import numpy as np
from scipy.sparse import csr_array

from georelay.graph.bits import as_bits
from georelay.graph.routes.failure_sets import ENDS, SOURCE, TooHard, some_failure_sets
from georelay.graph.routes.router import ON, Router
from georelay.solve.bounds.program import CutCoverProgram
from georelay.solve.link_graph.minimal_cuts import SPOT, WORTH, Finder, find_minimal_cut, make_finder
from georelay.solve.link_graph.spot_graph import SpotGraph
from georelay.support.arrays import Floats, Ints
from georelay.support.compiled import kernel

_LEAST_FAILURE_SETS = 40  # at each draw
_SOURCES_PER_FAILURE_SET = 30  # where that gives more
_DRAWS = 6  # of random plans, in each round
_FULL_DRAWS = 3  # a round has cuts enough once it has those of this many
_BOOST = (0.7, 3)  # limits of a draw's factor on the chance that a spot is built
_ORDER_NOISE = (0.6, 1)  # limits of a factor on each share, which varies the order of the preferred spots
_LEAST_SHARE = 1e-6  # of a spot that counts as used
_LEAST_SHORTFALL = 1e-3  # of a cut that counts as unmet
_RISE = 1.003  # the least factor by which the bound counts as risen
# The work ends after this many times the rounds up to the last rise, and a few more.
_PATIENCE = 3
_LEAST_ROUNDS = 12
# The same for how long the bound counts as rising.
_RISING_PATIENCE = 1.2
_LEAST_RISING_ROUNDS = 3
_CALL = 20_000  # steps that a call from Python is worth
_UNIT_ROUNDING = 1e-6


class CutBound:
    """The bound holds for all plans only if the graph has every spot that a plan could use.

    In a `program` that is given, a fixed node's share is the part of it that is not served.
    """

    def __init__(self, graph: SpotGraph, seed: int, program: CutCoverProgram | None = None) -> None:
        self.program = program or CutCoverProgram(np.append(np.zeros(graph.first_spot), graph.spots.prices))
        self._may_leave_out = program is not None
        self._router = graph.router()
        self._finder = make_finder(graph, seed)
        self._is_fixed = np.arange(len(graph.roles.required)) < graph.first_spot
        self._sources = np.flatnonzero(graph.roles.required & self._is_fixed)
        self._chance = np.random.default_rng(seed)
        self._unit = common_unit(graph.spots.prices)
        self._allowed = 0
        self._rounds = 0
        self._last_rise = 0
        self._risen_to = 0.0

    @property
    def value(self) -> float:
        return rounded_up(self.program.value, self._unit)

    @property
    def work(self) -> int:
        return self.program.work + int(self._router.state["work"][0])

    @property
    def has_ended(self) -> bool:
        return self._rounds > _PATIENCE * self._last_rise + _LEAST_ROUNDS

    @property
    def is_rising(self) -> bool:
        return self._rounds <= _RISING_PATIENCE * self._last_rise + _LEAST_RISING_ROUNDS

    def run(self, work: int) -> None:
        """A round that overruns the work is paid for by the next call."""
        self._allowed += work
        while self.work < self._allowed and not self.has_ended:
            self._add_unmet_cuts(self._allowed + work)
            self.program.improve()
            self._rounds += 1
            if self.program.value > _RISE * self._risen_to:
                self._last_rise = self._rounds
                self._risen_to = self.program.value

    def _add_unmet_cuts(self, until: int) -> None:
        """Build spots by chance, as often as the program's shares say, and find a cut for each source that fails."""
        shares = self.program.shares
        chance = self._chance
        used = np.flatnonzero((shares > _LEAST_SHARE) & ~self._is_fixed)
        most = max(_LEAST_FAILURE_SETS, len(self._sources) // _SOURCES_PER_FAILURE_SET)
        cuts: list[tuple[Ints, int]] = []
        for _ in range(_DRAWS):
            built = chance.random(len(shares)) < shares * chance.uniform(*_BOOST)
            self._router.sets[ON] = as_bits(self._is_fixed | built)
            sources = chance.permutation(self._sources)
            if self._may_leave_out:
                sources = sources[chance.random(len(sources)) > shares[sources]]
            try:
                failure_sets = some_failure_sets(self._router, sources, most)
            except TooHard:
                break
            self._router.sets[ON] = as_bits(self._is_fixed)
            # A cut that avoids the spots with the largest shares is the likeliest to be unmet.
            noisy_shares = shares[used] * chance.uniform(*_ORDER_NOISE, len(used))
            largest_first = used[np.argsort(-noisy_shares, kind="stable")]
            for failure_set in failure_sets:
                size, need = _find(self._finder, self._router, failure_set, largest_first)
                members = self._finder.members[:size].copy()
                if self._may_leave_out:
                    members = np.r_[members, [(failure_set[ENDS, SOURCE], need)]]
                met = (members[:, WORTH] * shares[members[:, SPOT]]).sum()
                if met < need - _LEAST_SHORTFALL:
                    cuts.append((members, need))
            self.program.work += (_CALL + len(used)) * (2 + len(failure_sets))
            if len(cuts) >= _FULL_DRAWS * most or self.work > until:
                break
        if cuts:
            self.program.add(*_as_rows(cuts, len(shares)))


def _as_rows(cuts: list[tuple[Ints, int]], node_count: int) -> tuple[csr_array, Floats]:
    """The worths by cut and node, and the needs."""
    spots, worths = np.concatenate([members for members, _ in cuts]).T
    starts = np.r_[0, np.cumsum([len(members) for members, _ in cuts])]
    rows = csr_array((worths.astype(np.float64), spots, starts), shape=(len(cuts), node_count))
    return rows, np.array([need for _, need in cuts], dtype=np.float64)


def rounded_up(bound: float, unit: float) -> float:
    """Every cost is a multiple of the prices' common unit, so a bound rounds up to one."""
    return math.ceil(bound / unit - _UNIT_ROUNDING) * unit if unit else bound


def common_unit(prices: Floats) -> float:
    """The greatest common divisor of prices in whole thousandths; otherwise 0."""
    thousandths = np.unique(prices) * 1000
    if not np.allclose(thousandths, thousandths.round(), rtol=0, atol=1e-9):
        return 0.0
    return int(np.gcd.reduce(thousandths.round().astype(np.int64))) / 1000


@kernel
def _find(finder: Finder, router: Router, failure_set: Ints, preferred: Ints) -> tuple[int, int]:
    find_minimal_cut(finder, router, failure_set, preferred)
    return finder.state[0].size, finder.state[0].need
