"""Reading elevation models in the forms that they come in."""

import gzip
import sys
import zipfile

import numpy as np
import pytest
import rasterio
from landscapes import Frame, apply, grid_about, hills, write_raster
from pyproj import Transformer
from rasterio import Affine

from georelay.errors import GeorelayWarning, InputError
from georelay.io.read.raster import mosaic
from georelay.io.read.raster.dem import read_dem
from georelay.radio.sight import clearances
from georelay.terrain.raster import build_terrain, elevations

pytestmark = pytest.mark.filterwarnings("error::georelay.errors.GeorelayWarning")

UTM = "EPSG:32633"
GRID = Affine(100, 0, 499_500, 0, -100, 500)  # ten cells each way, round 15°E on the equator
FRAME = Frame(15, 0)
POINTS = np.random.default_rng(0).uniform(-1, 1, (200, 2))


@pytest.fixture
def small(tmp_path):
    def write(heights=700, dtype="float32", crs=UTM, name="dem.tif", bands=1, transform=GRID, **options):
        return write_raster(tmp_path / name, np.full((bands, 10, 10), heights, dtype), transform, crs, **options)

    return write


def slope(xy):
    return 500 + 3 * xy[:, 0] + 2 * xy[:, 1]


def write_slope(path, frame, crs, grid, shape):
    """A raster of ground that is `slope` in the frame."""
    rows, columns = np.indices(shape).reshape(2, -1)
    world = Transformer.from_crs(crs, 4326, always_xy=True).transform(*apply(grid, columns + 0.5, rows + 0.5))
    return write_raster(path, slope(frame.from_world(*world)).reshape(shape), grid, crs, after={"units": ["m"]})


def write_vrt(path, size, source):
    path.write_text(
        f'<VRTDataset rasterXSize="{size}" rasterYSize="{size}"><SRS>{UTM}</SRS>'
        f"<GeoTransform>499500, {1000 / size}, 0, 500, 0, {-1000 / size}</GeoTransform>"
        '<VRTRasterBand dataType="Float32" band="1"><SimpleSource>'
        f'<SourceFilename relativeToVRT="1">{source}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>'
    )
    return path


@pytest.mark.parametrize(
    ("crs", "lon", "lat", "cell", "turn"),
    [
        (UTM, 16, 47, (100, -100), 0),
        (UTM, 16, 47, (100, 100), 0),  # south up
        (UTM, 16, 47, (-70, -130), 40),
        ("EPSG:2263", -74, 40.7, (300, -300), 0),  # feet
        ("EPSG:2193", 175, -41, (100, -100), 0),  # northing first
        ("EPSG:27700", -2, 53, (100, -100), 0),  # another datum
        ("EPSG:4807", 2, 47, (0.001, -0.001), 0),  # grads from Paris
        ("EPSG:3413", 0, 90, (100, -100), 0),
        ("EPSG:4326", 180, -17, (0.001, -0.001), 0),
        ("EPSG:4326", -179.999, -17, (0.001, -0.001), 0),
        ("EPSG:3857", 179.999, -17, (100, -100), 0),
    ],
)
def test_heights_land_where_they_belong(tmp_path, crs, lon, lat, cell, turn):
    middle = Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    grid = grid_about(middle, *cell, 40, turn)
    frame = Frame(lon, lat)
    terrain = frame.terrain(write_slope(tmp_path / "dem.tif", frame, crs, grid, (80, 80)))
    assert elevations(terrain, POINTS) == pytest.approx(slope(POINTS), abs=2e-3)
    assert terrain.heights.size < 80 * 80 / 3


@pytest.mark.parametrize(
    ("lon", "west", "columns"),
    [(-110, 245, 40), (-110, 0, 1440), (0.01, 0, 1440), (180, -180, 1440), (-179.9, -180.125, 1441)],
)
def test_longitudes_wrap(tmp_path, lon, west, columns):
    frame = Frame(lon, 10, unit=50_000)
    grid = Affine(0.25, 0, west, 0, -0.25, 12)
    terrain = frame.terrain(write_slope(tmp_path / "dem.tif", frame, "EPSG:4326", grid, (16, columns)))
    assert elevations(terrain, POINTS) == pytest.approx(slope(POINTS), abs=5e-3)
    assert np.isfinite(clearances(terrain, (-1, 0), 2, (1, 0), 2))
    assert terrain.heights.shape[1] < 12


def test_the_border_between_two_datum_shifts_leaves_no_tear(tmp_path):
    project = Transformer.from_crs(4326, 23030, always_xy=True).transform
    latitudes = np.arange(42, 45, 0.001)
    bends = np.abs(np.diff(project(np.full_like(latitudes, -1), latitudes), 2)).max(axis=0)
    assert bends.max() > 1  # metres: ED50 changes its shift between Spain and France
    lat = latitudes[bends.argmax()]
    grid = grid_about(project(-1, lat), 20, -20, 60)
    path = write_raster(tmp_path / "dem.tif", hills((120, 120), seed=0), grid, "EPSG:23030")
    assert np.isfinite(elevations(Frame(-1, lat).terrain(path), POINTS)).all()


