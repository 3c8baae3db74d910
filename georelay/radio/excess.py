"""The excess: what fields, buildings and trees add to the loss over bare ground, in dB.

On level ground it is Extended Hata less the bare loss, or the woodland loss of Recommendation ITU-R P.833. Where the
ground falls away, an antenna has a *lift* besides its mast. The excess then fades to what the buildings right round
that antenna cost.
"""

import math
from functools import partial

import numpy as np

from georelay.model.environment import BY_CODE, CANOPY, FOREST, SUBURBAN, URBAN
from georelay.radio.hata import hata_losses
from georelay.radio.loss import Wave, level_loss
from georelay.radio.reach import level_reach
from georelay.support.arrays import Floats

# P.833, Table 1: mixed woodland. The loss of the first metres, and the most that any depth costs.
_WOODS_MHZ = np.array([105.9, 466.475, 949.0, 1852.2, 2117.5])
_WOODS_PER_METRE = np.array([0.04, 0.12, 0.17, 0.30, 0.34])
_WOODS_MOST = np.array([9.4, 18.0, 26.5, 29.0, 34.1])
_WOODS_GROWTH = 0.42  # the power of the frequency by which the most grows beyond the table
# Recommendation ITU-R P.2108, section 3.1, in metres.
_ROOFS = {SUBURBAN: 10.0, URBAN: 15.0}
_STREET_WIDTH = 27.0


def excess_loss(mhz: float, lengths: Floats, masts: Floats, lifts: Floats, shares: Floats, depths: Floats) -> Floats:
    """`masts` and `lifts` have a column for each end, and `shares` one for each code of land cover.

    `depths` are the metres of each link that run through trees.
    """
    by_code = _by_code(mhz, lengths, masts, lifts)
    per_metre, most = woodland_figures(mhz)
    saturation = -np.expm1(-depths * per_metre / most)
    # The wave that goes over the roofs goes over the trees too, so the two losses do not add up.
    by_code += saturation[:, None] * (most - by_code).clip(0)
    return np.asarray((shares * by_code).sum(axis=1))


def _by_code(mhz: float, lengths: Floats, masts: Floats, lifts: Floats) -> Floats:
    """Without trees."""
    raised = masts + lifts
    bare = level_loss(Wave(mhz), lengths, *raised.T)
    on_masts = hata_losses(mhz, lengths, *masts.T)
    on_towers = hata_losses(mhz, lengths, *raised.T) if lifts.any() else on_masts
    excess = np.zeros((len(lengths), len(BY_CODE)))
    for name in on_masts:
        # A hill does no more for an antenna than a tower of its height would, and never harms it.
        least = on_towers[name] - bare
        most = on_masts[name] - bare
        local = _rooftop_loss(mhz, _ROOFS[name] - masts).sum(axis=1) if name in _ROOFS else 0.0
        excess[:, BY_CODE.index(name)] = np.minimum(np.maximum(local, least), most).clip(0)
    return excess


def _rooftop_loss(mhz: float, below: Floats) -> Floats:
    """Of an antenna so many metres below the roofs, whose wave must bend down into its street."""
    below = below.clip(0)
    parameter = 0.342 * np.sqrt(mhz / 1000 * below * np.degrees(np.arctan(below / _STREET_WIDTH)))
    return np.asarray(20 / math.log(10) * (np.arcsinh(parameter - 0.1) - math.asinh(-0.1)))


def woodland_figures(mhz: float) -> tuple[float, float]:
    """The loss for each metre of trees, and the most that they cost."""
    within = float(np.clip(mhz, _WOODS_MHZ[0], _WOODS_MHZ[-1]))
    per_metre = math.exp(np.interp(math.log(within), np.log(_WOODS_MHZ), np.log(_WOODS_PER_METRE)))
    most = math.exp(np.interp(math.log(within), np.log(_WOODS_MHZ), np.log(_WOODS_MOST)))
    return per_metre * mhz / within, most * (mhz / within) ** _WOODS_GROWTH


def level_depths(wave: Wave, lengths: Floats, a: Floats, b: Floats) -> Floats:
    """The metres of each link that run under the canopy, where woods cover level ground."""
    # The line is under the canopy between the roots of: bulge t² + (b - a - bulge) t + a - canopy.
    bulge = lengths.clip(1) ** 2 / (2 * wave.radius)
    middle = (bulge + a - b) / (2 * bulge)
    half = np.sqrt((middle**2 + (CANOPY - a) / bulge).clip(0))
    return np.asarray(lengths * ((middle + half).clip(0, 1) - (middle - half).clip(0, 1)))


def level_excess(mhz: float, environment: str, lengths: Floats, a: Floats, b: Floats) -> Floats:
    """Where one environment covers level ground."""
    masts = np.column_stack([a, b])
    shares = np.zeros((len(lengths), len(BY_CODE)))
    shares[:, BY_CODE.index(environment)] = 1.0
    depths = level_depths(Wave(mhz), lengths, a, b) if environment == FOREST else np.zeros(len(lengths))
    return excess_loss(mhz, lengths, masts, np.zeros_like(masts), shares, depths)


def reach_in(environment: str, mhz: float, budget: float, a: float, b: float) -> float:
    """In metres, over level ground between antennas of heights `a` and `b`."""
    return float(level_reach(mhz, budget, a, b, partial(level_excess, mhz, environment))[0])
