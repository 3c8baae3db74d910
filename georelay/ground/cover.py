"""Ground to cover, in the frame: points that stand for it, and the points that show whether all of it is covered."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree

from georelay.support.arrays import Bools, Floats, Geometries, Ints, grid_points

_GOLDEN = (5**0.5 - 1) / 2
_OUTSIDE = 1 + 1e-7  # times a circle's radius: beyond the rounding of a link's length


@dataclass(frozen=True)
class Cells:
    """All of the ground in small parts, each within a circle."""

    xy: Floats
    radii: Floats
    weights: Floats


@dataclass(frozen=True)
class Cover:
    shapes: Geometries  # single polygons and lines
    weights: Floats  # of each, above 0, spread evenly over it

    @property
    def weight(self) -> float:
        return float(self.weights.sum())

    def sample(self, count: int, seed: int) -> Floats:
        """Evenly spread points of equal weight. Another seed gives others."""
        corners, weights = self._pieces
        first, turn = np.random.default_rng(seed).random(2)
        ends = np.cumsum(weights)
        along = (np.arange(count) + first) / count * ends[-1]
        piece = np.searchsorted(ends, along).clip(None, len(ends) - 1)
        share = (1 - (ends[piece] - along) / weights[piece]).clip(0, 1)
        apex, left, right = corners[piece].transpose(1, 0, 2)
        is_segment = (left == right).all(axis=1)
        depth = np.where(is_segment, share, np.sqrt(share))
        across = (np.arange(count) * _GOLDEN + turn) % 1
        return np.asarray(apex + depth[:, None] * (left + across[:, None] * (right - left) - apex))

    @cached_property
    def _pieces(self) -> tuple[Floats, Floats]:
        """The three corners and the weight of each triangle. A line's segment has its second end twice."""
        is_polygon = self._is_polygon
        sizes = measures(self.shapes)
        triangles, polygon = shapely.get_parts(
            shapely.constrained_delaunay_triangles(self.shapes[is_polygon]), return_index=True
        )
        corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
        # With the sharpest corner first, points are evenly spaced along a sliver.
        sides = np.linalg.norm(np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1), axis=2)
        corners = np.take_along_axis(corners, np.argsort(sides, axis=1, kind="stable")[:, :, None], axis=1)
        segments, line = _segments(self.shapes[~is_polygon])
        owners = np.r_[np.flatnonzero(is_polygon)[polygon], np.flatnonzero(~is_polygon)[line]]
        own_sizes = np.r_[shapely.area(triangles), np.hypot(*(segments[:, 1] - segments[:, 0]).T)]
        weights = self.weights[owners] * own_sizes / sizes[owners]
        return np.r_[corners, segments[:, [0, 1, 1]]][weights > 0], weights[weights > 0]

    @property
    def _is_polygon(self) -> Bools:
        return np.asarray(shapely.get_dimensions(self.shapes) == 2)

    def cells(self, side: float) -> Cells:
        """Its parts within each square of a grid."""
        squares = _squares_on(self.shapes, side)
        boxes = shapely.box(*(side * squares).T, *(side * (squares + 1)).T)
        shape, box = shapely.STRtree(boxes).query(self.shapes, "intersects")
        shapely.prepare(self.shapes)
        is_inside = shapely.contains(self.shapes[shape], boxes[box])
        parts = boxes[box]
        parts[~is_inside] = shapely.intersection(self.shapes[shape[~is_inside]], parts[~is_inside])
        sizes = np.where(self._is_polygon[shape], shapely.area(parts), shapely.length(parts))
        weights = np.bincount(box, self.weights[shape] * sizes / measures(self.shapes)[shape], len(boxes))
        order = np.argsort(box, kind="stable")
        used, rows = np.unique(box[order], return_inverse=True)
        extents = shapely.bounds(shapely.geometrycollections(parts[order], indices=rows))
        is_kept = weights[used] > 0
        low = extents[is_kept, :2]
        high = extents[is_kept, 2:]
        # A line along the border of two squares is in both.
        weights = weights[used][is_kept] * self.weight / weights.sum()
        return Cells((low + high) / 2, np.hypot(*(high - low).T) / 2, weights)

    def worst_points(self, centres: Floats, radii: Floats) -> Floats:
        """Points of the ground such that every other point of it lies in all the discs that one of these lies in.

        The circles cut the ground into faces. One that lies outside its own rim's circles is the worst in its
        neighbourhood, and has a corner just outside two circles, or on an edge of the ground; or it has no corners.
        """
        discs = np.unique(np.column_stack([centres, radii * _OUTSIDE]), axis=0)
        edges = self._edges
        loose = np.r_[_circle_crossings(discs), discs[:, :2] + discs[:, 2:] * (1, 0)]
        polygons = self.shapes[self._is_polygon]
        inside = np.unique(shapely.STRtree(shapely.points(loose)).query(polygons, "intersects")[1])
        return np.asarray(np.r_[loose[inside], _edge_crossings(discs, edges), shapely.get_coordinates(self._rims)])

    def rim_points(self, step: float, most: int) -> Floats:
        """Along the edges of the polygons, and along the lines."""
        xy = shapely.get_coordinates(shapely.segmentize(self._rims, step))
        return np.asarray(xy[:: 1 + len(xy) // most])

    @property
    def _rims(self) -> Geometries:
        return np.asarray(np.r_[shapely.get_rings(self.shapes[self._is_polygon]), self.shapes[~self._is_polygon]])

    @cached_property
    def _edges(self) -> Floats:
        return _segments(self._rims)[0]


def measures(shapes: Geometries) -> Floats:
    """The area of each polygon, and the length of each line."""
    return np.asarray(np.where(shapely.get_dimensions(shapes) == 2, shapely.area(shapes), shapely.length(shapes)))


def _segments(lines: Geometries) -> tuple[Floats, Ints]:
    """The two ends of each, and its line."""
    xy, line = shapely.get_coordinates(lines, return_index=True)
    starts = np.flatnonzero((line[:-1] == line[1:]) & (xy[:-1] != xy[1:]).any(axis=1))
    return np.stack([xy[starts], xy[starts + 1]], axis=1), line[starts]


def _squares_on(shapes: Geometries, side: float) -> Floats:
    """The column and row of each square that the shapes touch. Squares are quartered, so that few are tried."""
    bounds = shapely.total_bounds(shapes).reshape(2, 2) / side
    size = 2.0 ** np.ceil(np.log2(max(float(np.ptp(bounds, axis=0).max()), 1.0)))
    quarters = grid_points([0, 1], [0, 1])
    squares = np.floor(bounds[0] / size) + quarters
    while True:
        boxes = shapely.box(*(side * size * squares).T, *(side * size * (squares + 1)).T)
        touched = shapely.STRtree(boxes).query(shapes, "intersects")[1]
        squares = squares[np.unique(touched)]
        if size == 1:
            return np.asarray(squares)
        size /= 2
        squares = (2 * squares[:, None] + quarters).reshape(-1, 2)


def _circle_crossings(discs: Floats) -> Floats:
    """A row of `discs` is a centre and a radius."""
    pairs = KDTree(discs[:, :2]).query_pairs(2 * discs[:, 2].max(initial=0.0), output_type="ndarray")
    a, b = discs[pairs.T]
    steps = b[:, :2] - a[:, :2]
    squared = (steps**2).sum(axis=1).clip(1e-100)
    along = 0.5 + (a[:, 2] ** 2 - b[:, 2] ** 2) / (2 * squared)
    across_squared = a[:, 2] ** 2 / squared - along**2
    cross = (across_squared >= 0) & steps.any(axis=1)
    middles = a[cross, :2] + along[cross, None] * steps[cross]
    aside = np.sqrt(across_squared[cross, None]) * steps[cross, ::-1] * (-1, 1)
    return np.asarray(np.r_[middles + aside, middles - aside])


def _edge_crossings(discs: Floats, edges: Floats) -> Floats:
    disc, edge = shapely.STRtree(shapely.linestrings(edges)).query(shapely.points(discs[:, :2]), "dwithin", discs[:, 2])
    starts = edges[edge, 0]
    steps = edges[edge, 1] - starts
    squared = (steps**2).sum(axis=1)
    nearest = ((discs[disc, :2] - starts) * steps).sum(axis=1) / squared
    off_line = ((starts + nearest[:, None] * steps - discs[disc, :2]) ** 2).sum(axis=1)
    half_chord = np.sqrt((discs[disc, 2] ** 2 - off_line).clip(0) / squared)
    shares = np.column_stack([nearest - half_chord, nearest + half_chord])
    points = starts[:, None] + shares[:, :, None] * steps[:, None]
    return np.asarray(points[(shares >= 0) & (shares <= 1)])
