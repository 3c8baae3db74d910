"""Coverage beside SPLAT! and gdal_viewshed, on the same cells: python -m benchmarks.coverage

It needs Debian's `splat` and `gdal-bin`. Given one mast at a time, georelay works out the loss at every cell, as
SPLAT! does. Given all at once, it gives up a path that can be neither heard nor the best.
"""

import argparse
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from geopandas import GeoDataFrame, points_from_xy
from pyproj import Transformer
from rasterio.warp import Resampling, reproject, transform_bounds
from scipy.ndimage import gaussian_filter

import georelay
from georelay.results.coverage import NetworkCoverage
from georelay.support.arrays import Floats

REACH = 20_000.0
MAST = 30.0
DEVICE = 2.0
MHZ = 868.0
SIDE = 1201  # cells of an SRTM tile
GRID_CELL = 90.0  # metres, for sight
LINKS_TRIED = 100
LOSS: dict[str, Any] = {"link_budget": 140, "frequency": MHZ}
# Ground constants, refractivity, frequency, climate, polarisation, and the shares of places and of time.
SPLAT_MODEL = f"15\n0.005\n301\n{MHZ}\n5\n1\n0.5\n0.5\n"


@dataclass
class Clock:
    wall: float = 0.0
    cpu: float = 0.0

    @contextmanager
    def running(self) -> Iterator[None]:
        wall = time.perf_counter()
        cpu = sum(os.times()[:4])
        yield
        self.wall += time.perf_counter() - wall
        self.cpu += sum(os.times()[:4]) - cpu


def run(folder: Path, *words: object) -> None:
    subprocess.run(list(map(str, words)), cwd=folder, check=True, capture_output=True)


def write_tile(folder: Path, dem: Path | None) -> tuple[Path, Floats]:
    """One degree of 3-arc-second cells, from the middle of `dem` or made up. Return it and its south-west corner."""
    west, south = -114, 43
    if dem is None:
        random = np.random.default_rng(0)
        layers = [gaussian_filter(random.normal(size=(SIDE, SIDE)), scale) * scale**1.8 for scale in (2, 6, 18, 54)]
        heights = np.sum(layers, axis=0)
        heights = 1800 + 300 * heights / heights.std()
    else:
        with rasterio.open(dem) as source:
            left, bottom, right, top = transform_bounds(source.crs, "EPSG:4326", *source.bounds)
            west = math.floor((left + right) / 2)
            south = math.floor((bottom + top) / 2)
            # Moved by under a degree, so that its middle is the tile's.
            grid = rasterio.Affine(1 / 1200, 0, (left + right - 1) / 2, 0, -1 / 1200, (bottom + top + 1) / 2)
            heights = resampled(source, grid, "EPSG:4326", (SIDE, SIDE))
    name = f"{'S' if south < 0 else 'N'}{abs(south):02}{'W' if west < 0 else 'E'}{abs(west):03}.hgt"
    heights.round().astype(">i2").tofile(folder / name)
    return folder / name, np.array([west, south], dtype=float)


def resampled(source: Any, grid: Any, crs: Any, shape: tuple[int, int]) -> Floats:
    heights = np.full(shape, np.nan)
    target = {"dst_transform": grid, "dst_crs": crs, "dst_nodata": np.nan}
    reproject(rasterio.band(source, 1), heights, resampling=Resampling.bilinear, **target)
    return np.where(np.isnan(heights), np.nanmin(heights), heights)


def network(masts: Floats, crs: Any, dem: Path, **options: Any) -> georelay.Check:
    nodes = GeoDataFrame(geometry=points_from_xy(*masts.T), crs=crs)
    heights: dict[str, Any] = {"site_height": DEVICE, "gateway_height": MAST}
    return georelay.check(
        nodes, gateways=nodes, no_forwarding=True, k=1, dem=dem, radio_range=REACH, **heights, **options
    )


