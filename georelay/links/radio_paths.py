"""From pairs of nodes to the paths that a link model judges."""

import numpy as np

from georelay.ground.ground import Ground
from georelay.radio.paths import PATH
from georelay.support.arrays import Bools, Floats, Ints, Records

_NOTICEABLE_STRETCH = 1.001  # 0.02 dB at most


def paths_of(ground: Ground, xy: Floats, pairs: Ints, gateways: Bools | None = None) -> Records:
    """At their marks. The ends are put in an order of their own, so that rounding cannot depend on the caller's."""
    links = ground.links
    paths = np.zeros(len(pairs), PATH)
    devices = links.devices_of(len(xy), gateways)
    masts = links.masts_of(xy, devices)
    a, b = ordered(xy, pairs).T
    paths["ax"] = xy[a, 0]
    paths["ay"] = xy[a, 1]
    paths["a_mast"] = masts[a]
    paths["bx"] = xy[b, 0]
    paths["by"] = xy[b, 1]
    paths["b_mast"] = masts[b]
    is_stretched = ground.stretch(ground.fixed) > _NOTICEABLE_STRETCH
    lengths = ground.true_lengths(xy, pairs) if is_stretched else ground.lengths(xy, pairs)
    paths["length"] = lengths * ground.frame.radio_range
    paths["limit"] = links.path_limits()[devices[a], devices[b]]
    return paths


def ordered(xy: Floats, pairs: Ints) -> Ints:
    ax, ay = xy[pairs[:, 0], :2].T
    bx, by = xy[pairs[:, 1], :2].T
    return np.where(((bx < ax) | ((bx == ax) & (by < ay)))[:, None], pairs[:, ::-1], pairs)


def with_offsets(ground: Ground, paths: Records, offsets: Floats) -> Records:
    """The same with each end up to so far off its mark, in ranges on the ground. `offsets` has a column an end."""
    paths = paths.copy()
    for end, own in zip("ab", offsets.T, strict=True):
        paths[f"{end}_offset"] = own * ground.frame.stretch(np.hypot(paths[f"{end}x"], paths[f"{end}y"]) + own)
    return paths
