"""The input layers of a plan or a check, read and clean."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame

from georelay.model.given_layers import GivenLayers
from georelay.model.map_context import Context
from georelay.model.metric import PLANE, Metric
from georelay.support.arrays import Floats
from georelay.support.messages import Words

Source = Any  # a path, GeoDataFrame, GeoSeries or fiona collection
Sources = Any  # one of those, or a list of them
_OUTLINE_STEPS = 16  # across a layer


@dataclass(frozen=True, kw_only=True)
class Inputs(GivenLayers):
    sites: GeoDataFrame
    existing: GeoDataFrame  # in the sites' CRS; often empty
    site_heights: Floats | None = None  # in metres, where the metric takes no heed of them. NaN where unknown
    gateways: GeoDataFrame | None = None  # existing ones, in the sites' CRS; None where sites join each other
    measured: DataFrame | None = None  # with the columns of io/read/measured.py
    context: Context = field(default_factory=Context)
    fallback_crs: Any = None  # for a raster without one
    paths: tuple[Path, ...] = ()
    notes: tuple[Words, ...] = ()

    @property
    def fixed_layers(self) -> tuple[GeoDataFrame, GeoDataFrame, GeoDataFrame]:
        """By device, which is also the order of the nodes."""
        return self.sites, self.existing, self.existing.iloc[:0] if self.gateways is None else self.gateways

    def fixed_coordinates(self, metric: Metric = PLANE) -> Floats:
        return np.concatenate([coordinates(layer, metric) for layer in self.fixed_layers])


def coordinates(points: GeoDataFrame, metric: Metric = PLANE) -> Floats:
    heights = [shapely.get_z(points.geometry.to_numpy())] if metric.has_heights else []
    return np.column_stack([points.geometry.x, points.geometry.y, *heights]).astype(np.float64)


def outline(shapes: GeoDataFrame) -> GeoDataFrame:
    """Points round each shape, which show where the layer lies in any other CRS."""
    hulls = shapely.convex_hull(shapes.geometry.to_numpy())
    longest = float(np.ptp(shapes.total_bounds.reshape(2, 2), axis=0).max()) / _OUTLINE_STEPS
    return GeoDataFrame(
        geometry=shapely.points(shapely.get_coordinates(shapely.segmentize(hulls, longest))), crs=shapes.crs
    )
