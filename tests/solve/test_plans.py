"""Every plan keeps the promises, as judged by the oracle."""

import itertools

import geopandas as gpd
import numpy as np
import oracle
import pytest
import shapely
from deployments import LAKE, disc, flat_plan, points, ponds, scattered, shapes, xy_of

import georelay

METHODS = ["best", "paper"]
RULES = [
    {"k": k, "connectivity": connectivity, "full": full}
    for k, connectivity, full in itertools.product([1, 2, 3, 4, 6], ["vertex", "edge"], [False, True])
    if k > 1 or (connectivity == "vertex" and not full)
]


def label(rules):
    return f"{rules['k']}-{rules['connectivity']}{'-full' * rules['full']}"


@pytest.mark.parametrize("rules", RULES, ids=label)
@pytest.mark.parametrize("zoned", [False, True], ids=["open", "zones"])
@pytest.mark.slow
def test_both_methods_are_valid_and_best_is_no_worse(rules, zoned):
    seed = RULES.index(rules) + 100 * zoned
    sites, zones = scattered(seed, 11, 520), ponds(seed, 7, 520) if zoned else None
    best, paper = (flat_plan(sites, zones=zones, method=method, **rules) for method in METHODS)
    for plan in (best, paper):
        oracle.assert_valid(plan, 100, zones=zones, **rules)
    assert 0 < best.lower_bound <= best.relay_count <= paper.relay_count


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("sites", "rules", "relays"),
    [
        ([(0, 0)], {"k": 3}, 0),
        ([(0, 0), (0, 0)], {"k": 1}, 0),
        ([(0, 0), (0, 0)], {"k": 2}, 1),
        ([(0, 0), (100, 0)], {"k": 1}, 0),
        ([(0, 0), (50, 0)], {"k": 3, "connectivity": "edge"}, 2),
        ([(0, 0), (50, 0)], {"k": 3}, 2),
        ([(0, 0), (300, 0)], {"k": 1}, 2),
        ([(0, 0), (300, 0)], {"k": 2}, 4),
        ([(0, 0), (300.001, 0)], {"k": 2}, 6),
        ([(0, 0), (300, 0)], {"k": 8}, 16),
        ([(0, 0), (50, 0), (0, 50)], {"k": 2}, 0),
        ([(0, 0), (50, 0), (0, 50)], {"k": 3}, 1),
        ([(0, 0)] * 5 + [(200, 0)] * 5, {"k": 2}, 2),
        ([(0, 0), (100, 0), (200, 0), (300, 0)], {"k": 1}, 0),
    ],
)
def test_known_counts(method, sites, rules, relays):
    plan = flat_plan(sites, method=method, **rules)
    oracle.assert_valid(plan, 100, **rules)
    assert plan.lower_bound <= plan.relay_count == relays


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rules", [rules for rules in RULES if rules["k"] in (3, 4)], ids=label)
@pytest.mark.parametrize("count", [2, 3])
def test_fewer_sites_than_paths(method, rules, count):
    sites, zones = [(0, 0), (260, 0), (130, 150)][:count], shapes(disc(0, 0, 40), disc(130, 0, 50))
    oracle.assert_valid(flat_plan(sites, zones=zones, method=method, **rules), 100, zones=zones, **rules)


@pytest.mark.parametrize("method", METHODS)
def test_full_connectivity_shuns_an_island_that_only_two_sites_reach(method):
    lake = shapes(shapely.box(5, -900, 345, 900) - shapely.box(110, -20, 240, 20))
    sites = [(20, 0), (330, 0), (-20, 40), (370, 40)]
    plan = flat_plan(sites, zones=lake, k=3, full=True, method=method)
    oracle.assert_valid(plan, 100, k=3, full=True, zones=lake)
    assert not plan.relays.intersects(shapely.box(110, -20, 240, 20)).any()


