"""Can these two nodes link? Every part asks here.

`can_link` is the whole test. The annealing's compiled code asks `squared_length`, `link_reach` and `in_sight`, which
know only ranges and bare terrain at the marks, and err on the safe side by a hair.
"""

import numpy as np

from georelay.ground.ground import Ground
from georelay.ground.rules import Rules
from georelay.links.radio_paths import ordered, paths_of, with_offsets
from georelay.model.nodes import NEW, SITE
from georelay.model.radio import RANGE_TOLERANCE, Radio
from georelay.radio.sight import clearance
from georelay.support.arrays import Bools, Floats, Ints, Records
from georelay.support.compiled import inner

SIGHT_MARGIN = 0.001  # metres of clearance, against rounding


def can_link(ground: Ground, xy: Floats, pairs: Ints, gateways: Bools | None = None) -> Bools:
    """Judge pairs of nodes as the written plan will be judged. `gateways` marks the new nodes that are such."""
    model = ground.links
    linked = _in_range(ground, xy, pairs, gateways)
    if not ground.links.is_distance_only:
        linked[linked] = model.holds(judged_paths(ground, xy, pairs[linked], gateways))
    if len(model.readings):
        measured, rows = model.readings.rows_of(pairs)
        too_weak = model.readings.losses[rows] > paths_of(ground, xy, pairs[measured], gateways)["limit"]
        linked[measured] = model.readings.worked[rows] & ~too_weak
    return linked


def judged_paths(ground: Ground, xy: Floats, pairs: Ints, gateways: Bools | None = None) -> Records:
    """With each new node anywhere within the tolerance."""
    paths = paths_of(ground, xy, pairs, gateways)
    if tolerance := ground.rules.radio.tolerance:
        return with_offsets(ground, paths, np.where(ordered(xy, pairs) >= len(ground.fixed), tolerance, 0.0))
    return paths


def _in_range(ground: Ground, xy: Floats, pairs: Ints, gateways: Bools | None) -> Bools:
    """By the geodesic, where the frame leaves doubt."""
    offsets = ground.rules.radio.tolerance * (pairs >= len(ground.fixed)).sum(axis=1)
    lengths = ground.lengths(xy, pairs)
    ranges = pair_ranges(ground, xy, pairs, gateways)
    noise = ground.frame.noise
    within: Bools = lengths + offsets <= ranges * (1 + RANGE_TOLERANCE / 2) - noise
    doubtful = ~within & (lengths / ground.stretch(xy) + offsets <= ranges * (1 + 2 * RANGE_TOLERANCE) + noise)
    lengths = ground.true_lengths(xy, pairs[doubtful])
    within[doubtful] = lengths + offsets[doubtful] <= ranges[doubtful] * (1 + RANGE_TOLERANCE)
    return within


def is_within_the_given_range(ground: Ground, xy: Floats, pairs: Ints) -> Bools:
    """Between the marks. A budget has a reach of its own, which this leaves aside."""
    ranges = given_ranges(ground, xy, pairs)
    if np.isinf(ranges).all():
        return np.ones(len(pairs), np.bool_)
    return np.asarray(ground.true_lengths(xy, pairs) * ground.frame.radio_range <= ranges * (1 + 2 * RANGE_TOLERANCE))


def given_ranges(ground: Ground, xy: Floats, pairs: Ints, gateways: Bools | None = None) -> Floats:
    """In metres, and infinite where none was given."""
    devices = ground.links.devices_of(len(xy), gateways)
    return np.asarray(np.array(ground.links.limits.ranges)[devices[pairs[:, 0]], devices[pairs[:, 1]]])


def pair_ranges(ground: Ground, xy: Floats, pairs: Ints, gateways: Bools | None = None) -> Floats:
    ranges = ground.links.ranges
    if ranges.min() == ranges.max():
        return np.broadcast_to(ranges.max(), len(pairs))
    devices = ground.links.devices_of(len(xy), gateways)
    return np.asarray(ranges[devices[pairs[:, 0]], devices[pairs[:, 1]]])


def sure_reaches(ground: Ground, xy: Floats, pairs: Ints, gateways: Bools) -> Floats:
    """For each pair, the longest frame distance that surely is in range, however its ends stray."""
    offsets = ground.rules.radio.tolerance * (pairs >= len(ground.fixed)).sum(axis=1)
    return np.asarray(
        pair_ranges(ground, xy, pairs, gateways) * (1 + RANGE_TOLERANCE / 2) - ground.frame.noise - offsets
    )


def farthest_link(ground: Ground) -> float:
    """No link is longer than this on the ground, in ranges, even allowing for rounding and for readings."""
    readings = ground.links.readings
    worked = readings.pairs[readings.worked & (readings.pairs[:, 1] < len(ground.known_world))]
    longest = ground.frame.lengths(*ground.known_world[worked.T]).max() if len(worked) else 0.0
    return max(_farthest_by_the_model(ground), float(longest) / ground.frame.radio_range * (1 + RANGE_TOLERANCE))


def farthest_site_link(ground: Ground) -> float:
    """The same for a link with a site at one end."""
    ranges = ground.links.ranges
    return farthest_link(ground) - (0.0 if len(ground.links.readings) else float(ranges.max() - ranges[SITE].max()))


def _farthest_by_the_model(ground: Ground) -> float:
    return ground.links.max_reach * (1 + 2 * RANGE_TOLERANCE) + ground.frame.noise


def link_radius(ground: Ground, xy: Floats) -> float:
    """No two of these points link if they are further apart than this in the frame, unless a reading says so."""
    return _farthest_by_the_model(ground) * ground.stretch(xy)


def far_readings(ground: Ground, xy: Floats) -> Ints:
    """The measured pairs among these nodes that a search within `link_radius` would miss."""
    pairs = ground.links.readings.pairs
    pairs = pairs[pairs[:, 1] < min(len(xy), len(ground.known_world))]
    return pairs[ground.lengths(xy, pairs) > link_radius(ground, xy)]


@inner
def squared_length(radio: Radio, dx: float, dy: float, dz: float) -> float:
    return (abs(dx) + abs(dy)) ** 2 if radio.is_rectilinear else dx * dx + dy * dy + dz * dz


@inner
def link_reach(radio: Radio, a_kind: int, b_kind: int) -> float:
    """For a link with a relay at one end at least."""
    reach = radio.reach - radio.tolerance * ((a_kind == NEW) + (b_kind == NEW))
    return reach - radio.site_shortfall if a_kind == SITE or b_kind == SITE else reach


@inner
def in_sight(rules: Rules, ax: float, ay: float, a_kind: int, bx: float, by: float, b_kind: int) -> bool:
    if not rules.terrain.present:
        return True
    a_height = rules.radio.site_height if a_kind == SITE else rules.radio.relay_height
    b_height = rules.radio.site_height if b_kind == SITE else rules.radio.relay_height
    least = min(SIGHT_MARGIN, a_height, b_height)
    return clearance(rules.terrain, ax, ay, a_height, bx, by, b_height, least) >= least
