"""Plans with gateways, hop limits, sites that do not forward, and prices."""

import itertools

import geopandas as gpd
import networkx as nx
import numpy as np
import oracle
import pandas as pd
import pytest
import shapely
from deployments import LAKE, flat_check, flat_plan, points, ponds, scattered, shapes, xy_of

import georelay

ORIGIN = points([(0, 0)])


def cheapest(sites, gateways, poles, prices, options):
    """The least cost over every choice of poles, each for a relay or, where allowed, a gateway."""
    xy, first_pole = np.r_[sites, gateways, poles], len(sites) + len(gateways)
    in_range = nx.Graph(np.hypot(*(xy[:, None] - xy).T) <= 100)
    gateway_cost, has_gateways = options.get("gateway_cost"), len(gateways) or "gateway_cost" in options
    uses = ("", "relay", "gateway") if gateway_cost else ("", "relay")

    def cost(choice):
        return sum(
            {"": 0, "relay": price, "gateway": gateway_cost}[use] for use, price in zip(choice, prices, strict=True)
        )

    for choice in sorted(itertools.product(uses, repeat=len(poles)), key=cost):
        relays, new = ([first_pole + i for i, use in enumerate(choice) if use == kind] for kind in ("relay", "gateway"))
        required = [*range(len(sites)), *(relays if options["full"] else ())]
        sinks = [*range(len(sites), first_pole), *new] if has_gateways else None
        rules = {
            "forwarders": [*(() if options["no_forwarding"] else range(len(sites))), *relays],
            "vertex": options["connectivity"] == "vertex",
            "sinks_fail": options.get("gateways_fail", False),
        }
        limit = options["max_hops"] or len(xy)
        if all(oracle.longest_route(in_range, required, sinks, k=k, **rules) <= limit for k in {1, options["k"]}):
            return cost(choice)
    return None


def small_case(seed):
    random = np.random.default_rng(seed)
    options = {
        "k": int(random.choice([1, 2, 2, 3])),
        "connectivity": str(random.choice(["vertex", "edge"])),
        "full": random.random() < 0.3,
        "max_hops": [None, 2, 3, 4][random.integers(4)],
        "no_forwarding": random.random() < 0.5,
    }
    gateways = int(random.integers(3))
    if random.random() < 0.3:
        options["gateway_cost"] = float(random.choice([0.5, 2.5]))
    if gateways or "gateway_cost" in options:
        options["gateways_fail"] = random.random() < 0.4
    side, poles = 260 - 35 * options["k"], 5 if "gateway_cost" in options else 8
    prices = random.choice([0, 1, 1.5, 4], poles) if random.random() < 0.4 else np.ones(poles)
    layers = (random.uniform(0, side, (count, 2)) for count in (3, gateways))
    return *layers, random.uniform(0.15 * side, 0.85 * side, (poles, 2)), prices, options


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*far from all the others")
@pytest.mark.parametrize("batch", range(4))
def test_small_cases_reach_the_brute_force_optimum(batch):
    outcomes = set()
    for seed in range(30 * batch, 30 * batch + 30):
        sites, gateways, poles, prices, options = small_case(seed)
        least = cheapest(sites, gateways, poles, prices, options)
        inputs = {"candidates": points(poles, price=prices), "gateways": points(gateways) if len(gateways) else None}
        outcomes.add(least if least is None else least > 0)
        if least is None:
            with pytest.raises(georelay.NoPlanError):
                flat_plan(sites, cost_column="price", **inputs, **options)
            continue
        plan = flat_plan(sites, cost_column="price", **inputs, **options)
        oracle.assert_routes(plan, 100, **options)
        assert (seed, plan.cost) == (seed, least)
        assert plan.cost_bound <= least
    assert outcomes == {None, True, False}


@pytest.mark.parametrize(
    ("options", "relays"),
    [
        ({"k": 1}, 3),
        ({"k": 1, "max_hops": 4}, 3),
        ({"k": 2, "max_hops": 4}, 6),
        ({"k": 3, "max_hops": 4}, 9),
        ({"k": 1, "max_hops": 5, "tolerance": 5}, 4),
    ],
)
@pytest.mark.slow
def test_a_site_just_within_the_limit(options, relays):
    plan = flat_plan([(282, 282)], gateways=ORIGIN, **options)
    oracle.assert_routes(plan, 100, **options)
    assert plan.relay_count == relays


def test_sites_that_do_not_forward_need_relays_beside_them():
    row = [(90, 0), (180, 0), (270, 0)]
    assert flat_plan(row, gateways=ORIGIN, k=1).relay_count == 0
    assert flat_plan(row, gateways=ORIGIN, k=1, no_forwarding=True).relay_count == 2


