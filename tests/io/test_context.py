"""--context: what is read, and what a saved plan keeps of it."""

import shutil
import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from deployments import points, shapes
from landscapes import write_raster

import georelay
from georelay import GeorelayWarning, InputError, OutputError
from georelay.io.read.raster.pictures import PictureFile

X, Y = 500_000, 6_500_000
SITES = points([(X, Y), (X + 400, Y)], crs=32633)
GRID = rasterio.Affine(10, 0, X - 100, 0, -10, Y + 100)


def planned(**options):
    return georelay.plan(SITES, radio_range=250, k=1, effort="quick", **options)


def road(name, north):
    return shapes(shapely.LineString([(X, Y + north), (X + 400, Y + north)]), crs=32633).assign(name=name)


def page_of(plan, folder):
    return plan.write(folder / "crew.html", overwrite=True)[0].read_text(encoding="utf-8")


def test_every_layer_near_the_plan_is_kept_in_it(tmp_path):
    town = tmp_path / "town.gpkg"
    gpd.pd.concat([road("Mill Lane", 30), road("Far Road", 9000)]).to_crs(4326).to_file(town, layer="roads")
    shapes(shapely.box(X, Y + 50, X + 90, Y + 90), crs=32633).assign(name="Barn").to_file(town, layer="buildings")
    assert "Barn" not in page_of(planned(context=town, context_layer="roads"), tmp_path)
    planned(context=town).write(saved := tmp_path / "plan.gpkg")
    town.unlink()
    assert [list(gpd.read_file(saved, layer=name)["name"]) for name in ("context", "context_2")] == [
        ["Mill Lane"],
        ["Barn"],
    ]
    assert all(name in page_of(georelay.load(saved), tmp_path) for name in ("Mill Lane", "Barn"))
    replaced = page_of(georelay.load(saved, context=road("New Street", 20)), tmp_path)
    assert ("New Street" in replaced, "Mill Lane" in replaced) == (True, False)
    with closing(sqlite3.connect(saved)) as database, database:
        assert database.execute("SELECT value FROM georelay_plan WHERE key = 'format_version'").fetchone() == ("1",)
        database.execute("DROP TABLE context")
    with pytest.warns(GeorelayWarning, match="lost its layer 'context'"):
        assert "Barn" in page_of(georelay.load(saved), tmp_path)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_a_photo_moves_with_the_plan_and_is_never_replaced(tmp_path):
    (first := tmp_path / "first").mkdir()
    photo = write_raster(first / "photo.png", np.zeros((3, 20, 60), np.uint8), GRID, None, driver="PNG")
    with pytest.raises(InputError, match=r"has no CRS.*crs="):
        planned(context=photo)
    planned(context=photo, crs="EPSG:32633").write(first / "plan.gpkg")
    moved = shutil.move(first, tmp_path / "second")
    plan = georelay.load(moved / "plan.gpkg")
    assert "data:image/jpeg" in page_of(plan, tmp_path)
    with pytest.raises(OutputError, match="is an input"):
        plan.write(moved / "photo.png", overwrite=True)


def test_context_that_lies_elsewhere_is_pointed_out(tmp_path):
    with pytest.warns(GeorelayWarning, match="No shape of context= lies on the plan's maps"):
        planned(context=road("Far Road", 9000))
    photo = write_raster(tmp_path / "photo.tif", np.zeros((3, 20, 60), np.uint8), GRID, "EPSG:32634")
    with pytest.warns(GeorelayWarning, match="photo.tif does not reach the sites"):
        planned(context=photo)


@pytest.mark.parametrize(
    ("values", "options", "colours"),
    [
        (np.uint8([[10, 200]]), {}, [(10, 10, 10, 255), (200, 200, 200, 255)]),
        (np.uint8([[0, 200]]), {"nodata": 0}, [(0, 0, 0, 0), (200, 200, 200, 255)]),
        (np.uint16([[[900, 100]], [[100, 100]], [[100, 900]]]), {}, [(255, 0, 0, 255), (0, 0, 255, 255)]),
        (np.uint8([[1, 2]]), {"palette": {1: (9, 8, 7), 2: (1, 2, 3)}}, [(9, 8, 7, 255), (1, 2, 3, 255)]),
    ],
)
def test_grey_deep_and_indexed_pictures_get_their_colours(tmp_path, values, options, colours):
    path = write_raster(
        tmp_path / "map.tif", values, rasterio.Affine(5, 0, 0, 0, -5, 5), None, nodata=options.get("nodata")
    )
    if "palette" in options:
        with rasterio.open(path, "r+") as raster:
            raster.write_colormap(1, options["palette"])
    (patch,) = PictureFile(str(path), None, planar=True).patches(lambda xy: xy, (0, 0, 10, 5), 100)
    assert list(map(tuple, patch.cells[0].tolist())) == colours
