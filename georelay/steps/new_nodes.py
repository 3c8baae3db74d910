"""New nodes as layers: the candidates under them, and what they cost."""

from dataclasses import dataclass

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georelay.ground.frame import transform
from georelay.ground.ground import Ground
from georelay.judge.placement import Placement
from georelay.model.inputs import Inputs, coordinates
from georelay.model.settings import Settings
from georelay.steps.named_columns import candidate_prices
from georelay.steps.reading import in_crs_of
from georelay.support.arrays import Floats, Ints


@dataclass(frozen=True)
class NewNodes:
    """In the sites' CRS, with their attributes."""

    gateways: GeoDataFrame
    relays: GeoDataFrame

    def coordinates(self) -> Floats:
        return np.asarray(np.r_[coordinates(self.gateways), coordinates(self.relays)])


def new_nodes(inputs: Inputs, settings: Settings, points: Floats, gateways: int) -> NewNodes:
    """`points` are in the sites' CRS, and the first of them are gateways."""
    for_gateways = inputs.candidates if inputs.gateway_candidates is None else inputs.gateway_candidates
    return NewNodes(
        _on_candidates(inputs, points[:gateways], for_gateways, None),
        _on_candidates(inputs, points[gateways:], inputs.candidates, candidate_prices(inputs, settings)),
    )


def spot_prices(inputs: Inputs, settings: Settings, ground: Ground) -> Floats | None:
    """The price of a relay on each of the ground's spots, where candidates have prices."""
    return _prices_at(inputs, settings, ground.frame.to_plan(ground.rules.spots.xy)) if settings.cost_column else None


def cost_of(placement: Placement) -> float:
    """In relays."""
    relays = placement.added[placement.new_gateways :]
    prices = _prices_at(placement.inputs, placement.settings, relays)
    for_relays = len(relays) if prices is None else prices.sum()
    return round(float(for_relays + placement.new_gateways * (placement.settings.gateway_cost or 0)), 9)


def _prices_at(inputs: Inputs, settings: Settings, points: Floats) -> Floats | None:
    prices = candidate_prices(inputs, settings)
    return None if prices is None else prices[_rows_under(inputs, points, inputs.candidates, prices)]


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
