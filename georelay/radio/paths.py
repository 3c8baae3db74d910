"""Radio paths as compiled code reads them: two antennas, each of which may be off its mark by an offset."""

from collections.abc import Callable

import numpy as np

from georelay.support.arrays import Floats, Records
from georelay.support.threads import on_two_threads

# Places and offsets are in the frame, masts and lengths in metres, and the limit in the link model's own unit.
PATH = np.dtype(
    [(name, "f8") for name in ("ax", "ay", "a_mast", "a_offset", "bx", "by", "b_mast", "b_offset", "length", "limit")]
)
_CHUNK = (40, 4_000)  # paths, least and most


def length_changes(paths: Records, unit: float) -> Floats:
    """How many metres longer or shorter each path may be. `unit` is the frame's, in metres."""
    return np.asarray((paths["a_offset"] + paths["b_offset"]) * unit)


def in_chunks(work: Callable[[slice], object], count: int) -> None:
    """On two threads. Between chunks Python can answer Ctrl-C."""
    size = int(np.clip(count // 8, *_CHUNK))
    chunks = [slice(start, start + size) for start in range(0, count, size)]
    if len(chunks) < 3:
        work(slice(0, count))
        return
    on_two_threads(work, chunks)
