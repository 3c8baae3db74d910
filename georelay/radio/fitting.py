"""Fit the loss model to field readings."""

import numpy as np

from georelay.model.calibration import LEAST_PAIRS, Calibration, Correction
from georelay.support.arrays import Floats

_LEAST_SPREAD = 2.0  # the longest link over the shortest, for a slope to mean anything
_SLOPES = (-15.0, 60.0)  # dB for each tenfold distance. Free space has 20, so loss still grows with distance


def calibration(lengths: Floats, modelled: Floats, measured: Floats) -> Calibration:
    """A row for each pair that has readings. `measured` is NaN where no level was read."""
    errors = measured - modelled
    lengths = lengths[np.isfinite(errors)]
    errors = errors[np.isfinite(errors)]
    if len(errors) < LEAST_PAIRS:
        return Calibration(len(measured), len(errors), error_before=_root_mean_square(errors) if len(errors) else None)
    # Every tenth pair in turn is left out, or each pair where there are few.
    folds = np.arange(len(errors)) % (len(errors) if len(errors) <= 200 else 10)
    left = errors.copy()
    for fold in np.unique(folds):
        left[folds == fold] -= _fit(lengths[folds != fold], errors[folds != fold]).at(lengths[folds == fold])
    before = _root_mean_square(errors)
    after = _root_mean_square(left)
    return Calibration(len(measured), len(errors), _fit(lengths, errors) if after < before else None, before, after)


def _fit(lengths: Floats, errors: Floats) -> Correction:
    decades = Correction(slope=1.0).at(lengths)
    slope = 0.0
    if np.ptp(decades) >= np.log10(_LEAST_SPREAD):
        slope = float(np.clip(np.polyfit(decades, errors, 1)[0], *_SLOPES))
    # Rounded, so that a saved plan gets the same correction whatever the order of its readings.
    return Correction(round(float((errors - slope * decades).mean()), 3), round(slope, 3))


def _root_mean_square(errors: Floats) -> float:
    return round(float(np.sqrt((errors**2).mean())), 3)
