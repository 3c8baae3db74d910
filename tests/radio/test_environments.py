"""What fields, trees and buildings add to a link's loss."""

import math
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely
from deployments import flat_plan, points, scattered, xy_of
from landscapes import drawing_raster, free_space, hills

import georelay
from georelay import GeorelayWarning, InputError
from georelay.radio.excess import reach_in

BUDGET = {"link_budget": 140, "frequency": 868}
COVERED = ("open", "rural", "forest", "suburban", "urban")
TREES, GRASS, BUILT = 10, 30, 50  # in WorldCover


def loss(length, a=2, b=2, **options):
    options = BUDGET | {"site_height": a, "relay_height": b} | options
    return georelay.link((0, 0), (length, 0), planar=True, **options).loss_db


def strip(folder, values, name="cover.tif"):
    """Cells of 10 from x = -500 to 3,500, whose values go by x."""
    x = np.arange(-500, 3501, 10)
    return drawing_raster(folder / name, np.tile(values(x), (101, 1)), left=-500.0, bottom=-500.0)


def okumura_hata(mhz, km, base, mobile):
    """As Hata gave it in 1980 for a small city."""
    f = math.log10(mhz)
    mobile_gain = (1.1 * f - 0.7) * mobile - (1.56 * f - 0.8)
    return (
        69.55 + 26.16 * f - 13.82 * math.log10(base) - mobile_gain + (44.9 - 6.55 * math.log10(base)) * math.log10(km)
    )


@pytest.mark.parametrize(("mhz", "km", "base"), [(868, 2, 30), (433, 10, 50), (915, 5, 100)])
def test_a_tall_mast_loses_what_hata_found(mhz, km, base):
    town = okumura_hata(mhz, km, base, 1.5)
    in_suburbs = town - 2 * math.log10(mhz / 28) ** 2 - 5.4
    in_the_open = town - 4.78 * math.log10(mhz) ** 2 + 18.33 * math.log10(mhz) - 40.94
    names = ("urban", "suburban", "open", "rural")
    found = [loss(1000 * km, 1.5, base, frequency=mhz, environment=name) for name in names]
    assert found == pytest.approx([town, in_suburbs, in_the_open, in_the_open + 5], abs=0.2)


@pytest.mark.parametrize("depth", [20, 100, 2000])
def test_woods_follow_the_formula_of_p833(depth):
    excess = loss(depth, frequency=949, environment="forest") - loss(depth, frequency=949, environment="bare")
    assert excess == pytest.approx(26.5 * (1 - math.exp(-depth * 0.17 / 26.5)), abs=0.05)


@pytest.mark.parametrize("name", COVERED)
def test_loss_is_never_under_that_of_bare_ground_and_the_reach_is_where_the_budget_ends(name):
    for length, a, b in ((30, 2, 2), (300, 1, 40), (3000, 20, 20), (30_000, 2, 100)):
        assert loss(length, a, b, environment=name) >= loss(length, a, b, environment="bare")
    assert loss(reach_in(name, 868, 140, 2, 10), 2, 10, environment=name) == pytest.approx(140, abs=0.01)


@pytest.mark.parametrize("name", COVERED)
def test_masts_above_the_trees_on_summits_see_free_space(tmp_path, name):
    valley = strip(tmp_path, lambda x: 400 * np.abs(x - 1500) / 1500)
    assert loss(3000, 20, 20, environment=name, dem=valley) == pytest.approx(free_space(868, 3000), abs=0.5)


def test_a_low_antenna_on_a_summit_still_pays_for_the_trees_round_it(tmp_path):
    valley = strip(tmp_path, lambda x: 400 * np.abs(x - 1500) / 1500)
    depth = 2 * 13 * 1500 / 400  # to where the ground has fallen by 13, at each end
    expected = free_space(949, 3000) + 26.5 * (1 - math.exp(-depth * 0.17 / 26.5))
    assert loss(3000, environment="forest", dem=valley, frequency=949) == pytest.approx(expected, abs=0.3)


@pytest.mark.parametrize("name", COVERED)
def test_a_level_elevation_model_changes_nothing(tmp_path, name):
    level = strip(tmp_path, lambda x: np.full(len(x), 200.0))
    assert loss(2500, 2, 25, environment=name, dem=level) == pytest.approx(loss(2500, 2, 25, environment=name), abs=0.1)


def test_clutter_and_the_environment_count_the_same_trees_once():
    wood = gpd.GeoDataFrame({"height": [15]}, geometry=[shapely.box(400, -100, 600, 100)])
    clutter = {"clutter": wood, "clutter_column": "height"}
    alone = loss(1000, environment="bare", **clutter), loss(1000, environment="forest")
    assert min(alone) > loss(1000, environment="bare") + 5
    assert loss(1000, environment="forest", **clutter) == pytest.approx(max(alone))


