"""Elevation models that come in pieces."""

import gzip
import zipfile

import numpy as np
import pytest
from landscapes import Frame, apply, grid_about, hills, write_raster
from pyproj import Transformer
from rasterio import Affine

from georelay.errors import GeorelayWarning, InputError
from georelay.terrain.raster import elevations

UTM = "EPSG:32633"
FRAME = Frame(15, 0)
GROUND = hills((12, 12), seed=3)
POINTS = np.random.default_rng(0).uniform(-1, 1, (300, 2))


@pytest.fixture
def tile(tmp_path):
    """Write a block of GROUND, whose cells of 100 m lie round 15°E on the equator."""

    def write(name, rows, columns, heights=GROUND, **options):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        corner = Affine(100, 0, 499_400 + 100 * columns[0], 0, -100, 600 - 100 * rows[0])
        return write_raster(tmp_path / name, heights[slice(*rows), slice(*columns)], corner, UTM, **options)

    return write


@pytest.fixture
def quarters(tile):
    halves = ((0, 6), (6, 12))
    return [tile(f"tiles/{rows[0]}{columns[0]}.tif", rows, columns) for rows in halves for columns in halves]


def test_tiles_give_the_whole(quarters, tmp_path):
    with zipfile.ZipFile(tmp_path / "tiles.zip", "w") as archive:
        for path in quarters:
            archive.write(path, f"all/{path.name}")
    for stray in ("readme.txt", "._00.tif", "old.vrt", "sites.csv.gz"):
        (tmp_path / "tiles" / stray).write_text("no tile")
    for source in (quarters, quarters[::-1], tmp_path / "tiles", tmp_path / "tiles.zip"):
        assert np.array_equal(FRAME.read(source).heights, GROUND)
    assert set(FRAME.read(tmp_path / "tiles").paths) == set(quarters)


@pytest.mark.parametrize("nodata_height", [None, 0])
def test_a_missing_tile_stays_unknown(quarters, nodata_height):
    expected = GROUND.copy()
    expected[6:, 6:] = np.nan
    assert np.array_equal(FRAME.read(quarters[:3], nodata_height=nodata_height).heights, expected, equal_nan=True)


def test_each_tile_has_its_own_unit_and_far_ones_are_passed_over(tile, tmp_path):
    west = tile("west.tif", (0, 12), (0, 6))
    east = tile("east.tif", (0, 12), (6, 12), GROUND / 0.3048, after={"units": ["ft"]})
    far = write_raster(tmp_path / "far.tif", GROUND, Affine(1, 0, 700_000, 0, -1, 0), UTM)
    assert FRAME.read([far, west, east]).heights == pytest.approx(GROUND, abs=1e-3)


def test_the_first_tile_with_a_height_gives_it(tile):
    holed = GROUND.copy()
    holed[2, 3] = -1
    first, second = tile("a.tif", (0, 12), (0, 12), holed, nodata=-1), tile("b.tif", (0, 12), (0, 12), GROUND + 4)
    differences = FRAME.read([first, second], nodata_height=0).heights - GROUND
    assert (np.argwhere(differences).tolist(), differences[2, 3]) == ([[2, 3]], pytest.approx(4))
    with pytest.warns(GeorelayWarning, match=r"higher\.tif overlaps an earlier tile"):
        FRAME.read([first, tile("higher.tif", (0, 12), (0, 12), GROUND / 0.3048)])


def plane(path, frame, crs, grid, shape):
    rows, columns = np.indices(shape).reshape(2, -1)
    world = Transformer.from_crs(crs, 4326, always_xy=True).transform(*apply(grid, columns + 0.5, rows + 0.5))
    return write_raster(path, (500 + frame.from_world(*world) @ (30, 20)).reshape(shape), grid, crs)


def test_tiles_of_other_grids_meet_on_the_finest(tmp_path):
    coarse = plane(tmp_path / "a.tif", FRAME, "EPSG:4326", Affine(0.001, 0, 14.98, 0, -0.001, 0.02), (40, 40))
    fine = plane(tmp_path / "b.tif", FRAME, UTM, grid_about((500_300, 0), 25, -25, 10), (20, 20))
    terrain = FRAME.terrain([coarse, fine])
    assert elevations(terrain, POINTS) == pytest.approx(500 + POINTS @ (30, 20), abs=0.01)
    assert len(terrain.heights) > 2000 / 25


@pytest.mark.parametrize("cell", [0.001, 0.0015])
def test_tiles_join_across_180(tmp_path, cell):
    frame = Frame(180, -17)
    west = plane(tmp_path / "w.tif", frame, "EPSG:4326", Affine(0.001, 0, 179.98, 0, -0.001, -16.98), (40, 20))
    east = plane(tmp_path / "e.tif", frame, "EPSG:4326", Affine(cell, 0, -180, 0, -0.001, -16.98), (40, 20))
    assert elevations(frame.terrain([west, east]), POINTS) == pytest.approx(500 + POINTS @ (30, 20), abs=1)


@pytest.mark.parametrize(("value", "nodata"), [(-1, -1), (np.nan, None), (-9999, None), (-2400, None)])
def test_nodata_can_be_given_a_height(tile, value, nodata):
    heights = GROUND.copy()
    heights[4:7] = value
    found = FRAME.read(tile("sea.tif", (0, 12), (0, 12), heights, nodata=nodata), nodata_height=-28).heights
    heights[4:7] = -28
    assert np.array_equal(found, heights)


def test_heights_that_are_too_great_are_never_filled(tile):
    heights = GROUND.copy()
    heights[0, 0] = 12_000
    with pytest.warns(GeorelayWarning, match="such as 12000"):
        assert np.isnan(FRAME.read(tile("a.tif", (0, 12), (0, 12), heights), nodata_height=0).heights[0, 0])


def test_the_gaps_of_a_virtual_mosaic_are_told(tile, save):
    tile("a.tif", (0, 12), (0, 9), GROUND / 100)
    path = save(
        "all.vrt",
        f'<VRTDataset rasterXSize="12" rasterYSize="12"><SRS>{UTM}</SRS>'
        "<GeoTransform>499400, 100, 0, 600, 0, -100</GeoTransform>"
        '<VRTRasterBand dataType="Float32" band="1"><SimpleSource>'
        '<SourceFilename relativeToVRT="1">a.tif</SourceFilename><SrcRect xOff="0" yOff="0" xSize="9" ySize="12"/>'
        '<DstRect xOff="0" yOff="0" xSize="9" ySize="12"/></SimpleSource></VRTRasterBand></VRTDataset>',
    )
    with pytest.warns(GeorelayWarning, match="36 cells that no tile covers.*the tiles themselves"):
        FRAME.read(path)


SRTM = np.repeat(np.arange(1201, dtype=">i2"), 1201).tobytes()  # each row's height is its number from the north


@pytest.mark.parametrize(
    "name", ["S34W071.hgt", "S34W071 (2).hgt", "copy of s34w071.HGT.gz", "S34W071.hgt (1).gz", "S34W071.SRTMGL3.hgt"]
)
def test_a_renamed_srtm_tile(save, name):
    path = save(name, gzip.compress(SRTM, 1) if name.endswith(".gz") else SRTM)
    for source in (path, path.parent):
        assert elevations(Frame(-70.5, -33.25).terrain(source), [(0, 0)]) == pytest.approx(300, abs=0.01)


def test_an_srtm_tile_that_has_lost_its_name(save):
    with pytest.raises(InputError, match=r"andes\.hgt is an SRTM tile.*such as N47E011\.hgt"):
        FRAME.read(save("andes.hgt", SRTM))
