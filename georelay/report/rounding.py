"""How finely coordinates must be printed for the plan to hold at what is printed."""

import math

import numpy as np

from georelay.model.nodes import RELAY, SITE
from georelay.report.network import Network
from georelay.support.arrays import Floats

LONGEST_DEGREE = 111_700.0  # metres; of latitude, at a pole
_COARSEST = 0.01  # metres that rounding may move a node, however much room it has
_READABLE = 0.15  # the same for people: 6 decimals of a degree, or 1 of a metre


def metres_per_unit(network: Network) -> float:
    """At most how much ground a unit of x or y covers."""
    crs = network.layers.sites.crs
    if crs is None:
        return 1.0
    factor = float(crs.axis_info[0].unit_conversion_factor)
    # The 2 allows for a projection that shrinks the ground.
    return math.degrees(factor) * LONGEST_DEGREE if crs.is_geographic else 2 * factor


def allowed_errors(network: Network, slack: Floats, *, for_people: bool) -> Floats:
    """How far rounding may move each node: half of the room that the tolerance leaves.

    People get one of two numbers of digits. Where even the finer takes too much, the printed slack pays for it.
    """
    layers = network.layers
    new = network.is_new
    room = np.where(new, np.nan_to_num(slack - layers.settings.tolerance, nan=0.0), np.inf)
    # A fixed node has no slack of its own. It takes the other half of a new neighbour's room, or half of a link's.
    spare = _spare_range(network) / layers.settings.metric_used.offset_factor
    for here, there in (network.ends.T, network.ends.T[::-1]):
        fixed = ~new[here]
        np.minimum.at(room, here[fixed], np.where(new[there], room[there], spare)[fixed])
    if layers.settings.limits.has_budget or layers.has_clutter or layers.dem is not None:
        # Sight and loss are proved only with fixed nodes on their marks, and `check` may read these from the schedule.
        linked = np.unique(network.ends)
        room[linked[~new[linked] & ~network.is_site[linked]]] = 0
    if for_people:
        coarse = layers.reach / 1000 if network.flat else _READABLE
        return np.where(room >= 4 * coarse, coarse, coarse / 10)
    errors: Floats = np.clip(room / 2, 0, layers.reach / 10_000 if network.flat else _COARSEST)
    return errors


def _spare_range(network: Network) -> Floats:
    """Of each link. Infinite where no range limits it, as where a reading vouches for it."""
    links = network.layers.links
    ranges = network.layers.settings.limits.ranges
    has_site = network.is_site[network.ends].any(axis=1)
    spare = np.where(has_site, ranges[SITE][RELAY], ranges[RELAY][RELAY]) - links["length_m"].to_numpy(dtype=float)
    if "measured" in links:
        spare[links["measured"].to_numpy(dtype=bool)] = np.inf
    return np.asarray(spare)


def fixed_point(value: float, error: float) -> str:
    """One of two coordinates that together may be `error` off; every digit where that is 0. Never an exponent."""
    if error <= 0:
        return np.format_float_positional(value, trim="0")
    decimals = max(1, math.ceil(-math.log10(error * math.sqrt(2))))
    return np.format_float_positional(value, precision=decimals, min_digits=min(decimals, 7))
