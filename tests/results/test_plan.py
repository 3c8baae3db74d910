import networkx as nx
import pytest
from deployments import flat_plan, points, scattered

import georelay

ORIGIN = points([(0, 0)], name=["Hut"])


def test_the_network_as_a_graph(tmp_path):
    sites = points([(150, 0), (240, 0)], kind=["rain", None])
    graph = georelay.plan(sites, radio_range=100, planar=True, k=1, gateways=ORIGIN).to_networkx()
    assert nx.shortest_path(graph, "S2", "G1") == ["S2", "S1", "R1", "G1"]
    assert graph.nodes["S1"] == {
        "kind": "site",
        "x": 150,
        "y": 0,
        "hops": 2,
        "worst_hops": 2,
        "next_node": "R1",
        "load": 1,
        "input_kind": "rain",
    }
    assert (graph.nodes["G1"]["name"], graph.nodes["R1"]["status"], graph.edges["S1", "S2"]) == (
        "Hut",
        "new",
        {"length_m": 90},
    )
    nx.write_graphml(graph, tmp_path / "plan.graphml")
    assert set(nx.read_graphml(tmp_path / "plan.graphml")) == set(graph)


@pytest.mark.parametrize(
    ("length", "options", "noted"), [(2390, {}, False), (2490, {}, True), (2490, {"max_hops": 30}, False)]
)
def test_long_routes_with_no_limit_get_a_note(length, options, noted):
    plan = flat_plan([(0, 0), (length, 0)], k=1, **options)
    assert f"The longest route takes {(length + 10) // 100} hops." in plan.summary()
    assert ("max_hops=" in plan.summary()) == noted


def test_hops_count_every_pair_in_range_and_not_only_the_listed_links():
    assert flat_plan(scattered(1, 40, 60), k=1).most_hops == 1


def test_a_large_plan_gives_a_lower_estimate(monkeypatch):
    monkeypatch.setattr("georelay.judge.hops._MOST_STEPS", 1)
    assert "takes at least 5 hops" in flat_plan([(200, 0), (0, 0), (490, 0)], k=1).summary()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gateways_fail": True}, "gateways_fail=True needs gateways"),
        ({"gateways": points([])}, "holds no points"),
        ({"gateway_candidates": ORIGIN}, "such as gateway_cost="),
        ({"gateway_cost": 0}, "above 0"),
        ({"max_hops": 0}, "from 1 to 255"),
        ({"cost_column": "price"}, "Add candidates="),
        ({"cost_column": "cost", "candidates": ORIGIN}, "no such column. Theirs are: name"),
        ({"cost_column": "name", "candidates": ORIGIN}, "holds 'Hut' for candidate 1"),
        ({"cost_column": "p", "candidates": points([(0, 0), (1, 1)], p=[1, None])}, "is empty for candidate 2"),
        ({"cost_column": "p", "candidates": points([(0, 0)], p=[-1])}, "0 or more"),
        ({"cost_column": "p", "candidates": points([(0, 0)], p=["1,500"])}, "holds '1,500'"),
        ({"forwarding_column": "solar"}, "They have no columns"),
        ({"gateways": ORIGIN, "method": "paper"}, "cannot plan with gateways"),
        ({"max_hops": 3, "method": "paper"}, "cannot plan with max_hops="),
    ],
)
def test_options_that_cannot_work_are_refused(options, message):
    with pytest.raises(georelay.InputError, match=message):
        flat_plan([(0, 0), (150, 0)], **options)


def test_a_slack_too_small_to_use_is_not_given_as_a_figure():
    assert "mark: next to none at the tightest" in flat_plan([(0, 0), (199.9999, 0)], k=1).summary()
    assert "mark: about 10 at the tightest, about 10 at the median" in flat_plan([(0, 0), (180, 0)], k=1).summary()
