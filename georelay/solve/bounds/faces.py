"""A point in every face that some circles cut the open ground into.

A point's *level* from a centre is the number of that centre's steps which it takes to get there. Levels change only at
circles, so within a face all points are alike. Each face touches a point where two circles cross, or a circle and a
shore; or else it touches the whole of one. Levels at such a point are set outright for each side of its circles.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from georelay.graph.network import NONE
from georelay.support.arrays import Bools, Floats, Ints

Levels = NDArray[np.uint8]
FAR_LEVEL = 255
_BATCH = 2_000_000  # distances
# Limits that give up early, for each point or pair that is allowed.
_PAIRS_PER_POINT = 15  # of circles that cross
_TESTS_PER_PAIR = 100
_ANY_DIRECTION = np.array([0.6, 0.8])
_ROUNDING = 1e-9
_TINY = 1e-300  # keeps a divisor from being 0


@dataclass(frozen=True)
class Circles:
    centres: Floats
    steps: Floats  # of each centre. They differ very slightly, so that no three circles meet in a point
    owners: Ints  # the centre of each circle
    levels: Ints
    hiders: Ints  # for each circle, centres within whose own circle of that level it is of no account; or NONE

    @property
    def radii(self) -> Floats:
        return np.asarray(self.levels * self.steps[self.owners])

    def shows(self, circles: Ints, xy: Floats) -> Bools:
        shown = np.ones(len(xy), np.bool_)
        for hider in self.hiders[circles].T:
            gaps = np.hypot(*(xy - self.centres[hider]).T)
            shown &= (hider == NONE) | (gaps >= self.levels[circles] * self.steps[hider] - _ROUNDING)
        return shown


def levels_at(centres: Floats, steps: Floats, xy: Floats) -> Levels:
    """By centre and point."""
    levels = np.empty((len(centres), len(xy)), np.uint8)
    for rows in np.array_split(np.arange(len(centres)), 1 + levels.size // _BATCH):
        distances = cdist(centres[rows], xy)
        distances /= steps[rows, None]
        levels[rows] = np.ceil(distances, out=distances).clip(1, FAR_LEVEL, out=distances)
    return levels


def face_levels(circles: Circles, closed: shapely.Geometry, most_points: int) -> Levels | None:
    """By centre and face; a face may be listed many times. None if that takes more than `most_points`."""
    crossings = _crossings(circles, _PAIRS_PER_POINT * most_points)
    if crossings is None:
        return None
    every = np.arange(len(circles.owners))
    on_each = circles.centres[circles.owners] + circles.radii[:, None] * _ANY_DIRECTION
    parts = [crossings, (on_each, np.column_stack([every, np.full_like(every, NONE)]))]
    is_open = [~shapely.contains_xy(closed, *xy.T) for xy, _ in parts]
    parts = [(xy[kept], on[kept]) for (xy, on), kept in zip(parts, is_open, strict=True)]
    xy, on = map(np.concatenate, zip(*parts, _on_shores(circles, closed), strict=True))
    if len(xy) > most_points:
        return None
    # Each point stands for four faces. A side's two bits say whether it is outside the first circle, and the second.
    sides = np.tile(levels_at(circles.centres, circles.steps, xy), 4).reshape(len(circles.centres), 4, len(xy))
    for which in range(2):
        point = np.flatnonzero(on[:, which] != NONE)
        circle = on[point, which]
        for side in range(4):
            sides[circles.owners[circle], side, point] = circles.levels[circle] + (side >> which & 1)
    return sides.reshape(len(circles.centres), -1)


def _crossings(circles: Circles, most_pairs: int) -> tuple[Floats, Ints] | None:
    """The points, and the two circles at each."""
    middles = circles.centres[circles.owners]
    radii = circles.radii
    if len(radii) ** 2 > _TESTS_PER_PAIR * most_pairs:
        return None
    found = [np.empty((0, 2), np.int64)]
    for rows in np.array_split(np.arange(len(radii)), 1 + len(radii) ** 2 // _BATCH):
        gaps = cdist(middles[rows], middles)
        one, other = np.nonzero((gaps <= radii[rows, None] + radii) & (gaps > np.abs(radii[rows, None] - radii)))
        found.append(np.column_stack([rows[one], other])[rows[one] < other])
    pairs = np.concatenate(found)
    if len(pairs) > most_pairs:
        return None
    a, b = middles[pairs.T]
    a_radius, b_radius = radii[pairs.T]
    squared = ((b - a) ** 2).sum(axis=1)
    along = 0.5 + (a_radius**2 - b_radius**2) / (2 * squared)
    aside = np.sqrt((a_radius**2 / squared - along**2).clip(0))[:, None] * (b - a)[:, ::-1] * (-1, 1)
    foot = a + along[:, None] * (b - a)
    xy = np.r_[foot + aside, foot - aside]
    pairs = np.r_[pairs, pairs]
    for which in range(2):
        shown = circles.shows(pairs[:, which], xy)
        xy = xy[shown]
        pairs = pairs[shown]
    return xy, pairs


def _on_shores(circles: Circles, closed: shapely.Geometry) -> tuple[Floats, Ints]:
    """Where circles cross the edges of closed ground, and one point of each of its outlines."""
    outlines = shapely.get_rings(shapely.get_parts(shapely.segmentize(closed, circles.steps.min())))
    corners, outline = shapely.get_coordinates(outlines, return_index=True)
    edges = np.flatnonzero(outline[:-1] == outline[1:])
    starts = corners[np.unique(outline, return_index=True)[1]]
    middles = circles.centres[circles.owners]
    radii = circles.radii
    near = KDTree(corners[edges]).query_ball_point(middles, radii + 1.01 * circles.steps.min())
    circle = np.repeat(np.arange(len(radii)), [len(found) for found in near])
    edge = edges[np.concatenate([[], *near]).astype(np.int64)]
    start = corners[edge] - middles[circle]
    way = corners[edge + 1] - corners[edge]
    # Solve for the shares of each edge at which it meets the circle.
    squared = (way**2).sum(axis=1) + _TINY
    nearest = -(start * way).sum(axis=1) / squared
    spread = nearest**2 + (radii[circle] ** 2 - (start**2).sum(axis=1)) / squared
    shares = np.r_[nearest - np.sqrt(spread.clip(0)), nearest + np.sqrt(spread.clip(0))]
    rows = np.flatnonzero(np.tile(spread >= 0, 2) & (np.abs(shares - 0.5) <= 0.5 + _ROUNDING))
    circle = circle[rows % max(len(circle), 1)]
    edge = edge[rows % max(len(edge), 1)]
    xy = corners[edge] + shares[rows, None] * (corners[edge + 1] - corners[edge])
    shown = circles.shows(circle, xy)
    on = np.r_[circle[shown], np.full(len(starts), NONE)]
    return np.r_[xy[shown], starts], np.column_stack([on, np.full_like(on, NONE)])
