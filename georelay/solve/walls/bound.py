"""A lower bound on the cost, from the linear program over walls that are found where its answer is weak."""

import numpy as np
from scipy.sparse import csr_array

from georelay.graph.bits import as_bits
from georelay.graph.routes.breaches import TooHard, some_breaches
from georelay.graph.routes.router import ON, Router
from georelay.solve.walls.finding import Finder, find_wall, make_finder
from georelay.solve.walls.program import WallProgram
from georelay.solve.walls.spot_graph import SpotGraph
from georelay.support.arrays import Bools, Floats, Ints
from georelay.support.compiled import kernel

_BREACHES_AT_ONCE = 40
_WALLS_AT_ONCE = 120
_PATIENCE = 1_500_000_000
_CALL = 30_000  # steps that a call from Python is worth


class WallBound:
    """It holds only if the graph has every spot that a plan could use. `valid` are spots that make a plan."""

    def __init__(self, graph: SpotGraph, valid: Bools, prices: Floats, sources: Ints, seed: int) -> None:
        self.program = WallProgram(prices, graph.first_spot + np.flatnonzero(valid))
        self._router, self._finder = graph.router(), make_finder(graph, seed)
        self._is_fixed = np.arange(len(prices)) < graph.first_spot
        self._sources, self._random = sources, np.random.default_rng(seed)
        self._idle_rounds, self._last_rise, self._risen_to = 0, 0, 0.0

    @property
    def work(self) -> int:
        return self.program.work + int(self._router.state["work"][0])

    @property
    def has_ended(self) -> bool:
        """Whether no more walls are being found, or they have long stopped raising the bound."""
        return self._idle_rounds >= 8 or self.work > 3 * self._last_rise + _PATIENCE

    @property
    def is_rising(self) -> bool:
        return self.work < 1.2 * self._last_rise or not self._last_rise

    def run(self, work: int) -> None:
        until = self.work + work
        while self.work < until and not self.has_ended:
            found = self._add_unmet_walls(until)
            settled = self.program.step()
            if self.program.value > 1.003 * self._risen_to:
                self._last_rise, self._risen_to = self.work, self.program.value
            self._idle_rounds = self._idle_rounds + 1 if settled and not found else 0

    def _add_unmet_walls(self, until: int) -> int:
        """Build spots by chance, as often as the program's shares say, and wall in the sources that then fail."""
        shares, random = self.program.shares, self._random
        used = np.flatnonzero(shares > 1e-6)
        walls: list[tuple[Ints, int]] = []
        for _ in range(6):
            built = random.random(len(shares)) < shares * random.uniform(0.7, 3)
            self._router.sets[ON] = as_bits(self._is_fixed | built)
            try:
                breaches = some_breaches(self._router, random.permutation(self._sources), _BREACHES_AT_ONCE)
            except TooHard:
                break
            self._router.sets[ON] = as_bits(self._is_fixed)
            for breach in breaches:
                largest_first = used[np.argsort(-shares[used] * random.uniform(0.6, 1, len(used)))]
                size, need = _find(self._finder, self._router, breach, largest_first)
                members = self._finder.members[:size].copy()
                if members[:, 1] @ shares[members[:, 0]] < need - 1e-3:
                    walls.append((members, need))
            self.program.work += _CALL * (2 + len(breaches))
            if len(walls) >= _WALLS_AT_ONCE or self.work > until:
                break
        if walls:
            spots, worths = np.concatenate([members for members, _ in walls]).T
            starts = np.r_[0, np.cumsum([len(members) for members, _ in walls])]
            rows = csr_array((worths.astype(np.float64), spots, starts), shape=(len(walls), len(shares)))
            self.program.add(rows, np.array([need for _, need in walls], dtype=np.float64))
        return len(walls)


@kernel
def _find(finder: Finder, router: Router, breach: Ints, preferred: Ints) -> tuple[int, int]:
    find_wall(finder, router, breach, preferred)
    return finder.state[0].size, finder.state[0].need
