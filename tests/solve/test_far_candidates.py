"""A point that the user offers is considered, however far from the sites."""

import numpy as np
import pytest
import shapely
from deployments import flat_plan, points, shapes, surveyed
from landscapes import drawing_raster, grid_about, hills, write_raster

import georelay
from georelay.io.read.raster import mosaic
from georelay.terrain.raster import elevations
from georelay.workflows import plan as planning

pytestmark = pytest.mark.filterwarnings("ignore:.*nowhere near")


@pytest.fixture
def level(tmp_path):
    return drawing_raster(tmp_path / "level.tif", np.zeros((60, 160)), cell=50.0, left=-1_000.0, bottom=-1_500.0)


@pytest.mark.parametrize("has_terrain", [False, True])
@pytest.mark.parametrize("hops", [5, 45])
@pytest.mark.parametrize("is_line", [False, True])
def test_a_chain_leads_to_a_far_gateway_candidate(level, has_terrain, hops, is_line):
    x = 100 * hops - 30
    candidates = shapes(shapely.LineString([(x, -900), (x, 900)])) if is_line else points([(x, 0)])
    options = {"gateway_cost": 1, "gateway_candidates": candidates, "dem": level if has_terrain else None}
    assert flat_plan([(0, 0)], k=1, **options).cost == hops


def test_a_far_way_over_free_poles_beats_a_near_dear_one(level):
    way_round = [(x, y) for x in (0, 180) for y in range(90, 901, 90)] + [(90, 900)]
    poles = points([(90, 0), *way_round], price=[5.0] + [0.0] * len(way_round))
    plan = flat_plan([(0, 0), (180, 0)], k=1, candidates=poles, cost_column="price", dem=level)
    assert (plan.cost, plan.cost_bound) == (0, 0)


def hairpin(depth):
    return points([(x, y) for x in (0, 180) for y in range(90, depth + 1, 90)] + [(90, depth)])


def test_candidates_beyond_a_raster_that_fits_are_named_and_prove_nothing(level, monkeypatch):
    monkeypatch.setattr(mosaic, "MAX_CELLS", 400)
    with (
        pytest.warns(georelay.GeorelayWarning, match="too much to hold"),
        pytest.raises(georelay.NoPlanError) as caught,
    ):
        flat_plan([(0, 0), (180, 0)], k=1, candidates=hairpin(1_350), dem=level)
    assert not caught.value.proved


def test_where_far_candidates_are_many_the_rest_are_tried_before_giving_up(level, monkeypatch):
    monkeypatch.setattr(planning, "_MOST_FAR_CANDIDATES", 2)
    assert flat_plan([(0, 0), (180, 0)], k=1, candidates=hairpin(1_350), dem=level).relay_count == 31


def test_the_bound_allows_for_the_prices_of_candidates_that_were_left_out(level, monkeypatch):
    monkeypatch.setattr(planning, "_MOST_FAR_CANDIDATES", 1)
    poles = [points([(90, 0)], price=[5.0]), hairpin(1_350).assign(price=0.0)]
    with pytest.warns(georelay.GeorelayWarning, match="so many nearer ones"):
        plan = flat_plan([(0, 0), (180, 0)], k=1, candidates=poles, cost_column="price", dem=level)
    assert (plan.cost, plan.cost_bound) == (5, 0)


def test_a_wider_window_has_the_very_same_ground(tmp_path):
    """Or else a link that grazes it in the plan could fail when the plan is opened."""
    dem = write_raster(tmp_path / "hills.tif", hills((600, 600), 1), grid_about((10, 60), 0.001, -0.0005, 300), 4326)
    sites = points([(10, 60), (10.01, 60.004)], 4326)
    options = {"radio_range": 1_000, "dem": dem, "gateway_cost": 1, "gateway_candidates": points([(9.8, 59.9)], 4326)}
    narrow = surveyed(sites, **options).rules
    wide = surveyed(sites, most_far=1, **options).rules
    xy = np.random.default_rng(0).uniform(-3, 3, (500, 2))
    assert wide.bounds[0] < narrow.bounds[0] - 5
    np.testing.assert_allclose(elevations(wide.terrain, xy), elevations(narrow.terrain, xy), rtol=0, atol=1e-7)
