"""A link graph whose first nodes are points of the cover, with a weight for each place."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from georelay.graph.bits import BitGraph, bit_graph, links_in
from georelay.ground.demand import Demand
from georelay.links.hearing import Hearing
from georelay.links.service import for_hubs
from georelay.solve.link_graph.spot_graph import SpotGraph, SpotSet, spot_graph
from georelay.solve.problem import Problem
from georelay.support.arrays import Bools, Floats, Ints, stacked_points


@dataclass(frozen=True)
class ServiceGraph:
    """Nodes are the points, the fixed nodes, the new nodes that are held, and the spots."""

    problem: Problem
    demand: Demand
    graph: SpotGraph
    points: Floats
    weights: Floats  # of every node
    held: SpotSet

    @property
    def spots(self) -> SpotSet:
        return self.graph.spots

    @property
    def xy(self) -> Floats:
        return stacked_points(self.points, self.problem.ground.fixed, self.held.xy, self.spots.xy)

    @property
    def is_site(self) -> Bools:
        nodes = np.arange(len(self.weights)) - len(self.points)
        return np.asarray((nodes >= 0) & (nodes < self.problem.ground.site_count))

    @property
    def carriers(self) -> Ints:
        """The nodes that a place can send to."""
        roles = self.graph.roles
        return np.flatnonzero(roles.gateways | (roles.forwards & (self.graph.requirement.max_hops != 1)))

    def with_points(self, points: Floats, weights: Floats) -> "ServiceGraph":
        if not len(points):
            return self
        order = KDTree(points, leafsize=32).indices  # neighbours share a word of bits
        carriers = self.carriers
        first = len(self.points)
        roles = self.graph.roles
        hearing = Hearing(self.problem.ground, self.xy[first:], carriers - first, roles.gateways[first:])
        pairs = hearing.pairs(points[order])
        return self.with_hearers(points[order], weights[order], np.column_stack([carriers[pairs[:, 0]], pairs[:, 1]]))

    def with_hearers(self, points: Floats, weights: Floats, heard: Ints) -> "ServiceGraph":
        """`heard` has rows of a node of this graph and one of the points."""
        graph = self.graph
        added = len(points)
        count = added + len(self.weights)
        graph = replace(
            graph,
            requirement=replace(graph.requirement, sites_forward=False),
            roles=graph.roles.after_devices(added),
            links=bit_graph(count, [links_in(graph.links) + added, np.add(heard, (added, 0))]),
            rivals=bit_graph(count, [links_in(graph.rivals) + added]),
        )
        return replace(self, graph=graph, points=np.r_[points, self.points], weights=np.r_[weights, self.weights])


def service_graph(problem: Problem, demand: Demand, built: SpotSet, offered: SpotSet, held: SpotSet) -> ServiceGraph:
    """With no points yet."""
    graph = spot_graph(replace(problem, requirement=for_hubs(problem.requirement)), built, offered, held=held)
    weights = np.zeros(len(graph.roles.required))
    weights[: len(demand.site_weights)] = demand.site_weights
    return ServiceGraph(
        problem, demand, replace(graph, requirement=problem.requirement), np.empty((0, 2)), weights, held
    )


def restricted(links: BitGraph, tails: Bools, heads: Ints) -> BitGraph:
    """Only the arcs from these nodes to that set of bits."""
    owners = np.repeat(np.arange(len(tails)), np.diff(links.starts))
    masks = links.masks & heads[links.words]
    kept = np.flatnonzero((masks != 0) & tails[owners])
    starts = np.searchsorted(owners[kept], np.arange(len(tails) + 1)).astype(np.int64)
    return BitGraph(starts, links.words[kept], masks[kept])
