"""The fit that plans of format 5 or lower were made with: a least-squares line, carried on without end."""

import numpy as np

from georelay.model.calibration import Calibration, Correction
from georelay.radio.fitting import LEAST_SPREAD, SLOPES, root_mean_square
from georelay.support.arrays import Floats

_LEAST_LEVELS = 8


def early_calibration(lengths: Floats, modelled: Floats, measured: Floats) -> Calibration:
    """A row for each pair that has readings. `measured` is NaN where no level was read."""
    errors = measured - modelled
    lengths = lengths[np.isfinite(errors)]
    errors = errors[np.isfinite(errors)]
    if len(errors) < _LEAST_LEVELS:
        return Calibration(len(measured), len(errors), error_before=root_mean_square(errors))
    # Every tenth pair in turn is left out, or each pair where there are few.
    folds = np.arange(len(errors)) % (len(errors) if len(errors) <= 200 else 10)
    left = errors.copy()
    for fold in np.unique(folds):
        left[folds == fold] -= _fit(lengths[folds != fold], errors[folds != fold]).at(lengths[folds == fold])
    before = root_mean_square(errors) or 0.0
    after = root_mean_square(left) or 0.0
    correction = _fit(lengths, errors) if after < before else None
    return Calibration(len(measured), len(errors), correction, before, after, was_tried=True)


def _fit(lengths: Floats, errors: Floats) -> Correction:
    decades = Correction(slope=1.0).at(lengths)
    slope = 0.0
    if np.ptp(decades) >= np.log10(LEAST_SPREAD):
        slope = float(np.clip(np.polyfit(decades, errors, 1)[0], *SLOPES))
    # Rounded, so that a saved plan gets the same correction whatever the order of its readings.
    return Correction(round(float((errors - slope * decades).mean()), 3), round(slope, 3))
