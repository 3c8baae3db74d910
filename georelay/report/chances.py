"""The chances of links and sites, as text and as colours."""

import math
from typing import NamedTuple

import numpy as np

from georelay.model.layers import PlanLayers
from georelay.model.reliability import whole_percent
from georelay.support.arrays import Floats, Ints


class Band(NamedTuple):
    least: float
    name: str
    colour: str  # apart for colour-blind readers too


# The plugin's styles have the same figures.
BANDS = (
    Band(0.95, "95% likely or more", "#27598c"),
    Band(0.8, "80 to 95% likely", "#e69f00"),
    Band(0.0, "under 80% likely", "#c2187b"),
)
TO_TRY_NOTE = (
    "These are the most in doubt of the links that sites depend on. Put a radio at each end, at its planned height, "
    "and note what the second hears from the first. At risk is how many sites the link cuts off on average, counting "
    "the times that it works."
)
SITE_CHANCE_NOTE = "A site's chance is that of its having a route, over any links that turn out to work."


def link_chances(layers: PlanLayers) -> Floats:
    """NaN where none are shown."""
    if layers.shown_reliability is None:
        return np.full(len(layers.links), np.nan)
    return np.asarray(layers.links["chance"].to_numpy(dtype=float))


def site_chances(layers: PlanLayers) -> Floats:
    if layers.shown_reliability is None:
        return np.full(len(layers.sites), np.nan)
    return np.asarray(layers.sites["chance"].to_numpy(dtype=float))


def bands_of(chances: Floats) -> Ints:
    """Places in `BANDS`. Where there is no chance, the first."""
    return np.asarray(sum((chances < band.least).astype(np.int64) for band in BANDS))


def chance_text(chance: float) -> str:
    """In percent."""
    return str(whole_percent(chance)) if math.isfinite(chance) else ""


def site_chance_text(chance: float) -> str:
    """A simulation proves no certainty."""
    return chance_text(float(np.minimum(chance, 0.99)))