def test_strips_join_up(small, monkeypatch):
    heights = hills((10, 10), seed=0)
    monkeypatch.setattr(mosaic, "STRIP_CELLS", 30)
    assert np.array_equal(FRAME.read(small(heights)).heights, heights)


def test_a_drawing_ignores_the_crs(small):
    path = small(np.arange(100).reshape(10, 10), crs="EPSG:2263")
    bounds = (0, -5, 10, 5)
    dem = read_dem(path, lambda xy: xy * 100 + (499_500, 0), bounds, planar=True)
    terrain = build_terrain(dem.heights, dem.to_pixel, bounds, metres_per_unit=100, frequency=None)
    assert elevations(terrain, [(0.5, 4.5), (3.5, -4.5)]) == pytest.approx([0, 93])


@pytest.mark.parametrize(
    ("options", "metres"),
    [
        ({"after": {"scales": [0.1], "offsets": [30]}}, 100),
        ({"after": {"scales": [0.1], "offsets": [30], "units": ["ft"]}}, 30.48),
        ({"after": {"units": ["US survey foot"]}}, 213.36043),
        ({"after": {"units": ["Foot_US"]}}, 213.36043),
        ({"after": {"units": ["Meters above sea level"]}}, 700),
        ({"after": {"units": ["m a.s.l."]}}, 700),
        ({"after": {"units": ["cm"]}}, 7),
        ({"after": {"units": ["unknown"]}}, 700),
        ({"crs": "EPSG:32633+6360"}, 213.36043),
        ({"crs": "EPSG:32633+6360", "GEOTIFF_VERSION": "1.0"}, 213.36043),
        ({"crs": "EPSG:32633+8228", "driver": "GPKG", "name": "dem.gpkg"}, 213.36),
        ({"crs": "EPSG:32633+5773"}, 700),
        ({"crs": "EPSG:32633+6358"}, -213.36043),  # depths
    ],
)
def test_stored_values_become_metres(small, options, metres):
    assert FRAME.read(small(700, "int16", **options)).heights == pytest.approx(metres, abs=3e-5)


@pytest.mark.parametrize(
    ("options", "message", "metres"),
    [
        (
            {"crs": "+proj=utm +zone=33 +units=us-ft", "transform": grid_about((1_640_417, 0), 300, -300, 5)},
            "as metres",
            700,
        ),
        ({"crs": "EPSG:32633+5773", "after": {"units": ["ft"]}}, "its CRS says", 213.36),
        ({"bands": 2}, "2 bands", 700),
        ({"heights": 180, "dtype": "uint8"}, "shaded relief", 180),
    ],
)
def test_assumptions_are_told(small, options, message, metres):
    with pytest.warns(GeorelayWarning, match=message):
        assert FRAME.read(small(**options)).heights == pytest.approx(metres)


def with_hole(value):
    heights = np.full((10, 10), 700.0)
    heights[3, 4] = value
    return heights


def holes(path):
    return np.argwhere(np.isnan(FRAME.read(path).heights)).tolist()


@pytest.mark.parametrize(
    ("value", "dtype", "nodata"),
    [(0, "int16", 0), (-32768, "int16", -32768), (np.nan, "float32", None), (-1.7e308, "float64", -1.7e308)],
)
def test_nodata_is_unknown(small, value, dtype, nodata):
    assert holes(small(with_hole(value), dtype, nodata=nodata)) == [[3, 4]]


def test_masked_cells_are_unknown(small):
    path = small()
    with rasterio.open(path, "r+") as raster:
        raster.write_mask(with_hole(0) > 0)
    assert holes(path) == [[3, 4]]


def test_nodata_holds_beside_a_mask(small):
    path = small(with_hole(5), nodata=5)
    with rasterio.open(path, "r+") as raster:
        raster.write_mask(with_hole(0).T > 0)
    assert holes(path) == [[3, 4], [4, 3]]


@pytest.mark.parametrize("dtype", ["uint16", "float32"])
def test_transparent_cells_are_unknown(small, dtype):
    assert holes(small([with_hole(1), (with_hole(0) > 0) * 255], dtype, bands=2, ALPHA="YES")) == [[3, 4]]


@pytest.mark.parametrize(
    ("value", "options"),
    [
        (-32768, {"dtype": "int16"}),
        (-32768, {"dtype": "int16", "after": {"scales": [0.01]}}),
        (65535, {"dtype": "uint16", "after": {"scales": [0.1]}}),
        (-9999, {}),
        (-9999, {"nodata": -32768}),
        (-3.4e38, {}),
        (1e300, {"dtype": "float64"}),
        (np.inf, {}),
    ],
)
def test_undeclared_nodata_is_unknown(small, value, options):
    with pytest.warns(GeorelayWarning, match="1 cell with a fill value"):
        assert holes(small(with_hole(value), **options)) == [[3, 4]]


