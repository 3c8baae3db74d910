"""Open ground as polygons, for work that must be exact: chains among zones, and proofs that none exists."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from georelay.graph.cuts import components
from georelay.ground import diamonds
from georelay.ground.shapes import Bounds, single_parts
from georelay.model.metric import PLANE, Metric
from georelay.support.arrays import Floats, Geometries, Ints

_QUARTER_SEGMENTS = 16


def widen(shapes: Geometries, distance: Floats) -> Geometries:
    """Buffer so that the result holds every point within `distance`, although its arcs are made of chords."""
    segments = _QUARTER_SEGMENTS if len(shapes) < 5_000 else _QUARTER_SEGMENTS // 2
    # GEOS lets one chord span half as much again as the nominal angle.
    wide = shapely.buffer(shapes, distance / np.cos(0.375 * np.pi / segments), quad_segs=segments)
    return single_parts(wide)


def widen_within(shapes: Geometries, distance: float) -> Geometries:
    """Buffer so that the result holds no point beyond `distance`."""
    # GEOS first smooths dents of up to a hundredth of the distance, which can push its result out by as much.
    return single_parts(shapely.buffer(shapes, 0.99 * distance, quad_segs=_QUARTER_SEGMENTS))


@dataclass(frozen=True)
class Masses:
    """Pieces of open ground, each with the number of its land mass."""

    pieces: Geometries
    mass: Ints
    metric: Metric

    def near(self, xy: Floats, reach: Floats) -> Ints:
        """Pairs (point, land mass) within that point's `reach` of each other."""
        points = shapely.points(xy[:, :2])  # a relay can stand at the point's own height
        # The pieces go in as the query, because only that side is prepared for fast distances.
        piece, point = shapely.STRtree(points).query(self.pieces, "dwithin", float(reach.max()))
        if self.metric.is_rectilinear:
            near = shapely.intersects(self.pieces[piece], diamonds.diamonds(xy[point], reach[point]))
        else:
            near = shapely.dwithin(self.pieces[piece], points[point], reach[point])
        return np.unique(np.column_stack([point[near], self.mass[piece[near]]]), axis=0)


@dataclass(frozen=True, eq=False)
class Land:
    """The ground within `bounds` that `closed` polygons leave open.

    A distance kept from a shape is drawn a little too wide in `closed`. `draw_within` draws it a little too narrow.
    """

    closed: Geometries
    bounds: Bounds
    margin: float
    metric: Metric = PLANE
    draw_within: Callable[[], Geometries] | None = None

    @cached_property
    def for_proofs(self) -> "Land":
        """With only that closed which surely is."""
        return self if self.draw_within is None else replace(self, closed=self.draw_within(), draw_within=None)

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.closed)

    @cached_property
    def _solid(self) -> Geometries:
        return np.full(len(self.closed), None, dtype=object)

    @cached_property
    def _masses(self) -> dict[tuple[float, bool], Masses]:
        return {}

    def open_part(self, shape: shapely.Geometry) -> shapely.Geometry:
        """What is left of `shape` for a relay to stand on."""
        shape = shapely.intersection(shape, shapely.box(*self.bounds))
        near = self._widened(self._tree.query(shape, predicate="dwithin", distance=4 * self.margin))
        if not len(near):
            return shape
        large = shapely.get_num_coordinates(near) > 200
        near[large] = shapely.intersection(near[large], shapely.buffer(shapely.envelope(shape), 0.01, quad_segs=1))
        return shapely.difference(shape, shapely.union_all(near))

    def masses(self, hop: float, *, beyond: bool = False) -> Masses:
        """Group open ground that hops of at most `hop` can cross. `beyond` adds all that is out of bounds as open."""
        if (hop, beyond) not in self._masses:
            pieces = self._pieces
            box = shapely.box(*self.bounds)
            if beyond:
                pieces = np.append(pieces, shapely.difference(shapely.buffer(box, 1.0, quad_segs=1), box))
            # The larger of two pieces goes first: only that one's index is kept from pair to pair.
            pieces = pieces[np.argsort(-shapely.get_num_coordinates(pieces), kind="stable")]
            around = shapely.box(*(shapely.bounds(pieces) + hop * np.array([-1, -1, 1, 1])).T)
            pairs = shapely.STRtree(pieces).query(around).T
            pairs = pairs[pairs[:, 0] < pairs[:, 1]]
            pairs = pairs[shapely.dwithin(*pieces[pairs.T], hop)]
            if self.metric.is_rectilinear:
                pairs = pairs[np.array([diamonds.are_within(a, b, hop) for a, b in pieces[pairs]], dtype=np.bool_)]
            self._masses[hop, beyond] = Masses(pieces, components(len(pieces), pairs), self.metric)
        return self._masses[hop, beyond]

    @cached_property
    def _pieces(self) -> Geometries:
        """Connected open ground, leaving out closed patches too narrow to stop a chain."""
        patch = components(len(self.closed), self._tree.query(self.closed, "dwithin", 4 * self.margin).T)
        low = np.full((len(patch), 2), np.inf)
        high = np.full((len(patch), 2), -np.inf)
        corners = shapely.bounds(self.closed)
        np.minimum.at(low, patch, corners[:, :2])
        np.maximum.at(high, patch, corners[:, 2:])
        on_rim = (low <= self.bounds[:2]).any(axis=1) | (high >= self.bounds[2:]).any(axis=1)
        matters = (((high - low).min(axis=1) > 0.5) | on_rim)[patch]
        solid = shapely.union_all(self._widened(np.flatnonzero(matters)))
        pieces = single_parts(shapely.difference(shapely.box(*self.bounds), solid))
        shapely.prepare(pieces)
        return pieces

    def _widened(self, index: Ints) -> Geometries:
        """Closed polygons with their margin, which also seals the seams between neighbours."""
        new = index[shapely.is_missing(self._solid[index])]
        self._solid[new] = shapely.buffer(
            self.closed[new], 2 * self.margin, quad_segs=1, join_style="mitre", mitre_limit=1.5
        )
        return np.asarray(self._solid[index])
