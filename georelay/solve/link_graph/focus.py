"""The built spots that the search may take away, turn by turn.

While the pool lacks cuts, a search that roams opens failure sets faster than it learns of them, and short turns among a
few neighbours do better. Once the pool is nearly whole, roaming does. So they alternate, and a roam ends early if it
finds many cuts.
"""

import math
from typing import NamedTuple

import numpy as np

from georelay.solve.link_graph.cut_pool import Pool
from georelay.solve.link_graph.spot_graph import SpotGraph
from georelay.support.arrays import Floats, Records
from georelay.support.chance import below, chance_state
from georelay.support.compiled import inner

ROAMING, SAVING, DRIFTING = range(3)  # a short turn seeks a saving, and then another plan of the same cost

_STATE = np.dtype(
    [
        ("random", "u8"),
        *((name, "f8") for name in ("x", "y", "radius_squared")),
        *((name, "i8") for name in ("phase", "ends", "steps", "turns_left", "cuts_left")),
    ]
)
# Fitted on generated instances.
_LEAST_SIZE = 2
_MOST_SIZE = 9
_TURN_STEPS = 4  # for each spot in focus
_ROAM_STEPS = 150  # for each spot in focus


class Focus(NamedTuple):
    xy: Floats  # by node
    state: Records


def make_focus(graph: SpotGraph, seed: int) -> Focus:
    state = chance_state(_STATE, seed)
    state["radius_squared"] = math.inf
    return Focus(np.r_[np.zeros((graph.first_spot, 2)), graph.spots.xy[:, :2]], state)


@inner
def in_focus(focus: Focus, spot: int) -> bool:
    return bool(_gap_squared(focus, spot) <= focus.state[0].radius_squared)


@inner
def is_over(focus: Focus, step: int) -> bool:
    state = focus.state[0]
    return bool(step >= state.ends or (state.phase == ROAMING and state.cuts_left < 0))


@inner
def start_drifting(focus: Focus, step: int) -> None:
    focus.state[0].phase = DRIFTING
    focus.state[0].ends = step + focus.state[0].steps


@inner
def start_turn(focus: Focus, pool: Pool) -> None:
    state = focus.state[0]
    built = pool.state[0].built
    step = pool.state[0].step
    if state.phase == ROAMING:
        state.turns_left = built
    if state.turns_left == 0:
        state.phase = ROAMING
        state.radius_squared = math.inf
        state.ends = step + _ROAM_STEPS * built
        state.cuts_left = built
        return
    centre = pool.built[below(focus.state, built)]
    size = _LEAST_SIZE + below(focus.state, _MOST_SIZE - _LEAST_SIZE + 1)
    state.x = focus.xy[centre, 0]
    state.y = focus.xy[centre, 1]
    state.radius_squared = 0.0
    for _ in range(size):
        nearest = math.inf
        for i in range(built):
            if state.radius_squared < _gap_squared(focus, pool.built[i]) < nearest:
                nearest = _gap_squared(focus, pool.built[i])
        state.radius_squared = nearest
    state.phase = SAVING
    state.steps = _TURN_STEPS * size
    state.ends = step + state.steps
    state.turns_left = state.turns_left - 1


@inner
def _gap_squared(focus: Focus, spot: int) -> float:
    return float((focus.xy[spot, 0] - focus.state[0].x) ** 2 + (focus.xy[spot, 1] - focus.state[0].y) ** 2)
