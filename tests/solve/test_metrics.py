"""Plans in space and in the rectilinear plane, against the oracle and known answers."""

import itertools

import geopandas as gpd
import numpy as np
import oracle
import pytest
import shapely
from deployments import LAKE, disc, flat_check, flat_plan, points, ponds, scattered, shapes
from scipy.optimize import minimize
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

import georelay
from georelay.model.metric import METRICS
from georelay.solve import by_annealing, solver
from georelay.solve.compiled_plan.balls import nearest_in_balls
from georelay.solve.neighbours import neighbour_pairs

AXES = {"3d": 3, "rectilinear": 2}
SCIPY_NAMES = {"3d": "euclidean", "rectilinear": "cityblock"}
METHODS = ["best", "paper"]
X, Y = 500_000, 6_500_000
GOLDEN = (1 + 5**0.5) / 2
ICOSAHEDRON = np.array(
    [np.roll([0, a, b * GOLDEN], turn) for a in (-1, 1) for b in (-1, 1) for turn in range(3)]
) / np.hypot(1, GOLDEN)
TETRAHEDRON = np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]) / 3**0.5
COMPASS = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])


def places(layer):
    return shapely.get_coordinates(layer.geometry.values, include_z=bool(layer.has_z.any()))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("metric", "sites", "k", "relays"),
    [
        ("3d", [(0, 0, 5), (100, 200, 205)], 1, 2),
        ("3d", [(0, 0, 5), (100, 200, 205)], 3, 6),
        ("3d", [(0, 0, 5), (100, 200, 205.01)], 1, 3),
        ("3d", [(0, 0, 0), (0, 0, -300)], 2, 4),
        ("3d", [(0, 0, 7), (300, 0, 7)], 2, 4),
        ("3d", [(0, 0, 7), (0, 0, 7)], 2, 1),
        ("3d", [(0, 0, 7)], 2, 0),
        ("rectilinear", [(0, 0), (120, 180)], 1, 2),
        ("rectilinear", [(0, 0), (120, 180)], 2, 4),
        ("rectilinear", [(0, 0), (120, 180.01)], 2, 6),
        ("rectilinear", [(0, 0), (60, 60)], 1, 1),
    ],
)
def test_known_counts(method, metric, sites, k, relays):
    plan = flat_plan(sites, metric=metric, method=method, k=k)
    oracle.assert_valid(plan, 100, metric=metric, k=k)
    assert plan.lower_bound == plan.relay_count == relays


@pytest.mark.parametrize("metric", AXES)
@pytest.mark.parametrize(
    ("seed", "k", "connectivity", "full"),
    [
        (0, 1, "vertex", False),
        (1, 2, "vertex", False),
        (2, 2, "edge", True),
        (3, 3, "vertex", True),
        (4, 3, "edge", False),
        (5, 5, "vertex", False),
        (6, 8, "edge", False),
    ],
)
@pytest.mark.slow
def test_both_methods_are_valid_among_zones(metric, seed, k, connectivity, full):
    sites = scattered(seed, 9, 400, AXES[metric])
    rules = {"metric": metric, "k": k, "connectivity": connectivity, "full": full, "zones": ponds(seed, 6, 400)}
    best, paper = (flat_plan(sites, method=method, **rules) for method in METHODS)
    for plan in (best, paper):
        oracle.assert_valid(plan, 100, **rules)
    assert 0 < best.lower_bound <= best.relay_count <= paper.relay_count


@pytest.mark.parametrize(("metric", "sites"), [("3d", 99 * ICOSAHEDRON), ("rectilinear", 99 * COMPASS)])
def test_one_relay_serves_as_many_groups_as_the_metric_allows(metric, sites):
    best, paper = (flat_plan(sites, metric=metric, k=1, method=method) for method in METHODS)
    assert (best.relay_count, best.lower_bound, paper.lower_bound) == (1, 1, 1)
    assert paper.relay_count <= METRICS[metric].mst_number - 1


