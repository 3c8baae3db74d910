"""Nodes as they stand in a written layer, and the faults in where they stand.

Zones and areas are judged on the written coordinates in their own CRS, as any other program would judge them.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy.spatial import KDTree

from georelay.ground.building import border_margin, is_taken, sealed
from georelay.ground.frame import transform
from georelay.ground.ground import Ground
from georelay.ground.survey import Survey
from georelay.links.link_sets import sparse_links
from georelay.links.link_test import pair_ranges
from georelay.links.service import Service
from georelay.links.slack import path_slack
from georelay.model.inputs import Inputs
from georelay.model.nodes import Roles
from georelay.model.requirement import Requirement
from georelay.model.settings import Settings
from georelay.support.arrays import Bools, Floats, Geometries, Ints
from georelay.terrain.raster import elevations

_ON_CANDIDATE = 0.05  # metres: more than coordinates lose by rounding


@dataclass(frozen=True)
class Placement:
    inputs: Inputs
    survey: Survey
    settings: Settings
    fixed_roles: Roles
    added: Floats  # the new nodes in the sites' CRS, gateways first
    added_masts: Floats
    prices: Floats  # of the new nodes, in relays
    new_gateways: int = 0
    built: tuple[int, ...] = ()  # fixed nodes that a crew has put up, and that must keep to the zones and the area
    service: Service | None = None  # where there is a goal
    promised_cover: float | None = None  # the share of the ground that a saved plan served, and must still

    @cached_property
    def ground(self) -> Ground:
        return self.survey.ground.knowing(self.added, self.new_gateways, self.added_masts)

    @property
    def coordinates(self) -> Floats:
        """Of every node, in the sites' CRS."""
        return np.asarray(np.r_[self.inputs.fixed_coordinates(self.ground.metric), self.added])

    @cached_property
    def xy(self) -> Floats:
        return self.ground.frame.from_world(self.ground.known_world)

    @property
    def first_new(self) -> int:
        return len(self.ground.fixed)

    @cached_property
    def roles(self) -> Roles:
        return self.fixed_roles.with_new(np.arange(len(self.added)) < self.new_gateways, full=self.settings.full)

    @property
    def requirement(self) -> Requirement:
        return self.settings.requirement(to_gateways=self.inputs.gateways is not None)

    @property
    def cost(self) -> float:
        return round(float(self.prices.sum()), 9)

    def needed_links(self) -> Ints:
        """Those that a plan lists. The requirement must be met."""
        if self.service is not None:
            return self.service.needed_links
        return sparse_links(self.ground, self.xy, self.roles, self.requirement)

    def link_lengths(self, links: Ints) -> Floats:
        return self.ground.frame.lengths(*self.ground.known_world[links.T])

    def faults(self) -> dict[str, Ints]:
        """The nodes at fault, by the kind of fault."""
        found = {
            **self.on_closed_ground(),
            "off_candidates": self._off_candidates(),
            "too_close": self._too_close(),
        }
        faults = {kind: self.first_new + np.flatnonzero(wrong) for kind, wrong in found.items()}
        if self.built:
            faults |= {kind: np.r_[nodes, faults[kind]] for kind, nodes in self._faults_of_the_built().items()}
        return faults | {"off_terrain": np.flatnonzero(np.isnan(elevations(self.ground.rules.terrain, self.xy[:, :2])))}

    def on_closed_ground(self) -> dict[str, Bools]:
        """For each new node, by the kind of fault."""
        least = self.settings.tolerance * (1 - 1e-9)
        return {
            "in_zone": self._covered_by(self.inputs.zones) | (self._zone_room < least),
            "outside_area": self._outside_area() | (self._area_room < least),
        }

    def _faults_of_the_built(self) -> dict[str, Ints]:
        """They stray no further, so no tolerance applies. Nor does a candidate, which no GPS position would hit."""
        built = np.array(self.built)
        as_new = replace(
            self,
            settings=replace(self.settings, tolerance=0.0),
            added=self.coordinates[built],
            added_masts=self.ground.links.masts[built],
            new_gateways=0,
            built=(),
        )
        faults = as_new.faults()
        return {kind: built[faults[kind] - self.first_new] for kind in ("in_zone", "outside_area")}

    def slack(self, links: Ints) -> Floats:
        """How far each new node can be from its mark, all at once, with these links and the zones still sound."""
        ground = self.ground
        unit = self.ground.frame.radio_range
        slack = np.minimum(self._zone_room, self._area_room).clip(None, unit)
        spare = pair_ranges(ground, self.xy, links) * unit - self.link_lengths(links)
        self._share(slack, links, spare / ground.metric.offset_factor)
        if self.settings.separation:
            close, gaps = self._near_pairs(self.settings.separation + unit)
            self._share(slack, close, gaps - self.settings.separation)
        slack = np.r_[np.zeros(self.first_new), slack.clip(0)]
        if not ground.links.is_distance_only:
            proved = path_slack(ground, self.xy, links, None, slack[links].max(axis=1, initial=0) / unit) * unit
            # Rounding must not take a proved tolerance back.
            np.minimum.at(
                slack,
                links,
                np.where(np.isclose(proved, self.settings.tolerance), self.settings.tolerance, proved)[:, None],
            )
        if self.inputs.cover is not None:  # it was judged with the nodes no further off than this
            slack = slack.clip(None, self.settings.tolerance)
        return np.asarray(slack[self.first_new :])

    def _share(self, slack: Floats, pairs: Ints, spare: Floats) -> None:
        """Lower `slack` to each new end's share of what a pair has to spare."""
        is_new = pairs >= self.first_new
        shared = np.broadcast_to((spare / np.maximum(is_new.sum(axis=1), 1))[:, None], pairs.shape)
        np.minimum.at(slack, pairs[is_new] - self.first_new, shared[is_new])

    def _in_crs_of(self, layer: GeoDataFrame) -> Geometries:
        return np.asarray(shapely.points(transform(self.added, self.inputs.sites.crs, layer.crs)))

    def _covered_by(self, layers: tuple[GeoDataFrame, ...]) -> Bools:
        covered = np.zeros(len(self.added), np.bool_)
        for layer in layers:
            covered[shapely.STRtree(self._in_crs_of(layer)).query(layer.geometry.to_numpy(), "intersects")[1]] = True
        return covered

    def _outside_area(self) -> Bools:
        area = self.inputs.area
        return np.zeros(len(self.added), np.bool_) if area is None else ~self._covered_by((area,))

    @cached_property
    def _zone_room(self) -> Floats:
        return self._distances(self.survey.zones) - self.settings.clearance

    @cached_property
    def _area_room(self) -> Floats:
        if self.survey.area is None:
            return np.full(len(self.added), np.inf)
        return self._distances(shapely.get_parts(shapely.boundary(sealed(self.survey.area, self.ground.frame))))

    def _distances(self, shapes: Geometries) -> Floats:
        """From each new node to the nearest shape: never more than the distance on the ground."""
        frame = self.ground.frame
        xy = self.xy[self.first_new :, :2]
        within = 1 + self.settings.clearance / frame.radio_range
        found = np.full(len(xy), np.inf)
        points = shapely.points(xy)
        if len(shapes) and len(xy):
            # A prepared shape measures through an index, which matters for a shore of 100,000 vertices.
            shapely.prepare(shapes)
            shape, point = shapely.STRtree(points).query(shapes, "dwithin", 1.5 * within)
            nearest = shapely.get_coordinates(shapely.shortest_line(shapes[shape], points[point]))[::2]
            gaps = np.hypot(*(nearest - xy[point]).T)
            np.minimum.at(found, point, gaps / frame.stretch(np.hypot(*nearest.T).clip(np.hypot(*xy[point].T))))
        return np.asarray(found * frame.radio_range)

    def _off_candidates(self) -> Bools:
        """Away from every candidate, or on a point that an existing node or an earlier new one has."""
        survey = self.survey
        gateways, relays = np.split(self.xy[self.first_new :], [self.new_gateways])
        for_gateways = survey.candidates if survey.gateway_candidates is None else survey.gateway_candidates
        off_gateways, gateway_points = self._candidates_under(for_gateways, gateways)
        off_relays, relay_points = self._candidates_under(survey.candidates, relays)
        off = np.append(off_gateways, off_relays)
        points = np.r_[gateway_points, relay_points]
        on_point = np.flatnonzero(np.isfinite(points[:, 0]))
        _, firsts = np.unique(points[on_point], axis=0, return_index=True)
        off[np.delete(on_point, firsts)] = True
        off[on_point[is_taken(survey.ground, points[on_point])]] = True
        return off

    def _candidates_under(self, candidates: Geometries | None, xy: Floats) -> tuple[Bools, Floats]:
        """Which nodes have none; and the point under each, which is NaN for a line."""
        points = np.full(xy.shape, np.nan)
        if candidates is None or not len(xy):
            return np.zeros(len(xy), np.bool_), points
        frame = self.ground.frame
        near = (self.settings.tolerance + _ON_CANDIDATE) / frame.radio_range + border_margin(frame)
        if frame.metric.has_heights:
            mounts = shapely.get_coordinates(candidates, include_z=True)
            gaps, nearest = KDTree(mounts).query(xy, distance_upper_bound=near)
            is_off = np.isinf(gaps)
            points[~is_off] = mounts[nearest[~is_off]]
            return is_off, points
        node, shape = shapely.STRtree(candidates).query_nearest(shapely.points(xy), near, all_matches=False)
        on_point = shapely.get_dimensions(candidates[shape]) == 0
        points[node[on_point]] = shapely.get_coordinates(candidates[shape[on_point]])
        return ~np.isin(np.arange(len(xy)), node), points

    def _too_close(self) -> Bools:
        close = np.zeros(len(self.xy), np.bool_)
        if self.settings.separation:
            pairs, gaps = self._near_pairs(self.settings.separation + 2 * self.settings.tolerance)
            least = self.settings.separation + self.settings.tolerance * (pairs >= self.first_new).sum(axis=1)
            close[pairs[gaps < least * (1 - 1e-9)]] = True
        return close[self.first_new :]

    def _near_pairs(self, metres: float) -> tuple[Ints, Floats]:
        """Pairs with a new node that are about this close or closer, and their true distances."""
        radius = metres / self.ground.frame.radio_range * self.ground.stretch(self.xy)
        near = KDTree(self.xy).sparse_distance_matrix(KDTree(self.xy[self.first_new :]), radius, output_type="ndarray")
        pairs = np.column_stack([near["i"], near["j"] + self.first_new])
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        return pairs, self.link_lengths(pairs)
