"""All that decides whether two nodes link, apart from the ground between them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from georelay.model.calibration import Correction
from georelay.model.nodes import GATEWAY, RELAY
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


@dataclass(frozen=True, kw_only=True)
class LinkRules:
    """Tables go by device. The *known* nodes are the first rows: the fixed ones, or all of a placed network."""

    ranges: Floats  # in the frame's unit. Under a budget, no longer link could meet it
    heights: Floats  # metres, for a node with none of its own
    devices: Ints  # of the known nodes
    masts: Floats  # of the known nodes
    frequency: float | None = None
    budgets: Floats | None = None
    correction: Correction = field(default_factory=Correction)
    readings: Readings = field(default_factory=Readings)
    has_own_masts: bool = False
    masts_on_spots: Mapping[int, Callable[[Floats], Floats]] = field(default_factory=dict)  # by device

    def devices_of(self, count: int, gateways: Bools | None) -> Ints:
        """A node that is not known is a relay, unless `gateways` marks it."""
        devices = np.full(count, RELAY) if gateways is None else np.where(gateways, GATEWAY, RELAY)
        devices[: len(self.devices)] = self.devices[:count]
        return devices

    def masts_of(self, xy: Floats, devices: Ints) -> Floats:
        masts = self.heights[devices]
        is_known = np.arange(len(xy)) < len(self.masts)
        masts[is_known] = self.masts[: len(xy)]
        for device, masts_at in self.masts_on_spots.items():
            on_spots = ~is_known & (devices == device)
            masts[on_spots] = masts_at(xy[on_spots])
        return masts

    def knowing(self, gateways: Bools, masts: Floats) -> "LinkRules":
        """The same, with these nodes known too."""
        devices = np.r_[self.devices, np.where(gateways, GATEWAY, RELAY)]
        return replace(self, devices=devices, masts=np.r_[self.masts, masts])