@pytest.mark.parametrize("metric", AXES)
def test_a_hub_beats_the_spanning_tree(metric):
    """Each site is 7 hops from the origin, so 25 relays would do."""
    arms = TETRAHEDRON if metric == "3d" else COMPASS
    best, paper = (flat_plan(695 * arms, metric=metric, k=1, method=method) for method in METHODS)
    assert best.lower_bound <= best.relay_count <= 26 < 33 <= paper.relay_count


@pytest.mark.parametrize("metric", AXES)
def test_best_falls_back_on_the_papers_plan(monkeypatch, metric):
    def wasteful(problem, watch, effort, seed, bound):
        layout = annealed(problem, watch, effort, seed, bound)
        return problem.extended(layout, layout.xy[problem.fixed_count :])

    annealed, sites = solver.annealed, scattered(1, 6, 500, AXES[metric])
    monkeypatch.setattr("georelay.solve.solver.annealed", wasteful)
    monkeypatch.setattr("georelay.solve.solver.annealed_from", lambda problem, layout, *_: layout)
    best, paper = (flat_plan(sites, metric=metric, method=method) for method in METHODS)
    assert best.relay_count == paper.relay_count


@pytest.mark.parametrize("metric", AXES)
@pytest.mark.parametrize(("k", "connectivity"), [(1, "vertex"), (3, "vertex"), (2, "edge")])
@pytest.mark.slow
def test_the_bound_never_exceeds_a_planted_plan(metric, k, connectivity):
    """k relays on each joint of a random tree, and at two joints as many sites apart as a relay can reach."""
    star = ICOSAHEDRON if metric == "3d" else COMPASS
    shares = []
    for seed in range(12):
        random, hubs = np.random.default_rng(seed), np.zeros((1, AXES[metric]))
        for step in random.normal(size=(seed, AXES[metric])):
            step /= np.linalg.norm(step, METRICS[metric].power)
            hubs = np.r_[hubs, [hubs[random.integers(-2, 0) % len(hubs)] + 100 * step]]
        sites = np.concatenate(hubs[[0, -1], None] + 100 * star)
        plan = flat_plan(sites, metric=metric, k=k, connectivity=connectivity, progress=lambda stage, share: True)
        shares.append(plan.lower_bound / (k * len(hubs)))
    assert (1 if connectivity == "vertex" else 0.5) <= max(shares) <= 1


@pytest.mark.parametrize("metric", AXES)
@pytest.mark.parametrize("form", ["scattered", "clusters", "lattice", "line"])
def test_neighbours_hold_a_shortest_tree(metric, form):
    xy = scattered(3, 240, 10, AXES[metric])
    xy = {
        "scattered": xy,
        "clusters": xy / 20 + np.repeat(xy[:12], 20, axis=0),
        "lattice": (xy / 2).round(),
        "line": xy[:, :1] * xy[0],
    }[form]
    lengths = 1 + cdist(xy, xy, SCIPY_NAMES[metric])  # scipy reads 0 as no pair
    among_neighbours = np.zeros_like(lengths)
    pairs = tuple(neighbour_pairs(xy, METRICS[metric]).T)
    among_neighbours[pairs] = lengths[pairs]
    assert minimum_spanning_tree(among_neighbours).sum() == pytest.approx(minimum_spanning_tree(lengths).sum())


def test_the_nearest_point_of_several_balls_is_the_optimisers():
    touched = set()
    for seed in range(40):
        random = np.random.default_rng(seed)
        centres, aim = random.normal(size=(4, 3)), 6 * random.normal(size=3)
        radii = np.linalg.norm(centres, axis=1) + 0.2
        balls = np.rec.fromarrays([*centres.T, radii], names="x,y,z,radius")

        def room(point, centres=centres, radii=radii):
            return radii - np.linalg.norm(centres - point, axis=1)

        found = minimize(
            lambda point, aim=aim: np.linalg.norm(point - aim), np.zeros(3), constraints={"type": "ineq", "fun": room}
        )
        shared, point = nearest_in_balls(balls, 4, tuple(aim), 1e-10)
        assert shared
        assert room(point).min() >= 0
        assert np.linalg.norm(point - aim) == pytest.approx(found.fun, abs=1e-4)
        touched.add(int((room(point) < 1e-8).sum()))
    assert touched == {1, 2, 3}


