"""Rasters and clutter in the forms that people download them in."""

import warnings
import zipfile

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from landscapes import drawing_raster, hills, write_raster

import georelay
from georelay import GeorelayWarning, InputError
from georelay.inputs.clutter_heights import clutter_heights
from georelay.inputs.lengths import length_in
from georelay.model.units import Units

GRID = rasterio.Affine(10, 0, -25, 0, -10, 25)
SHAPE = (5, 46)


def raster(path, cells, dtype="float32", change=None, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    write_raster(path, np.broadcast_to(cells, SHAPE).astype(dtype), GRID, options.pop("crs", None), **options)
    if change:
        with rasterio.open(path, "r+") as opened:
            change(opened)
    return path


def link(**options):
    return georelay.link((0, 0), (400, 0), planar=True, radio_range=500, **options)


def ground(dem):
    return link(dem=dem)._facts.profile.ground[0]


def mosaic(path, *sources, rescale=""):
    parts = "".join(
        f'<ComplexSource><SourceFilename relativeToVRT="1">{source.name}</SourceFilename>{rescale}</ComplexSource>'
        for source in sources
    )
    path.write_text(
        '<VRTDataset rasterXSize="46" rasterYSize="5"><GeoTransform>-25, 10, 0, 25, 0, -10</GeoTransform>'
        f'<VRTRasterBand dataType="Float32" band="1">{parts}</VRTRasterBand></VRTDataset>'
    )
    return path


@pytest.mark.parametrize(
    "change",
    [
        lambda opened: opened.update_tags(1, units="feet"),
        lambda opened: opened.update_tags(1, UNITTYPE="ft"),
        lambda opened: opened.update_tags(VERTICAL_UNITS="Foot_US"),
        lambda opened: opened.update_tags(ZUNITS="FEET"),
        lambda opened: opened.set_band_description(1, "Elevation (ft)"),
        lambda opened: opened.set_band_unit(1, "ft"),
    ],
)
@pytest.mark.parametrize("mosaics", [0, 1, 2])
def test_feet_are_found_in_metadata_and_behind_mosaics(tmp_path, change, mosaics):
    dem = raster(tmp_path / "dem.tif", 1000, change=change)
    for depth in range(mosaics):
        dem = mosaic(tmp_path / f"{depth}.vrt", dem)
    assert ground(dem) == pytest.approx(304.8, abs=0.01)


def test_feet_are_converted_only_once_and_never_mixed(tmp_path):
    feet = raster(tmp_path / "a.tif", 1000, after={"units": ["ft"]})
    converted = mosaic(tmp_path / "metres.vrt", feet, rescale="<ScaleRatio>0.3048</ScaleRatio>")
    assert ground(converted) == pytest.approx(304.8, abs=0.01)
    with pytest.raises(InputError, match="joins tiles whose heights are in ft, m"):
        ground(mosaic(tmp_path / "both.vrt", feet, raster(tmp_path / "b.tif", 300, after={"units": ["m"]})))


def test_the_unit_of_a_grid_is_not_that_of_its_heights(tmp_path):
    assert ground(raster(tmp_path / "dem.tif", 1000, change=lambda one: one.update_tags(units="degrees"))) == 1000


@pytest.mark.parametrize(
    "side", ["AUXFILES/a_EDM.tif", "ALPSMLC30_N047E011_MSK.tif", "ASTGTM_num.tif", "a hillshade.tif"]
)
def test_the_masks_in_a_download_are_left_out(tmp_path, side):
    folder = tmp_path / "slope study"
    files = [raster(folder / side, 1, "uint8"), raster(folder / "DEM" / "model.tif", 600)]
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for file in files:
            archive.write(file, file.relative_to(tmp_path))
    assert ground(folder) == ground(tmp_path / "all.zip") == 600


@pytest.mark.parametrize(
    ("name", "cells", "message"),
    [
        ("dem.tif", np.linspace(0.2, 0.9, 46), "shaded relief"),
        ("hillshade.tif", np.linspace(20, 200, 46), "shaded relief"),
        ("dem.tif", np.resize([10, 30, 50], 46), "land_cover="),
        ("dem_ft.tif", 1000, "named as if in feet"),
    ],
)
def test_what_may_be_no_ground_is_warned_of(tmp_path, name, cells, message):
    with pytest.warns(GeorelayWarning, match=message):
        ground(raster(tmp_path / name, cells))


def test_heights_as_colours_are_refused_with_their_formula(tmp_path):
    picture = write_raster(tmp_path / "dem.tif", np.full((3, *SHAPE), 130, np.uint8), GRID, None)
    with pytest.raises(InputError, match=r"Terrarium.*Terrain-RGB"):
        ground(picture)


@pytest.mark.parametrize(
    ("name", "classes"), [("a.tif", [10, 30]), ("a.tif", [0, 21, 41, 82]), ("lulc_2021.tif", [1, 2, 7])]
)
def test_classes_as_clutter_are_warned_of(tmp_path, name, classes):
    with pytest.warns(GeorelayWarning, match="look like classes of land cover.*land_cover="):
        link(clutter=raster(tmp_path / name, np.resize(classes, 46), "uint8"))


def test_classes_with_a_palette_are_refused(tmp_path):
    cover = raster(tmp_path / "a.tif", 10, "uint8", lambda one: one.write_colormap(1, {10: (0, 100, 0, 255)}))
    with pytest.raises(InputError, match="land_cover="):
        link(clutter=cover)


@pytest.mark.parametrize("code", [101, 102, 103, 254])
def test_a_forest_maps_codes_are_no_walls(tmp_path, code):
    trees = raster(tmp_path / "trees.tif", np.resize([0, 9, 12, code], 46), "uint8")
    with pytest.warns(GeorelayWarning, match=f"cells of {code},.*bare ground"):
        assert link(clutter=trees, site_height=13, relay_height=13)


def test_a_tower_among_towers_stays(tmp_path):
    towers = raster(tmp_path / "town.tif", np.resize([0, 12, 85, 101], 46), "uint8")
    with warnings.catch_warnings():
        warnings.simplefilter("error", GeorelayWarning)
        assert not link(clutter=towers, site_height=95, relay_height=95)


def test_a_surface_model_of_low_country_is_no_clutter(tmp_path):
    earth = hills((41, 81), 1, relief=2) - 960
    surface = earth + 15 * (hills((41, 81), 2) > 1020)
    dem, dsm = (
        drawing_raster(tmp_path / f"{number}.tif", cells, left=-200, bottom=-200)
        for number, cells in enumerate((earth, surface))
    )
    with pytest.warns(GeorelayWarning, match="nowhere under .* surface model"):
        link(clutter=dsm)
    warnings.filterwarnings("ignore", ".*nowhere under")
    with pytest.raises(InputError, match="looks like a surface model"):
        link(clutter=dsm, dem=dem)
    assert link(
        clutter=drawing_raster(tmp_path / "above.tif", surface - earth, left=-200, bottom=-200), dem=dem
    ).length_m


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        ("12", 12),
        ("12,5 m", 12.5),
        ("12 Metres", 12),
        ("40'", 12.192),
        ("40 Feet", 12.192),
        ("7'4\"", 2.2352),
        ("7′ 4″", 2.2352),
        ("7 ft 4 in", 2.2352),
        ("1,200", None),
        ("-3", None),
        ("12 stones", None),
    ],
)
def test_lengths(text, metres):
    assert length_in(text, planar=False) == pytest.approx(metres)


