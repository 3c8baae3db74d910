"""Routes and prices on candidate points, in space and along the axes."""

import itertools
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import networkx as nx
import numpy as np
import oracle
import pytest
import shapely
from deployments import flat_check, flat_plan, points, scattered, shapes

import georelay

AXES = {"3d": 3, "rectilinear": 2}
POWERS = {"3d": 2, "rectilinear": 1}
SHAFT = [(0, 0, -90), (0, 0, -130), (0, 0, -180)]
pytestmark = pytest.mark.filterwarnings("ignore:.*(far from all the others|nowhere near|Every Z)")


def in_range(xy, metric):
    return nx.Graph(np.linalg.norm(xy[:, None] - xy, POWERS[metric], axis=2) <= 100)


def places(layer, metric):
    return shapely.get_coordinates(layer.geometry.values, include_z=metric == "3d")


def least_cost(sites, sinks, mounts, prices, metric, options):
    """By trying every choice of mounts."""
    graph = in_range(np.r_[sites, sinks, mounts], metric)
    first = len(sites) + len(sinks)
    forwarding = [] if options["no_forwarding"] else list(range(len(sites)))
    gateways = list(range(len(sites), first)) or None
    for choice in sorted(itertools.product([False, True], repeat=len(mounts)), key=lambda choice: prices @ choice):
        rules = {"forwarders": [*forwarding, *(first + np.flatnonzero(choice))], "vertex": True}
        routes = (oracle.longest_route(graph, range(len(sites)), gateways, k=k, **rules) for k in {1, options["k"]})
        if max(routes) <= (options["max_hops"] or len(graph)):
            return prices @ choice
    return None


@pytest.mark.parametrize("metric", AXES)
def test_small_cases_reach_the_brute_force_optimum(metric):
    costs = set()
    for seed in range(16):
        random = np.random.default_rng(seed)
        options = {"k": 1 + seed % 2, "max_hops": [None, 3, 4][seed % 3], "no_forwarding": seed % 4 < 2}
        sites = scattered(seed, 3, 150, AXES[metric])
        sinks = scattered(seed + 100, 1, 150, AXES[metric])[: int(seed % 5 > 0)]
        mounts = 25 + scattered(seed + 200, 6, 100, AXES[metric])
        prices = random.choice([1, 1.5, 4], 6)
        least = least_cost(sites, sinks, mounts, prices, metric, options)
        costs.add(least)
        options |= {"candidates": points(mounts, price=prices), "cost_column": "price", "metric": metric}
        options["gateways"] = points(sinks) if len(sinks) else None
        if least is None:
            with pytest.raises(georelay.NoPlanError) as caught:
                flat_plan(sites, **options)
            assert caught.value.proved
        else:
            plan = flat_plan(sites, **options)
            assert plan.cost_bound <= plan.cost == least
    assert None in costs
    assert len(costs) > 3


@pytest.mark.parametrize("metric", AXES)
@pytest.mark.parametrize("in_windows", [False, True])
@pytest.mark.parametrize("more", [{}, {"gateway_cost": 3, "max_hops": 3, "no_forwarding": True}])
def test_a_larger_plan_holds_in_its_metric(metric, more, in_windows, monkeypatch):
    if in_windows:
        monkeypatch.setattr("georelay.solve.link_graph.search._MOST_BUILT_AT_ONCE", 2)
    side = 330 if metric == "3d" else 520
    mounts = scattered(1, 500, side, AXES[metric])
    lake = shapes(shapely.box(100, 100, 160, 160))
    options = {"metric": metric, "candidates": points(mounts), "zones": lake, **more}
    plan = flat_plan(scattered(2, 12, side, AXES[metric]), **options)
    layers = oracle.nodes_of(plan)
    names = [name for layer in layers for name in layer["node"]]
    graph = in_range(np.concatenate([places(layer, metric) for layer in layers]), metric)
    graph = nx.relabel_nodes(graph, dict(enumerate(names)))
    assert all(graph.has_edge(a, b) for a, b in zip(plan.links.from_node, plan.links.to_node, strict=True))
    listed = nx.Graph(zip(plan.links.from_node, plan.links.to_node, strict=True))
    assert oracle.longest_route(listed, **oracle.route_rules(plan, **more)) <= more.get("max_hops", len(names))
    assert {tuple(place) for place in places(plan.relays, metric)} <= set(map(tuple, mounts))
    assert not plan.relays.intersects(lake.geometry[0]).any()