@pytest.mark.parametrize(
    ("value", "name"), [(TREES, "forest"), (GRASS, "open"), (BUILT, "urban"), (42, "forest"), (22, "suburban")]
)
def test_land_cover_of_one_class_is_its_environment(tmp_path, value, name):
    cover = strip(tmp_path, lambda x: np.full(len(x), value))
    assert loss(2000, 2, 20, land_cover=cover) == pytest.approx(loss(2000, 2, 20, environment=name), abs=0.05)


def test_a_town_costs_more_round_an_end_than_under_the_middle(tmp_path):
    def with_a_town(middle):
        cover = strip(tmp_path, lambda x: np.where(np.abs(x - middle) < 200, BUILT, GRASS), f"{middle}.tif")
        return loss(3000, land_cover=cover)

    in_the_open = loss(3000, environment="open")
    assert in_the_open < with_a_town(1500) < in_the_open + 3
    assert in_the_open + 8 < with_a_town(0) < loss(3000, environment="urban") - 8


def test_a_belt_of_trees_costs_nothing_to_a_link_above_it(tmp_path):
    cover = strip(tmp_path, lambda x: np.where(np.abs(x - 1000) < 200, TREES, GRASS))
    assert loss(2000, land_cover=cover) > loss(2000, environment="open") + 10
    assert loss(2000, 25, 25, land_cover=cover) == pytest.approx(loss(2000, 25, 25, environment="open"), abs=0.5)


def test_the_environment_fills_the_gaps_and_bare_gaps_are_warned_of(tmp_path):
    cover = strip(tmp_path, lambda x: np.where(x < 1000, BUILT, 0))
    assert loss(2000, land_cover=cover, environment="urban") == pytest.approx(loss(2000, environment="urban"))
    with pytest.warns(GeorelayWarning, match="has no class for 50% of the ground.*environment="):
        assert loss(2000, land_cover=cover) < loss(2000, environment="urban") - 10


def land_use(*classes):
    return gpd.GeoDataFrame({"use": classes}, geometry=[shapely.box(-3000, -3000, 6000, 3000)] * len(classes))


@pytest.mark.parametrize(("word", "name"), [("Residential", "suburban"), (" wood ", "forest"), (50, "urban")])
def test_polygons_name_their_class_in_words_or_numbers(word, name):
    found = loss(1500, land_cover=land_use(word), land_cover_column="use")
    assert found == pytest.approx(loss(1500, environment=name), abs=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"land_cover": land_use("wood")}, "land_cover_column="),
        ({"land_cover": land_use("moon"), "land_cover_column": "use"}, "moon"),
        ({"land_cover_column": "use"}, "there are none"),
        ({"environment": "jungle"}, "Choose one of: open, rural"),
        ({"environment": "urban", "link_budget": None, "radio_range": 100}, "a range says nothing of that"),
        ({"link_chance": 100}, "below 100%"),
    ],
)
def test_what_cannot_be_used_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        loss(100, **options)


def test_heights_are_not_taken_for_classes(tmp_path):
    with pytest.raises(InputError, match="not the classes of ESA WorldCover or of NLCD"):
        loss(100, land_cover=strip(tmp_path, lambda x: 300 + x / 100))


def test_with_nothing_said_the_ground_is_bare_and_that_is_said():
    with pytest.warns(GeorelayWarning, match="in a town, .* in woods and .* on farmland. Give environment=") as caught:
        assumed = flat_plan([(0, 0), (9000, 0)], None, k=1, **BUDGET)
    assert f"only {round(reach_in('urban', 868, 140, 2, 2), -1):g} in a town" in str(caught[0].message)
    stated = flat_plan([(0, 0), (9000, 0)], None, k=1, environment="bare", **BUDGET)
    assert assumed.plan_id == stated.plan_id
    assert "Bare ground was assumed" in assumed.summary()
    assert "expected" not in assumed.summary()
    assert "assumed" not in stated.summary()


def test_a_plan_has_as_many_relays_as_its_reach_asks_for():
    plan = flat_plan([(0, 0), (9000, 0)], None, k=1, environment="urban", **BUDGET)
    assert plan.relay_count == math.ceil(9000 / reach_in("urban", 868, 140, 2, 2)) - 1
    assert plan.optimal