def heights(column=None, **columns):
    count = len(next(iter(columns.values())))
    layer = gpd.GeoDataFrame(columns, geometry=[shapely.box(0, 0, 1, 1)] * count)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = clutter_heights(layer, column, Units(planar=False))
    return pytest.approx(found.tolist()), " ".join(str(one.message) for one in caught)


@pytest.mark.parametrize("column", [None, "height"])
def test_openstreetmap_as_it_comes(column):
    found, said = heights(
        column,
        building=["yes", "house", "yes", "yes", "yes", None, None],
        height=["12", None, "10;14", "tall", None, None, None],
        natural=[None] * 5 + ["wood", "water"],
        **{"building:levels": ["9", "2", None, None, None, None, None]},
    )
    assert found == [12, 6, 14, 9, 9, 15, 0]
    assert "no height for 5 of the clutter's 7 polygons: 1 get 3 m for each" in said
    assert "2 get the usual 9 m" in said


def test_full_width_digits_are_digits():
    assert heights("height", height=["\uff11\uff12\uff0e\uff15", "\uff17\uff4d"])[0] == [12.5, 7]


def test_tags_may_share_a_column():
    tags = ['"height"=>"7\'4\\"","roof:height"=>"1"', '"building:levels"=>"4"', None]
    assert heights(building=["yes"] * 3, other_tags=tags)[0] == [2.2352, 12, 9]
    assert heights(tags=[{"building": "yes", "height": 5}])[0] == [5]


@pytest.mark.parametrize("title", ["building:levels", "building_l", "NumFloors", "num_floors", "STOREYS", "nb_etages"])
def test_storeys_are_no_metres(title):
    found, said = heights(title, **{title: [8, 2.5]})
    assert (found, "counts storeys" in said) == ([24, 7.5], True)


@pytest.mark.parametrize("title", ["height", "floor_height", "roof_level_m"])
def test_plain_metres_pass_without_a_word(title):
    assert heights(title, **{title: [8, 0]}) == ([8, 0], "")


@pytest.mark.parametrize("unknown", [-1, -9999, None, "n/a"])
def test_an_unknown_height_gets_the_usual_one(unknown):
    found, said = heights("h", h=[6, unknown])
    assert (found, "1 get the usual 9 m" in said) == ([6, 9], True)


def test_a_title_in_feet_counts_for_bare_numbers():
    assert heights("HeightFt", HeightFt=["100", "10 m"])[0] == [30.48, 10]


@pytest.mark.parametrize(("title", "values"), [("top", [612, 608]), ("roof_elev", [42, 51])])
def test_heights_above_the_sea_are_doubted(title, values):
    assert "above the sea" in heights(title, **{title: values})[1]
