"""What field readings say of the loss model."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from georelay.errors import counted
from georelay.model.environment import SIGMA
from georelay.support.arrays import Floats

# A fit takes so many pairs with a level, or so many with any reading.
LEAST_LEVELS = 3
LEAST_PAIRS = 8


@dataclass(frozen=True)
class Correction:
    """Added to the model's loss: a line over the distances that were surveyed, and level beyond them."""

    offset: float = 0.0  # dB, where the line meets 1 km
    slope: float = 0.0  # dB for each tenfold distance
    nearest: float = 1.0  # metres
    farthest: float = math.inf
    sigma: float = SIGMA  # dB by which real losses scatter about the result

    def at(self, metres: Floats) -> Floats:
        return np.asarray(self.offset + self.slope * np.log10(np.clip(metres, self.nearest, self.farthest) / 1000))

    def in_words(self) -> str:
        if not self.slope:
            return f"{self.offset:+.1f} dB"
        if math.isinf(self.farthest):
            return f"{self.offset:+.1f} dB at 1 km and {self.slope:+.1f} dB for each tenfold distance"
        near, far = self.at(np.array([self.nearest, self.farthest]))
        return f"from {near:+.1f} dB ({self.nearest:,.0f} m or less) to {far:+.1f} dB ({self.farthest:,.0f} m or more)"


@dataclass(frozen=True)
class Calibration:
    pairs: int  # that have readings
    levels: int  # those of them with a level
    correction: Correction | None = None  # None where the model stands as it is
    error_before: float | None = None  # root mean square of the levels, in dB
    error_after: float | None = None  # the same, with the readings of each place left out of their own fit
    was_tried: bool = False  # whether there were enough readings for a fit
    sigma: float = SIGMA

    @property
    def applied(self) -> Correction:
        return replace(self.correction or Correction(), sigma=self.sigma)

    def in_words(self) -> str:
        sentences = [f"Readings overrule the model for {counted(self.pairs, 'pair')}."]
        if self.correction is not None:
            sentences.append(f"A fit to them adds {self.correction.in_words()} to all other links.")
        elif self.was_tried:
            sentences.append("A fit did not help, and is not used.")
        if self.error_after is not None:
            sentences.append(
                f"The error is {self.error_before:.1f} dB before and {self.error_after:.1f} dB after "
                "(RMS, on readings left out of the fit)."
            )
        elif self.error_before is not None:
            sentences.append(f"The model is off by {self.error_before:.1f} dB (RMS); that is too few levels for a fit.")
        return " ".join(sentences)

    def to_dict(self) -> dict[str, Any]:
        correction = self.correction
        is_held = correction is not None and math.isfinite(correction.farthest)
        return {
            "pairs": self.pairs,
            "levels": self.levels,
            "fitted": correction is not None,
            "offset_db": None if correction is None else correction.offset,
            "slope_db_per_decade": None if correction is None else correction.slope,
            "surveyed_m": [self.applied.nearest, self.applied.farthest] if is_held else None,
            "error_before_db": self.error_before,
            "error_after_db": self.error_after,
            "sigma_db": self.sigma,
        }
