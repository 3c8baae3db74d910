"""The built spots that the search may take away, turn by turn.

While the pool lacks cuts, a search that roams the whole plan breaks routes faster than it learns their cuts, and short
turns among a few neighbours do better. Once the pool is nearly whole, roaming does. So they alternate, and a roam ends
early if it finds many cuts.
"""

import math
from typing import NamedTuple

import numpy as np

from georelay.solve.link_graph.cut_pool import Pool
from georelay.solve.link_graph.spot_graph import SpotGraph
from georelay.support.arrays import Floats, Records
from georelay.support.chance import below, chance_state
from georelay.support.compiled import inner

# The phases.
ROAMING = 0  # every spot is in focus
SAVING = 1  # a short turn seeks a cheaper plan
DRIFTING = 2  # and then another plan of the same cost

_STATE = np.dtype(
    [
        ("random", "u8"),
        ("x", "f8"),  # the disc that is in focus
        ("y", "f8"),
        ("radius_squared", "f8"),
        ("phase", "i8"),
        ("last_step", "i8"),  # of this phase
        ("phase_steps", "i8"),  # the length of each phase of this short turn
        ("turns_left", "i8"),  # before the next roam
        ("cuts_left", "i8"),  # that this roam may find
    ]
)
# Fitted on generated instances.
_LEAST_SIZE = 2  # neighbours in focus, beside the spot at the centre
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
    return bool(step >= state.last_step or (state.phase == ROAMING and state.cuts_left < 0))


@inner
def start_drifting(focus: Focus, step: int) -> None:
    focus.state[0].phase = DRIFTING
    focus.state[0].last_step = step + focus.state[0].phase_steps


@inner
def start_turn(focus: Focus, pool: Pool) -> None:
    """Start a short turn round a random built spot or, after one such turn for each built spot, a roam."""
    state = focus.state[0]
    built = pool.state[0].built
    step = pool.state[0].step
    if state.phase == ROAMING:
        state.turns_left = built
    if state.turns_left == 0:
        state.phase = ROAMING
        state.radius_squared = math.inf
        state.last_step = step + _ROAM_STEPS * built
        state.cuts_left = built
        return
    centre = pool.built[below(focus.state, built)]
    size = _LEAST_SIZE + below(focus.state, _MOST_SIZE - _LEAST_SIZE + 1)
    state.x = focus.xy[centre, 0]
    state.y = focus.xy[centre, 1]
    state.radius_squared = 0.0
    for _ in range(size):  # widen the disc to the next built spot
        nearest = math.inf
        for i in range(built):
            gap = _gap_squared(focus, pool.built[i])
            if state.radius_squared < gap < nearest:
                nearest = gap
        state.radius_squared = nearest
    state.phase = SAVING
    state.phase_steps = _TURN_STEPS * size
    state.last_step = step + state.phase_steps
    state.turns_left -= 1


@inner
def _gap_squared(focus: Focus, spot: int) -> float:
    dx = focus.xy[spot, 0] - focus.state[0].x
    dy = focus.xy[spot, 1] - focus.state[0].y
    return float(dx**2 + dy**2)
