"""Ground to cover, judged at points of the tests' own."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from goal_oracle import RANGE, Network, layer, points_of

import georelay
from georelay import NoPlanError
from georelay.ground.cover import Cover
from georelay.solve.service import annealing

pytestmark = pytest.mark.slow
FLAT = {"radio_range": RANGE, "planar": True, "effort": "quick"}
STAR = FLAT | {"k": 1, "max_hops": 1, "gateway_cost": 1}
FIELD = shapely.Polygon([(0, 0), (420, 0), (420, 150), (160, 170), (140, 330), (0, 300)])
TRAIL = shapely.LineString([(0, 0), (300, 40), (340, 300), (100, 380)])


def shapes(*geometries, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(geometries))


def points_on(shape, count):
    chance = np.random.default_rng(5)
    if shape.area:
        tried = chance.uniform(shape.bounds[:2], shape.bounds[2:], (2 * count, 2))
        return tried[shapely.contains_xy(shape, *tried.T)][:count]
    return shapely.get_coordinates(shapely.line_interpolate_point(shape, chance.random(count), normalized=True))


def share_served(plan, points, **rules):
    """Points that hear the same nodes are judged once."""
    relays = points_of(plan.relays)
    gateways = points_of(plan.gateways)
    heard = np.hypot(*(points[:, None] - np.array(relays + gateways)).T).T <= RANGE
    _, firsts, counts = np.unique(heard, axis=0, return_index=True, return_counts=True)
    network = Network(list(map(tuple, points[firsts])), relays, gateways, rules | {"no_forwarding": True})
    return counts[network.served()].sum() / len(points), network


@pytest.mark.parametrize(("side", "discs"), [(176, 2), (195, 3), (302, 5)])
def test_a_square_takes_the_known_number_of_discs(side, discs):
    """The largest that so many cover have sides of 178.9, 198.5 and 306.6. One fewer cover 141.4, 178.9 and 282.8."""
    square = shapely.box(0, 0, side, side)
    plan = georelay.plan(cover=shapes(square), **STAR | {"effort": "normal"})
    covered = shapely.union_all(plan.gateways.buffer(RANGE * 1.0001, resolution=200))
    assert covered.contains(square)
    assert plan.cost_bound <= plan.cost == discs
    assert plan.served_share == 1
    assert "every point of the ground" in plan.summary()


@pytest.mark.parametrize("shape", [FIELD, TRAIL])
@pytest.mark.parametrize("rules", [{"k": 1, "max_hops": 8}, {"k": 2}, {"k": 2, "connectivity": "edge"}])
def test_every_point_keeps_its_routes(shape, rules):
    plan = georelay.plan(cover=shapes(shape), gateways=layer([(-150, 20)]), **FLAT, **rules)
    points = np.r_[points_on(shape, 20_000), shapely.get_coordinates(shape)]
    assert share_served(plan, points, **rules)[0] == 1


def test_a_network_in_layers_keeps_its_routes(monkeypatch):
    monkeypatch.setattr(annealing, "_PATIENCE", 0)
    plan = georelay.plan(cover=shapes(TRAIL), gateways=layer([(-50, 20)]), k=3, max_cost=12, **FLAT)
    assert plan.served_share == pytest.approx(share_served(plan, points_on(TRAIL, 20_000), k=3)[0], abs=0.01)
    assert plan.served_share > 0.4


@pytest.mark.parametrize("shape", [FIELD, TRAIL])
@pytest.mark.parametrize("goal", [{"serve": "80%"}, {"max_cost": 3}])
def test_the_share_is_that_of_fresh_points(shape, goal):
    poles = layer(np.random.default_rng(1).uniform(-20, 420, (150, 2)))
    plan = georelay.plan(cover=shapes(shape), gateways=layer([(20, 20)]), candidates=poles, k=1, **FLAT, **goal)
    share = share_served(plan, points_on(shape, 40_000), k=1)[0]
    assert plan.served_share == pytest.approx(share, abs=0.007)
    if "serve" in goal:
        assert plan.served_share >= 0.8
        assert 0.7 * plan.cost <= plan.cost_bound <= plan.cost
    else:
        assert plan.cost == 3
        assert share - 0.007 <= plan.share_bound <= 1.25 * share


@pytest.mark.parametrize(("k", "max_hops"), [(1, None), (1, 3), (1, 4), (2, None), (2, 4), (2, 5)])
def test_with_no_gateway_the_share_counts_only_places_that_reach_each_other(k, max_hops):
    plan = georelay.plan(cover=shapes(FIELD), max_cost=5, k=k, max_hops=max_hops, **FLAT)
    points = points_on(FIELD, 20_000)
    relays = points_of(plan.relays)
    heard = np.hypot(*(points[:, None] - np.array(relays)).T).T <= RANGE
    groups, firsts, counts = np.unique(heard, axis=0, return_index=True, return_counts=True)
    network = Network(list(map(tuple, points[firsts])), relays, [], {"k": k, "max_hops": max_hops, "no_forwarding": 1})
    members = []
    for group in np.argsort(-groups.sum(axis=1) * 1e6 - counts):
        if groups[group].sum() >= k and all(network.meets(group, other) for other in members):
            members.append(group)
    assert 0.3 < plan.served_share <= counts[members].sum() / len(points) + 0.012


def test_features_count_by_size_or_by_weight():
    cover = shapes(shapely.box(0, 0, 100, 100), shapely.box(900, 0, 950, 50), people=[10, 90])
    by_area = georelay.plan(cover=cover, max_cost=1, **STAR)
    by_people = georelay.plan(cover=cover, max_cost=1, weight_column="people", **STAR)
    assert (by_area.served_share, by_people.served_share) == pytest.approx((0.8, 0.9), abs=1e-3)
    assert by_area.gateways.geometry.x[0] < 500 < by_people.gateways.geometry.x[0]


def test_ground_in_two_polygons_counts_once():
    big = shapely.box(900, 0, 1020, 100)
    plan = georelay.plan(cover=shapes(*[shapely.box(0, 0, 80, 100)] * 3, big), max_cost=1, **STAR)
    assert plan.served_share == pytest.approx(0.6, abs=1e-3)


def test_sites_and_ground_have_equal_parts():
    sites = layer([(0, 0), (10, 0), (20, 0), (5000, 0)])
    plan = georelay.plan(sites, cover=shapes(shapely.box(900, 0, 950, 50)), max_cost=2, **STAR)
    assert (plan.served_share, plan.unserved) == (pytest.approx(0.875), ("S4",))
    assert "the sites and the polygons have equal parts" in plan.summary()


def test_ground_that_cannot_be_reached_is_refused_or_left_out():
    given = STAR | {"cover": shapes(shapely.box(0, 0, 400, 400)), "zones": shapes(shapely.box(50, 50, 350, 350))}
    with pytest.raises(NoPlanError, match=r"the most that could be served is 9\d.*all is required") as caught:
        georelay.plan(**given)
    assert not caught.value.proved
    assert georelay.plan(skip_unreachable=True, **given).served_share == pytest.approx(1 - 1 / 16, abs=0.01)


def test_the_tolerance_holds_for_the_ground_and_no_more_slack_is_promised():
    plan = georelay.plan(cover=shapes(FIELD), tolerance=10, **STAR)
    assert shapely.union_all(plan.gateways.buffer(90.01, resolution=200)).contains(FIELD)
    assert set(plan.gateways["slack_m"]) == {10}


def test_check_finds_a_gap_that_no_sample_would():
    gateways = layer([(x, y) for x in (-70.712, 70.712) for y in (-70.712, 70.712)])
    given = FLAT | {"cover": shapes(shapely.box(-100, -100, 100, 100)), "gateways": gateways, "k": 1}
    del given["effort"]
    found = georelay.check(**given)
    assert not found
    assert "It leaves small gaps" in found.summary()
    assert georelay.check(**given | {"radio_range": 100.01})


@pytest.mark.parametrize("seed", range(20))
def test_the_worst_points_hear_as_few_nodes_as_any(seed):
    chance = np.random.default_rng(seed)
    shape = [FIELD, TRAIL, FIELD.difference(shapely.Point(80, 80).buffer(40))][seed % 3]
    centres = chance.uniform(-50, 450, (25, 2)).repeat(1 + seed % 2, axis=0)
    radii = chance.uniform(100, 220, len(centres))

    def least_heard(points):
        return (radii >= np.hypot(*(points[:, None] - centres).T).T).sum(axis=1).min()

    worst = Cover(np.array([shape]), np.ones(1)).worst_points(centres, radii)
    assert shapely.dwithin(shape, shapely.points(worst), 1e-9).all()
    assert least_heard(worst) <= least_heard(points_on(shape, 30_000))


def test_cells_hold_all_of_the_ground():
    cover = Cover(np.array([FIELD, TRAIL]), np.array([0.7, 0.3]))
    cells = cover.cells(25.0)
    assert cells.weights.sum() == pytest.approx(1)
    gaps = np.hypot(*(cover.sample(5_000, 3)[:, None] - cells.xy).T).T - cells.radii
    assert gaps.min(axis=1).max() <= 1e-9
