"""The fewest failures that break the requirement."""

from dataclasses import dataclass, field

import numpy as np

from georelay.support.arrays import Ints


def _no_nodes() -> Ints:
    return np.empty(0, np.int64)


@dataclass(frozen=True)
class Weakness:
    connectivity: int  # the number of those failures
    is_exact: bool = False  # otherwise counting stopped there, and the rest is empty
    nodes: Ints = field(default_factory=_no_nodes)
    links: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))
    cut_off: Ints = field(default_factory=_no_nodes)  # required nodes that are then left with no route
    too_far: Ints = field(default_factory=_no_nodes)  # or with none that is short enough
