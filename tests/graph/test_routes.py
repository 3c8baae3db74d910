"""Routes under failures, against an oracle that tries every set of failures."""

import networkx as nx
import numpy as np
import oracle
import pytest

from georelay.graph.bits import bit_graph, links_in
from georelay.graph.network import NONE
from georelay.graph.routes.failure_sets import TooHard, some_failure_sets
from georelay.graph.routes.hops import passing, used_links, worst_hops
from georelay.graph.routes.router import FAR, hops_to, make_router
from georelay.model.nodes import Roles
from georelay.model.requirement import Requirement

SPREAD = 37  # between node numbers, so that they fall in several words


def random_case(seed, k, vertex, to_gateways):
    random = np.random.default_rng([seed, k, vertex, to_gateways])
    count = int(random.integers(4, 9))
    graph = nx.gnp_random_graph(count, random.uniform(0.25 + 0.1 * k, 0.6 + 0.1 * k), seed=seed)
    if seed % 3 == 0 and k < 4:  # chains, which make routes long
        for a, b in list(graph.edges)[:: 2 * k - 1]:
            graph.remove_edge(a, b)
            nx.add_path(graph, [a, *range(len(graph), len(graph) + 6 - k), b])
    graph = nx.relabel_nodes(graph, lambda node: node * SPREAD)
    gateways = [node * SPREAD for node in range(random.integers(1, 4))] if to_gateways else None
    others = [node for node in graph if node not in (gateways or ())]
    sites = others[: random.integers(1, 5)]
    forwarders = [node for node in others if node not in sites or seed % 2 or random.random() < 0.5]
    rules = {"forwarders": forwarders, "k": k, "vertex": vertex, "sinks_fail": to_gateways and seed % 4 < 2}
    return graph, sites, gateways, rules


def router_for(graph, sites, gateways, rules, max_hops=None, patience=10**9):
    nodes = np.arange(max(graph) + 1)
    roles = Roles(*(np.isin(nodes, chosen) for chosen in (sites, rules["forwarders"], gateways or [])))
    requirement = Requirement(
        k=rules["k"],
        vertex=rules["vertex"],
        full=False,
        max_hops=max_hops,
        to_gateways=gateways is not None,
        gateways_fail=rules["sinks_fail"],
        sites_forward=set(sites) <= set(rules["forwarders"]),
    )
    links = np.array(graph.edges, dtype=np.int64).reshape(-1, 2)
    return make_router(bit_graph(len(nodes), [links[::2], links[1::2]]), roles, requirement, patience=patience)


every_kind = pytest.mark.parametrize(
    ("k", "vertex"), [(1, True), *((k, v) for k in (2, 3) for v in (True, False)), (4, True)]
)


@every_kind
@pytest.mark.parametrize("to_gateways", [True, False])
@pytest.mark.slow
def test_a_breach_is_found_exactly_when_there_is_one(k, vertex, to_gateways):
    verdicts = set()
    for seed in range(30):
        graph, sites, gateways, rules = case = random_case(seed, k, vertex, to_gateways)
        longest = oracle.longest_route(graph, sites, gateways, **rules)
        for limit in (None, 1, 2, 3, 5, 7, 9, 12):
            breaches = some_failure_sets(router_for(*case, limit), sites, 5)
            assert (len(breaches) == 0) == (longest <= (limit or FAR))
            verdicts.add(len(breaches) == 0)
            for (source, target), *parts in breaches.tolist():
                parts = parts[: [a for a, _ in parts].index(NONE)]
                failed, sinks = [(a,) if b == NONE else (a, b) for a, b in parts], gateways or [target]
                usable = graph.subgraph({source, *sinks, *rules["forwarders"]})
                assert oracle.hops_after(usable, source, sinks, failed) > (limit or FAR)
                may_fail = [*(rules["forwarders"] if vertex else ()), *(sinks if rules["sinks_fail"] else ())]
                assert {part[0] for part in failed if len(part) == 1} <= set(may_fail) - {source, target}
    assert verdicts == {True, False}


@every_kind
def test_worst_hops_and_the_links_that_keep_them(k, vertex):
    for seed in range(30):
        graph, sites, gateways, rules = case = random_case(seed, k, vertex, True)
        expected = [min(FAR, oracle.worst_hops(graph, site, gateways, **rules)) for site in sites]
        router = router_for(*case)
        hops_to(router, NONE)
        worst = worst_hops(router, np.array(sites), 10**12)
        assert worst.tolist() == expected
        assert passing(router, np.array(sites), worst, mark=True).tolist() == [hops < FAR for hops in expected]
        kept = oracle.graph_of(max(graph) + 1, used_links(router))
        for site, hops in zip(sites, expected, strict=True):
            assert hops == FAR or oracle.worst_hops(kept, site, gateways, **rules) == hops


def test_a_test_that_takes_too_long_is_given_up():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12))
    rules = {"forwarders": list(range(1, 144)), "k": 2, "vertex": True, "sinks_fail": False}
    with pytest.raises(TooHard):
        some_failure_sets(router_for(graph, [143], [0], rules, 22, patience=10), [143], 1)


def test_links_survive_packing():
    links = np.array([(0, 63), (0, 64), (63, 127), (5, 200)])
    assert sorted(links_in(bit_graph(201, [links, links[:2]])).tolist()) == sorted(links.tolist())
