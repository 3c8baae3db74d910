"""Plans for a goal, and their bounds, against brute force on tiny cases."""

import os
from dataclasses import dataclass

import numpy as np
import pytest
from goal_oracle import RANGE, Network, carried_by_next_nodes, layer, network_of, points_of, subsets

import georelay
from georelay import InputError, NoPlanError
from georelay.graph import loads as loads_module

SEEDS = range(*map(int, os.environ.get("GEORELAY_TEST_SEEDS", "0,16").split(",")))
pytestmark = pytest.mark.filterwarnings("ignore::georelay.GeorelayWarning")


@dataclass
class Case:
    sites: list
    weights: np.ndarray
    gateways: list | None
    offers: list  # each a point, its price, and whether it is for a gateway
    rules: dict

    def plan(self, **goal):
        relays = [offer for offer in self.offers if not offer[2]]
        gateways = [offer for offer in self.offers if offer[2]]
        more = {"gateways": layer(self.gateways)} if self.gateways else {}
        if gateways:
            more["gateway_candidates"] = layer([one[0] for one in gateways], rent=[one[1] for one in gateways])
            more["gateway_cost_column"] = "rent"
        return georelay.plan(
            layer(self.sites, people=self.weights),
            candidates=layer([one[0] for one in relays], price=[one[1] for one in relays]),
            cost_column="price",
            weight_column="people",
            radio_range=RANGE,
            planar=True,
            **self.rules | more | goal,
        )

    def outcomes(self):
        """The cost and the share of every choice."""
        found = []
        for chosen in subsets(self.offers):
            relays = [point for point, _, is_gateway in chosen if not is_gateway]
            gateways = [point for point, _, is_gateway in chosen if is_gateway]
            network = Network(self.sites, relays, [*(self.gateways or ()), *gateways], self.rules)
            served = network.most_served(self.weights, self.gateways is not None)
            found.append((sum(price for _, price, _ in chosen), served / self.weights.sum()))
        return found

    def assert_true(self, plan):
        network = network_of(plan, self.rules)
        served = [site for site, name in enumerate(plan.sites["node"]) if name not in plan.unserved]
        assert plan.served_share == pytest.approx(self.weights[served].sum() / self.weights.sum())
        prices = {point: price for point, price, _ in self.offers}
        assert plan.cost == pytest.approx(sum(prices.get(point, 0) for point in network.relays + network.gateways))
        if self.gateways is None:
            assert network.all_meet(served)
        else:
            assert set(served) <= set(network.served())
            carried_by_next_nodes(plan, self.rules)


def case_for(seed, *, to_gateways=True, loads=False):
    chance = np.random.default_rng([seed, to_gateways, loads])
    k = int(chance.choice([1, 1, 2, 2, 3]))
    side = chance.uniform(150, 330) / k**0.5

    def points(count):
        return [tuple(point) for point in chance.uniform(0, side, (count, 2)).round(1).tolist()]

    rules = {
        "k": k,
        "connectivity": str(chance.choice(["vertex", "vertex", "edge"])),
        "no_forwarding": bool(chance.random() < 0.6),
        "max_hops": [None, 2, 3, 4][chance.integers(4)],
    }
    offers = [(point, float(chance.choice([1, 1, 1, 2, 0.5, 0])), False) for point in points(6)]
    gateways = None
    if to_gateways:
        offers += [(point, float(chance.choice([0, 1, 3])), True) for point in points(2 * chance.integers(2))]
        gateways = points(chance.integers(len(offers) == 6, 3))
        rules["gateways_fail"] = bool(chance.random() < 0.3)
    if loads:
        rules["max_hops"] = min(rules["max_hops"] or 3, 3)  # longer routes are too many to try
        offers = offers[1:]
        rules |= [{"relay_load": 1}, {"gateway_load": 3}, {"relay_load": 2, "gateway_load": 3}][chance.integers(3)]
    count = 5 if loads else 7
    return Case(points(count), chance.choice([1, 1, 2, 7], count) ** chance.integers(2), gateways, offers, rules)


