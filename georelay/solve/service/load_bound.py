"""Proven bounds from counting: each site's route ends at a gateway, and some must pass a relay."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from georelay.graph.cuts import components
from georelay.graph.served import served_by_gateways
from georelay.ground.demand import Demand
from georelay.links.link_sets import all_route_links
from georelay.links.link_test import farthest_link
from georelay.solve.problem import Problem
from georelay.support.arrays import Floats

_ROUNDING = 1e-9


@dataclass(frozen=True)
class LoadBound:
    problem: Problem
    demand: Demand

    def most_served(self, cap: float) -> float:
        """A cap may be infinite."""
        problem = self.problem
        goal = self.demand.goal
        sites = float(problem.ground.site_count)
        if goal.gateway_load is not None:
            new = 0.0 if problem.gateway_cost is None else _bought(cap, problem.gateway_cost)
            sites = min(sites, goal.gateway_load * (problem.roles.gateways.sum() + new))
        if goal.relay_load is not None and problem.gateway_cost is None:
            relays = self._existing_relays + _bought(cap, problem.least_relay_price)
            sites = min(sites, problem.ground.site_count - len(self._far_sites()) + goal.relay_load * relays)
        return 1 - float(self._heaviest_first[int(sites) :].sum())

    def least_cost(self, share: float) -> float:
        problem = self.problem
        goal = self.demand.goal
        spared = np.cumsum(self._heaviest_first[::-1]) <= 1 - share + _ROUNDING
        sites = int((~spared).sum())
        if problem.gateway_cost is not None:
            gateways = 0 if goal.gateway_load is None else math.ceil(sites / goal.gateway_load)
            return max(0, gateways - int(problem.roles.gateways.sum())) * problem.gateway_cost
        if goal.relay_load is None:
            return 0.0
        far = self._far_sites()
        counts = np.array([len(far) - spared.sum()])
        if len(far) and not spared.any() and problem.requirement.max_hops == 2:
            # A relay then links to each of its sites, so those that are over two links apart share none.
            radius = 2 * farthest_link(problem.ground) * problem.ground.stretch(far)
            counts = np.bincount(components(len(far), KDTree(far).query_pairs(radius, output_type="ndarray")))
        relays = int(np.ceil(counts / goal.relay_load).sum()) - self._existing_relays
        return relays * problem.least_relay_price if relays > 0 else 0.0

    @property
    def _heaviest_first(self) -> Floats:
        return np.sort(self.demand.site_weights)[::-1]

    @property
    def _existing_relays(self) -> int:
        return int((~self.problem.roles.gateways[self.problem.ground.site_count :]).sum())

    def _far_sites(self) -> Floats:
        """Those that have no route without a relay."""
        problem = self.problem
        ground = problem.ground
        is_site = np.arange(problem.fixed_count) < ground.site_count
        roles = replace(problem.roles, required=is_site, forwards=problem.roles.forwards & is_site)
        requirement = replace(problem.requirement, k=1)
        links = all_route_links(ground, ground.fixed, roles, requirement)
        return np.asarray(ground.fixed[is_site & ~served_by_gateways(links, roles, requirement)])


def _bought(cap: float, price: float) -> float:
    return float(np.floor(cap / price + _ROUNDING)) if price else math.inf
