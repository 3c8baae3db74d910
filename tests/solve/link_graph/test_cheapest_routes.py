import numpy as np
import pytest
from link_graphs import Drawn, names

from georelay.graph.bits import as_flags
from georelay.graph.routes.router import ON
from georelay.solve.link_graph.cheapest_routes import make_route_search, mend
from georelay.solve.link_graph.minimal_cuts import make_finder


def mended(drawn, source="S", target=None, failed="", search=None):
    """The spots that are built after one failure set is mended, or None if it cannot be."""
    graph = drawn.graph
    router = graph.router(graph.built)
    done = np.zeros(1, np.bool_)
    failure_sets = np.array([drawn.failure_set(source, target, failed)])
    mend(search or make_route_search(graph, graph.prices), make_finder(graph, 0), router, failure_sets, done)
    built = as_flags(router.sets[ON], len(drawn.names))[graph.first_spot :]
    return drawn.chosen(built) if done[0] else None


@pytest.mark.parametrize(("price", "route"), [(1.5, "c"), (2.5, "a b")])
def test_the_cheapest_route_is_built(price, route):
    assert mended(Drawn("S-a-b-G S-c-G", prices={"c": price})) == names(route)


def test_the_cheapest_of_many_routes_is_built():
    chance = np.random.default_rng(0)
    for _ in range(20):
        # Each route has two spots, so the cheapest route seldom starts with the cheapest spot.
        prices = {f"{half}{i}": chance.uniform(1, 9) for half in "ab" for i in range(12)}
        drawn = Drawn(" ".join(f"S-a{i}-b{i}-G" for i in range(12)), prices=prices)
        assert mended(drawn) == min(({f"a{i}", f"b{i}"} for i in range(12)), key=drawn.cost)


def test_built_spots_are_free():
    assert mended(Drawn("S-a-b-G S-c-G", prices={"a": 9, "c": 2}, built="a")) == names("a b")


def test_a_dearer_way_to_a_node_is_taken_if_the_hops_require_it():
    # From m, the cheap way on takes one hop more than the dear one.
    drawing = "S-a-b-m S-c-m m-d-e-G m-f-G"
    prices = {"c": 3, "f": 9}
    assert mended(Drawn(drawing, prices=prices)) == names("a b m d e")
    assert mended(Drawn(drawing, prices=prices, max_hops=5)) == names("c m d e")
    assert mended(Drawn(drawing, prices=prices, max_hops=4)) == names("c m f")
    assert mended(Drawn(drawing, prices=prices, max_hops=3)) is None


def test_the_route_avoids_a_failed_node():
    drawn = Drawn("S-a-G S-b-a S-c-G", prices={"c": 5}, k=2, built="a")
    assert mended(drawn, failed="a") == names("a c")


def test_the_route_avoids_a_failed_link_but_not_its_ends():
    drawn = Drawn("S-a-G S-b-a S-c-G", prices={"c": 5}, k=2, vertex=False, built="a")
    assert mended(drawn, failed="S-a") == names("a b")


def test_a_silent_site_ends_a_route_but_does_not_carry_one():
    drawn = Drawn("S-a-T-U S-b-c-U", silent="T U")
    assert mended(drawn, target="T") == names("a")
    assert mended(drawn, target="U") == names("b c")


def test_a_relay_that_is_not_built_gets_no_route():
    assert mended(Drawn("S-G a-b-G", full=True), source="a") == set()


def test_a_route_goes_round_a_built_rival_if_that_is_cheap():
    assert mended(Drawn("S-a-G S-b-G r", prices={"b": 2}, rivals="a-r", built="r")) == names("b r")


def test_a_rival_that_is_pushed_out_gets_dearer():
    drawn = Drawn("S-a-G S-b-G r", prices={"b": 9}, rivals="a-r", built="r")
    search = make_route_search(drawn.graph, drawn.graph.prices)
    assert mended(drawn, search=search) == names("a")
    assert search.prices[drawn.number("r")] > 1
    assert search.state["pushed_out"][0] == 1


def test_a_route_avoids_the_rivals_of_its_own_spots():
    assert mended(Drawn("S-a-b-G a-c-G", prices={"c": 3}, rivals="a-b")) == names("a c")
