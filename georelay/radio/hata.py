"""The median loss over level ground among buildings or fields: the Extended Hata model of Report ITU-R SM.2028.

Lengths and heights are metres, and losses dB. The Report's own constants are for kilometres.
"""

import math

import numpy as np

from georelay.model.environment import HIGHEST_HATA_MHZ, OPEN, RURAL, SUBURBAN, URBAN
from georelay.radio.loss import Wave, free_space_loss
from georelay.support.arrays import Floats

_RURAL_OVER_OPEN = 5.0  # dB: Hata's own "quasi-open" ground
_FREE_SPACE = 40.0  # metres, up to which nothing is in the way
_FULL_MODEL = 100.0  # metres, from which the formula holds
_BENDING = 20.0  # km, from which the loss grows faster
_FARTHEST = 100.0  # km
_LOWEST = 1.0
_TALLEST = 200.0


def hata_losses(mhz: float, lengths: Floats, a: Floats, b: Floats) -> dict[str, Floats]:
    """By environment, between antennas of heights `a` and `b`."""
    low = np.minimum(a, b).clip(_LOWEST)
    high = np.maximum(a, b).clip(_LOWEST)
    urban = _urban_loss(mhz, lengths.clip(_FULL_MODEL) / 1000, low, high)
    near = free_space_loss(Wave(mhz), np.hypot(lengths.clip(0, _FREE_SPACE), high - low))
    share = np.log(lengths.clip(_FREE_SPACE, _FULL_MODEL) / _FREE_SPACE) / math.log(_FULL_MODEL / _FREE_SPACE)
    return {name: near + share * (urban - relief - near) for name, relief in _less_than_urban(mhz).items()}


def _urban_loss(mhz: float, km: Floats, low: Floats, high: Floats) -> Floats:
    decades = math.log10(min(mhz, HIGHEST_HATA_MHZ))
    low_gain = (1.1 * decades - 0.7) * low.clip(None, 10) - (1.56 * decades - 0.8) + 20 * np.log10(low.clip(10) / 10)
    high_gain = 13.82 * np.log10(high.clip(30)) + 20 * np.log10(high.clip(None, 30) / 30)
    slope = 44.9 - 6.55 * np.log10(high.clip(30))
    beyond = np.log10(km.clip(_BENDING, _FARTHEST) / _BENDING) ** 0.8
    power = 1 + (0.14 + 1.87e-4 * min(mhz, HIGHEST_HATA_MHZ) + 1.07e-3 * high.clip(None, _TALLEST)) * beyond
    return np.asarray(_frequency_term(mhz) + slope * np.log10(km) ** power - low_gain - high_gain)


def _frequency_term(mhz: float) -> float:
    if mhz <= 150:
        return 69.6 + 26.2 * math.log10(150) - 20 * math.log10(150 / mhz)
    if mhz <= 1500:
        return 69.6 + 26.2 * math.log10(mhz)
    if mhz <= 2000:
        return 46.3 + 33.9 * math.log10(mhz)
    if mhz <= HIGHEST_HATA_MHZ:
        return _frequency_term(2000) + 10 * math.log10(mhz / 2000)
    return _frequency_term(HIGHEST_HATA_MHZ) + 20 * math.log10(mhz / HIGHEST_HATA_MHZ)


def _less_than_urban(mhz: float) -> dict[str, float]:
    held = min(max(mhz, 150), 2000)
    in_the_open = 4.78 * math.log10(held) ** 2 - 18.33 * math.log10(held) + 40.94
    in_suburbs = 2 * math.log10(held / 28) ** 2 + 5.4
    return {OPEN: in_the_open, RURAL: in_the_open - _RURAL_OVER_OPEN, SUBURBAN: in_suburbs, URBAN: 0.0}