def mine(**options):
    shaft = points(SHAFT, mount=["upper", "middle", "lower"], price=[2, 0.5, 3])
    given = {"gateways": points([(0, 0, 0)]), "candidates": shaft, "cost_column": "price", "max_hops": 3}
    return flat_plan([(0, 0, -270)], metric="3d", k=1, **given | options)


def test_mounts_above_one_another_keep_their_own_names_and_prices():
    plan = mine()
    assert dict(zip(plan.relays["mount"], plan.relays.geometry.z, strict=True)) == {"upper": -90, "lower": -180}
    assert (plan.cost, plan.optimal) == (5, True)


def test_a_relay_between_two_mounts_is_off_the_candidates():
    options = {"gateways": points([(0, 0, 0)]), "candidates": points(SHAFT), "metric": "3d", "k": 1}
    assert flat_check([(0, 0, -270)], [SHAFT[0], SHAFT[2]], **options)
    assert flat_check([(0, 0, -270)], [SHAFT[0], (0, 0, -175)], **options).faults == {"off_candidates": ("R2",)}


def test_too_few_hops_down_the_shaft_are_proved_so():
    with pytest.raises(georelay.NoPlanError, match="takes 3 hops; the limit is 2") as caught:
        mine(max_hops=2)
    assert caught.value.proved


def test_a_star_needs_mounts_only_for_its_gateways():
    options = {"metric": "3d", "k": 1, "max_hops": 1, "gateway_cost": 1, "gateway_candidates": points(SHAFT)}
    assert list(flat_plan([(0, 0, -270), (50, 0, -100)], **options).gateways.geometry.z) == [-180]


@pytest.mark.parametrize("metric", AXES)
@pytest.mark.parametrize("options", [{"max_hops": 9}, {"gateway_cost": 2}, {"gateway_cost": 2, "max_hops": 1}])
def test_routes_with_no_mounts_are_refused(metric, options):
    with pytest.raises(georelay.InputError, match="may be mounted"):
        flat_plan([(0, 0, 1), (300, 0, 9)], metric=metric, **options)


@pytest.mark.parametrize("metric", AXES)
def test_lines_are_no_mounts(metric):
    with pytest.raises(georelay.InputError, match=r"lines as candidates|in space are points"):
        flat_plan([(0, 0, 1), (300, 0, 9)], metric=metric, candidates=shapes(shapely.LineString([(0, 0), (300, 0)])))


@pytest.mark.parametrize("metric", AXES)
def test_every_file_is_written_and_the_plan_opens_again(metric, tmp_path):
    origin = np.array([500_000, 5_000_000, 300])
    sites = points(np.add(origin, [(0, 0, -150), (170, 0, -160)]), 32633)
    mounts = points(np.add(origin, [(80, 0, -150), (80, 10, -70), (80, 0, 20)]), 32633).to_crs(4326)
    options = {"gateway_cost": 2, "gateway_candidates": mounts[1:], "candidates": mounts, "no_forwarding": True}
    plan = georelay.plan(sites, radio_range=100, metric=metric, k=1, **options)
    endings = ("gpkg", "shp", "geojson", "csv", "xlsx", "gpx", "kml", "html", "pdf")
    plan.write(*(tmp_path / f"plan.{ending}" for ending in endings))
    again = georelay.load(tmp_path / "plan.gpkg")
    assert (again.plan_id, again.cost) == (plan.plan_id, 3 if metric == "3d" else 2)
    assert format_of(tmp_path / "plan.gpkg") == "6"


def format_of(path):
    with closing(sqlite3.connect(path)) as database:
        return database.execute("SELECT value FROM georelay_plan WHERE key = 'format_version'").fetchone()[0]


def test_format_6_opens_for_ever(tmp_path):
    """It holds `mine()`. Never write the file again."""
    path = shutil.copy(Path(__file__).parents[1] / "io" / "data" / "plan_format_6.gpkg", tmp_path)
    plan = georelay.load(path)
    assert (format_of(path), plan.cost, plan.most_hops, list(plan.gateways.geometry.z)) == ("6", 5, 3, [0])
    assert not georelay.check(path, max_hops=2)
