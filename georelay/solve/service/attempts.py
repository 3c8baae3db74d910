"""Plans as the judge will see them, and the best of them so far."""

from dataclasses import dataclass

import numpy as np

from georelay.graph.network import NONE
from georelay.ground.demand import Demand
from georelay.links.service import Service, service_of
from georelay.solve.link_graph.spot_graph import SAME_COST, SpotSet
from georelay.solve.problem import Layout, Problem
from georelay.support.arrays import Ints, stacked_points


@dataclass(frozen=True)
class Attempt:
    nodes: SpotSet  # gateways first
    service: Service

    @property
    def meets_the_share(self) -> bool:
        """That was asked for: all, where nothing else is said."""
        service = self.service
        lacks_sites = not service.demand.goal.is_partial and not service.sites.all()
        return not (lacks_sites or service.lacks_share or service.lacks_cover)

    @property
    def layout(self) -> Layout:
        return Layout(self.service.xy, self.service.needed_links, int(self.nodes.gateways.sum()))

    @property
    def next_nodes(self) -> Ints | None:
        return None if self.service.routes is None else self.service.routes.following

    @property
    def rank(self) -> tuple[bool, float, float, int]:
        """The least is the best."""
        is_met = self.meets_the_share
        share = 1.0 if is_met and not spends_the_cap(self.service.demand) else self.service.share
        return not is_met, -round(share, 9), round(self.nodes.cost, 9), len(self.nodes)


def spends_the_cap(demand: Demand) -> bool:
    """Whether the aim is to serve most, and not to cost least."""
    return demand.goal.max_cost is not None and not demand.goal.wants_all


class Attempts:
    def __init__(self, problem: Problem, demand: Demand) -> None:
        self._problem = problem
        self._demand = demand
        self.cap = (demand.goal.max_cost or 0.0) if spends_the_cap(demand) else np.inf
        self.best: Attempt | None = None

    def offer(self, nodes: SpotSet, next_nodes: Ints | None = None) -> Attempt:
        attempt = self.judged(nodes, next_nodes)
        if nodes.cost <= self.cap + SAME_COST and (self.best is None or attempt.rank < self.best.rank):
            self.best = attempt
        return attempt

    def judged(self, nodes: SpotSet, next_nodes: Ints | None = None, order: Ints | None = None) -> Attempt:
        """`next_nodes` go by the fixed nodes and then `nodes`, which are put in `order` within each kind."""
        problem = self._problem
        order = np.arange(len(nodes)) if order is None else order
        order = order[np.argsort(~nodes.gateways[order], kind="stable")]
        if next_nodes is not None:
            next_nodes = among(next_nodes, np.r_[: problem.fixed_count, problem.fixed_count + order])
        nodes = nodes[order]
        xy = stacked_points(problem.ground.fixed, nodes.xy)
        roles = problem.roles.with_new(nodes.gateways, full=problem.full)
        nobody = np.zeros(problem.ground.site_count, np.bool_)
        return Attempt(
            nodes, service_of(problem.ground, xy, roles, problem.requirement, self._demand, nobody, next_nodes)
        )


def among(next_nodes: Ints, nodes: Ints) -> Ints:
    """The next nodes of these, by their places in that list."""
    number = np.full(len(next_nodes) + 1, NONE)  # the last stands for NONE
    number[nodes] = np.arange(len(nodes))
    return np.asarray(number[next_nodes[nodes]])
