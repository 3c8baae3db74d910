"""Links that need a line of sight over terrain and clutter, within a range."""

from dataclasses import dataclass

import numpy as np

from georelay.model.link_limits import LinkLimits
from georelay.radio.clearance import clearances, known_clearances
from georelay.radio.models.by_range import LinkModel
from georelay.support.arrays import Bools, Floats, Ints, Records
from georelay.terrain.surface import FLAT, Terrain


@dataclass(frozen=True, kw_only=True)
class SightModel(LinkModel):
    @classmethod
    def applies(cls, limits: LinkLimits, *, has_obstacles: bool) -> bool:
        return has_obstacles

    @property
    def is_distance_only(self) -> bool:
        return False

    def holds(self, paths: Records) -> Bools:
        return clearances(self.surroundings, paths, self.fresnel_frequency, only_verdict=True) >= 0

    def margin(self, paths: Records, pairs: Ints) -> Floats:
        """Metres of clearance."""
        return clearances(self.surroundings, paths, self.fresnel_frequency)

    def shortfalls(self, paths: Records, pairs: Ints) -> tuple[Floats, Floats]:
        return np.zeros(len(paths)), (-self.margin(paths, pairs)).clip(0)

    def burying_clutter(self, xy: Floats) -> Floats:
        clutter = self.surroundings.clutter
        return np.zeros(len(xy)) if clutter is None else clutter.heights_at(xy)

    def columns(self, paths: Records, pairs: Ints) -> dict[str, Floats]:
        return {"clearance_m": known_clearances(self.surroundings, paths, self.fresnel_frequency)}

    def profile_rank(self, margin: float, clearance: float) -> float:
        """The margin is often just a mast's own height, so the clearance between the masts tells more."""
        return clearance

    @property
    def fresnel_frequency(self) -> float | None:
        return self.limits.frequency

    @property
    def dead_end_in_words(self) -> str | None:
        return "too few places in range have a line of sight that leads on"

    def compiled_terrain(self, *, has_offsets: bool) -> Terrain:
        return FLAT if has_offsets else self.surroundings.terrain