@pytest.mark.parametrize("values", [[True, False, None], ["Yes", " no", ""], [1, 0, 0], [1.0, np.nan, 0.0]])
def test_only_sites_that_are_true_forward(values):
    row = points([(90, 0), (180, 0), (270, 0)], Mains=values)
    plan = georelay.plan(row, radio_range=100, planar=True, gateways=ORIGIN, k=1, forwarding_column="mains")
    assert (plan.relay_count, list(plan.sites.hops), plan.sites.load[1]) == (1, [1, 2, 3], 0)


@pytest.mark.parametrize("column", ["load", "Served", "solar"])
def test_the_forwarding_column_is_found_again_in_a_saved_plan(column, tmp_path):
    row = points([(90, 0), (180, 0), (270, 0)], **{column: [True, False, False]})
    options = {"gateways": ORIGIN, "k": 1, "forwarding_column": column, "skip_unreachable": True}
    georelay.plan(row, radio_range=100, planar=True, **options).write(tmp_path / "plan.gpkg")
    again = georelay.load(tmp_path / "plan.gpkg")
    again.write(tmp_path / "crew.xlsx")
    assert (again.relay_count, again.unserved) == (1, ())
    assert list(pd.read_excel(tmp_path / "crew.xlsx", "Sites").forwards) == ["yes", "no", "no"]


def test_a_gateway_fails_only_when_asked():
    gateways = points([(0, 0), (380, 0)])
    assert flat_plan([(50, 0)], gateways=gateways).relay_count == 1
    assert flat_plan([(50, 0)], gateways=gateways, gateways_fail=True).relay_count == 3
    assert flat_plan([(50, 0)], gateways=gateways, gateways_fail=True, connectivity="edge").relay_count == 3


@pytest.mark.parametrize(("price", "gateways", "relays"), [(2, 1, 0), (5, 0, 4)])
def test_a_gateway_is_placed_where_it_is_cheaper_than_the_chain(price, gateways, relays):
    plan = flat_plan([(50, 0), (530, 0)], gateways=ORIGIN, k=1, gateway_cost=price)
    assert (plan.gateway_count, plan.relay_count, plan.cost) == (gateways, relays, min(price, 4))
    assert list(plan.gateways.status) == ["existing", *["new"] * gateways]


def test_a_new_gateway_keeps_to_its_own_candidates_and_relays_do_not():
    masts = points([(0, 290), (0, 5000)], mast=["near", "far"])
    plan = flat_plan([(0, 0)], k=1, gateway_cost=3, gateway_candidates=masts)
    assert (list(plan.gateways.mast), xy_of(plan.gateways).tolist(), plan.cost) == (["near"], [[0, 290]], 5)


def test_of_two_candidates_in_one_place_the_cheaper_is_used():
    poles = points([(90, 0), (90, 0), (90, 30), (90, 0)], price=["7", "2,5", "3", "9"])
    plan = flat_plan([(0, 0), (180, 0)], k=1, candidates=poles, cost_column="price")
    assert (plan.cost, plan.optimal, list(plan.relays.price)) == (2.5, True, ["2,5"])


def test_no_free_candidate_is_built_for_nothing():
    options = {"candidates": points(scattered(3, 150, 400), price=[0] * 150), "cost_column": "price", "k": 1}
    plan = flat_plan(scattered(4, 8, 400), **options)
    assert (plan.cost, plan.optimal) == (0, True)
    for spared in range(plan.relay_count):
        assert not flat_check(scattered(4, 8, 400), np.delete(xy_of(plan.relays), spared, axis=0), k=1)


@pytest.mark.slow
def test_long_chains_to_a_gateway_take_no_more_than_chains_among_the_sites():
    sites = scattered(5, 40, 2500)
    assert flat_plan(sites, gateways=points(sites[:1] + 1)).relay_count <= 1.02 * flat_plan(sites).relay_count


def test_a_limit_without_gateways_cuts_across_the_ring():
    ring = 190 * np.column_stack([f(np.arange(12) * np.pi / 6) for f in (np.cos, np.sin)])
    assert (flat_plan(ring, k=1).relay_count, flat_plan(ring, k=1).most_hops) == (0, 6)
    plan = flat_plan(ring, k=1, max_hops=5)
    oracle.assert_routes(plan, 100, k=1, max_hops=5)
    assert plan.relay_count > 0
    assert plan.most_hops == 5


def test_the_columns_describe_the_shortest_routes():
    plan = flat_plan([(90, 0), (180, 0), (180, 10), (-90, 0)], gateways=ORIGIN, k=1)
    assert plan.sites[["hops", "next_node", "load"]].to_numpy().tolist() == [
        [1, "G1", 2],
        [2, "S1", 0],
        [2, "S1", 0],
        [1, "G1", 0],
    ]
    assert list(plan.gateways.load) == [4]