@pytest.mark.slow
@pytest.mark.parametrize("name", ["forest", "suburban", None])
def test_a_tolerance_holds_over_hills_and_land_cover(tmp_path, name):
    dem = drawing_raster(tmp_path / "hills.tif", hills((121, 121), 3, relief=25, smoothness=6), 25.0, -500, -500)
    classes = np.array([TREES, GRASS, BUILT])[np.digitize(hills((121, 121), 4, smoothness=4), [980, 1030])]
    cover = None if name else drawing_raster(tmp_path / "cover.tif", classes, 25.0, -500, -500)
    options = {"link_budget": 122, "frequency": 868, "dem": dem, "environment": name, "land_cover": cover}
    sites = scattered(5, 7, 2000)
    plan = flat_plan(sites, None, k=1, tolerance=10, relay_height=6, **options)
    assert plan.relay_count
    for seed in range(12):
        angles = np.random.default_rng(seed).uniform(0, 2 * np.pi, plan.relay_count)
        moves = plan.relays["slack_m"].to_numpy()[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        moved = points(xy_of(plan.relays) + moves)
        assert georelay.check(points(sites), relays=moved, k=1, planar=True, relay_height=6, **options)


@pytest.mark.slow
@pytest.mark.parametrize("ground", ["dem", "land_cover"])
def test_a_wide_plain_takes_about_as_many_relays_with_a_raster_as_without(tmp_path, ground):
    raster = drawing_raster(tmp_path / "plain.tif", np.full((141, 141), BUILT), 100.0, -1000, -1000)
    sites = [(0, 0), (200, 0), (12_000, 11_000), (12_200, 11_000)]
    options = {"k": 1, "link_budget": 130, "frequency": 868, "environment": "urban"}
    level = flat_plan(sites, None, **options).relay_count
    assert level <= flat_plan(sites, None, **options, **{ground: raster}).relay_count <= level + 2


@pytest.mark.slow
def test_a_hill_beyond_three_reaches_through_woods_is_still_found(tmp_path):
    x, y = np.meshgrid(np.arange(-4000, 20_001, 200), np.arange(-4000, 20_001, 200))
    dem = drawing_raster(tmp_path / "hill.tif", (600 - np.hypot(x - 8000, y - 9000) / 2).clip(0), 200.0, -4000, -4000)
    options = {"k": 1, "link_budget": 145, "frequency": 868, "environment": "forest"}
    assert flat_plan([(0, 0), (16_000, 0)], None, **options).relay_count == 7
    assert flat_plan([(0, 0), (16_000, 0)], None, dem=dem, **options).relay_count == 1


@pytest.mark.parametrize("form", ["raster", "polygons"])
def test_no_relay_is_put_in_the_water_that_the_land_cover_shows(tmp_path, form):
    lake = shapely.box(300, -200, 2700, 200)
    if form == "raster":
        x, y = np.meshgrid(np.arange(-3000, 6001, 20), np.arange(-3000, 6001, 20))
        classes = np.where(shapely.intersects_xy(lake, x, y), 80, GRASS)
        cover = {"land_cover": drawing_raster(tmp_path / "cover.tif", classes, 20.0, -3000, -3000)}
    else:
        cover = {"land_cover": gpd.GeoDataFrame({"use": ["Lake"]}, geometry=[lake]), "land_cover_column": "use"}
    options = {"k": 1, "link_budget": 128, "frequency": 868, "environment": "open", **cover}
    sites = [(0, 0), (3000, 0)]
    plan = flat_plan(sites, None, **options)
    assert plan.relay_count == 1
    assert not plan.relays.intersects(lake).any()
    assert loss(3000, environment="open", **cover) == pytest.approx(loss(3000, environment="open"), abs=0.05)
    with pytest.warns(GeorelayWarning, match="show water at R1"):
        assert flat_plan(sites, None, candidates=points([(1500, 0)]), **options).relay_count == 1


def format_of(path):
    with closing(sqlite3.connect(path)) as database:
        return int(database.execute("SELECT value FROM georelay_plan WHERE key = 'format_version'").fetchone()[0])


@pytest.mark.parametrize(
    ("options", "version"), [({"environment": "bare"}, 3), ({"environment": "rural"}, 6), ({"link_chance": "90%"}, 6)]
)
def test_a_saved_plan_keeps_its_model_from_releases_that_lack_it(tmp_path, options, version):
    plan = flat_plan([(0, 0), (9000, 0)], None, k=1, **BUDGET, **options)
    (path,) = plan.write(tmp_path / "plan.gpkg")
    opened = georelay.load(path)
    assert (format_of(path), opened.expected_share) == (version, plan.expected_share)
    assert list(opened.links["loss_db"]) == pytest.approx(list(plan.links["loss_db"]))


def test_a_raster_of_land_cover_moves_with_its_plan(tmp_path):
    (tmp_path / "old").mkdir()
    cover = strip(tmp_path / "old", lambda x: np.where(x < 1000, BUILT, GRASS))
    plan = flat_plan([(0, 0), (3000, 0)], None, k=1, land_cover=cover, environment="open", **BUDGET)
    plan.write(tmp_path / "old" / "plan.gpkg")
    (tmp_path / "old").rename(tmp_path / "new")
    assert (
        georelay.load(tmp_path / "new" / "plan.gpkg").to_dict()["least_margin_db"] == plan.to_dict()["least_margin_db"]
    )


def test_format_6_with_land_cover_opens_for_ever(tmp_path):
    """A town in farmland, with links 90% likely and a fit to readings. Never write the file again."""
    path = shutil.copy(Path(__file__).parents[1] / "io" / "data" / "plan_format_6_land_cover.gpkg", tmp_path)
    figures = georelay.load(path).to_dict()
    assert (figures["environment"], figures["land_cover"], figures["link_chance"]) == ("rural", True, 0.9)
    assert (figures["relays"], figures["least_margin_db"], figures["calibration"]["offset_db"]) == (1, 0.2, 7.2)
