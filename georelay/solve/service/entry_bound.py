"""A bound that knows that linked nodes overlap: a relay serves nobody new within the reach of its own next node.

Of the working nodes that a place hears, take the one with the fewest hops. The place does not hear its next node. So
the program chooses pairs of a spot and a next node, each of which serves the places that hear the first and not the
second. There are too many pairs to list. Each round adds those that the places' weights favour, and the best pair of
every spot gives a true bound.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, eye_array, hstack, vstack

from georelay.graph.network import NONE
from georelay.solve.bounds.program import KnapsackProgram, least_in_a_knapsack
from georelay.support.arrays import Floats, Ints
from georelay.support.compiled import kernel

_NEW_PAIRS = 600  # in each round
_MOST_PAIRS = 3_000
_IMPROVEMENTS = 3  # in each round
_SMOOTHING = 0.6  # the part of the best weights so far in those that choose the new pairs


class Entries(NamedTuple):
    """Sets of nodes, as the rows of matrices."""

    hearers: csr_array  # by node, the places that may hear it
    surely_heard: csr_array  # by place, the nodes that all of it hears
    next_nodes: csr_array  # by spot, those that it could have. A gateway has none


class EntryProgram:
    """`prices` and `sizes` go by node, as in a KnapsackProgram. Only the places in `rows` need a new node."""

    def __init__(self, entries: Entries, rows: Ints, prices: Floats, sizes: Floats, room: float, unit: float) -> None:
        self.value = 0.0
        self.work = 0
        self._hearers = csr_array(entries.hearers[:, rows])
        self._surely_heard = csr_array(entries.surely_heard[rows])
        self._sure_hearers = csr_array(self._surely_heard.T)
        self._next_nodes = entries.next_nodes
        self._rows = rows
        self._prices = prices
        self._sizes = sizes
        self._room = room
        self._unit = unit
        self._spots = np.empty(0, np.int64)
        self._columns = csr_array((0, len(rows)))
        self._shares = np.zeros(len(rows))
        usual_count = np.diff(self._hearers.indptr).max(initial=1)
        self._weights = np.full(len(rows), unit / usual_count)
        self._best_weights = self._weights
        self._chance = np.random.default_rng(0)

    def improve(self) -> None:
        weights = _SMOOTHING * self._best_weights + (1 - _SMOOTHING) * self._weights
        gains, next_nodes = self._best_pairs(weights)
        reduced = self._prices - gains
        reduced[self._rows] -= weights
        value = float(weights.sum()) + least_in_a_knapsack(reduced, self._sizes, self._room)
        if value > self.value or not self.value:
            self.value = max(value, 0.0)
            self._best_weights = weights
        self._renew_pairs(gains, next_nodes)
        nodes = np.r_[self._rows, self._spots]
        cuts = csr_array(hstack([eye_array(len(self._rows)), self._columns.T], format="csr"))
        program = KnapsackProgram(
            self._prices[nodes], self._sizes[nodes], self._room, self._unit, cuts, np.ones(len(self._rows))
        )
        program.shares = self._shares
        program.weights = self._weights
        for _ in range(_IMPROVEMENTS):
            program.improve()
        self._shares = program.shares
        self._weights = program.weights
        self.work += program.work

    def _best_pairs(self, weights: Floats) -> tuple[Floats, Ints]:
        """For each spot, the most weight that it can be the first to serve, and with which next node."""
        count = self._hearers.shape[0]
        gains = np.zeros(count)
        chosen = np.full(count, NONE)
        self.work += _fill_best_pairs(
            _as_sets(self._hearers),
            _as_sets(self._surely_heard),
            _as_sets(self._next_nodes),
            weights,
            np.zeros(count),
            gains,
            chosen,
        )
        return gains, chosen

    def _renew_pairs(self, gains: Floats, next_nodes: Ints) -> None:
        first = len(self._rows)
        worths = self._columns @ self._weights / self._price_of(self._spots) + 1e6 * self._shares[first:]
        kept = np.argsort(-worths, kind="stable")[: _MOST_PAIRS - _NEW_PAIRS]
        # Neighbours gain alike, so the best spots alone would all lie in one corner.
        merits = gains / self._price_of(np.arange(len(gains))) * self._chance.uniform(0.7, 1, len(gains))
        spots = np.argsort(-merits, kind="stable")[: min(_NEW_PAIRS, np.count_nonzero(gains))]
        has_next = (next_nodes[spots] != NONE).astype(np.float64)
        served = self._hearers[spots]
        columns = served - served * (self._sure_hearers[next_nodes[spots]] * has_next[:, None])
        self._spots = np.r_[self._spots[kept], spots]
        self._columns = csr_array(vstack([self._columns[kept], columns], format="csr"))
        self._columns.eliminate_zeros()
        self._shares = np.r_[self._shares[:first], self._shares[first:][kept], np.zeros(len(spots))]

    def _price_of(self, spots: Ints) -> Floats:
        """It is among the prices or among the sizes."""
        return np.asarray(self._prices[spots] + self._sizes[spots] + 1e-6 * self._unit)


class _Sets(NamedTuple):
    starts: Ints
    members: NDArray[np.int32]


def _as_sets(matrix: csr_array) -> _Sets:
    return _Sets(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32))


@kernel
def _fill_best_pairs(
    hearers: _Sets, surely_heard: _Sets, next_nodes: _Sets, weights: Floats, shared: Floats, gains: Floats, chosen: Ints
) -> int:
    """`shared` is scratch space: the weight that each node has in common with the spot. Return the work."""
    work = 0
    for spot in range(len(gains)):
        options = next_nodes.members[next_nodes.starts[spot] : next_nodes.starts[spot + 1]]
        for node in options:
            shared[node] = 0.0
        for place in hearers.members[hearers.starts[spot] : hearers.starts[spot + 1]]:
            weight = weights[place]
            gains[spot] += weight
            if weight > 0 and len(options):
                work += surely_heard.starts[place + 1] - surely_heard.starts[place]
                for i in range(surely_heard.starts[place], surely_heard.starts[place + 1]):
                    shared[np.uint32(surely_heard.members[i])] += weight
        for node in options:
            if chosen[spot] == NONE or shared[node] < shared[chosen[spot]]:
                chosen[spot] = node
        if len(options):
            gains[spot] -= shared[chosen[spot]]
    return work // 2
