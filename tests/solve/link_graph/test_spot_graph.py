import numpy as np
from deployments import points, surveyed
from link_graphs import Drawn

from georelay.graph.bits import as_flags, links_in
from georelay.graph.routes.router import ON
from georelay.model.nodes import Roles
from georelay.model.requirement import Requirement
from georelay.solve.link_graph.spot_graph import NO_SPOTS, SpotSet, grown, spot_graph, with_room
from georelay.solve.problem import Problem


class Line:
    """Sites at 0 and 250 on a line, with a range of 100. Nodes are known by their place on it."""

    def __init__(self, **options):
        ground = surveyed(points([(0, 0), (250, 0)]), radio_range=100, planar=True, **options)
        both = np.ones(2, bool)
        self.problem = Problem(ground, Requirement(k=1, vertex=True, full=False, max_hops=9), Roles(both, both, ~both))
        self._start, end = ground.fixed
        self._unit = (end - self._start) / 250

    def spots(self, *places):
        return SpotSet(self._start + np.outer(places, self._unit), np.zeros(len(places), bool), np.ones(len(places)))

    def places(self, spots):
        return [round(place) for place in (spots.xy[:, 0] - self._start[0]) / self._unit[0]]

    def pairs(self, graph, bit_graph, staying=(0, 250)):
        places = [*staying, *self.places(graph.spots)]
        return {tuple(sorted((places[a], places[b]))) for a, b in links_in(bit_graph)}


def test_nodes_in_range_are_linked():
    line = Line()
    graph = spot_graph(line.problem, line.spots(170), line.spots(80, 120))
    assert line.pairs(graph, graph.links) == {(0, 80), (80, 120), (80, 170), (120, 170), (170, 250)}
    assert line.pairs(graph, graph.rivals) == set()
    assert line.places(graph.spots[graph.built]) == [170]


def test_spots_within_the_separation_are_rivals_and_none_is_by_a_site():
    line = Line(separation=30)
    graph = spot_graph(line.problem, NO_SPOTS, line.spots(10, 80, 100, 170))
    assert sorted(line.places(graph.spots)) == [80, 100, 170]
    assert line.pairs(graph, graph.rivals) == {(80, 100)}


def test_a_built_spot_is_not_listed_twice_where_nodes_cannot_share_it():
    line = Line(separation=30)
    graph = spot_graph(line.problem, line.spots(80), line.spots(80, 170))
    assert sorted(line.places(graph.spots)) == [80, 170]


def test_a_window_has_only_the_nodes_that_stay():
    line = Line()
    graph = spot_graph(line.problem, NO_SPOTS, line.spots(170), held=line.spots(80), staying=np.array([1, 2]))
    assert graph.first_spot == 2
    assert line.pairs(graph, graph.links, staying=(250, 80)) == {(80, 170), (170, 250)}


def test_a_grown_graph_is_the_one_made_all_at_once():
    line = Line(separation=5)
    places = np.random.default_rng(0).permutation(np.arange(9, 245, 3)).tolist()
    built = line.spots(*places[:2])
    whole = spot_graph(line.problem, built, line.spots(*places[2:]))
    small = spot_graph(line.problem, built, line.spots(*places[2:40]))
    large = grown(line.problem, small, line.spots(*places[30:]))
    assert sorted(line.places(large.spots)) == sorted(places)
    assert line.pairs(large, large.links) == line.pairs(whole, whole.links)
    assert line.pairs(large, large.rivals) == line.pairs(whole, whole.rivals)
    assert set(line.places(large.spots[large.built])) == set(places[:2])


def test_room_goes_to_the_earlier_spot():
    line = Line(separation=30)
    spots = line.spots(10, 80, 100, 120, 170)
    assert line.places(with_room(line.problem, spots)) == [80, 120, 170]
    assert line.places(with_room(line.problem, spots, 2)) == [80, 120]


def test_a_free_spot_gets_a_token_price():
    site, free, paid = Drawn("S-a-b", prices={"a": 0, "b": 3}).graph.prices
    assert (site, paid) == (0, 3)
    assert 0 < free < 1e-3


def test_a_router_has_the_fixed_nodes_and_the_given_spots_on():
    graph = Drawn("S-a-b-G", built="b").graph
    assert as_flags(graph.router(graph.built).sets[ON], 4).tolist() == [True, True, False, True]
    assert as_flags(graph.router().sets[ON], 4).all()
