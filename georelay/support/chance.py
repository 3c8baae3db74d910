"""Random numbers for compiled code. The state is the field `random` of a record."""

import numpy as np

from georelay.support.arrays import Records
from georelay.support.compiled import inner


def chance_state(fields: np.dtype[np.void], seed: int) -> Records:
    """One record of zeros, with its field `random` seeded."""
    state = np.zeros(1, fields)
    state["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64)
    return state


@inner
def uniform(states: Records) -> float:
    """A random number in [0, 1), from a 64-bit linear congruential generator."""
    state = states[0]
    state.random = state.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(state.random >> np.uint64(11)) * 2.0**-53


@inner
def below(states: Records, count: int) -> int:
    return int(uniform(states) * count)
