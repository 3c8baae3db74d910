"""The input layers of a plan or a check, read and clean."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from geopandas import GeoDataFrame

from georelay.support.arrays import Floats

Source = Any  # a path, GeoDataFrame, GeoSeries or fiona collection


@dataclass(frozen=True, kw_only=True)
class Inputs:
    sites: GeoDataFrame
    existing: GeoDataFrame  # in the sites' CRS; often empty
    zones: tuple[GeoDataFrame, ...] = ()
    area: GeoDataFrame | None = None
    candidates: GeoDataFrame | None = None
    gateways: GeoDataFrame | None = None  # existing ones, in the sites' CRS; None where sites join each other
    gateway_candidates: GeoDataFrame | None = None
    dem: str | None = None
    fallback_crs: Any = None  # for an elevation model without one
    paths: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()

    def fixed_coordinates(self) -> Floats:
        layers = (self.sites, self.existing, self.gateways)
        return np.concatenate([coordinates(layer) for layer in layers if layer is not None])


def coordinates(points: GeoDataFrame) -> Floats:
    return np.column_stack([points.geometry.x, points.geometry.y]).astype(np.float64)