def mixed_options(seed):
    random = np.random.default_rng(seed)
    choices = {
        "gateways": points(scattered(seed + 7, 3, 400)),
        "gateway_cost": 3,
        "max_hops": int(random.integers(4, 8)),
        "no_forwarding": True,
        "full": True,
        "connectivity": "edge",
        "zones": ponds(seed, 4, 400),
        "area": shapes(shapely.box(-20, -20, 420, 420)),
        "existing": points(scattered(seed + 3, 2, 400)),
        "separation": 15,
        "tolerance": 4,
    }
    options = {name: value for name, value in choices.items() if random.random() < 0.45}
    lines = shapes(
        *(shapely.LineString(line) for x in range(0, 401, 80) for line in ([(x, 0), (x, 400)], [(0, x), (400, x)]))
    )
    options["candidates"] = [None, None, lines, points(scattered(seed + 5, 300, 400))][random.integers(4)]
    if "gateway_cost" in options and random.random() < 0.5:
        options["gateway_candidates"] = points(scattered(seed + 11, 12, 400))
    if "gateways" in options or "gateway_cost" in options:
        options["gateways_fail"] = random.random() < 0.4
    return options | {"k": int(random.integers(1, 3)), "skip_unreachable": True}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_the_options_combine_and_survive_saving(seed, tmp_path):
    options = mixed_options(seed)
    plan = flat_plan(scattered(seed, 6, 400), **options)
    oracle.assert_routes(plan, 100, **options)
    new = [layer[layer.status == "new"] for layer in oracle.nodes_of(plan)[1:]]
    for layer in new:
        assert (layer.slack_m >= options.get("tolerance", 0) - 1e-6).all()
        assert "zones" not in options or not layer.intersects(options["zones"].union_all()).any()
    plan.write(tmp_path / "plan.gpkg")
    again = georelay.load(tmp_path / "plan.gpkg")
    assert (again.cost, again.most_hops, again.unserved) == (plan.cost, plan.most_hops, plan.unserved)
    assert again.cost_bound <= plan.cost
    for layer, same in zip(oracle.nodes_of(plan), oracle.nodes_of(again), strict=True):
        assert list(layer.columns) == list(same.columns)


@pytest.mark.slow
def test_routes_over_terrain():
    options = {"k": 2, "max_hops": 5, "gateway_cost": 4, "no_forwarding": True, "gateways": LAKE / "gateways.geojson"}
    sites = gpd.read_file(LAKE / "sites.shp")[::3]
    plan = georelay.plan(sites, radio_range=300, dem=LAKE / "dem.tif", relay_height=6, effort="quick", **options)
    oracle.assert_routes(plan, 300, **options)
    assert (plan.links.clearance_m >= 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("on_poles", [True, False])
def test_a_plan_searched_in_windows_is_valid_and_repeatable(on_poles, monkeypatch):
    monkeypatch.setattr("georelay.solve.link_graph.search._MOST_BUILT_AT_ONCE", 5)
    monkeypatch.setattr("georelay.solve.link_graph.search._WINDOW", (3, 8))
    monkeypatch.setattr("georelay.solve.link_graph.search._WINDOW_ON_CANDIDATES", (3, 8))
    strip = np.array([20, 1])
    options = {"gateways": points([(x, 100) for x in range(100, 4000, 380)]), "max_hops": 4, "no_forwarding": True}
    options["candidates"] = points(scattered(2, 1500, 200) * strip) if on_poles else None
    plan, again = (flat_plan(scattered(1, 60, 200) * strip, **options) for _ in range(2))
    oracle.assert_routes(plan, 100, **options)
    assert plan.relays.equals(again.relays)
    assert 0 < plan.cost_bound <= plan.cost


@pytest.mark.slow
def test_stopping_at_once_gives_a_valid_plan():
    options = {"gateways": points([(300, 300)]), "max_hops": 6, "no_forwarding": True}
    stopped = flat_plan(scattered(2, 14, 600), progress=lambda stage, share: True, **options)
    oracle.assert_routes(stopped, 100, **options)
    assert flat_plan(scattered(2, 14, 600), **options).relay_count < stopped.relay_count


@pytest.mark.slow
def test_relays_that_must_keep_far_apart_are_packed():
    plan = flat_plan([(0, 0), (250, 0)], k=4, full=True, separation=60)
    oracle.assert_valid(plan, 100, k=4, full=True)
    assert plan.relay_count < 30
    assert flat_check([(0, 0), (250, 0)], xy_of(plan.relays), k=4, full=True, separation=60)


def test_a_pole_that_is_in_the_way_is_given_up():
    # The middle pole makes the one-relay path, but stands too near both of the others.
    poles = points([(80, 0), (80, 25), (80, -25)])
    plan = flat_plan([(0, 0), (160, 0)], candidates=poles, separation=30)
    assert sorted(xy_of(plan.relays)[:, 1]) == [-25, 25]
