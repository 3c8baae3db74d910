"""GDAL's viewshed as a second opinion."""

import os
import shutil

import numpy as np
import pytest
from landscapes import grid_about, hills, write_raster
from radio.viewshed import compare


@pytest.fixture(autouse=True)
def _needs_gdal():
    if not shutil.which("gdal_viewshed"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("gdal_viewshed is missing; it comes with gdal-bin")


def write(tmp_path, heights, cell):
    return write_raster(tmp_path / "dem.tif", heights, grid_about((500_000, 5e6), cell, -cell, 100), "EPSG:32633")


def test_the_horizon_of_a_plain_is_where_gdal_has_it(tmp_path):
    both = compare(write(tmp_path, np.full((200, 200), 50, np.float32), 200), 100, 100, reach=18_000)
    assert 0.7 < both.seen_by_gdal.mean() < 0.85
    assert both.agrees.mean() > 0.995


@pytest.mark.parametrize("seed", range(3))
def test_hills_hide_what_gdal_says_they_hide(tmp_path, seed):
    dem = write(tmp_path, hills((200, 200), seed, relief=20, smoothness=8), 30)
    both = compare(dem, 95, 104, reach=2500, observer=30)
    assert 0.1 < both.seen_by_gdal.mean() < 0.9
    assert both.agrees.mean() > 0.98
    assert both.agrees[both.on_axis].all()
    assert np.abs(both.clearance[~both.agrees]).max(initial=0) < 2
