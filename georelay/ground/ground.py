"""Everything the solver may know of the ground."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from georelay.ground.borders import index_borders
from georelay.ground.frame import Frame
from georelay.ground.land import Land
from georelay.ground.pairs import pair_lengths, radii
from georelay.ground.rules import Rules, may_stand
from georelay.ground.water import Water
from georelay.model.metric import PLANE, Metric
from georelay.model.nodes import EXISTING, GATEWAY, NEW, RELAY, SITE
from georelay.model.radio import RANGE_TOLERANCE
from georelay.radio.models import LinkModel, SightModel
from georelay.support.arrays import Bools, Floats, Geometries, Ints
from georelay.support.compiled import kernel
from georelay.terrain.surface import Terrain
from georelay.terrain.surroundings import Surroundings


@dataclass(frozen=True)
class Ground:
    """Nodes are rows of one array of frame coordinates: the fixed ones, then the new ones.

    It is called `xy` even where the metric gives it a third column.
    """

    frame: Frame
    rules: Rules
    links: LinkModel
    land: Land
    fixed: Floats  # sites, existing relays and existing gateways
    known_world: Floats  # world coordinates of the first nodes: the fixed ones, or all of a network being checked
    site_count: int
    has_all_candidates: bool = False  # none that a plan could use lies beyond the bounds
    spots_are_complete: bool = False  # the spots are all the candidates, not samples along lines
    gateway_spots: Floats | None = None  # where new gateways have candidates of their own
    gateway_spots_are_complete: bool = False
    water: Water = field(default_factory=Water)

    @property
    def metric(self) -> Metric:
        return self.frame.metric

    @property
    def surroundings(self) -> Surroundings:
        return self.links.surroundings

    @property
    def spots_for_gateways(self) -> Floats:
        return self.rules.spots.xy if self.gateway_spots is None else self.gateway_spots

    @property
    def suits_annealing(self) -> bool:
        """Whether `simplified` leaves out nothing that blocks many links."""
        if self.surroundings.clutter is not None or self.water.is_known:
            return False
        return self._compiled_terrain.present == self.rules.terrain.present

    @property
    def _compiled_terrain(self) -> Terrain:
        return self.links.compiled_terrain(has_offsets=self.rules.radio.tolerance > 0)

    @property
    def is_continuous(self) -> bool:
        """Whether relays may stand anywhere on open land, on top of each other, and link by distance alone."""
        return not (self.rules.on_spots or self.rules.terrain.present or self.rules.radio.separation)

    @property
    def is_clipped(self) -> bool:
        """Whether closed ground or candidate lines reach the bounds, so that a way round may lie beyond them."""
        if math.isfinite(self.surroundings.finest_cell):  # rasters are too costly to read further
            return False
        xy = np.r_[shapely.bounds(self.land.closed).reshape(-1, 2), self.rules.spots.xy[:, :2]]
        low, high = np.reshape(self.rules.bounds, (2, 2))
        reach = self.stretch(xy) * self.links.max_reach
        return bool(((xy <= low + reach) | (xy >= high - reach)).any())

    def with_gateways(self, xy: Floats) -> "Ground":
        """As if gateways stood at these points already. Their links are shorter by the tolerance, as they may stray."""
        links = self.links
        count = len(self.fixed)
        devices = np.r_[links.devices, np.full(len(xy), GATEWAY)]
        masts = links.masts_of(np.r_[self.fixed, xy], devices)[count:]
        ranges = links.ranges.copy()
        ranges[GATEWAY, :] -= self.rules.radio.tolerance
        ranges[:, GATEWAY] = ranges[GATEWAY, :]
        return replace(
            self,
            links=replace(links.knowing(np.ones(len(xy), np.bool_), masts), ranges=ranges),
            fixed=np.r_[self.fixed, xy],
            known_world=np.r_[self.known_world, self.frame.to_world(xy)],
            gateway_spots=None,
        )

    def with_sites(self, xy: Floats) -> "Ground":
        """As if more sites stood at these points. They come before all other nodes."""
        links = self.links
        links = replace(
            links,
            devices=np.r_[np.full(len(xy), SITE), links.devices],
            masts=np.r_[np.full(len(xy), links.heights[SITE]), links.masts],
            readings=replace(links.readings, pairs=links.readings.pairs + len(xy)),
        )
        return replace(
            self,
            links=links,
            fixed=np.r_[xy, self.fixed],
            known_world=np.r_[self.frame.to_world(xy), self.known_world],
            site_count=len(xy) + self.site_count,
        )

    def simplified(self, nodes: Ints, site_count: int) -> "Ground":
        """Only these fixed nodes, as sites and relays, and only the rules that the annealing knows."""
        radio = self.rules.radio
        links = self.links
        ranges = np.full((3, 3), radio.hop)
        ranges[SITE, :] = ranges[:, SITE] = radio.hop - radio.site_shortfall / (1 + RANGE_TOLERANCE / 2)
        ranges[SITE, SITE] = min(links.ranges[SITE, SITE], 1.0)
        devices = np.where(np.arange(len(nodes)) < site_count, SITE, RELAY)
        terrain = self._compiled_terrain
        kind = SightModel if terrain.present else LinkModel
        return replace(
            self,
            rules=self.rules._replace(terrain=terrain),
            links=kind(
                limits=links.limits,
                ranges=ranges,
                devices=devices,
                masts=links.heights[devices],
                surroundings=Surroundings(self.frame.radio_range, terrain),
            ),
            fixed=self.fixed[nodes],
            known_world=self.known_world[nodes],
            site_count=site_count,
            water=Water(),
        )

    def in_the_plane(self) -> "Ground":
        """The same nodes on the map, linked by straight lines. No link is longer there."""
        radio = self.rules.radio._replace(is_rectilinear=False, has_heights=False)
        return replace(
            self,
            frame=self.frame.in_the_plane(),
            rules=self.rules._replace(radio=radio),
            land=replace(self.land, metric=PLANE),
            fixed=self.fixed[:, :2].copy(),
            known_world=self.known_world[:, :2],
        )

    def closing(self, polygons: Geometries) -> "Ground":
        """The same ground with more of it closed."""
        closed = np.r_[self.land.closed, polygons]
        margin = self.land.margin
        rules = self.rules._replace(borders=index_borders(closed, margin))
        return replace(self, rules=rules, land=replace(self.land, closed=closed))

    def knowing(self, added: Floats, gateways: int, masts: Floats) -> "Ground":
        """The same with new nodes at these coordinates of the plan's CRS, of which the first are gateways."""
        world = np.r_[self.known_world, self.frame.world_of(added)]
        return replace(self, known_world=world, links=self.links.knowing(np.arange(len(added)) < gateways, masts))

    def kinds(self, count: int) -> Ints:
        kinds = np.full(count, NEW, np.int64)
        kinds[: len(self.fixed)] = EXISTING
        kinds[: self.site_count] = SITE
        return kinds

    def stretch(self, xy: Floats) -> float:
        """The most by which the frame overstates a distance among these points."""
        return float(self.frame.stretch(radii(xy).max(initial=0.0)))

    def can_stand(self, xy: Floats) -> Bools:
        allowed = np.empty(len(xy), np.bool_)
        if len(xy):
            _fill_may_stand(self.rules, np.array(xy[:, :2], dtype=np.float64, order="C"), allowed)
        if self.water.is_known and not self.rules.on_spots:  # a user who offers a place knows it better
            allowed[allowed] = ~self.water.lies_near(xy[allowed])
        return allowed

    def lengths(self, xy: Floats, pairs: Ints) -> Floats:
        """Distances in the frame."""
        return pair_lengths(xy, pairs, self.metric)

    def true_lengths(self, xy: Floats, pairs: Ints) -> Floats:
        """Distances on the ground, in ranges."""
        nodes, ends = np.unique(pairs, return_inverse=True)
        a, b = self.world(xy, nodes)[ends.reshape(-1, 2).T]
        return self.frame.lengths(a, b) / self.frame.radio_range

    def too_close(self, xy: Floats, pairs: Ints) -> Bools:
        """Which pairs break the separation, as the judge measures it."""
        radio = self.rules.radio
        least = radio.separation + radio.tolerance * (pairs >= len(self.fixed)).sum(axis=1)
        lengths = self.lengths(xy, pairs)
        doubtful = lengths >= least * (1 - RANGE_TOLERANCE) - self.frame.noise
        lengths[doubtful] = self.true_lengths(xy, pairs[doubtful])
        return np.asarray(lengths < least * (1 - RANGE_TOLERANCE / 2))

    def world(self, xy: Floats, nodes: Ints) -> Floats:
        """Where a reader of the written plan will find these nodes."""
        world = np.empty((len(nodes), self.metric.axes))
        known = nodes < len(self.known_world)
        world[known] = self.known_world[nodes[known]]
        world[~known] = self.frame.world_of(self.frame.to_plan(xy[nodes[~known]]))
        return world

    def along(self, xy: Floats, a: int, b: int, fractions: Floats) -> Floats:
        """Points on the true straight line from node a to node b."""
        start, end = self.world(xy, np.array([a, b]))
        return self.frame.along(start, end, fractions)


@kernel
def _fill_may_stand(rules: Rules, xy: Floats, allowed: Bools) -> None:
    for i in range(len(xy)):
        allowed[i] = may_stand(rules, xy[i, 0], xy[i, 1])
