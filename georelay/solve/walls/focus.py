"""The built spots that the search may take away, turn by turn.

While the pool lacks walls, a search that roams opens breaches faster than it learns of them, and short turns among a
few neighbours do better. Once the pool is nearly whole, roaming does. So they alternate, and a roam ends early if it
finds many walls.
"""

import math
from typing import NamedTuple

import numpy as np

from georelay.solve.walls.pool import Pool
from georelay.solve.walls.spot_graph import SpotGraph
from georelay.support.arrays import Floats, Records
from georelay.support.chance import below, chance_state
from georelay.support.compiled import inner

ROAMING, SAVING, DRIFTING = range(3)  # a short turn seeks a saving, and then another plan of the same cost

_STATE = np.dtype(
    [
        ("random", "u8"),
        *((name, "f8") for name in ("x", "y", "radius_squared")),
        *((name, "i8") for name in ("phase", "ends", "steps", "turns_left", "walls_left")),
    ]
)
# Fitted on generated instances.
_LEAST_SIZE, _MOST_SIZE = 2, 9
_TURN_STEPS, _ROAM_STEPS = 4, 150  # for each spot in focus


class Focus(NamedTuple):
    xy: Floats  # by node
    state: Records


def make_focus(graph: SpotGraph, seed: int) -> Focus:
    state = chance_state(_STATE, seed)
    state["radius_squared"] = math.inf
    return Focus(np.r_[np.zeros((graph.first_spot, 2)), graph.spots.xy], state)


@inner
def in_focus(focus: Focus, spot: int) -> bool:
    return bool(_gap_squared(focus, spot) <= focus.state[0].radius_squared)


@inner
def is_over(focus: Focus, step: int) -> bool:
    state = focus.state[0]
    return bool(step >= state.ends or (state.phase == ROAMING and state.walls_left < 0))


@inner
def start_drifting(focus: Focus, step: int) -> None:
    focus.state[0].phase, focus.state[0].ends = DRIFTING, step + focus.state[0].steps


@inner
def start_turn(focus: Focus, pool: Pool) -> None:
    state, built, step = focus.state[0], pool.state[0].built, pool.state[0].step
    if state.phase == ROAMING:
        state.turns_left = built
    if state.turns_left == 0:
        state.phase, state.radius_squared = ROAMING, math.inf
        state.ends, state.walls_left = step + _ROAM_STEPS * built, built
        return
    centre = pool.built[below(focus.state, built)]
    size = _LEAST_SIZE + below(focus.state, _MOST_SIZE - _LEAST_SIZE + 1)
    state.x, state.y, state.radius_squared = focus.xy[centre, 0], focus.xy[centre, 1], 0.0
    for _ in range(size):
        nearest = math.inf
        for i in range(built):
            if state.radius_squared < _gap_squared(focus, pool.built[i]) < nearest:
                nearest = _gap_squared(focus, pool.built[i])
        state.radius_squared = nearest
    state.phase, state.steps = SAVING, _TURN_STEPS * size
    state.ends, state.turns_left = step + state.steps, state.turns_left - 1


@inner
def _gap_squared(focus: Focus, spot: int) -> float:
    return float((focus.xy[spot, 0] - focus.state[0].x) ** 2 + (focus.xy[spot, 1] - focus.state[0].y) ** 2)
