"""Compare sight lines with GDAL's viewshed, on any raster whose CRS is projected and in metres.

PYTHONPATH=tests python -m terrain.viewshed DEM
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rasterio
from landscapes import Frame, apply
from pyproj import Transformer

from georelay.radio.sight import clearances


class Comparison(NamedTuple):
    """One entry for each cell in reach of the observer."""

    seen_by_gdal: np.ndarray
    clearance: np.ndarray
    on_axis: np.ndarray  # in the observer's row or column, where GDAL does not interpolate its horizon

    @property
    def agrees(self):
        return self.seen_by_gdal == (self.clearance >= 0)


def compare(dem, column, row, *, reach, observer=2.0, target=6.0):
    with rasterio.open(dem) as raster:
        x, y = apply(raster.transform, column + 0.5, row + 0.5)
        to_world = Transformer.from_crs(raster.crs.to_wkt(), 4326, always_xy=True).transform
    # The curvature coefficient is the inverse of the 4/3 by which refraction stretches the radius.
    options = {"-ox": x, "-oy": y, "-oz": observer, "-tz": target, "-md": reach * 1.1, "-cc": 0.75}
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "seen.tif")
        words = [str(word) for option in options.items() for word in option]
        subprocess.run(["gdal_viewshed", "-q", *words, dem, out], check=True)
        with rasterio.open(out) as raster:
            seen = raster.read(1).ravel() == 255
            rows, columns = np.indices(raster.shape).reshape(2, -1)
            xs, ys = apply(raster.transform, columns + 0.5, rows + 0.5)
    frame = Frame(*to_world(x, y), unit=reach, reach=1.1)
    near = np.hypot(xs - x, ys - y) <= reach
    xs, ys = xs[near], ys[near]
    found = clearances(frame.terrain(dem), (0, 0), observer, frame.from_world(*to_world(xs, ys)), target)
    return Comparison(seen[near], found, np.minimum(abs(xs - x), abs(ys - y)) < 1e-3)


def main(dem):
    with rasterio.open(dem) as raster:
        spots = [(int(raster.width * i / 7), int(raster.height * j / 7)) for i in range(1, 7) for j in range(1, 7)]
    both = Comparison(*map(np.concatenate, zip(*(compare(dem, *spot, reach=5000) for spot in spots), strict=True)))
    clear, gaps = both.clearance >= 0, np.abs(both.clearance[~both.agrees])
    print(f"{len(clear):,} lines from {len(spots)} observers, {clear.mean():.1%} clear")
    print(f"same verdict: {both.agrees.mean():.2%}")
    print(f"along rows and columns: {both.agrees[both.on_axis].sum():,} of {both.on_axis.sum():,}")
    print(f"clear only here: {(clear & ~both.agrees).mean():.2%}; only in GDAL: {(~clear & ~both.agrees).mean():.2%}")
    if len(gaps):
        print("clearance where they differ (median, 95%, most):", np.percentile(gaps, [50, 95, 100]).round(2), "m")


if __name__ == "__main__":
    main(sys.argv[1])
