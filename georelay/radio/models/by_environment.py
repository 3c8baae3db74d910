"""Links whose loss is within a budget once fields, trees and buildings have added to it."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from georelay.model.environment import BARE, ENVIRONMENTS, OPEN
from georelay.model.link_limits import LinkLimits
from georelay.radio.cover_along import cover_along
from georelay.radio.excess import excess_loss, level_excess
from georelay.radio.models.by_loss import LossModel
from georelay.radio.paths import length_changes
from georelay.support.arrays import Floats, Records

_SAMPLING_ERROR = 0.5  # dB: what offsets do to the excess over terrain is sampled


@dataclass(frozen=True, kw_only=True)
class EnvironmentModel(LossModel):
    @classmethod
    def applies(cls, limits: LinkLimits, *, has_obstacles: bool) -> bool:
        return limits.has_budget and not limits.is_bare

    def level_reach(self, a_masts: Floats, b_masts: Floats) -> Floats:
        """Under land cover, that in its worst environment."""
        environments = ENVIRONMENTS if self.limits.has_land_cover else [self._environment]
        return np.asarray(np.min([self._reach_in(name, a_masts, b_masts) for name in environments], axis=0))

    def best_level_reach(self, a_masts: Floats, b_masts: Floats) -> Floats:
        return self._reach_in(BARE if self.limits.has_land_cover else self._environment, a_masts, b_masts)

    def open_level_reach(self, a_masts: Floats, b_masts: Floats) -> Floats:
        return self._reach_in(OPEN, a_masts, b_masts)

    def _reach_in(self, environment: str, a_masts: Floats, b_masts: Floats) -> Floats:
        def extra_loss(lengths: Floats, a: Floats, b: Floats) -> Floats:
            return self.extra_loss(lengths, a, b) + level_excess(self._mhz, environment, lengths, a, b)

        return self._reach_with(extra_loss, a_masts, b_masts)

    @property
    def is_distance_only(self) -> bool:
        return super().is_distance_only and not self.limits.has_land_cover

    def _worst(self, paths: Records, *, only_verdict: bool = False) -> Floats:
        over_terrain = replace(self._path_loss, surroundings=replace(self.surroundings, clutter=None))
        at_marks = paths.copy()
        at_marks["a_offset"] = at_marks["b_offset"] = 0.0
        # Among hills most paths fail on the terrain alone, which is quick to see.
        found = over_terrain.worst(at_marks, only_verdict=only_verdict)
        most = paths["limit"] if only_verdict else np.full(len(paths), np.finfo(float).max)
        rows = np.flatnonzero(found <= most)
        excess = np.zeros(len(paths))
        excess[rows] = self._excess(paths[rows])

        rows = np.flatnonzero((found + excess <= most) & (length_changes(paths, self.surroundings.unit) > 0))
        with_less = paths[rows]
        with_less["limit"] -= excess[rows]
        found[rows] = over_terrain.worst(with_less, only_verdict=only_verdict)
        found += excess

        if self.surroundings.clutter is not None:  # it maps the same trees and buildings, which count only once
            rows = np.flatnonzero(found <= most)
            found[rows] = np.maximum(found[rows], super()._worst(paths[rows], only_verdict=only_verdict))
        return found

    def _excess(self, paths: Records) -> Floats:
        changes = length_changes(paths, self.surroundings.unit)
        longest = paths["length"] + changes
        has_terrain = self.surroundings.terrain.present
        if not has_terrain and not self.limits.has_land_cover:
            return level_excess(self._mhz, self._environment, longest, paths["a_mast"], paths["b_mast"])
        cover = cover_along(self.surroundings, paths, self._environment)
        masts = np.column_stack([paths["a_mast"], paths["b_mast"]])
        depths = cover.depths * longest
        found = excess_loss(self._mhz, longest, masts, cover.lifts[:, :, 0], cover.shares, depths)
        rows = np.flatnonzero(changes > 0)
        if not has_terrain or not len(rows):
            return found
        shortest = (paths["length"] - changes).clip(0)
        for lengths, a_side, b_side in itertools.product((shortest, longest), range(2), range(2)):
            lifts = np.column_stack([cover.lifts[rows, 0, a_side], cover.lifts[rows, 1, b_side]])
            there = excess_loss(self._mhz, lengths[rows], masts[rows], lifts, cover.shares[rows], depths[rows])
            found[rows] = np.maximum(found[rows], there)
        found[rows] += _SAMPLING_ERROR
        return found

    @property
    def _environment(self) -> str:
        return self.limits.environment or BARE
