import numpy as np
import pytest
from link_graphs import RULES, Drawn, random_drawn

from georelay.graph.routes.failure_sets import some_failure_sets
from georelay.solve.link_graph.cut_bound import _find
from georelay.solve.link_graph.minimal_cuts import make_finder


def cut_of(drawn, failure_set, *, built=None, preferred="", seed=0):
    """The worth of each spot, and the need."""
    router = drawn.graph.router(drawn.graph.built if built is None else built)
    finder = make_finder(drawn.graph, seed)
    size, need = _find(finder, router, failure_set, np.array([*map(drawn.number, preferred.split())], np.int64))
    return {drawn.names[spot]: worth for spot, worth in finder.members[:size].tolist()}, need


def all_cuts(drawn):
    """The spots of the cuts that many seeds give, when S has no route."""
    return {"".join(sorted(cut_of(drawn, drawn.failure_set("S"), seed=seed)[0])) for seed in range(60)}


def test_each_spot_of_a_chain_is_a_cut():
    assert all_cuts(Drawn("S-a-b-c-G")) == {"a", "b", "c"}


def test_a_cut_crosses_each_route_once_and_leaves_out_dead_ends():
    assert all_cuts(Drawn("S-a-b-G S-c-G S-d")) == {"ac", "bc"}


def test_a_cut_avoids_built_spots():
    assert all_cuts(Drawn("S-a-b-c-G", built="a c")) == {"b"}


def test_a_cut_avoids_preferred_spots():
    drawn = Drawn("S-a-b-c-G")
    for seed in range(10):
        assert cut_of(drawn, drawn.failure_set("S"), preferred="a c", seed=seed) == ({"b": 1}, 1)


@pytest.mark.parametrize(("max_hops", "cuts"), [(2, {"c"}), (3, {"ac", "bc"})])
def test_routes_over_the_hop_limit_need_no_cutting(max_hops, cuts):
    assert all_cuts(Drawn("S-a-b-G S-c-G", max_hops=max_hops)) == cuts


def test_no_route_passes_a_site_that_does_not_forward():
    assert all_cuts(Drawn("S-a-T-G S-b-G")) == {"ab"}
    assert all_cuts(Drawn("S-a-T-G S-b-G", silent="T")) == {"b"}


def test_a_gateway_spot_can_be_in_a_cut():
    assert all_cuts(Drawn("S-g S-a-G")) == {"ag"}


def test_a_cut_between_two_sites():
    drawn = Drawn("S-a-T S-b-T T-c-U")
    assert cut_of(drawn, drawn.failure_set("S", "T")) == ({"a": 1, "b": 1}, 1)


def test_a_failed_spot_joins_the_cut():
    drawn = Drawn("S-a-G S-b-G", k=2, built="a")
    assert cut_of(drawn, drawn.failure_set("S", failed="a")) == ({"a": 1, "b": 1}, 2)


@pytest.mark.parametrize(("route", "failed", "vertex"), [("S-E-G", "E", True), ("S-G", "S-G", False)])
def test_a_fixed_part_that_fails_lowers_the_need(route, failed, vertex):
    drawn = Drawn(f"{route} S-a-G", k=2, vertex=vertex)
    assert cut_of(drawn, drawn.failure_set("S", failed=failed)) == ({"a": 1}, 1)


@pytest.mark.parametrize(("vertex", "worth"), [(True, 1), (False, 2)])
def test_a_spot_that_cannot_fail_is_worth_its_links_in(vertex, worth):
    drawn = Drawn("S-E1-a-G S-E2-a", k=2, vertex=vertex)
    assert cut_of(drawn, drawn.failure_set("S")) == ({"a": worth}, 2)


def test_a_relay_needs_routes_only_while_it_is_built():
    drawn = Drawn("S-G a-b-G", full=True, built="a")
    assert cut_of(drawn, drawn.failure_set("a")) == ({"a": -1, "b": 1}, 0)


def test_a_cut_in_a_graph_of_several_words():
    middle = [f"m{i}" for i in range(150)]
    drawn = Drawn(" ".join(f"S-{spot}-G" for spot in middle))
    assert cut_of(drawn, drawn.failure_set("S")) == (dict.fromkeys(middle, 1), 1)


@pytest.mark.parametrize("gateway", [True, False])
@pytest.mark.parametrize("rules", RULES)
def test_a_cut_rules_out_its_plan_and_no_valid_one(rules, gateway):
    drawn = random_drawn(0, rules, gateway=gateway)
    plans = drawn.plans()
    valid = [plan for plan in plans if drawn.is_valid(plan)]
    for seed, plan in enumerate(plans):
        built = np.isin(drawn.spots, list(plan))
        ends = np.array(sorted(map(drawn.number, drawn.sites | (drawn.required & plan))))
        failure_sets = some_failure_sets(drawn.graph.router(built), ends, 2)
        assert (len(failure_sets) == 0) == (plan in valid)
        for failure_set in failure_sets:
            worths, need = cut_of(drawn, failure_set, built=built, seed=seed)
            assert sum(worths.get(spot, 0) for spot in plan) < need
            assert all(sum(worths.get(spot, 0) for spot in other) >= need for other in valid)