@pytest.mark.parametrize("method", METHODS)
def test_a_zone_closes_its_whole_column(method):
    rules = {"metric": "3d", "k": 1, "zones": shapes(disc(0, 0, 70))}
    plan = flat_plan([(0, 0, 0), (0, 0, -400)], method=method, **rules)
    oracle.assert_valid(plan, 100, **rules)
    assert plan.relay_count == 4  # the end hops climb 71 each, and three more the remaining 258
    with pytest.raises(georelay.NoPlanError, match="No plan exists"):
        flat_plan([(0, 0, 0), (0, 0, -400)], method=method, **rules | {"zones": shapes(disc(0, 0, 110))})


@pytest.mark.parametrize("method", METHODS)
def test_a_rectilinear_chain_goes_round_a_block_for_nothing(method):
    rules = {"metric": "rectilinear", "k": 1, "zones": shapes(shapely.box(10, 10, 290, 290))}
    plan = flat_plan([(0, 0), (300, 300)], method=method, **rules)
    oracle.assert_valid(plan, 100, **rules)
    assert plan.relay_count == 5


def test_a_diagonal_moat_is_wider_along_the_axes():
    moat = shapes(shapely.Polygon(213 * COMPASS, [100 * COMPASS]))  # 80 across
    assert flat_plan([(0, 0), (160, 160)], zones=moat, k=1).relay_count == 2
    with pytest.raises(georelay.NoPlanError) as failure:
        flat_plan([(0, 0), (160, 160)], zones=moat, k=1, metric="rectilinear")
    assert failure.value.proved


@pytest.mark.parametrize(
    ("metric", "sites", "useful", "useless"),
    [
        ("3d", [(0, 0, 0), (0, 0, 190)], (0, 0, 95), (0, 0, 300)),
        ("rectilinear", [(0, 0), (190, 0)], (95, 4), (95, 20)),
    ],
)
def test_existing_relays_count_where_the_metric_lets_them(metric, sites, useful, useless):
    plans = [flat_plan(sites, metric=metric, k=1, existing=points([relay])) for relay in (useful, useless)]
    assert [plan.relay_count for plan in plans] == [0, 1]
    assert [flat_check(sites, [relay], metric=metric, k=1).ok for relay in (useful, useless)] == [True, False]
    assert flat_check(sites, [useless], k=1).ok


@pytest.mark.parametrize("metric", AXES)
def test_slack_holds_in_every_direction_and_the_tolerance_is_kept(metric):
    sites = scattered(2, 10, 450, AXES[metric])
    options = {"metric": metric, "zones": ponds(2, 4, 450), "relay_range": 130}
    plan = flat_plan(sites, tolerance=4, **options)
    slack = plan.relays.slack_m.to_numpy()
    assert slack.min() >= 4 * (1 - 1e-9)
    for way in np.random.default_rng(0).normal(size=(12, len(slack), AXES[metric])):
        moved = places(plan.relays) + way * (slack / np.linalg.norm(way, axis=1))[:, None] * (1 - 1e-9)
        at = dict(zip([*plan.sites.node, *plan.relays.node], np.r_[sites, moved], strict=True))
        for a, b in zip(plan.links.from_node, plan.links.to_node, strict=True):
            assert np.linalg.norm(at[a] - at[b], METRICS[metric].power) <= (100 if "S" in a + b else 130)


