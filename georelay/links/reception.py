"""What a device would receive of some nodes, at many points.

Each point tries its nearest nodes first. A map then stops at the second node that is heard, and a path that cannot
beat the best margin so far is given up after a glance at its ground.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from georelay.ground.ground import Ground
from georelay.links.hearing import Hearing
from georelay.model.coverage import SEVERAL_NODES, UNKNOWN
from georelay.support.arrays import Bools, Floats, Ints, Records
from georelay.support.threads import on_two_threads
from georelay.terrain.raster import elevations

_PART = 16_000  # points
_BATCH = 100_000  # pairs
# Work is counted and not timed, so that every machine picks the same cells. Its unit is about a microsecond.
_POINT_WORK = 0.5
_PAIR_WORK = 0.3
_SIGHT_WORK = (0.3, 0.002)  # for a path, and for each raster cell along it
_LOSS_WORK = (1.5, 0.006)
_CLUTTER_FACTOR = 3
_OFFSET_FACTOR = 4


class Received(NamedTuple):
    """A value for each point."""

    counts: Floats  # of the nodes heard; NaN where unknown ground leaves that open
    hops: Floats  # to a gateway; NaN with none
    margins: Floats  # the best in dB, between the marks; NaN where no node is in reach
    is_in_reach: Bools
    work: Floats

    @property
    def levels(self) -> Ints:
        """Beyond all reach, the ground need not be known."""
        levels = np.minimum(np.nan_to_num(self.counts), SEVERAL_NODES).astype(np.int64)
        levels[np.isnan(self.counts) & self.is_in_reach] = UNKNOWN
        return levels


class Reception:
    """`hops` are those of `nodes` to a gateway."""

    def __init__(self, ground: Ground, xy: Floats, nodes: Ints, hops: Floats) -> None:
        self._ground = ground
        self._xy = xy
        self._nodes = nodes
        self._hops = hops
        self.hearing = Hearing(ground, xy, nodes)
        # In the frame, which overstates a distance far from its middle.
        self.radii = self.hearing.reaches * ground.frame.stretch(np.hypot(*self.hearing.xy.T) + self.hearing.reaches)
        self._tree = KDTree(self.hearing.xy)

    def at(self, points: Floats, *, in_full: bool) -> Received:
        """Unless `in_full`, only the levels and the work are right."""
        parts = np.array_split(points, max(1, math.ceil(len(points) / _PART)))
        found = on_two_threads(partial(self._at, in_full=in_full), parts)
        return Received._make(map(np.concatenate, zip(*found, strict=True)))

    def _at(self, points: Floats, *, in_full: bool) -> Received:
        is_known = self.is_known(points)
        found = Received(
            counts=np.zeros(len(points)),
            hops=np.full(len(points), np.nan),
            margins=np.full(len(points), -np.inf),
            is_in_reach=np.zeros(len(points), np.bool_),
            work=np.full(len(points), _POINT_WORK),
        )
        is_open = np.ones(len(points), np.bool_)
        for pairs in self._nearest_first(points, is_open):
            found.is_in_reach[pairs[:, 1]] = True
            self._add(found, pairs[is_known[pairs[:, 1]]], points, with_margins=in_full)
            is_open &= is_known
            if not in_full:
                is_open &= found.counts < SEVERAL_NODES
        if self._over_lowest_ground is not None:
            unheard = np.flatnonzero(is_known & found.is_in_reach & (found.counts == 0))
            at_best = self._over_lowest_ground._at(points[unheard], in_full=False)
            is_known[unheard[at_best.counts > 0]] = False
            found.work[unheard] += at_best.work
        found.counts[~is_known] = np.nan
        found.margins[~is_known | np.isinf(found.margins)] = np.nan
        return found

    def is_known(self, points: Floats) -> Bools:
        """Whether the ground there is. Rasters are read only within the bounds."""
        surroundings = self._ground.surroundings
        if math.isinf(surroundings.finest_cell):
            return np.ones(len(points), np.bool_)
        bounds = self._ground.rules.bounds
        is_read = ((points >= bounds[:2]) & (points <= bounds[2:])).all(axis=1)
        return np.asarray(is_read & np.isfinite(elevations(surroundings.terrain, points)))

    def _nearest_first(self, points: Floats, is_open: Bools) -> Iterator[Ints]:
        """Batches of a node and a point in its reach. The caller may close points meanwhile."""
        if not len(self._nodes):
            return
        radius = np.nextafter(self.radii.max(), np.inf)
        tried = np.zeros(len(points))  # every node that is nearer than this
        nearest = 2
        while len(waiting := np.flatnonzero(is_open & np.isfinite(tried))):
            for rows in np.array_split(waiting, math.ceil(len(waiting) * nearest / _BATCH)):
                gaps, nodes = self._tree.query(
                    points[rows], nearest, p=self._ground.metric.power, distance_upper_bound=radius
                )
                # By distance and not by rank, since nodes that share a spot come in any order.
                row, rank = np.nonzero((gaps >= tried[rows, None]) & (gaps < gaps[:, -1:]))
                tried[rows] = gaps[:, -1]
                pairs = np.column_stack([nodes[row, rank], rows[row]])
                yield pairs[self._is_in_reach(pairs, gaps[row, rank], points)]
            nearest = min(3 * nearest, len(self._nodes) + 1)

    def _is_in_reach(self, pairs: Ints, gaps: Floats, points: Floats) -> Bools:
        """By the geodesic, where the frame leaves doubt."""
        frame = self._ground.frame
        reaches = self.hearing.reaches[pairs[:, 0]]
        is_in_reach: Bools = gaps <= reaches
        doubtful = np.flatnonzero(~is_in_reach & (gaps <= self.radii[pairs[:, 0]]))
        if len(doubtful):
            starts = frame.to_world(self.hearing.xy[pairs[doubtful, 0]])
            ends = frame.to_world(points[pairs[doubtful, 1]])
            is_in_reach[doubtful] = frame.lengths(starts, ends) <= reaches[doubtful] * frame.radio_range
        return is_in_reach

    def _add(self, found: Received, pairs: Ints, points: Floats, *, with_margins: bool) -> None:
        model = self._ground.links
        np.add.at(found.work, pairs[:, 1], _PAIR_WORK)
        with_margins = with_margins and model.has_chances
        if len(pairs) and (with_margins or not model.is_distance_only):
            paths = self.hearing.paths(pairs, points)
            np.add.at(found.work, pairs[:, 1], self._work_of(paths))
            if with_margins:
                margins = self._margins(paths, found.margins[pairs[:, 1]])
                np.maximum.at(found.margins, pairs[:, 1], margins)
                pairs = pairs[self._holds(paths, margins)]
            else:
                pairs = pairs[model.holds(paths)]
        np.add.at(found.counts, pairs[:, 1], 1.0)
        np.fmin.at(found.hops, pairs[:, 1], self._hops[pairs[:, 0]] + 1)

    def _margins(self, paths: Records, best: Floats) -> Floats:
        """Between the marks, as a plan's links have them. One that is under both 0 and `best` may come out lower."""
        lenient = paths.copy()
        lenient["a_offset"] = 0.0
        lenient["limit"] -= best.clip(-1e6, 0)
        losses = self._ground.links.losses_within_limit(lenient)
        return np.asarray(paths["limit"] - losses)

    def _holds(self, paths: Records, margins: Floats) -> Bools:
        model = self._ground.links
        if model.is_distance_only:
            return np.ones(len(paths), np.bool_)
        holds: Bools = margins >= 0
        may_stray = holds & (paths["a_offset"] > 0)
        if may_stray.any():
            holds[may_stray] = model.holds(paths[may_stray])
        return holds

    def _work_of(self, paths: Records) -> Floats:
        surroundings = self._ground.surroundings
        for_a_path, for_a_cell = _LOSS_WORK if self._ground.links.has_chances else _SIGHT_WORK
        work = for_a_path + for_a_cell * paths["length"] / self._finest_cell
        work[paths["a_offset"] > 0] *= _OFFSET_FACTOR
        return np.asarray(work if surroundings.clutter is None else work * _CLUTTER_FACTOR)

    @cached_property
    def _finest_cell(self) -> float:
        """In metres."""
        return self._ground.surroundings.finest_cell * self._ground.frame.radio_range

    @cached_property
    def _over_lowest_ground(self) -> "Reception | None":
        """The same if all unknown ground were as low as the lowest. It tells a gap in the data from a shadow."""
        ground = self._ground
        terrain = ground.surroundings.terrain
        is_gap = np.isnan(terrain.heights)
        if is_gap.all() or not is_gap.any():
            return None
        filled = terrain._replace(heights=np.where(is_gap, np.nanmin(terrain.heights), terrain.heights))
        links = replace(ground.links, surroundings=replace(ground.surroundings, terrain=filled))
        return Reception(replace(ground, links=links), self._xy, self._nodes, self._hops)