def splat(folder: Path, mast: Floats, reach: float, *more: str) -> None:
    """Its longitudes run westward."""
    (folder / "mast.qth").write_text(f"mast\n{mast[1]:.6f}\n{-mast[0] % 360:.6f}\n{MAST} meters\n")
    (folder / "mast.lrp").write_text(SPLAT_MODEL)
    run(folder, "splat", "-t", "mast.qth", "-L", DEVICE, "-R", reach / 1000, "-metric", "-olditm", "-o", "map", *more)


def cells_of_splat(folder: Path, mast: Floats) -> Floats:
    splat(folder, mast, REACH, "-ano", "cells.txt")
    lat, west = np.loadtxt(folder / "cells.txt", delimiter=",", skiprows=2, usecols=(0, 1)).T
    return np.column_stack([(180 - west) % 360 - 180, lat])


def margins_at(cells: Floats, mast: Floats, tile: Path) -> Floats:
    coverage = network(mast[None], 4326, tile, **LOSS)._coverage.coverage
    assert isinstance(coverage, NetworkCoverage)
    return coverage.reception.at(coverage.frame.from_world(cells), in_full=True).margins


def print_times(cells: int, clocks: dict[str, Clock]) -> None:
    print("| Program | Seconds | CPU seconds | Cells a second | Against the first | The same by CPU |")
    print("|---|---|---|---|---|---|")
    first = next(iter(clocks.values()))
    for name, clock in clocks.items():
        ratios = f"{first.wall / clock.wall:.2f} | {first.cpu / clock.cpu:.2f}"
        print(f"| {name} | {clock.wall:.1f} | {clock.cpu:.1f} | {cells / clock.wall:,.0f} | {ratios} |")


def compare_loss(folder: Path, tile: Path, masts: Floats) -> None:
    run(folder, "srtm2sdf", "-d", "/dev/null", tile.name)
    margins_at(masts[:1] + 0.01, masts[0], tile)  # compiles
    theirs = Clock()
    idle = Clock()
    ours = Clock()
    whole = Clock()
    count = 0
    for mast in masts:
        cells = cells_of_splat(folder, mast)
        with theirs.running():
            splat(folder, mast, REACH)
        with idle.running():
            splat(folder, mast, 100)
        with ours.running():
            margins = margins_at(cells, mast, tile)
        count += int(np.isfinite(margins).sum())  # SPLAT! goes a little past the reach
    same_area = math.radians(1 / 1200) * 6_371_000 * math.sqrt(math.cos(math.radians(masts[0, 1])))
    with whole.running():
        network(masts, 4326, tile, **LOSS).write(folder / "loss.tif", cell_size=same_area)
    print(f"\nLoss at {count:,} cells round {len(masts)} masts. Times include reading the terrain.\n")
    clocks = {
        "SPLAT! -olditm": theirs,
        "georelay, mast by mast": ours,
        "georelay, all masts into one .tif of such cells": whole,
    }
    print_times(count, clocks)
    print(f"\nWith a reach of 100 m, SPLAT! takes {idle.wall:.1f} s to start, read and write.")
    compare_with_links(folder, tile, masts[0])


def compare_with_links(folder: Path, tile: Path, mast: Floats) -> None:
    with rasterio.open(network(mast[None], 4326, tile, **LOSS).write(folder / "one.tif")) as raster:
        counts, _, margins, _ = raster.read()
        rows, columns = np.random.default_rng(0).permutation(np.argwhere(np.isfinite(margins)))[:LINKS_TRIED].T
        places = Transformer.from_crs(raster.crs.to_wkt(), 4326, always_xy=True).transform(*raster.xy(rows, columns))
    options: dict[str, Any] = {"dem": tile, "radio_range": REACH, "site_height": DEVICE, "relay_height": MAST, **LOSS}
    links = [georelay.link(place, tuple(mast), **options) for place in zip(*places, strict=True)]
    same = sum(link.ok == bool(count) for link, count in zip(links, counts[rows, columns], strict=True))
    gaps = np.abs(np.array([link.margin_db for link in links], dtype=float) - margins[rows, columns])
    print(f"`link` gives the same verdict at {same} of {len(links)} cells, and a margin within {gaps.max():.3f} dB.")


