"""Where a name can be written: along a straight stretch of its line, or across its point or polygon."""

import numpy as np
import shapely

from georelay.support.arrays import Floats, Geometries, Ints


def stretches(shapes: Geometries, bend: float) -> tuple[Floats, Ints]:
    """The two ends of each stretch, longest first, and its shape. A point's has no length, and suits any name.

    `bend` is how far a line may stray from its stretch.
    """
    dimensions = shapely.get_dimensions(shapes)
    lines = np.flatnonzero(dimensions == 1)
    others = np.flatnonzero(dimensions != 1)
    xy, line = shapely.get_coordinates(shapely.simplify(shapes[lines], bend), return_index=True)
    is_edge = line[:-1] == line[1:]
    edges = np.stack([xy[:-1][is_edge], xy[1:][is_edge]], axis=1)
    middles = shapely.get_coordinates(shapely.point_on_surface(shapely.make_valid(shapes[others])))
    bounds = shapely.bounds(shapes[others])
    reach = np.column_stack([bounds[:, 2] - bounds[:, 0], np.zeros(len(others))])  # a name may overhang its building
    ends = np.concatenate([edges, np.stack([middles - reach, middles + reach], axis=1)])
    order = np.argsort(-np.hypot(*(ends[:, 1] - ends[:, 0]).T), kind="stable")
    return ends[order], np.r_[lines[line[:-1][is_edge]], others][order]
