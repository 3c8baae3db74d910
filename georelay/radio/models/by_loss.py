"""Links whose path loss is within a budget.

A new kind of loss extends `LossModel` with its own `applies` and `extra_loss`. Reach, slack, margins and the
calibration then follow from that.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from georelay.model.link_limits import LinkLimits
from georelay.model.nodes import GATEWAY, RELAY, SITE
from georelay.radio.clearance import known_clearances
from georelay.radio.loss import Wave, free_space_loss
from georelay.radio.models.by_range import LinkModel
from georelay.radio.path_loss import PathLoss
from georelay.radio.reach import ExtraLoss, free_space_reach, level_reach
from georelay.support.arrays import Bools, Floats, Ints, Records

_SUREST = 5.0  # a score: only a reading makes a link certain


@dataclass(frozen=True, kw_only=True)
class LossModel(LinkModel):
    @classmethod
    def applies(cls, limits: LinkLimits, *, has_obstacles: bool) -> bool:
        return limits.has_budget

    def extra_loss(self, lengths: Floats, a_masts: Floats, b_masts: Floats) -> Floats:
        """In dB, on top of the loss over the terrain. It must not grow with the masts. On summits they are infinite."""
        return self.correction.at(lengths)

    def level_reach(self, a_masts: Floats, b_masts: Floats) -> Floats:
        return self._reach_with(self.extra_loss, a_masts, b_masts)

    def _reach_with(self, extra_loss: ExtraLoss, a_masts: Floats, b_masts: Floats) -> Floats:
        reach = level_reach(self._mhz, self._budgets, a_masts, b_masts, extra_loss)
        return np.minimum(self.limits.ranges, reach.reshape(self._budgets.shape))

    def summit_reach(self) -> Floats:
        reach = free_space_reach(self._mhz, self._budgets, self.extra_loss)
        return np.minimum(self.limits.ranges, reach.reshape(self._budgets.shape))

    @property
    def is_distance_only(self) -> bool:
        """On level ground between the usual masts, a budget comes down to a range."""
        return not (self.surroundings.has_obstacles or self.has_own_masts)

    def path_limits(self) -> Floats:
        return self._budgets

    def holds(self, paths: Records) -> Bools:
        return np.asarray(self._worst(paths, only_verdict=True) <= paths["limit"])

    def margin(self, paths: Records, pairs: Ints) -> Floats:
        """In dB. A link that the model rules out, and that was only found to work, has none."""
        spare = self.spare_db(paths, pairs)
        return np.where(spare >= 0, spare, np.nan)

    def losses(self, paths: Records) -> Floats:
        return self._worst(paths)

    def losses_within_limit(self, paths: Records) -> Floats:
        return self._worst(paths, only_verdict=True)

    def _worst(self, paths: Records, *, only_verdict: bool = False) -> Floats:
        return self._path_loss.worst(paths, only_verdict=only_verdict)

    def spare_db(self, paths: Records, pairs: Ints) -> Floats:
        return np.asarray(paths["limit"] - self._known_losses(paths, pairs))

    def loss_parts(self, paths: Records) -> dict[str, Floats]:
        no_clutter = replace(self, surroundings=replace(self.surroundings, clutter=None))
        over_terrain = no_clutter._path_loss.worst(paths)
        free = free_space_loss(Wave(self._mhz), paths["length"])
        extra = self.extra_loss(paths["length"], paths["a_mast"], paths["b_mast"])
        with_environment = no_clutter.losses(paths)
        return {
            "free space": free,
            "ground": over_terrain - extra - free,
            "environment": with_environment - over_terrain,
            "clutter": self.losses(paths) - with_environment,
            "correction": extra,
        }

    def shortfalls(self, paths: Records, pairs: Ints) -> tuple[Floats, Floats]:
        return (-self.spare_db(paths, pairs)).clip(0), np.zeros(len(paths))

    def columns(self, paths: Records, pairs: Ints) -> dict[str, Floats]:
        columns = {}
        if self.surroundings.has_obstacles:
            columns["clearance_m"] = known_clearances(self.surroundings, paths, None)
        losses = self._known_losses(paths, pairs)
        columns["loss_db"] = np.where(losses <= paths["limit"], losses, np.nan)
        columns["margin_db"] = paths["limit"] - columns["loss_db"]
        columns["chance"] = ndtr(self._settled(self._scores_of(paths, losses), paths, pairs))
        return columns

    @property
    def has_chances(self) -> bool:
        return True

    @property
    def fade_margin(self) -> float:
        return self.limits.fade_margin + self.limits.margin_for_chance(self.correction.sigma)

    def scores(self, paths: Records, pairs: Ints, least: float = -math.inf) -> Floats:
        lenient = paths.copy()
        lenient["limit"] += self.fade_margin - least * self.correction.sigma
        scores = self._scores_of(paths, self._worst(lenient, only_verdict=math.isfinite(least)))
        return self._settled(scores, paths, pairs)

    def chances_of(self, margins: Floats) -> Floats:
        return np.asarray(ndtr(self._scores_at(margins + self.fade_margin)))

    def _scores_of(self, paths: Records, losses: Floats) -> Floats:
        return self._scores_at(paths["limit"] + self.fade_margin - losses)

    def _scores_at(self, spare_db: Floats) -> Floats:
        return np.asarray(np.minimum(spare_db / self.correction.sigma, _SUREST))

    def _settled(self, scores: Floats, paths: Records, pairs: Ints) -> Floats:
        """A reading leaves no doubt."""
        measured, rows = self.readings.rows_of(pairs)
        is_too_weak = self.readings.losses[rows] > paths["limit"][measured] + self.fade_margin
        scores[measured] = np.where(self.readings.worked[rows] & ~is_too_weak, np.inf, -np.inf)
        return scores

    @property
    def dead_end_in_words(self) -> str | None:
        return None if self.is_distance_only else "too few places within the link budget lead on"

    @property
    def is_slow_to_test(self) -> bool:
        return True

    @property
    def cost_of_offsets(self) -> int:
        return 2  # each path takes a proof and a sampling

    def _known_losses(self, paths: Records, pairs: Ints) -> Floats:
        """As measured where a level was read, and otherwise by the model."""
        losses = self.losses(paths)
        measured, rows = self.readings.rows_of(pairs)
        read = self.readings.losses[rows]
        losses[measured] = np.where(np.isnan(read), losses[measured], read)
        return losses

    @property
    def _mhz(self) -> float:
        return self.limits.frequency or math.nan

    @cached_property
    def _budgets(self) -> Floats:
        devices = [SITE, RELAY, GATEWAY if self.has_gateways else RELAY]
        budgets = np.array(self.limits.budgets)[np.ix_(devices, devices)]
        return np.asarray(budgets - self.limits.margin_for_chance(self.correction.sigma))

    @property
    def _path_loss(self) -> PathLoss:
        return PathLoss(self.surroundings, Wave(self._mhz), self.extra_loss)
