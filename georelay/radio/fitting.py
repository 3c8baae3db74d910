"""Fit the loss model to field readings.

The correction is the likeliest line, given both the readings and how far off the model usually is. So a few readings
move it only part of the way. A link with no level still tells on which side of the radio's limit its loss lies.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from georelay.model.calibration import LEAST_LEVELS, LEAST_PAIRS, Calibration, Correction
from georelay.model.environment import SIGMA
from georelay.support.arrays import Bools, Floats, Ints

LEAST_SPREAD = 2.0  # the longest link over the shortest, for a slope to mean anything
SLOPES = (-15.0, 60.0)  # dB for each tenfold distance. Free space has 20, so loss still grows with distance
# By how much the model of a whole area is usually off, in dB and in dB for each tenfold distance.
DOUBT_OF_AN_ENVIRONMENT = 7.0
DOUBT_OF_BARE_GROUND = 25.0
_WEIGHT_OF_SIGMA = 4  # the usual sigma counts as so many readings
_SIGMAS = np.arange(3.0, 40.0, 0.1)  # dB. A level seldom repeats from day to day more closely than the first
_MISHAPS = 0.01  # the share of verdicts that say nothing of the path, as when a node was off
_SPLITS = 3  # each halves the places, for eight folds


@dataclass(frozen=True)
class Evidence:
    """A row for each pair that has readings. Losses are given less the model's."""

    lengths: Floats
    middles: Floats  # where each link lies
    errors: Floats  # NaN where no level was read
    limits: Floats  # the most that is heard
    worked: Bools

    def __getitem__(self, rows: Bools | Ints) -> "Evidence":
        return Evidence(self.lengths[rows], self.middles[rows], self.errors[rows], self.limits[rows], self.worked[rows])

    def misfit(self, corrections: Floats, sigma: float) -> float:
        """The negative logarithm of how likely these readings are, and this sigma."""
        has_level = np.isfinite(self.errors)
        squares = ((self.errors - corrections)[has_level] ** 2).sum() + _WEIGHT_OF_SIGMA * SIGMA**2
        of_levels = squares / (2 * sigma**2) + (has_level.sum() + _WEIGHT_OF_SIGMA) * math.log(sigma)
        scores = np.where(self.worked, 1, -1) * (self.limits - corrections) / sigma
        return float(of_levels - np.log(_MISHAPS + (1 - 2 * _MISHAPS) * ndtr(scores[~has_level])).sum())


def calibration(evidence: Evidence, doubt: float) -> Calibration:
    pairs = len(evidence.lengths)
    # In an order of their own, so that a saved plan gets the same fit however its readings are listed.
    evidence = evidence[np.lexsort([*evidence.middles.T, evidence.lengths])]
    evidence = evidence[np.isfinite(evidence.limits)]  # over unknown ground the model has no figure
    levels = int(np.isfinite(evidence.errors).sum())
    before = root_mean_square(evidence.errors)
    if levels < LEAST_LEVELS and len(evidence.lengths) < LEAST_PAIRS:
        return Calibration(pairs, levels, error_before=before)
    folds = _folds_by_place(evidence.middles)
    foretold = np.zeros(len(folds))
    for fold in np.unique(folds):
        foretold[folds == fold] = _fit(evidence[folds != fold], doubt).at(evidence.lengths[folds == fold])
    misfit_before, sigma_before = _with_best_sigma(evidence, np.zeros(len(folds)))
    misfit_after, sigma_after = _with_best_sigma(evidence, foretold)
    after = root_mean_square(evidence.errors - foretold)
    if misfit_after >= misfit_before:
        return Calibration(pairs, levels, None, before, after, was_tried=True, sigma=sigma_before)
    return Calibration(pairs, levels, _fit(evidence, doubt), before, after, was_tried=True, sigma=sigma_after)


def _folds_by_place(middles: Floats) -> Ints:
    """Neighbours share their obstacles. Left in each other's fits, they would make the model look surer than it is."""
    folds = np.zeros(len(middles), np.int64)
    for _ in range(_SPLITS):
        folds *= 2
        for fold in np.unique(folds):
            rows = np.flatnonzero(folds == fold)
            along = middles[rows, np.ptp(middles[rows], axis=0).argmax()]
            folds[rows[np.argsort(along, kind="stable")[len(rows) // 2 :]]] += 1
    return folds


def _with_best_sigma(evidence: Evidence, corrections: Floats) -> tuple[float, float]:
    return min((evidence.misfit(corrections, sigma), round(float(sigma), 1)) for sigma in _SIGMAS)


def _fit(evidence: Evidence, doubt: float) -> Correction:
    from scipy.optimize import minimize

    lengths = evidence.lengths.clip(1)
    decades = np.log10(lengths / 1000)
    middle = float(decades.mean())
    has_spread = lengths.max() >= LEAST_SPREAD * lengths.min()

    def misfit(guess: Floats) -> float:
        level, slope, sigma = guess
        return float(
            evidence.misfit(level + slope * (decades - middle), sigma) + (level**2 + slope**2) / (2 * doubt**2)
        )

    errors = evidence.errors[np.isfinite(evidence.errors)]
    start = np.array([errors.mean() if len(errors) else 0.0, 0.0, SIGMA])
    bounds = [(None, None), SLOPES if has_spread else (0.0, 0.0), (_SIGMAS[0], _SIGMAS[-1])]
    level, slope, _ = minimize(misfit, start, bounds=bounds, method="L-BFGS-B", options={"ftol": 1e-13}).x.tolist()
    nearest = round(float(lengths.min()), 1)
    farthest = round(float(lengths.max()), 1)
    return Correction(round(level - slope * middle, 2), round(slope, 2), nearest, farthest)


def root_mean_square(errors: Floats) -> float | None:
    """Of those that are known."""
    errors = errors[np.isfinite(errors)]
    return round(float(np.sqrt((errors**2).mean())), 3) if len(errors) else None
