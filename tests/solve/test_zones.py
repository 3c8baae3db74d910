"""Chains among zones, on cases whose answers are known."""

import numpy as np
import oracle
import pytest
import shapely
from deployments import disc, flat_plan, points, shapes, xy_of
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree

import georelay

pytestmark = pytest.mark.parametrize("method", ["best", "paper"])
SEA = shapely.box(-6000, -6000, 6000, 6000)


def planned(sites, zone, **options):
    plan = flat_plan(sites, zones=shapes(zone), **options)
    oracle.assert_valid(plan, 100, k=options["k"], zones=shapes(zone))
    return plan


@pytest.mark.parametrize("k", [1, 3])
def test_stepping_stones_a_centimetre_wide_are_found_and_shared(method, k):
    stones = [(80, 59), (170, 17), (255, 69), (330, 4)]
    sea = SEA - shapely.union_all([disc(x, y, 0.005) for x, y in stones])
    plan = planned([(0, 0), (400, 74)], sea, k=k, method=method)
    np.testing.assert_allclose(sorted(xy_of(plan.relays).tolist()), np.repeat(stones, k, axis=0), atol=0.01)


def test_a_moat_just_under_the_range_is_crossed(method):
    moat = shapely.box(50, -5000, 149.9, 5000)
    assert planned([(0, 0), (200, 0)], moat, k=1, method=method).relay_count == 2


def test_a_slanting_moat_is_crossed_square_on(method):
    moat = shapely.affinity.rotate(shapely.box(-49.95, -5000, 49.95, 5000), 30)
    assert planned([(-140, 0), (140, 0)], moat, k=1, method=method).relay_count == 2


def test_a_moat_just_over_the_range_has_no_plan(method):
    with pytest.raises(georelay.NoPlanError, match=r"No plan exists.*\n.*S1.*100\.\d+ from any other") as caught:
        planned([(0, 0), (400, 0), (450, 0)], disc(0, 0, 250.5) - disc(0, 0, 150), k=1, method=method)
    assert (caught.value.proved, caught.value.sites) == (True, ("S1",))


def test_the_way_round_a_lake(method):
    # Hops are chords of the shore, each turning 2 asin(50 / 500) = 11.48°: sixteen make the half circle.
    assert planned([(-500, 0), (500, 0)], disc(0, 0, 500), k=1, method=method).relay_count == 15


def test_the_way_out_of_a_bay(method):
    # The shore is 2,000.2 long, and each relay lands just short of a corner, so no hop can cut one.
    bay = shapely.box(-400, -400, 400, 400) - shapely.box(-500, -100, 100, 100)
    assert planned([(90, 0), (410, 0)], bay, k=1, method=method).relay_count == 20


@pytest.mark.parametrize("seed", range(5))
def test_no_chain_over_a_fine_grid_is_shorter(method, seed):
    random, ends = np.random.default_rng(seed), [(0, 0), (700, 0)]
    lakes = shapely.union_all(shapely.buffer(shapely.points(random.uniform((130, -250), (570, 250), (14, 2))), 85))
    grid = np.mgrid[-50:750:12, -400:400:12].reshape(2, -1).T
    tree = KDTree(np.r_[ends, grid[~shapely.intersects_xy(lakes, *grid.T)]])
    hops = shortest_path(tree.sparse_distance_matrix(tree, 100, output_type="coo_matrix"), unweighted=True, indices=0)
    assert 6 <= planned(ends, lakes, k=1, method=method).relay_count <= hops[1] - 1


@pytest.mark.slow
def test_a_way_round_far_from_the_sites(method):
    river = shapely.box(10, -4000, 290, 9000)
    assert planned([(0, 0), (300, 0)], river, k=1, method=method).relay_count in range(79, 83)


@pytest.mark.filterwarnings("ignore:.*far from all the others")
def test_a_site_in_a_lake_is_named_with_its_distance(method):
    sites = points([(0, 0), (10, 0), (0, 10), (500, 0)], name=["Buoy", "b", "c", "Shore"])
    with pytest.raises(georelay.NoPlanError, match=r"S1 \(Buoy\): 300\.?\d* from usable ground") as caught:
        georelay.plan(
            sites, zones=shapes(shapely.box(-300, -300, 300, 300)), radio_range=100, planar=True, method=method
        )
    assert (caught.value.proved, caught.value.sites) == (True, ("S1", "S2", "S3"))


def test_a_site_reached_only_through_another_allows_one_path_but_not_two(method):
    sites, lake = [(0, 0), (90, 0), (400, 0)], disc(0, 0, 150)
    assert planned(sites, lake, k=1, method=method).relay_count == 3
    with pytest.raises(georelay.NoPlanError) as caught:
        planned(sites, lake, k=2, method=method)
    assert caught.value.sites == ("S1",)


@pytest.mark.parametrize("zone", [disc(150, 0, 20), shapely.LineString([(100, -50), (200, 50)]), shapely.Point(100, 0)])
def test_clearance_from_polygons_lines_and_points(method, zone):
    plan = flat_plan([(0, 0), (300, 0)], zones=shapes(zone), clearance=35, method=method)
    oracle.assert_valid(plan, 100)
    assert plan.relays.distance(zone).min() >= 35


def test_a_seam_between_two_zones_is_not_a_causeway(method):
    halves = shapes(shapely.box(-300, -300, 300, 0), shapely.box(-300, 0, 300, 300))
    with pytest.raises(georelay.NoPlanError, match="No plan exists"):
        flat_plan([(0, 0), (400, 0)], zones=halves, k=1, method=method)
