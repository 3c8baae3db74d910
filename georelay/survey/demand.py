"""Weigh the sites and the ground to cover."""

from collections.abc import Callable

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georelay.errors import InputError
from georelay.ground.cover import Cover, measures
from georelay.ground.demand import Demand
from georelay.ground.shapes import single_parts
from georelay.inputs.columns import own_weights
from georelay.model.inputs import Inputs
from georelay.model.settings import Settings
from georelay.support.arrays import Floats, Geometries, Ints
from georelay.support.messages import compose

Projected = Callable[[GeoDataFrame], tuple[Geometries, Ints]]  # a layer's parts in the frame, and the row of each


def demand_of(inputs: Inputs, settings: Settings, projected: Projected) -> Demand:
    shapes = np.empty(0, object)
    rows = np.empty(0, np.int64)
    if inputs.cover is not None:
        shapes, rows = projected(inputs.cover)
        rows = rows[measures(shapes) > 0]
        shapes = shapes[measures(shapes) > 0]
        if not len(shapes):
            raise InputError(compose("{cover=} has no area and no length. Check its shapes and its CRS."))
    column = settings.weight_column
    if column is None:
        shapes = _counted_once(shapes)
        of_sites, of_shapes, basis = _by_size(len(inputs.sites), shapes)
    else:
        of_sites = own_weights(inputs.sites, column, "site") if len(inputs.sites) else np.empty(0)
        of_shapes = np.empty(0) if inputs.cover is None else _spread(inputs.cover, column, shapes, rows)
        basis = ", by weight"
    total = of_sites.sum() + of_shapes.sum()
    if not total:
        raise InputError(
            compose(
                "Every weight in the column {name!r} of {weight_column=} is 0. Give some more than that.", name=column
            )
        )
    counts = of_shapes > 0
    cover = Cover(shapes[counts], of_shapes[counts] / total) if counts.any() else None
    return Demand(settings.goal, of_sites / total, cover, basis)


def _counted_once(shapes: Geometries) -> Geometries:
    """Ground that lies in two polygons is no more ground for that."""
    is_polygon = shapely.get_dimensions(shapes) == 2
    return np.asarray(np.r_[single_parts(np.array([shapely.union_all(shapes[is_polygon])])), shapes[~is_polygon]])


def _by_size(sites: int, shapes: Geometries) -> tuple[Floats, Floats, str]:
    """A site, a metre and a square metre have no common measure, so each kind that is there counts the same."""
    kinds = ["the sites"] if sites else []
    weights = measures(shapes)
    for dimension, name in ((1, "the lines"), (2, "the polygons")):
        are_such = shapely.get_dimensions(shapes) == dimension
        if are_such.any():
            weights[are_such] /= weights[are_such].sum()
            kinds.append(name)
    basis = f", in which {', '.join(kinds[:-1])} and {kinds[-1]} have equal parts" if len(kinds) > 1 else ""
    return np.full(sites, 1 / max(sites, 1)), weights, basis


def _spread(cover: GeoDataFrame, column: str, parts: Geometries, rows: Ints) -> Floats:
    """Each feature's weight, shared among its parts by their size."""
    sizes = measures(parts)
    return np.asarray(own_weights(cover, column, "cover feature")[rows] * sizes / np.bincount(rows, sizes)[rows])
