"""The plainest link model, which the others extend: two nodes link if they are within range."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from georelay.model.calibration import Correction
from georelay.model.link_limits import LinkLimits
from georelay.model.nodes import GATEWAY, RELAY
from georelay.model.readings import Readings
from georelay.support.arrays import Bools, Floats, Ints, Records
from georelay.terrain.surface import FLAT, Terrain
from georelay.terrain.surroundings import Surroundings

Model = TypeVar("Model", bound="LinkModel")


@dataclass(frozen=True, kw_only=True)
class LinkModel:
    """Tables go by the devices at the two ends. The *known* nodes are the fixed ones, or all of a placed network.

    Every kind has a range, which `links/link_test.py` tests first. Its methods get the paths that are within it, and
    `pairs` are the nodes at their ends.
    """

    limits: LinkLimits
    ranges: Floats  # in the frame's unit. No longer link can hold
    devices: Ints  # of the known nodes
    masts: Floats  # of the known nodes
    surroundings: Surroundings = field(default_factory=Surroundings)
    readings: Readings = field(default_factory=Readings)
    correction: Correction = field(default_factory=Correction)  # fitted to the readings
    has_gateways: bool = False  # if not, the tables have a relay's figures in a gateway's place
    has_own_masts: bool = False
    open_reach: float = 1.0  # in the frame's unit: how far out a hill may be of use goes by this
    masts_on_spots: Mapping[int, Callable[[Floats], Floats]] = field(default_factory=dict)  # by device

    @classmethod
    def applies(cls, limits: LinkLimits, *, has_obstacles: bool) -> bool:
        return True

    # How far links reach.

    @property
    def max_reach(self) -> float:
        """In the frame's unit. Only a reading can show a longer link."""
        return float(self.ranges.max())

    def level_reach(self, a_masts: Floats, b_masts: Floats) -> Floats:
        """In metres, by devices: over level ground, between such masts."""
        return np.array(self.limits.ranges)

    def best_level_reach(self, a_masts: Floats, b_masts: Floats) -> Floats:
        """The same where the land cover is kindest."""
        return self.level_reach(a_masts, b_masts)

    def open_level_reach(self, a_masts: Floats, b_masts: Floats) -> Floats:
        """The same with no trees or buildings, as a link from a hill has little of them."""
        return self.level_reach(a_masts, b_masts)

    def summit_reach(self) -> Floats:
        """The same between ends that stand as high as can be."""
        return np.array(self.limits.ranges)

    # Whether they hold.

    @property
    def is_distance_only(self) -> bool:
        """Whether every path within range holds."""
        return True

    @property
    def is_plain_range(self) -> bool:
        """Whether no reading overrules that either."""
        return self.is_distance_only and not len(self.readings)

    def path_limits(self) -> Floats:
        """By devices: what `margin` is measured against."""
        return self.ranges * self.surroundings.unit

    def holds(self, paths: Records) -> Bools:
        """Wherever within their offsets the ends stand."""
        return np.ones(len(paths), np.bool_)

    def margin(self, paths: Records, pairs: Ints) -> Floats:
        """What each path has to spare, in the kind's own unit: here metres of range."""
        return np.asarray(paths["limit"] - paths["length"])

    def losses(self, paths: Records) -> Floats:
        """In dB, by the model alone. NaN for a kind that has no such figure."""
        return np.full(len(paths), np.nan)

    def losses_within_limit(self, paths: Records) -> Floats:
        """The same, and quicker, for paths between their marks. One over its limit gets any value over it."""
        return self.losses(paths)

    def spare_db(self, paths: Records, pairs: Ints) -> Floats:
        """The same for the margin, where a reading overrules the model."""
        return np.full(len(paths), np.nan)

    def loss_parts(self, paths: Records) -> dict[str, Floats]:
        """What `losses` are made of, by cause."""
        return {}

    def shortfalls(self, paths: Records, pairs: Ints) -> tuple[Floats, Floats]:
        """The dB by which each is too weak, and the metres by which it is blocked. Infinite over unknown ground."""
        return np.zeros(len(paths)), np.zeros(len(paths))

    # How sure that is.

    @property
    def has_chances(self) -> bool:
        return False

    @property
    def fade_margin(self) -> float:
        """The dB between a path's limit and the loss at which it is no longer heard."""
        return 0.0

    def scores(self, paths: Records, pairs: Ints, least: float = -math.inf) -> Floats:
        """How many standard deviations each has to spare before it is not heard. Under `least`, any value under it."""
        return np.where(self.holds(paths), np.inf, -np.inf)

    def chances_of(self, margins: Floats) -> Floats:
        """Of links that have these margins and no reading."""
        return np.where(margins >= 0, 1.0, 0.0)

    def burying_clutter(self, xy: Floats) -> Floats:
        """The height at each point under which an antenna can have no link."""
        return np.zeros(len(xy))

    # What is shown of them.

    def columns(self, paths: Records, pairs: Ints) -> dict[str, Floats]:
        """For a layer of links."""
        return {}

    def profile_rank(self, margin: float, clearance: float) -> float:
        """Side views are shown of the links with least of this, which is never under their margin."""
        return margin

    @property
    def fresnel_frequency(self) -> float | None:
        """In MHz, where part of the first Fresnel zone must stay clear."""
        return None

    @property
    def dead_end_in_words(self) -> str | None:
        """Why places in range may be of no use."""
        return None

    # What a search should know of the test.

    @property
    def is_slow_to_test(self) -> bool:
        return self.surroundings.clutter is not None

    @property
    def cost_of_offsets(self) -> int:
        """How many times as long a test takes if the ends may be off their marks."""
        return 1

    def compiled_terrain(self, *, has_offsets: bool) -> Terrain:
        """The terrain that the annealing's own test, which is sight between marks, judges as this model does."""
        return FLAT

    # The nodes.

    @property
    def heights(self) -> Floats:
        """In metres, by device: of a mast with no height of its own."""
        return np.array(self.limits.heights)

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

    def knowing(self: Model, gateways: Bools, masts: Floats) -> Model:
        """The same, with these nodes known too."""
        devices = np.r_[self.devices, np.where(gateways, GATEWAY, RELAY)]
        return replace(self, devices=devices, masts=np.r_[self.masts, masts])
