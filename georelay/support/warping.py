"""Carry a grid of points from one map plane to another."""

from collections.abc import Callable

import numpy as np

from georelay.support.arrays import Floats, grid_points

_MESH = 33  # points along each side
_MOST_ERROR = 1e-8  # of the grid's size


def warped_grid(warp: Callable[[Floats], Floats], xs: Floats, ys: Floats) -> Floats:
    """`warp(grid_points(xs, ys))`. A projection is slow and smooth, so most points are interpolated.

    `xs` must rise and `ys` fall, as the cells of a picture do.
    """
    if min(len(xs), len(ys)) <= _MESH:
        return warp(grid_points(xs, ys))
    mesh_xs = np.linspace(xs[0], xs[-1], 2 * _MESH - 1)
    mesh_ys = np.linspace(ys[-1], ys[0], 2 * _MESH - 1)
    exact = warp(grid_points(mesh_xs, mesh_ys)).T.reshape(2, len(mesh_ys), len(mesh_xs))
    if np.isfinite(exact).all():
        from scipy.interpolate import RectBivariateSpline  # slow to import, and only coverage needs it

        # Every other point is left out of the fit, to test it.
        splines = [RectBivariateSpline(mesh_ys[::2], mesh_xs[::2], axis[::2, ::2], kx=5, ky=5) for axis in exact]
        error = np.abs([spline(mesh_ys, mesh_xs) for spline in splines] - exact).max()
        if error <= _MOST_ERROR * np.ptp(exact, axis=(1, 2)).max():
            return np.column_stack([spline(ys[::-1], xs)[::-1].ravel() for spline in splines])
    return warp(grid_points(xs, ys))


def cell_centres(low: Floats, high: Floats, columns: int, rows: int) -> tuple[Floats, Floats]:
    """The xs and ys of a picture that fills a box."""
    xs = low[0] + (np.arange(columns) + 0.5) * (high[0] - low[0]) / columns
    ys = high[1] - (np.arange(rows) + 0.5) * (high[1] - low[1]) / rows
    return xs, ys
