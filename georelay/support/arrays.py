"""Names for the array types, and grids of points."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Records = NDArray[Any]
Geometries = NDArray[Any]


def grid_points(xs: ArrayLike, ys: ArrayLike) -> NDArray[Any]:
    """Every x with every y, row by row."""
    return np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)


def stacked_points(*parts: Floats) -> Floats:
    """One after the other. An empty part need not have the others' number of axes."""
    return np.concatenate([part for part in parts if len(part)] or parts[:1])
