"""Links as compiled code reads them: two antennas, each of which may stray from its mark."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from georelay.ground.ground import Ground
from georelay.ground.pairs import pair_lengths
from georelay.support.arrays import Bools, Floats, Ints, Records

# Places and strays are in the frame, the rest in metres or dB.
PATH = np.dtype(
    [(name, "f8") for name in ("ax", "ay", "a_mast", "a_offset", "bx", "by", "b_mast", "b_offset", "length", "budget")]
)
_NOTICEABLE_STRETCH = 1.001  # 0.02 dB at most
_CHUNK = (40, 4_000)  # paths, least and most


def paths_of(ground: Ground, xy: Floats, pairs: Ints, gateways: Bools | None = None) -> Records:
    """At their marks. The ends are put in an order of their own, so that rounding cannot depend on the caller's."""
    rules = ground.links
    paths = np.zeros(len(pairs), PATH)
    devices = rules.devices_of(len(xy), gateways)
    masts = rules.masts_of(xy, devices)
    (a, b) = ordered(xy, pairs).T
    paths["ax"] = xy[a, 0]
    paths["ay"] = xy[a, 1]
    paths["a_mast"] = masts[a]
    paths["bx"] = xy[b, 0]
    paths["by"] = xy[b, 1]
    paths["b_mast"] = masts[b]
    is_stretched = ground.stretch(ground.fixed) > _NOTICEABLE_STRETCH
    paths["length"] = (ground.true_lengths if is_stretched else pair_lengths)(xy, pairs) * ground.frame.radio_range
    paths["budget"] = np.inf if rules.budgets is None else rules.budgets[devices[a], devices[b]]
    return paths


def ordered(xy: Floats, pairs: Ints) -> Ints:
    (ax, ay) = xy[pairs[:, 0]].T
    (bx, by) = xy[pairs[:, 1]].T
    return np.where(((bx < ax) | ((bx == ax) & (by < ay)))[:, None], pairs[:, ::-1], pairs)


def with_offsets(ground: Ground, paths: Records, offsets: Floats) -> Records:
    """The same with each end up to so far off its mark, in ranges on the ground. `offsets` has a column an end."""
    paths = paths.copy()
    for end, own in zip("ab", offsets.T, strict=True):
        paths[f"{end}_offset"] = own * ground.frame.stretch(np.hypot(paths[f"{end}x"], paths[f"{end}y"]) + own)
    return paths


def length_changes(ground: Ground, paths: Records) -> Floats:
    """How many metres longer or shorter each path may be."""
    return np.asarray((paths["a_offset"] + paths["b_offset"]) * ground.frame.radio_range)


def in_chunks(work: Callable[[slice], object], count: int) -> None:
    """On two threads. Between chunks Python can answer Ctrl-C."""
    size = int(np.clip(count // 8, *_CHUNK))
    chunks = [slice(start, start + size) for start in range(0, count, size)]
    if len(chunks) < 3:
        work(slice(0, count))
        return
    threads = ThreadPoolExecutor(2)
    try:
        work(chunks[0])  # if it has to be compiled, let this thread say so
        list(threads.map(work, chunks[1:]))
    finally:
        threads.shutdown(cancel_futures=True)
