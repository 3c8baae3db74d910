"""Points that stand for a stretch of open ground."""

import math

import numpy as np

from georelay.ground.ground import Ground
from georelay.support.arrays import Floats, grid_points
from georelay.terrain.raster import high_points

_MOST_SQUARES = 40_000


def sample_ground(ground: Ground, low: Floats, high: Floats, spacing: float) -> Floats:
    """Where a relay may stand within a box: a grid, summits, and zone borders, which find islets and narrow gaps."""
    left, bottom, right, top = ground.rules.bounds
    low = np.maximum(low, (left, bottom))
    high = np.minimum(high, (right, top))
    spacing = max(spacing, min(0.25, math.sqrt((high - low).prod() / _MOST_SQUARES)))
    axes = [np.arange(start, stop, spacing) for start, stop in zip(low, high, strict=True)]
    grid = grid_points(*axes)
    points = np.r_[grid, shore_points(ground, low, high), high_points(ground.rules.terrain, (*low, *high), spacing)]
    return np.asarray(points[ground.can_stand(points)])


def shore_points(ground: Ground, low: Floats, high: Floats) -> Floats:
    """Points just outside the borders of closed ground, within a box."""
    edges = ground.rules.borders.edges
    edges = edges[((edges[:, :2] >= low) & (edges[:, :2] <= high)).all(axis=1)]
    edges = edges[:: 1 + len(edges) // _MOST_SQUARES]
    outward = (edges[:, 2:] - edges[:, :2])[:, ::-1] * (1, -1)
    outward *= 3 * ground.land.margin / (np.hypot(*outward.T)[:, None] + 1e-300)
    return np.asarray((edges[:, :2] + edges[:, 2:]) / 2 + outward)