@pytest.mark.parametrize("loads", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_cap_buys_the_most_that_it_can(seed, loads):
    case = case_for(seed, loads=loads)
    cap = 1 + seed % 4
    outcomes = case.outcomes()
    most = max(share for cost, share in outcomes if cost <= cap)
    if not most:
        with pytest.raises((NoPlanError, InputError)):
            case.plan(max_cost=cap)
        return
    plan = case.plan(max_cost=cap)
    case.assert_true(plan)
    least = min(cost for cost, share in outcomes if share >= most - 1e-9)
    assert (plan.served_share, plan.cost) == pytest.approx((most, least))
    assert plan.share_bound >= most - 1e-9
    assert plan.cost_bound <= least + 1e-9


@pytest.mark.parametrize("loads", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_share_costs_the_least_that_it_can(seed, loads):
    case = case_for(seed, loads=loads)
    share = (0.4, 0.6, 0.8, 1.0)[seed % 4]
    costs = [cost for cost, served in case.outcomes() if served >= share - 1e-9]
    goal = {} if loads and share == 1 else {"serve": share}
    if not costs:
        with pytest.raises(NoPlanError):
            case.plan(**goal)
        return
    plan = case.plan(**goal)
    case.assert_true(plan)
    assert plan.served_share >= share - 1e-9
    assert plan.cost_bound - 1e-9 <= min(costs) == pytest.approx(plan.cost)


@pytest.mark.parametrize("seed", SEEDS)
def test_with_no_gateway_the_served_sites_meet_each_other_and_the_bounds_hold(seed):
    case = case_for(seed, to_gateways=False)
    cap = 1 + seed % 4
    outcomes = case.outcomes()
    most = max(share for cost, share in outcomes if cost <= cap)
    if not most:
        with pytest.raises(NoPlanError):
            case.plan(max_cost=cap)
        return
    plan = case.plan(max_cost=cap)
    case.assert_true(plan)
    assert plan.served_share == pytest.approx(most)
    assert plan.share_bound >= most - 1e-9
    assert plan.cost_bound <= min(cost for cost, share in outcomes if share >= plan.served_share - 1e-9) + 1e-9


@pytest.mark.parametrize("seed", SEEDS)
def test_check_judges_loads_by_the_best_routes(seed):
    case = case_for(seed, loads=True)
    relays = [point for point, _, is_gateway in case.offers if not is_gateway][:4]
    gateways = [*case.gateways, *(point for point, _, is_gateway in case.offers if is_gateway)]
    network = Network(case.sites, relays, gateways, case.rules)
    most = network.most_served(case.weights, True) / case.weights.sum()
    given = {"relays": layer(relays), "gateways": layer(gateways), "radio_range": RANGE, "planar": True, **case.rules}
    sites = layer(case.sites, people=case.weights)
    assert georelay.check(sites, **given).ok == (most == 1)
    assert georelay.check(sites, serve=0.5, weight_column="people", **given).served_share == pytest.approx(most)


@pytest.mark.parametrize("seed", SEEDS[:10])
def test_bounds_for_open_ground_hold_for_plans_on_candidates(seed):
    case = case_for(seed)
    gateways = case.gateways or [case.offers[0][0]]
    relays = [point for point, _, is_gateway in case.offers if not is_gateway]
    rules = case.rules | {"gateways_fail": False}
    most = max(len(Network(case.sites, some, gateways, rules).served()) for some in subsets(relays) if len(some) <= 3)
    given = {"gateways": layer(gateways), "radio_range": RANGE, "planar": True, "effort": "quick"}
    plan = georelay.plan(layer(case.sites), max_cost=3, **given, **rules)
    served = Network(case.sites, points_of(plan.relays), gateways, rules).served()
    assert plan.share_bound + 1e-9 >= plan.served_share == pytest.approx(len(served) / 7)
    assert len(served) >= most


@pytest.mark.parametrize("seed", SEEDS[:10])
def test_the_flow_for_large_networks_gives_the_same_verdict(seed, monkeypatch):
    monkeypatch.setattr(loads_module, "_MOST_ARCS", 0)
    case = case_for(seed, loads=True)
    relays = [point for point, _, is_gateway in case.offers if not is_gateway]
    gateways = [*case.gateways, *(point for point, _, is_gateway in case.offers if is_gateway)]
    most = Network(case.sites, relays, gateways, case.rules).most_served(np.ones(5), True)
    given = {"relays": layer(relays), "gateways": layer(gateways), "radio_range": RANGE, "planar": True, **case.rules}
    assert georelay.check(layer(case.sites), serve=0.5, **given).served_share == pytest.approx(most / 5)
