"""The least mast that makes a failing link hold."""

import numpy as np

from georelay.ground.ground import Ground
from georelay.links.link_test import judged_paths
from georelay.links.radio_paths import ordered
from georelay.support.arrays import Floats, Ints

_STEP = 0.1  # metres
_GROWTH = 1.04  # from one height of the first pass to the next


def least_mast(ground: Ground, xy: Floats, pair: Ints, nodes: Ints, tallest: float) -> float | None:
    """For these nodes of the pair. None if no mast up to `tallest` will do. The range is left aside.

    A taller mast is not always better, so heights are tried from the lowest up.
    """
    path = judged_paths(ground, xy, pair[None])
    ends = zip(("a_mast", "b_mast"), ordered(xy, pair[None])[0], strict=True)
    fields = [field for field, node in ends if node in nodes]

    def holds(heights: Floats) -> Ints:
        paths = np.repeat(path, len(heights))
        for field in fields:
            paths[field] = np.maximum(paths[field], heights)
        return np.flatnonzero(ground.links.holds(paths))

    count = int(np.log(tallest / _STEP) / np.log(_GROWTH))
    steps = np.unique(np.geomspace(1, tallest / _STEP, count).round())
    enough = holds(steps * _STEP)
    if not len(enough):
        return None
    steps = np.arange(steps[max(0, enough[0] - 1)], steps[enough[0]] + 1)
    return round(float(steps[holds(steps * _STEP)[0]] * _STEP), 1)
