"""Made-up ground, and the few steps that lay it under a frame."""

import numpy as np
import rasterio
from pyproj import Proj
from scipy.ndimage import gaussian_filter

from georelay.io.read.raster.dem import read_dem
from georelay.terrain.raster import build_terrain

RADIUS = 4 / 3 * 6_371_008.8


def hills(shape, seed, relief=60.0, smoothness=3.0):
    noise = gaussian_filter(np.random.default_rng(seed).normal(size=shape), smoothness)
    return (1000 + relief * noise / noise.std()).astype(np.float32)


def drawn(heights, cell=10.0, frequency=None):
    """Terrain whose frame is in metres, with the centre of cell [row, column] at (column, row) * cell."""
    rows, columns = heights.shape
    bounds = (-2 * cell, -2 * cell, (columns + 1) * cell, (rows + 1) * cell)
    return build_terrain(heights, lambda xy: xy / cell + 0.5, bounds, metres_per_unit=1, frequency=frequency)


def grid_about(middle, cell_x, cell_y, half, turn=0):
    """The transform of a square raster that reaches `half` cells each way from `middle`, turned by degrees."""
    cos, sin = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    a, b, d, e = cos * cell_x, -sin * cell_y, sin * cell_x, cos * cell_y
    return rasterio.Affine(a, b, middle[0] - half * (a + b), d, e, middle[1] - half * (d + e))


def apply(grid, x, y):
    return grid.a * x + grid.b * y + grid.c, grid.d * x + grid.e * y + grid.f


def write_raster(path, heights, transform, crs, *, driver="GTiff", after=None, **options):
    """`after` holds attributes to set on the open file, such as its units."""
    bands = heights.reshape(-1, *heights.shape[-2:])
    count, height, width = bands.shape
    with rasterio.open(path, "w", driver, width, height, count, crs, transform, bands.dtype, **options) as raster:
        for name, value in (after or {}).items():
            setattr(raster, name, value)
        raster.write(bands)
    return path


def drawing_raster(path, heights, cell=10.0, left=0.0, bottom=0.0):
    """For --planar: the centre of cell [row, column] is at (left, bottom) + (column, row) * cell."""
    corner = rasterio.Affine(cell, 0, left - cell / 2, 0, -cell, bottom + (len(heights) - 0.5) * cell)
    return write_raster(path, np.asarray(heights, np.float32)[::-1], corner, None)


def knife_edge_loss(mhz, length, at, height):
    """Free space and one edge `height` above the line between the antennas, with Bullington's correction."""
    wavelength, bulge = 299.8 / mhz, at * (length - at) / (2 * RADIUS)
    v = (height + bulge) * np.sqrt(2 / wavelength * (1 / at + 1 / (length - at)))
    edge = 6.9 + 20 * np.log10(np.sqrt((v - 0.1) ** 2 + 1) + v - 0.1)
    return free_space(mhz, length) + edge + (1 - np.exp(-edge / 6)) * (10 + 0.02 * length / 1000)


def free_space(mhz, length):
    """Friis's formula, less the 0.05 dB by which the ITU rounds its constant."""
    return 20 * np.log10(4 * np.pi * length * mhz / 299.792458) - 0.0478


class Frame:
    """An azimuthal equidistant plane, and the box that reaches `reach` units each way from its middle."""

    def __init__(self, lon, lat, unit=1000.0, reach=1.0):
        self.projection = Proj(proj="aeqd", lon_0=lon, lat_0=lat, ellps="WGS84")
        self.unit = unit
        self.bounds = (-reach, -reach, reach, reach)

    def to_world(self, xy):
        return np.column_stack(self.projection(*(np.asarray(xy, float).T * self.unit), inverse=True))

    def from_world(self, lon, lat):
        return np.column_stack(self.projection(lon, lat)) / self.unit

    def read(self, path, **options):
        return read_dem(path, self.to_world, self.bounds, planar=False, **options)

    def terrain(self, path, frequency=None, **options):
        dem = self.read(path, **options)
        return build_terrain(dem.heights, dem.to_pixel, self.bounds, metres_per_unit=self.unit, frequency=frequency)
