"""Field readings, by pairs of nodes."""

from dataclasses import dataclass, field

import numpy as np

from georelay.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Readings:
    """What was measured between pairs of nodes, one row for each pair."""

    pairs: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))  # the lower node first, in order
    losses: Floats = field(default_factory=lambda: np.empty(0))  # NaN where no level was read
    worked: Bools = field(default_factory=lambda: np.empty(0, np.bool_))  # at every try

    def __len__(self) -> int:
        return len(self.pairs)

    def rows_of(self, pairs: Ints) -> tuple[Bools, Ints]:
        """Which of these pairs have a reading, and its row for each that has."""
        own = self.pairs @ [2**32, 1]
        asked = np.sort(pairs, axis=1) @ [2**32, 1]
        found = np.isin(asked, own)
        return found, np.searchsorted(own, asked[found])