def test_relays_stay_between_the_lowest_and_the_highest_node():
    sites = np.column_stack([scattered(5, 25, 800), np.resize([0, -30], 25)])
    assert flat_plan(sites, metric="3d").relays.geometry.z.between(-30, 0).all()


@pytest.mark.parametrize("metric", AXES)
@pytest.mark.slow
def test_crowds_windows_and_thinned_meshes(monkeypatch, metric):
    monkeypatch.setattr("georelay.solve.anneal.search._WINDOW", 40)
    monkeypatch.setitem(by_annealing.EFFORTS, "quick", by_annealing.Effort(0, 0, 10**6, 10**7, 10**4))
    sites = np.r_[scattered(1, 30, 600, AXES[metric]), scattered(1, 40, 130, AXES[metric])]
    plan = flat_plan(sites, metric=metric, k=3, existing=points(scattered(2, 5, 600, AXES[metric])))
    oracle.assert_valid(plan, 100, metric=metric, k=3)
    found = georelay.check(plan.sites, relays=plan.relays, radio_range=100, planar=True, metric=metric, k=3)
    assert found.connectivity == 3


@pytest.mark.parametrize(("metric", "crs"), [("3d", 4326), ("3d", 32633), ("rectilinear", 32633)])
def test_the_lake_with_zones_in_degrees(metric, crs):
    sites, zones = gpd.read_file(LAKE / "sites.shp").to_crs(crs), gpd.read_file(LAKE / "zones.geojson")
    sites["level"] = scattered(1, len(sites), 400)[:, 0]
    reading = {"z_column": "level"} if metric == "3d" else {}
    plan = georelay.plan(sites, zones=zones, radio_range=300, metric=metric, effort="quick", **reading)
    oracle.assert_valid(plan, 300, zones=zones, metric=metric)


def test_a_grid_in_feet_is_measured_in_metres():
    sites = points([(1e6, 2e5), (1e6 + 400, 2e5 + 580)], crs=2263)  # 980 ft is 298.7 m
    plan = georelay.plan(sites, radio_range=100, metric="rectilinear", k=1)
    oracle.assert_valid(plan, 100, metric="rectilinear", k=1)
    assert plan.relay_count == 2


@pytest.mark.parametrize(("crs", "message"), [(4326, "in degrees.*UTM"), (3857, r"1\.92 times those on the ground")])
def test_rectilinear_needs_a_true_grid(crs, message):
    with pytest.raises(georelay.InputError, match=message):
        georelay.plan(points([(X, Y), (X + 400, Y)], crs=32633).to_crs(crs), radio_range=100, metric="rectilinear")


@pytest.mark.parametrize(
    ("metric", "options", "named"),
    [
        (metric, options, named)
        for metric, (options, named) in itertools.product(
            AXES,
            [
                ({"separation": 5}, "separation="),
                ({"link_budget": 120, "frequency": 868}, "link_budget="),
            ],
        )
    ],
)
def test_what_a_metric_does_not_go_with_is_refused(metric, options, named):
    for run in (georelay.plan, georelay.check):
        with pytest.raises(georelay.InputError, match=f'metric="{metric}".*{named}'):
            run(points([(0, 0, 1), (300, 0, 9)]), radio_range=100, planar=True, metric=metric, **options)


@pytest.mark.parametrize(
    ("sites", "warns"),
    [
        ([(0, 0, 0), (80, 0, 59)], False),
        ([(0, 0, 0), (80, 0, 61)], True),
        ([(0, 0, 0), (160, 0, 119)], False),  # a relay at half the height would do
        ([(0, 0, 0), (160, 0, 121)], True),
    ],
)
def test_the_default_metric_warns_of_heights_that_break_a_link(recwarn, sites, warns):
    plan = flat_plan(sites, k=1)
    assert not plan.sites.has_z.any()
    said = [str(one.message) for one in recwarn if one.category is georelay.GeorelayWarning]
    assert ["climb to S2" in one and "up to 1 in height" in one for one in said] == [True] * warns