def test_zeros_are_ground_and_doubted_only_inland(small):
    with pytest.warns(GeorelayWarning, match="-a_nodata 0"):
        assert holes(small(with_hole(0))) == []
    assert holes(small(with_hole(0) / 100)) == holes(small(0)) == holes(small(-430)) == []


def test_crs_stands_in_only_where_there_is_none(small):
    assert FRAME.read(small(crs=None), crs=UTM).heights.shape == (10, 10)
    assert FRAME.read(small(), crs="EPSG:27700").heights.shape == (10, 10)
    with pytest.raises(InputError, match="cannot be used"):
        FRAME.read(small(crs=None), crs="EPSG:0")


def test_every_file_of_a_raster_is_named(small, tmp_path):
    text = FRAME.read(small(name="höhe 1.asc", driver="AAIGrid"))
    assert {"höhe 1.asc", "höhe 1.prj"} <= {path.name for path in text.paths}
    tile = small()
    inner = write_vrt(tmp_path / "inner.vrt", 10, tile.name)
    outer = FRAME.read(write_vrt(tmp_path / "mosaic.vrt", 10, inner.name))
    assert set(outer.paths) >= {tmp_path / "mosaic.vrt", inner, tile}
    assert (text.heights == outer.heights).all()


def test_packed_rasters_are_read(small, tmp_path):
    packed = tmp_path / "dem.tif.gz"
    packed.write_bytes(gzip.compress(small().read_bytes()))
    assert (FRAME.read(packed).heights == 700).all()
    packed = tmp_path / "dem.zip"
    with zipfile.ZipFile(packed, "w") as archive:
        archive.write(small(), "data/a.tif")
        archive.writestr("__MACOSX/data/._a.tif", "")
    dem = FRAME.read(packed)
    assert (dem.heights == 700).all()
    assert dem.paths == (packed,)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"crs": None}, "no CRS.*crs="),
        ({"crs": 'LOCAL_CS["site",UNIT["metre",1]]'}, "no CRS.*crs="),
        ({"transform": None}, "where its grid lies"),
        ({"crs": "EPSG:32634"}, "does not reach the sites.*x 499,500 to 500,500"),
        ({"crs": "+proj=ortho +lon_0=-165"}, "does not reach the sites.*cannot show"),
        ({"nodata": 700}, "holds only nodata"),
        ({"heights": 70_000}, "such as 70000.*scale and unit"),
        ({"heights": 9, "dtype": "uint8", "bands": 3}, "colour image"),
        ({"dtype": "uint16", "bands": 3, "photometric": "RGB"}, "colour image"),
        ({"heights": 9, "dtype": "uint8", "photometric": "palette"}, "colour image"),
        ({"dtype": "complex64"}, "radar image"),
        ({"after": {"units": ["degC"]}}, "'degC'.*not a known unit"),
        ({"after": {"units": ["m/s"]}}, "not a known unit"),
    ],
)
def test_unusable_rasters_are_refused(small, options, message):
    with pytest.raises(InputError, match=message) as refusal:
        FRAME.read(small(**options))
    assert "dem.tif" in str(refusal.value)


def test_a_container_of_several_rasters_is_refused(small):
    for table in "ab":
        path = small(name="two.gpkg", driver="GPKG", RASTER_TABLE=table, APPEND_SUBDATASET="YES")
    with pytest.raises(InputError, match=r"several rasters.*gdal_translate"):
        FRAME.read(path)


def test_broken_files_are_refused(small, tmp_path):
    cut = small()
    cut.write_bytes(cut.read_bytes()[:-100])
    for name in ("text.tif", "text.zip", "text.gz"):
        (tmp_path / name).write_text("no raster")
    (empty := tmp_path / "empty").mkdir()
    for path in (cut, empty, tmp_path, *tmp_path.glob("text.*"), write_vrt(tmp_path / "lost.vrt", 10, "lost.tif")):
        with pytest.raises(InputError, match="cannot be read"):
            FRAME.read(path)
    with pytest.raises(InputError, match="does not exist"):
        FRAME.read(tmp_path / "missing.tif")
    with pytest.raises(InputError, match="Give the path"):
        FRAME.read(np.zeros((2, 2)))


def test_the_size_limit_is_on_the_window(small, tmp_path):
    path = write_vrt(tmp_path / "huge.vrt", 1_000_000, small().name)
    with pytest.raises(InputError, match=r"1,000,000 × 1,000,000 cells.*limit is 200,000,000.*gdalwarp"):
        FRAME.read(path)
    assert Frame(15, 0, reach=0.0001).read(path).heights.size < 210**2


def test_missing_rasterio_names_the_extra(small, monkeypatch):
    path = small()
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(InputError, match=r'pip install "\.\[terrain\]"'):
        FRAME.read(path)
