"""New nodes as layers: the candidates under them, their masts, and what they cost."""

from dataclasses import dataclass

import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy.spatial import KDTree

from georelay.ground.frame import Frame, transform, world_of
from georelay.ground.ground import Ground
from georelay.ground.survey import Survey
from georelay.inputs.columns import candidate_prices, candidates_for, own_masts
from georelay.inputs.reprojection import in_crs_of
from georelay.judge.placement import Placement
from georelay.model.inputs import Inputs, coordinates
from georelay.model.metric import PLANE, SPACE, Metric
from georelay.model.node_columns import NodeColumns
from georelay.model.nodes import GATEWAY, RELAY, Roles
from georelay.model.radio_spec import DEVICES
from georelay.model.settings import Settings
from georelay.support.arrays import Floats, Ints


@dataclass(frozen=True)
class NewNodes:
    """In the sites' CRS, with their attributes."""

    gateways: GeoDataFrame
    relays: GeoDataFrame

    def coordinates(self, metric: Metric = PLANE) -> Floats:
        return np.asarray(np.r_[coordinates(self.gateways, metric), coordinates(self.relays, metric)])


def new_nodes(inputs: Inputs, columns: NodeColumns, points: Floats, gateways: int) -> NewNodes:
    """`points` are in the sites' CRS, and the first of them are gateways."""
    return NewNodes(
        _on_candidates(
            inputs, points[:gateways], candidates_for(inputs, GATEWAY), candidate_prices(inputs, columns, GATEWAY)
        ),
        _on_candidates(inputs, points[gateways:], inputs.candidates, candidate_prices(inputs, columns)),
    )


def placement_of(inputs: Inputs, survey: Survey, settings: Settings, roles: Roles, new: NewNodes) -> Placement:
    masts = new_masts(inputs, settings.columns, new)
    prices = _new_prices(inputs, settings, new)
    added = new.coordinates(settings.metric_used)
    return Placement(inputs, survey, settings, roles, added, masts, prices, len(new.gateways))


def new_masts(inputs: Inputs, columns: NodeColumns, new: NewNodes) -> Floats:
    """A node's own height, or else that of the candidate under it, or else the usual one."""
    masts = []
    for device, nodes in ((GATEWAY, new.gateways), (RELAY, new.relays)):
        own = own_masts(nodes, columns, DEVICES[device])
        masts.append(np.where(np.isnan(own), candidate_masts(inputs, columns, device, coordinates(nodes)), own))
    return np.concatenate(masts)


def candidate_masts(inputs: Inputs, columns: NodeColumns, device: int, points: Floats) -> Floats:
    """For new nodes at these points of the sites' CRS."""
    candidates = candidates_for(inputs, device)
    usual = columns.usual_heights[device]
    if candidates is None or columns.height is None or not len(points):
        return np.full(len(points), usual)
    prices = candidate_prices(inputs, columns, device)
    own = own_masts(candidates, columns, "candidate")[_rows_under(inputs, points, candidates, prices)]
    return np.where(np.isnan(own), usual, own)


def candidate_under(inputs: Inputs, device: int, points: Floats) -> GeoDataFrame:
    """New nodes at these points of the sites' CRS, with the attributes of their candidates."""
    return _on_candidates(inputs, points, candidates_for(inputs, device), None)


def spot_prices(inputs: Inputs, columns: NodeColumns, ground: Ground, device: int = RELAY) -> Floats | None:
    """The price of that device on each of the ground's spots for it, where candidates have prices."""
    if (columns.cost if device == RELAY else columns.gateway_cost) is None:
        return None
    spots = ground.rules.spots.xy if device == RELAY else ground.spots_for_gateways
    return _prices_at(inputs, columns, device, ground.frame.to_plan(spots))


def _new_prices(inputs: Inputs, settings: Settings, new: NewNodes) -> Floats:
    """Of each new node, in relays."""
    gateways, relays = np.split(new.coordinates(settings.metric_used), [len(new.gateways)])
    prices = []
    for device, points, usual in ((GATEWAY, gateways, settings.gateway_cost or 0.0), (RELAY, relays, 1.0)):
        own = _prices_at(inputs, settings.columns, device, points)
        prices.append(np.full(len(points), usual) if own is None else own)
    return np.concatenate(prices)


def _prices_at(inputs: Inputs, columns: NodeColumns, device: int, points: Floats) -> Floats | None:
    prices = candidate_prices(inputs, columns, device)
    if prices is None or not len(points):
        return None if prices is None else prices[:0]
    return prices[_rows_under(inputs, points, candidates_for(inputs, device), prices)]


def _on_candidates(
    inputs: Inputs, points: Floats, candidates: GeoDataFrame | None, prices: Floats | None
) -> GeoDataFrame:
    places = shapely.points(points)
    if candidates is None or not len(points):
        return GeoDataFrame(geometry=places, crs=inputs.sites.crs)
    under = candidates.iloc[_rows_under(inputs, points, candidates, prices)]
    on_point = np.asarray(under.geom_type == "Point")
    places[on_point] = in_crs_of(inputs.sites, under[on_point]).geometry.to_numpy()
    return GeoDataFrame(under.drop(columns="geometry").reset_index(drop=True), geometry=places, crs=inputs.sites.crs)


def _rows_under(inputs: Inputs, points: Floats, candidates: GeoDataFrame, prices: Floats | None) -> Ints:
    """The nearest candidate to each point. Of several in one place, the cheapest."""
    if points.shape[1] == SPACE.axes:
        return _rows_under_in_space(inputs, points, candidates, prices)
    tree = shapely.STRtree(candidates.geometry.to_numpy())
    places = shapely.points(transform(points, inputs.sites.crs, candidates.crs))
    rows = np.asarray(tree.nearest(places), dtype=np.int64)
    if prices is not None:
        # Rounding must not decide between two lines at their junction.
        rounding = 1e-12 * (1 + float(np.abs(candidates.total_bounds).max()))
        point, row = tree.query(places, "dwithin", shapely.distance(places, tree.geometries[rows]) + rounding)
        dearest_first = np.argsort(-prices[row], kind="stable")
        rows[point[dearest_first]] = row[dearest_first]
    return rows


def _rows_under_in_space(inputs: Inputs, points: Floats, candidates: GeoDataFrame, prices: Floats | None) -> Ints:
    crs = inputs.sites.crs
    cheapest_first = np.arange(len(candidates)) if prices is None else np.argsort(prices, kind="stable")
    places, firsts = np.unique(mounts(inputs, candidates)[cheapest_first], axis=0, return_index=True)
    frame = Frame.about(world_of(inputs.fixed_coordinates(SPACE), crs, SPACE), crs, 1.0, SPACE)
    _, nearest = KDTree(frame.from_world(frame.world_of(places))).query(frame.from_world(frame.world_of(points)))
    return np.asarray(cheapest_first[firsts[nearest]])


def mounts(inputs: Inputs, candidates: GeoDataFrame) -> Floats:
    """Candidate points with their heights, in the sites' CRS."""
    return coordinates(in_crs_of(inputs.sites, candidates), SPACE)