def test_one_relay_serves_five_sites_and_is_proved_optimal():
    angles = np.arange(5) * 2 * np.pi / 5
    plan = flat_plan(99 * np.column_stack([np.cos(angles), np.sin(angles)]), k=1)
    assert (plan.relay_count, plan.optimal) == (1, True)
    assert "optimal" in plan.summary()


def test_a_steiner_hub_beats_the_spanning_tree():
    sites = 690 * np.array([(0, 1), (-(3**0.5) / 2, -0.5), (3**0.5 / 2, -0.5)])
    best, paper = (flat_plan(sites, k=1, method=method) for method in METHODS)
    assert (best.relay_count, paper.relay_count) == (19, 22)
    assert "optimal" not in best.summary()


def test_a_seed_fixes_the_plan():
    first, again, other = (flat_plan(scattered(3, 30, 900), seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(xy_of(first.relays), xy_of(again.relays))
    assert first.links.equals(again.links)
    assert not np.array_equal(xy_of(first.relays), xy_of(other.relays))


def test_layers_keep_order_attributes_and_clashing_columns():
    sites = points([(0, 0), (450, 0)], node=["a", "b"], depth=[1, 2])
    plan = georelay.plan(sites, radio_range=100, k=1, planar=True)
    assert plan.sites[["node", "input_node", "depth"]].to_numpy().tolist() == [["S1", "a", 1], ["S2", "b", 2]]
    assert plan.relays.node.tolist() == ["R1", "R2", "R3", "R4"]
    np.testing.assert_allclose(plan.relays.geometry.x, [100 - 6.25, 181.25, 268.75, 356.25], atol=0.01)
    assert list(sites.columns) == ["node", "depth", "geometry"]


def test_all_links_lists_every_pair_in_range():
    plan = flat_plan(scattered(1, 25, 300), all_links=True)
    xy = np.r_[xy_of(plan.sites), xy_of(plan.relays)]
    assert len(plan.links) == np.triu(np.linalg.norm(xy[:, None] - xy, axis=2) <= 100, 1).sum()


def test_a_crowd_in_range_needs_no_relay_and_few_links():
    plan = flat_plan(scattered(1, 3000, 60), k=3)
    assert (plan.relay_count, plan.optimal) == (0, True)
    assert len(plan.links) < 3 * 3000
    assert plan.links.length_m.max() < 6  # neighbours, not a star


@pytest.mark.slow
def test_a_plan_searched_in_windows_is_valid(monkeypatch):
    monkeypatch.setattr("georelay.solve.anneal.search._WINDOW", 60)
    for rules in ({"k": 2}, {"k": 3, "full": True}):
        oracle.assert_valid(flat_plan(scattered(5, 70, 1000), **rules), 100, **rules)


def test_stopping_at_once_gives_a_valid_plan():
    sites = scattered(2, 40, 1200)
    stopped, timed = flat_plan(sites, progress=lambda stage, share: True), flat_plan(sites, time_limit=1e-3)
    oracle.assert_valid(stopped, 100)
    oracle.assert_valid(timed, 100)
    assert flat_plan(sites).relay_count < stopped.relay_count


def test_an_invalid_layout_is_withheld(monkeypatch):
    monkeypatch.setattr("georelay.links.link_sets.minimal_links", lambda links, *_, **__: links[:-1])
    with pytest.raises(georelay.ShortfallError, match="not 1-vertex-connected"):
        flat_plan([(0, 0), (250, 0)], k=1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("engine", ["pyogrio", "fiona"])
def test_the_lake_sample(method, engine):
    pytest.importorskip(engine)
    options = {"radio_range": 250, "method": method, "engine": engine, "effort": "quick"}
    plan = georelay.plan(LAKE / "sites.shp", zones=LAKE / "zones.geojson", **options)
    oracle.assert_valid(plan, 250, zones=gpd.read_file(LAKE / "zones.geojson"))
    assert plan.relays.crs == plan.links.crs == plan.sites.crs == "EPSG:32633"
