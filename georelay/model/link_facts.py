"""All that is known of one link, as plain data. Lengths are metres."""

from dataclasses import dataclass

from georelay.model.calibration import Calibration
from georelay.model.layers import Profile
from georelay.model.link_limits import LinkLimits
from georelay.model.miss import Shortfall
from georelay.support.messages import Node, Words

TALLEST_MAST = 300.0  # that is tried for a link which fails


@dataclass(frozen=True, kw_only=True)
class End:
    node: Node
    device: str
    position: tuple[float, float]  # longitude and latitude, or x and y in a flat drawing
    mast: float
    level: float | None  # the dBm to expect there from the other end, where the radio is known
    least_level: float | None  # that it can hear
    mending_mast: float | None  # the least there that makes a failing link hold


@dataclass(frozen=True, kw_only=True)
class Obstruction:
    """The point that does a link most harm."""

    kind: str  # "terrain", "clutter" or "bulge"
    distance: float  # from the start
    position: tuple[float, float]
    above_line: float  # negative where it only comes too near the line


@dataclass(frozen=True, kw_only=True)
class LinkFacts:
    start: End
    end: End
    length: float
    shortfall: Shortfall | None  # None where the link holds
    limits: LinkLimits
    given_range: float | None
    budget: float | None  # in dB, as are the next three
    loss: float | None  # as measured, if it was. None too over unknown ground
    loss_parts: dict[str, float]  # of the modelled loss
    chance: float | None
    clearance: float | None  # with terrain or clutter
    is_measured: bool
    obstruction: Obstruction | None
    cover: dict[str, float]  # the share of the way in each environment, with land cover
    mending_masts: float | None  # the least at both ends
    profile: Profile | None
    has_terrain: bool
    calibration: Calibration | None
    notes: tuple[Words, ...]

    @property
    def margin(self) -> float | None:
        return None if self.budget is None or self.loss is None else self.budget - self.loss
