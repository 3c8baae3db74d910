import pytest
from link_graphs import RULES, Drawn, names, random_drawn

from georelay.solve.link_graph.local_search import CoverSearch

WORK = 100_000


def best_of(drawn, **options):
    search = CoverSearch(drawn.graph, 0, **options)
    search.run(WORK)
    return None if search.best is None else drawn.chosen(search.best)


@pytest.mark.parametrize("gateway", [True, False])
@pytest.mark.parametrize("rules", RULES)
def test_it_finds_the_cheapest_plan(rules, gateway):
    for seed in range(2):
        drawn = random_drawn(seed, rules, gateway=gateway)
        best = best_of(drawn)
        assert drawn.is_valid(best)
        assert drawn.cost(best) == drawn.least_cost()


@pytest.mark.parametrize(("price", "best"), [(2.5, "m"), (3.5, "a b c")])
def test_one_shared_spot_replaces_three_if_it_is_cheaper(price, best):
    drawn = Drawn("S-a-G T-b-G U-c-G S-m-G T-m U-m", prices={"m": price}, built="a b c")
    assert best_of(drawn) == names(best)


@pytest.mark.parametrize(("vertex", "best"), [(True, "a x"), (False, "m")])
def test_routes_may_share_a_relay_only_if_relays_do_not_fail(vertex, best):
    drawing = "S-E1-m-E3-G S-E2-m-E4-G S-a-G S-x-G"
    assert best_of(Drawn(drawing, prices={"m": 1.5}, k=2, vertex=vertex)) == names(best)


@pytest.mark.parametrize(("gateways_fail", "best"), [(False, "a"), (True, "g")])
def test_a_second_gateway_is_built_only_if_gateways_fail(gateways_fail, best):
    drawn = Drawn("S-G S-a-G S-g", prices={"g": 4}, k=2, gateways_fail=gateways_fail)
    assert best_of(drawn) == names(best)


@pytest.mark.parametrize(("full", "best"), [(False, "a c"), (True, "c d")])
def test_relays_get_routes_of_their_own_only_if_asked(full, best):
    drawn = Drawn("S-a-G S-c-G S-d-G c-d", prices={"c": 2, "d": 3}, k=2, max_hops=2, full=full)
    assert best_of(drawn) == names(best)


def test_a_cut_that_stays_unmet_gains_weight():
    search = CoverSearch(Drawn("S-a-G", prices={"a": 2}).graph, 0, budget=1)
    search.run(1_000)
    weight = search.pool.cuts["weight"][0]
    search.run(1_000)
    assert search.pool.cuts["weight"][0] > weight


def test_rivals_are_never_built_together():
    drawn = Drawn("S-a-G S-b-G S-c-G", prices={"b": 2, "c": 5}, rivals="a-b", k=2)
    assert best_of(drawn) == names("a c")


def test_there_is_no_best_plan_without_a_valid_one():
    assert best_of(Drawn("S-a-G S-b-G", rivals="a-b", k=2)) is None


def test_no_plan_is_over_the_budget():
    drawn = Drawn("S-a-b-G")
    assert best_of(drawn, budget=1.5) is None
    assert best_of(drawn, budget=2) == names("a b")


def test_it_ends_at_a_cost_that_is_enough():
    drawn = Drawn("S-a-G S-b-G", prices={"a": 3}, built="a")
    search = CoverSearch(drawn.graph, 0)
    search.run(WORK, enough=3)
    assert search.has_ended
    assert drawn.chosen(search.best) == names("a")


def test_spare_spots_of_the_first_plan_are_dropped():
    drawn = Drawn("S-a-G a-b a-c a-d", built="a b c d")
    search = CoverSearch(drawn.graph, 0)
    while not search.has_pruned:
        search.run(1)
    assert drawn.chosen(search.best) == names("a")


def test_it_goes_on_after_its_pool_fills(monkeypatch):
    monkeypatch.setattr("georelay.solve.link_graph.cut_pool._SPARE_CUTS", 5)
    drawn = random_drawn(0, "node failures", gateway=True)
    search = CoverSearch(drawn.graph, 0)
    first_pool = search.pool
    search.run(WORK)
    assert search.pool is not first_pool
    assert drawn.cost(drawn.chosen(search.best)) == drawn.least_cost()


def test_pauses_do_not_change_the_search():
    graph = random_drawn(1, "node failures", gateway=True).graph
    paused = CoverSearch(graph, 3)
    for _ in range(10):
        paused.run(WORK // 10)
    whole = CoverSearch(graph, 3)
    whole.run(paused.work)
    assert whole.work == paused.work
    assert whole.pool.cuts.tolist() == paused.pool.cuts.tolist()