def compare_sight(folder: Path, tile: Path, masts: Floats) -> None:
    """GDAL needs a grid in metres, and puts a mast on the centre of its cell."""
    crs = GeoDataFrame(geometry=points_from_xy(*masts.T), crs=4326).estimate_utm_crs()
    xy = np.column_stack(Transformer.from_crs(4326, crs, always_xy=True).transform(*masts.T.tolist()))
    xy = (np.floor(xy / GRID_CELL) + 0.5) * GRID_CELL
    low = np.floor((xy.min(axis=0) - 1.1 * REACH) / GRID_CELL)
    high = np.ceil((xy.max(axis=0) + 1.1 * REACH) / GRID_CELL)
    width, height = (high - low).astype(int).tolist()
    grid = rasterio.Affine(GRID_CELL, 0, low[0] * GRID_CELL, 0, -GRID_CELL, high[1] * GRID_CELL)
    dem = folder / "grid.tif"
    with rasterio.open(tile) as source:
        heights = resampled(source, grid, crs, (height, width))
    with rasterio.open(dem, "w", "GTiff", width, height, 1, crs, grid, "float32") as target:
        target.write(heights, 1)
    network(xy[:1], crs, dem).write(folder / "ours.tif", cell_size=1000)  # compiles
    theirs = Clock()
    ours = Clock()
    verdicts = []
    for x, y in xy:
        # The curvature coefficient is the inverse of the 4/3 by which refraction stretches the radius.
        flags = ["-ox", x, "-oy", y, "-oz", MAST, "-tz", DEVICE, "-md", REACH, "-cc", 0.75]
        with theirs.running():
            run(folder, "gdal_viewshed", "-q", *flags, dem, "theirs.tif")
        with ours.running():
            network(np.array([(x, y)]), crs, dem).write(folder / "ours.tif", cell_size=GRID_CELL, overwrite=True)
        verdicts.append([seen_round(folder / name, x, y) for name in ("theirs.tif", "ours.tif")])
    by_them, by_us = np.concatenate(verdicts, axis=1)
    print(f"\nSight at {len(by_us):,} cells round {len(masts)} masts. Times include reading and writing.\n")
    print_times(len(by_us), {"gdal_viewshed": theirs, "georelay": ours})
    print(f"\nIn sight: {by_us.mean():.1%}. The same verdict: {(by_us == by_them).mean():.2%}.", end=" ")
    print(f"Seen only by georelay: {(by_us & ~by_them).mean():.2%}; only by GDAL: {(by_them & ~by_us).mean():.2%}.")


def seen_round(path: Path, x: float, y: float) -> Any:
    """For the cells that are in reach both on the grid and on the ground."""
    radius = int(0.995 * REACH / GRID_CELL)
    down, across = np.mgrid[-radius : radius + 1, -radius : radius + 1]
    is_near = np.hypot(down, across) <= radius
    with rasterio.open(path) as raster:
        row, column = raster.index(x, y)
        return raster.read(1)[row + down[is_near], column + across[is_near]] > 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dem", type=Path, help="real terrain, about a degree across, in place of made-up hills")
    parser.add_argument("--masts", type=int, default=20)
    given = parser.parse_args()
    if missing := [name for name in ("splat", "srtm2sdf", "gdal_viewshed") if not shutil.which(name)]:
        sys.exit(f"Missing: {', '.join(missing)}. On Debian, install splat and gdal-bin.")
    warnings.simplefilter("ignore", georelay.GeorelayWarning)
    with tempfile.TemporaryDirectory() as scratch:
        tile, corner = write_tile(Path(scratch), given.dem)
        cells = np.random.default_rng(1).integers((420, 300), (780, 900), (given.masts, 2))
        compare_loss(Path(scratch), tile, corner + cells / 1200)
        compare_sight(Path(scratch), tile, corner + cells / 1200)


if __name__ == "__main__":
    main()
