"""The simulation against exact values, found by summing over every set of links that may work."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from georelay.graph.reliability import simulate
from georelay.model.nodes import Roles
from georelay.model.requirement import Requirement

NOISE = 0.012  # over three standard errors of 20,000 draws
POINTS, WEIGHTS = np.polynomial.hermite_e.hermegauss(7)


def simulated(kinds, chances, max_hops=None):
    """A kind is s for a site that forwards, l for one that does not, r for a relay and g for a gateway."""
    kinds = np.array(list(kinds))
    roles = Roles(np.isin(kinds, ["s", "l"]), np.isin(kinds, ["s", "r"]), kinds == "g")
    requirement = Requirement(
        k=1, vertex=True, full=False, max_hops=max_hops, to_gateways="g" in kinds, sites_forward="l" not in kinds
    )
    pairs = np.array(list(chances), np.int64).reshape(-1, 2)
    return simulate(pairs, ndtri(np.array(list(chances.values()))), pairs, roles.required.sum(), roles, requirement)


def networks(count, chances):
    """Each with its probability. Given the nodes' own parts, the links are independent."""
    pairs = np.array(list(chances))
    grid = np.array(list(itertools.product(range(len(POINTS)), repeat=count)))
    weights = (WEIGHTS / WEIGHTS.sum())[grid].prod(axis=1)
    works = ndtr((ndtri(list(chances.values())) - POINTS[grid][:, pairs].sum(axis=2) / 2) / np.sqrt(0.5))
    for states in itertools.product((False, True), repeat=len(pairs)):
        graph = nx.empty_graph(count)
        graph.add_edges_from(pairs[list(states)].tolist())
        yield graph, weights @ np.where(states, works, 1 - works).prod(axis=1)


def reaches(graph, kinds, start, goals, max_hops):
    usable = graph.subgraph([start, *goals, *(node for node, kind in enumerate(kinds) if kind in "sr")])
    return bool(set(goals) & set(nx.single_source_shortest_path_length(usable, start, max_hops)))


def test_one_link_works_as_often_as_its_chance_says():
    assert simulated("sg", {(0, 1): 0.7}).chances == pytest.approx([0.7], abs=NOISE)
    assert simulated("ss", {(0, 1): 0.7}).chances == pytest.approx([0.7, 0.7], abs=NOISE)


def test_two_even_links_of_one_node_fail_together_more_often_than_by_chance():
    both_fail = 1 / 4 + np.arcsin(1 / 4) / (2 * np.pi)  # Sheppard's formula, for a correlation of a quarter
    assert simulated("sgg", {(0, 1): 0.5, (0, 2): 0.5}).chances == pytest.approx([1 - both_fail], abs=NOISE)


@pytest.mark.parametrize(("kinds", "max_hops"), [("ssrrg", None), ("ssrrg", 2), ("llrrg", None), ("lsrgg", 2)])
def test_routes_to_a_gateway(kinds, max_hops):
    chances = {(0, 1): 0.9, (0, 2): 0.6, (1, 2): 0.3, (1, 3): 0.7, (2, 3): 0.8, (2, 4): 0.4, (3, 4): 0.75}
    goals = [node for node, kind in enumerate(kinds) if kind == "g"]
    exact = sum(
        share * np.array([reaches(graph, kinds, site, goals, max_hops) for site in range(2)])
        for graph, share in networks(5, chances)
    )
    assert simulated(kinds, chances, max_hops).chances == pytest.approx(exact, abs=NOISE)


def test_with_no_gateway_a_site_must_be_in_the_largest_group():
    chances = {(0, 1): 0.8, (1, 4): 0.5, (2, 4): 0.6, (2, 3): 0.7, (1, 2): 0.2}
    exact = np.zeros(4)
    for graph, share in networks(5, chances):
        groups = [list(group - {4}) for group in nx.connected_components(graph)]
        largest = [group for group in groups if len(group) == max(map(len, groups)) > 1]
        for group in largest:
            exact[group] += share / len(largest)
    assert simulated("ssssr", chances).chances == pytest.approx(exact, abs=NOISE)


@pytest.mark.parametrize(("kinds", "max_hops"), [("sssr", 2), ("lllr", None)])
def test_with_limits_and_no_gateway_a_site_must_reach_another(kinds, max_hops):
    chances = {(0, 1): 0.8, (1, 3): 0.5, (2, 3): 0.6, (0, 3): 0.3, (1, 2): 0.2}
    exact = np.zeros(3)
    for graph, share in networks(4, chances):
        for site, other in itertools.permutations(range(3), 2):
            exact[site] += share * reaches(graph, kinds, site, [other], max_hops) / 2
    assert simulated(kinds, chances, max_hops).chances == pytest.approx(exact, abs=NOISE)


def test_a_link_is_charged_with_the_sites_behind_it():
    found = simulated("sssrg", {(0, 3): 1.0, (1, 3): 1.0, (3, 4): 0.8, (2, 4): 0.7})
    assert found.at_risk == pytest.approx([0, 0, 2 * 0.2, 0.3], abs=2 * NOISE)


def test_certainties_stay_certain_and_the_draws_are_seeded():
    assert list(simulated("ssg", {(0, 2): 1.0, (1, 2): 0.0}).chances) == [1, 0]
    assert list(simulated("s", {}).chances) == [1]
    assert list(simulated("ss", {}).chances) == [0, 0]
    assert simulated("sg", {(0, 1): 0.5}).chances == simulated("sg", {(0, 1): 0.5}).chances
