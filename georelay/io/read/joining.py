"""Several inputs of one role as one layer."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from georelay.errors import warn
from georelay.io.antimeridian import wrap
from georelay.io.columns import attributes, build_gdf, is_null, typed
from georelay.io.degrees import WGS84
from georelay.io.read.request import Layer, Raw
from georelay.io.reprojecting import coincide, reprojected
from georelay.io.shapes import gather, single_parts
from georelay.support.arrays import Bools

_STRAIGHT_ENOUGH = 100.0  # metres: an edge this short bends by under a millimetre from one CRS to another
_METRES_PER_RADIAN = 6_371_000
_SAME_PLACE = 0.01  # metres


def join_layers(layers: Sequence[Layer], *, are_nodes: bool) -> Layer:
    """Columns of one name, in any case, become one. Layers in different CRSs meet in WGS84."""
    if len(layers) == 1:
        return layers[0]
    if any(layer.features.crs != layers[0].features.crs for layer in layers):
        layers = [replace(layer, features=_in_wgs84(layer.features)) for layer in layers]
    gdfs: list[GeoDataFrame] = []
    for layer in layers:
        gdfs.append(_not_yet_listed(layer, gdfs) if are_nodes and gdfs else layer.features)
    geometries = np.concatenate([gdf.geometry.to_numpy() for gdf in gdfs])
    return Layer(
        build_gdf(_columns(gdfs), geometries, crs=gdfs[0].crs).reset_index(drop=True),
        " and ".join(layer.name for layer in layers),
        tuple(path for layer in layers for path in layer.paths),
        tuple(note for layer in layers for note in layer.notes),
    )


def _metres_per_unit(gdf: GeoDataFrame) -> float:
    return float(gdf.crs.axis_info[0].unit_conversion_factor) * (_METRES_PER_RADIAN if gdf.crs.is_geographic else 1)


def _in_wgs84(gdf: GeoDataFrame) -> GeoDataFrame:
    if gdf.crs == WGS84:
        return gdf
    if gdf.has_z.any():  # only points have it
        return reprojected(gdf, WGS84)
    moved = gdf.geometry.segmentize(_STRAIGHT_ENOUGH / _metres_per_unit(gdf)).to_crs(WGS84).to_numpy()
    parts, owners = single_parts(moved)
    pieces, inner = single_parts(wrap(parts, 180)[0])
    whole, rows = gather(pieces, owners[inner])
    return gdf.iloc[rows].set_geometry(whole, crs=WGS84)


def in_the_same_place(nodes: GeoDataFrame, others: GeoDataFrame) -> Bools:
    """Which nodes stand where one of the others does. Both are in one CRS."""
    near = (1e-9, 1e-9) if nodes.crs is None else (_SAME_PLACE / _metres_per_unit(nodes), _SAME_PLACE)
    return coincide(nodes, others, *near)


def _not_yet_listed(layer: Layer, earlier: list[GeoDataFrame]) -> GeoDataFrame:
    """A node on two lists would count as two, and so as its own spare."""
    gdf = layer.features
    again = in_the_same_place(gdf, pd.concat([other[["geometry"]] for other in earlier]))
    if again.any():
        nodes = Raw(gdf.set_axis(gdf.index + 1), layer.name, "node").describe(again)
        warn(f"{layer.name}: left out {nodes}: an earlier input lists a node in the same place.")
    return gdf[~again]


def _columns(gdfs: list[GeoDataFrame]) -> list[tuple[str, Any]]:
    spellings: dict[str, str] = {}
    values: dict[str, list[Any]] = {}
    start = 0
    total = sum(map(len, gdfs))
    for gdf in gdfs:
        for name, column in attributes(gdf):
            cells = values.setdefault(spellings.setdefault(name.lower(), name), [None] * total)
            cells[start : start + len(gdf)] = [None if is_null(cell) else cell for cell in column.tolist()]
        start += len(gdf)
    return [(name, typed(cells)) for name, cells in values.items()]
