"""Trees and buildings, for sight and for loss."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from deployments import SAMPLES, points, shapes
from landscapes import RADIUS, drawing_raster, knife_edge_loss, write_raster

import georelay
from georelay import GeorelayWarning, InputError, NoPlanError

ENDS = points([(0, 0), (400, 0)])


def block(left, right, height, bottom=-20, top=20):
    return {"clutter": shapes(shapely.box(left, bottom, right, top)).assign(h=[height]), "clutter_column": "h"}


def link(**options):
    return georelay.check(ENDS, planar=True, k=1, **{"radio_range": 500} | options).links


@pytest.fixture(params=["polygon", "raster"])
def wall(request, tmp_path):
    """From x = 190 to 210."""

    def make(height):
        if request.param == "polygon":
            return block(190, 210, height)
        heights = np.zeros((5, 45))
        heights[:, 21:23] = height
        return {"clutter": drawing_raster(tmp_path / "wall.tif", heights, left=-15, bottom=-20)}

    return make


def test_a_wall_takes_its_height_from_the_clearance(wall):
    assert link(site_height=10, **wall(7)).clearance_m.item() == pytest.approx(3 - 200**2 / (2 * RADIUS), abs=0.01)
    assert link(site_height=10, **wall(10.1)).empty


def test_the_fresnel_zone_must_clear_a_wall(wall):
    allowance = 0.6 * np.sqrt(299.792458 / 868 * 100)
    assert link(site_height=12, frequency=868, **wall(7)).clearance_m.item() == pytest.approx(5 - allowance, abs=0.02)


def test_a_wall_is_an_edge_where_the_horizons_over_its_two_faces_cross(wall):
    found = link(site_height=30, link_budget=200, frequency=868, **wall(49))
    assert found.loss_db.item() == pytest.approx(knife_edge_loss(868, 400, 200, 19 * 200 / 190), abs=0.03)
    assert found.clearance_m.item() == pytest.approx(-19, abs=0.02)


def test_clutter_stands_on_the_terrain(wall, tmp_path):
    dem = drawing_raster(tmp_path / "dem.tif", np.tile([100, 100, 102, 104, 102, 100, 100], (3, 1)), 100, -100, -100)
    assert link(site_height=10, dem=dem, **wall(5)).clearance_m.item() == pytest.approx(1, abs=0.02)


def test_a_building_beside_the_link_or_round_a_yard_is_not_in_its_way():
    assert link(**block(100, 300, 50, bottom=0.01)).clearance_m.item() == pytest.approx(2, abs=0.01)
    yard = shapely.box(-50, -50, 450, 50).difference(shapely.box(-1, -1, 401, 1))
    assert len(link(clutter=shapes(yard).assign(h=30), clutter_column="h")) == 1


def test_of_overlapping_polygons_the_tallest_counts():
    both = shapes(shapely.box(100, -9, 300, 9), shapely.box(150, -9, 160, 9)).assign(h=["3", "6,5"])
    assert link(site_height=10, clutter=both, clutter_column="H").clearance_m.item() == pytest.approx(3.5, abs=0.01)


def test_a_wood_round_both_antennas_rises_30_m_away():
    found = link(site_height=30, link_budget=200, frequency=868, **block(-99, 499, 36))
    assert found.loss_db.item() == pytest.approx(knife_edge_loss(868, 400, 200, 6 * 200 / 30), abs=0.03)


def test_standing_inside_clutter_is_never_better_than_beside_it():
    losses = [
        link(link_budget=200, frequency=868, **block(left, 60, 15)).loss_db.item() for left in (50, 30, 1, -1, -30)
    ]
    assert losses[0] < losses[1]
    np.testing.assert_allclose(losses[1:], losses[1], atol=0.01)


def test_a_plan_goes_round_a_building_that_is_no_zone():
    options = block(150, 250, 20, -150, 150)
    plan = georelay.plan(ENDS, radio_range=500, planar=True, k=2, effort="quick", **options)
    assert plan.relay_count == 2
    assert not plan.links.intersects(options["clutter"].geometry[0]).any()
    assert plan.links.clearance_m.min() >= 0


def test_a_site_inside_a_building_is_named_with_the_remedy():
    sites, rules = (
        points([(0, 0), (400, 0), (200, 0), (400, 90)]),
        {"radio_range": 500, "planar": True, "k": 1, "effort": "quick"},
    )
    with pytest.raises(NoPlanError, match=r"S3: its antenna, 2 up, is inside clutter 9 high.*height_column=") as caught:
        georelay.plan(sites, **rules, **block(190, 210, 9))
    assert caught.value.proved
    assert georelay.plan(sites, skip_unreachable=True, **rules, **block(190, 210, 9)).unserved == ("S3",)
    on_the_roof = sites.assign(mast=[None, None, 12, None])
    assert georelay.plan(on_the_roof, height_column="mast", **rules, **block(190, 210, 9)).relay_count == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (block(1, 2, 5) | {"clutter_column": None}, "clutter_column=.*Theirs are: h"),
        (block(1, 2, 5) | {"clutter_column": "storeys"}, "no such column"),
        (block(1, 2, "tall"), "holds 'tall' for polygon 1"),
        ({"clutter_column": "h"}, "there are none"),
        ({"clutter": points([(1, 1)], h=[3]), "clutter_column": "h"}, "only points"),
        ({"clutter": "missing.tif"}, "clutter raster .* does not exist"),
    ],
)
def test_bad_clutter_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        link(**options)


def test_a_surface_model_is_not_taken_for_clutter(tmp_path):
    with pytest.raises(InputError, match="heights above the sea"):
        link(clutter=drawing_raster(tmp_path / "surface.tif", np.full((5, 45), 640), left=-15, bottom=-20))


def test_a_canopy_map_in_bytes_has_no_trees_where_it_has_no_data(tmp_path):
    heights, corner = np.full((5, 45), 255, np.uint8), rasterio.Affine(10, 0, -20, 0, -10, 25)
    heights[:, 20] = 4
    declared = write_raster(tmp_path / "declared.tif", heights, corner, None, nodata=255)
    assert link(site_height=5, clutter=declared).clearance_m.item() == pytest.approx(1, abs=0.01)
    with pytest.warns(GeorelayWarning, match="fill value such as 255"):
        assert len(link(site_height=5, clutter=write_raster(tmp_path / "plain.tif", heights, corner, None))) == 1


def test_a_geopackage_may_hold_the_raster(tmp_path):
    corner = rasterio.Affine(10, 0, 499_980, 0, -10, 25)
    woods = write_raster(tmp_path / "woods.gpkg", np.full((5, 45), 4, np.float32), corner, "EPSG:32633", driver="GPKG")
    sites = points([(500_000, 0), (500_400, 0)], crs=32633)
    found = georelay.check(sites, clutter=woods, radio_range=500, site_height=5, k=1)
    assert found.links.clearance_m.item() == pytest.approx(1, abs=0.02)


def test_a_raster_that_misses_a_node_is_warned_of(tmp_path):
    with pytest.warns(GeorelayWarning, match="does not reach 1 node"):
        assert len(link(clutter=drawing_raster(tmp_path / "part.tif", np.ones((5, 20)), left=-15, bottom=-20))) == 1


@pytest.mark.slow
def test_no_link_in_helsinki_passes_through_a_building():
    buildings = gpd.read_file(SAMPLES / "helsinki" / "buildings.geojson")
    plan = georelay.plan(
        SAMPLES / "helsinki" / "lamps.geojson",
        clutter=buildings,
        clutter_column="height_m",
        radio_range=80,
        k=1,
        skip_unreachable=True,
        effort="quick",
    )
    cores = buildings[buildings.height_m > 2].to_crs(3067).buffer(-0.01).union_all()
    assert not plan.links.to_crs(3067).intersects(cores).any()
    assert plan.sites[~plan.sites.served].to_crs(3067).intersects(cores.buffer(0.02)).all()
