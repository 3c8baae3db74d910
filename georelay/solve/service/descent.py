"""Move nodes downhill on the sum of the squared distances by which points and their own links are out of reach."""

import math
from typing import NamedTuple

import numpy as np

from georelay.graph.routes.router import FAR
from georelay.support.arrays import Bools, Floats, Ints
from georelay.support.compiled import inner, kernel

_LINK_WEIGHT = 10.0  # beside a point's
_MOMENTUM = 0.85
_DAMPING = 1.0  # in points: it shortens the step of a node that few of them pull
_LEAST_GAIN = 1e-3  # of the sum, in so many steps
_STEPS_BETWEEN_LOOKS = 12


class Network(NamedTuple):
    """Each point wants k nodes within reach, and each node k of those that have fewer hops."""

    hops: Ints
    to_devices: Floats  # each node's reach
    to_nodes: Floats  # by two of them
    is_pinned: Bools
    k: int


class Descent(NamedTuple):
    xy: Floats
    total: float
    parts: Floats  # of the points
    work: int


class _Scratch(NamedTuple):
    pulls: Floats  # for each node: along x and y, and their number
    speeds: Floats
    best: Floats
    parts: Floats
    firsts: Ints  # for each point and node, the node to try first
    nearest: Floats  # the k least shortfalls of a point or node, and to whom
    work: Ints


def descended(network: Network, xy: Floats, points: Floats, steps: int) -> Descent:
    """With no steps, it only measures."""
    scratch = _Scratch(
        pulls=np.zeros((len(xy), 3)),
        speeds=np.zeros_like(xy),
        best=xy.copy(),
        parts=np.zeros(len(points)),
        firsts=np.zeros(len(points) + len(xy), np.int64),
        nearest=np.zeros((2, network.k)),
        work=np.zeros(1, np.int64),
    )
    total = _descend(network, xy.copy(), np.ascontiguousarray(points), steps, scratch)
    return Descent(scratch.best, total, scratch.parts, int(scratch.work[0]))


@kernel
def _descend(network: Network, xy: Floats, points: Floats, steps: int, scratch: _Scratch) -> float:
    """Each node moves by its mean pull, with momentum that is dropped whenever the sum rises."""
    least = math.inf
    before = math.inf
    looked = math.inf
    for step in range(steps):
        total = _pull(network, xy, points, scratch)
        for node in range(len(xy)):
            for axis in range(2):
                if total < least:
                    scratch.best[node, axis] = xy[node, axis]
                speed = _MOMENTUM * scratch.speeds[node, axis] if total <= before else 0.0
                speed += scratch.pulls[node, axis] / (scratch.pulls[node, 2] + _DAMPING)
                scratch.speeds[node, axis] = 0.0 if network.is_pinned[node] else speed
                xy[node, axis] += scratch.speeds[node, axis]
        least = min(least, total)
        before = total
        if step % _STEPS_BETWEEN_LOOKS == 0:
            if least >= looked * (1 - _LEAST_GAIN):
                break
            looked = least
    return _pull(network, scratch.best, points, scratch)


@inner
def _pull(network: Network, xy: Floats, points: Floats, scratch: _Scratch) -> float:
    total = 0.0
    for node in range(len(xy)):
        for column in range(3):
            scratch.pulls[node, column] = 0.0
    for point in range(len(points)):
        x = points[point, 0]
        y = points[point, 1]
        _find_nearest(network, xy, x, y, network.to_devices, FAR, point, scratch)
        scratch.parts[point] = _pull_the_nearest(xy, x, y, -1, scratch)
        total += scratch.parts[point]
    for node in range(len(xy)):
        if 0 < network.hops[node] < FAR:
            x = xy[node, 0]
            y = xy[node, 1]
            _find_nearest(network, xy, x, y, network.to_nodes[node], network.hops[node], len(points) + node, scratch)
            total += _pull_the_nearest(xy, x, y, node, scratch)
    return total


@inner
def _find_nearest(
    network: Network, xy: Floats, x: float, y: float, reaches: Floats, hops: int, row: int, scratch: _Scratch
) -> None:
    """Among the nodes with fewer hops. It stops at the first k that are within reach."""
    nearest = scratch.nearest
    last = network.k - 1
    for rank in range(network.k):
        nearest[0, rank] = math.inf
    node = scratch.firsts[row] - 1
    tried = 0
    while tried < len(xy) and nearest[0, last] > 0:
        tried += 1
        node = node + 1 if node + 1 < len(xy) else 0
        squared = (xy[node, 0] - x) ** 2 + (xy[node, 1] - y) ** 2
        if squared >= (nearest[0, last] + reaches[node]) ** 2 or network.hops[node] >= hops:
            continue
        short = math.sqrt(squared) - reaches[node]
        rank = last
        while rank and nearest[0, rank - 1] > short:
            nearest[0, rank] = nearest[0, rank - 1]
            nearest[1, rank] = nearest[1, rank - 1]
            rank -= 1
        nearest[0, rank] = short
        nearest[1, rank] = node
        if rank == 0:
            scratch.firsts[row] = node
    scratch.work[0] += tried + 4


@inner
def _pull_the_nearest(xy: Floats, x: float, y: float, own: int, scratch: _Scratch) -> float:
    """`own` is the node that stands there, or -1 for a point. Return its part of the sum."""
    weight = 1.0 if own < 0 else _LINK_WEIGHT
    part = 0.0
    for rank in range(scratch.nearest.shape[1]):
        short = scratch.nearest[0, rank]
        if not 0 < short < math.inf:
            continue
        node = int(scratch.nearest[1, rank])
        part += weight * short**2
        share = weight * short / math.hypot(xy[node, 0] - x, xy[node, 1] - y)
        dx = share * (x - xy[node, 0])
        dy = share * (y - xy[node, 1])
        _add_pull(scratch, node, dx, dy, weight)
        if own >= 0:
            _add_pull(scratch, own, -dx, -dy, weight)
    return part


@inner
def _add_pull(scratch: _Scratch, node: int, dx: float, dy: float, weight: float) -> None:
    scratch.pulls[node, 0] += dx
    scratch.pulls[node, 1] += dy
    scratch.pulls[node, 2] += weight
