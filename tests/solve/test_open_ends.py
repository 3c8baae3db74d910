"""Plans whose routes have no given end: new gateways, and a limit on hops between sites."""

import numpy as np
import oracle
import pytest
import shapely
from deployments import flat_check, flat_plan, points, ponds, scattered, shapes

import georelay
from georelay.solve import solver


@pytest.mark.parametrize(("sites", "hops", "tolerance"), [(2, 2, 0), (2, 5, 0), (3, 3, 0), (5, 4, 0), (3, 3, 4)])
def test_one_gateway_in_the_middle_serves_sites_at_the_limit(sites, hops, tolerance):
    radius = 0.99 * (100 * hops - tolerance * (2 * hops - 1))
    angles = 0.3 + 2 * np.pi * np.arange(sites) / sites
    options = {"k": 1, "max_hops": hops, "gateway_cost": 30, "tolerance": tolerance}
    plan = flat_plan(radius * np.column_stack([np.cos(angles), np.sin(angles)]), **options)
    oracle.assert_routes(plan, 100, **options)
    assert plan.cost <= 30 + sites * (hops - 1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_a_placed_gateway_needs_no_more_relays_on_long_chains_than_none(seed):
    sites = scattered(seed, 14, 1_700)
    assert flat_plan(sites, gateway_cost=60).cost <= 60 + flat_plan(sites).cost


@pytest.mark.parametrize("seed", range(4))
def test_allowing_gateways_never_costs_more_than_forbidding_them(seed):
    sites = scattered(seed, 8, 450)
    options = {
        "gateways": points(scattered(seed + 50, 2, 450)),
        "zones": ponds(seed, 4, 450),
        "connectivity": ["edge", "vertex"][seed % 2],
        "gateways_fail": True,
        "max_hops": 9,
        "separation": 25,
    }
    assert flat_plan(sites, gateway_cost=25, **options).cost <= flat_plan(sites, **options).cost


@pytest.mark.slow
@pytest.mark.parametrize("k", [1, 2])
def test_a_limit_on_hops_does_no_worse_than_a_hub(k):
    sites = scattered(8, 30, 850)
    middle = shapely.minimum_bounding_circle(shapely.multipoints(sites)).centroid
    to_a_hub = flat_plan(sites, k=k, max_hops=6, gateways=shapes(middle))
    assert flat_plan(sites, k=k, max_hops=12).cost <= to_a_hub.cost + k


@pytest.mark.parametrize(("k", "separation"), [(2, 8), (3, 8), (2, 30)])
def test_chains_that_keep_a_separation_run_side_by_side(k, separation):
    options = {"k": k, "max_hops": 6, "gateways": points([(0, 0)]), "separation": separation}
    plan = flat_plan([(354, 472)], **options)
    oracle.assert_routes(plan, 100, **options)
    assert plan.relay_count == 5 * k


def test_they_do_so_round_a_zone_too():
    lake = shapes(shapely.box(150, -900, 450, 60))
    options = {"k": 2, "max_hops": 7, "gateways": points([(0, 0)]), "separation": 8, "zones": lake}
    assert flat_plan([(620, 0)], **options).relay_count == 12


@pytest.mark.slow
def test_a_lattice_is_fitted_to_the_sites():
    sites = [(0, 0), (180, 240)]
    along, across = np.array([45.0, 60.0]), np.array([-52.8, 39.6])
    lattice = [column * along + row * across for column in range(5) for row in (-1, 0, 1) if row or column % 4]
    plan = flat_plan(sites, k=3, full=True, separation=65)
    assert flat_check(sites, lattice, k=3, full=True, separation=65)
    oracle.assert_valid(plan, 100, k=3, full=True)
    assert plan.relay_count <= len(lattice)


def test_a_network_that_holds_is_not_searched(monkeypatch):
    monkeypatch.delattr(solver, "by_link_graph_and_sinks")
    plan = flat_plan([(0, 0), (60, 0)], gateways=points([(30, 50), (30, -50)]), gateways_fail=True, max_hops=3)
    assert (plan.cost, plan.optimal) == (0, True)


@pytest.mark.parametrize(
    ("options", "relays"), [({"radio_range": 30, "relay_range": 1_000, "tolerance": 15}, 2), ({"tolerance": 30}, 20)]
)
def test_a_tolerance_is_held_against_each_link_s_own_range(options, relays):
    assert flat_plan([(0, 0), (895, 0)], k=1, **options).relay_count == relays


def test_a_tolerance_that_takes_a_site_s_whole_range_is_refused():
    with pytest.raises(georelay.InputError, match="all of a site's range"):
        flat_plan([(0, 0), (900, 0)], radio_range=30, relay_range=1_000, tolerance=30)


def test_a_cost_of_one_is_one_relay():
    assert "that of 1 relay." in flat_plan([(0, 0)], k=1, gateway_cost=1).summary()
