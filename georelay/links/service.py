"""Whom a network serves: which sites, how much of the ground to cover, and by which routes where loads are limited.

The search for a goal and the judge both ask here.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from georelay.graph.build_order import build_order
from georelay.graph.loads import LoadedNetwork, Routes
from georelay.graph.network import NONE, distinct_links
from georelay.graph.routes.figures import needed_links
from georelay.graph.served import served_by_gateways, served_together
from georelay.ground.cover import Cover
from georelay.ground.demand import Demand
from georelay.ground.ground import Ground
from georelay.links.hearing import Hearing
from georelay.links.link_sets import all_route_links, enough_links, sparse_links
from georelay.links.slack import tightness
from georelay.model.goal import NEARLY_ALL, SAME_SHARE, Goal
from georelay.model.metric import PLANE
from georelay.model.nodes import Roles
from georelay.model.requirement import Requirement
from georelay.support.arrays import Bools, Floats, Ints

_FRESH_SEED = 0  # the search draws its points with other seeds
_POINTS = (5_000, 100_000)
_MOST_PAIRS = 10_000_000  # of a node and a point in range
_MOST_TRACED_PAIRS = 400_000
_TRIAL_POINTS = 1_000
_MOST_CROSSINGS = 300_000
_TOKEN_WEIGHT = 1e-6  # of the lightest site that has one


@dataclass(frozen=True)
class Service:
    """A *group* is all the points of the cover that hear the same nodes. Groups follow the nodes, as sites would."""

    ground: Ground
    xy: Floats
    requirement: Requirement
    demand: Demand
    links: Ints  # among the nodes and the groups
    roles: Roles  # of the same. The served ones are required
    weights: Floats  # of the same
    cover_points: int  # at which the cover's share was measured
    gaps: Floats  # points of the cover that are not served
    is_exact: bool  # with no gaps, every point of the cover is served
    loaded: LoadedNetwork | None = None  # where loads are limited
    routes: Routes | None = None

    @property
    def sites(self) -> Bools:
        return self.roles.required[: self.ground.site_count]

    @property
    def share(self) -> float:
        return _share_of(self.weights, self.roles.required)

    @property
    def cover_share(self) -> float | None:
        if self.demand.cover is None:
            return None
        return _share_of(self.weights[len(self.xy) :], self.roles.required[len(self.xy) :])

    @property
    def is_whole(self) -> bool:
        return self.is_exact and not len(self.gaps)

    @property
    def lacks_cover(self) -> bool:
        """Whether all of it was wanted, and some is missing."""
        if self.cover_share is None or not self.demand.goal.wants_all:
            return False
        return bool(len(self.gaps)) if self.is_exact else self.cover_share < NEARLY_ALL

    @property
    def lacks_share(self) -> bool:
        share = self.demand.goal.share
        if share == 1:
            return bool((self.demand.site_weights[~self.sites] > 0).any())
        return share is not None and self.share < share - SAME_SHARE

    @property
    def uncarried(self) -> Ints:
        """The sites that must be served, and for which the limits on load leave no room."""
        if self.loaded is None or self.routes is None:
            return np.empty(0, np.int64)
        is_left = (self.loaded.weights > 0) & ~self.routes.carried
        return np.flatnonzero(self.sites & is_left[: len(self.sites)])

    @cached_property
    def needed_links(self) -> Ints:
        """Among the nodes, those that a plan lists. The served places must meet the requirement."""
        count = len(self.xy)
        roles = self.roles.of(np.arange(count))
        if self.demand.cover is None:
            links = sparse_links(self.ground, self.xy, roles, self.requirement)
        else:
            of_nodes = self.links.max(axis=1, initial=0) < count
            grades = np.zeros(len(self.links))
            grades[of_nodes] = tightness(self.ground, self.xy, self.links[of_nodes], roles.gateways)
            links = needed_links(self.links, grades, self.roles, _with_devices(self.requirement))
            links = links[links.max(axis=1, initial=0) < count]
        if self.routes is not None:
            nodes = np.flatnonzero(self.routes.following != NONE)
            links = np.r_[links, np.column_stack([nodes, self.routes.following[nodes]])]
        return distinct_links(links)

    def build_order(self, prices: Floats) -> Ints:
        """The new nodes, which have these prices."""
        new = np.arange(len(self.ground.fixed), len(self.xy))
        weights = self.weights * self.roles.required
        return build_order(self.links, self.roles, self.requirement, weights, new, prices)


def service_of(
    ground: Ground,
    xy: Floats,
    roles: Roles,
    requirement: Requirement,
    demand: Demand,
    promised: Bools,
    hint: Ints | None = None,
) -> Service:
    """The `promised` sites count as served, which is for the judge to test. `hint` has a next node for each node."""
    sites = ground.site_count
    count = len(xy)
    is_site = np.arange(count) < sites
    bound = roles.required & ~is_site  # relays, where they need routes too
    bound[:sites] = promised
    roles = replace(roles, required=roles.required | is_site)
    links = _links_among(ground, xy, roles, requirement)
    weights = np.r_[demand.site_weights, np.zeros(count - sites)]

    groups = _groups(ground, xy, roles, requirement, demand)
    every_link = np.r_[links, np.add(groups.heard, (0, count))]
    has_enough = np.bincount(groups.heard[:, 1], minlength=len(groups.weights)) >= requirement.k
    nothing = np.zeros_like(has_enough)
    every_role = Roles(
        np.r_[roles.required, has_enough], np.r_[roles.forwards, nothing], np.r_[roles.gateways, nothing]
    )
    weights = np.r_[weights, groups.weights]
    rule = requirement if demand.cover is None else _with_devices(requirement)
    if requirement.to_gateways:
        served = served_by_gateways(every_link, every_role, rule)
    else:
        served = served_together(every_link, every_role, rule, weights, np.r_[bound, nothing], sites)

    loaded = routes = None
    if demand.goal.limits_load:
        senders = np.where(served[:count] & is_site, _priorities(weights[:count], bound), 0.0)
        capacities = capacities_of(demand.goal, roles, is_site)
        loaded = LoadedNetwork(links, ground.lengths(xy, links), roles, requirement, senders, capacities)
        routes = loaded.best_routes(hint)
        served[:sites] = routes.carried[:sites]
    served[:count] = (served[:count] & is_site) | bound
    return Service(
        ground=ground,
        xy=xy,
        requirement=requirement,
        demand=demand,
        links=every_link,
        roles=replace(every_role, required=served),
        weights=weights,
        cover_points=groups.measured_at,
        gaps=groups.points[~served[count + groups.of_points]],
        is_exact=groups.is_exact,
        loaded=loaded,
        routes=routes,
    )


def capacities_of(goal: Goal, roles: Roles, is_site: Bools) -> Floats:
    """The most sites that each node may carry. A site that forwards is no relay, and has no limit."""
    capacities = np.where(roles.gateways, goal.gateway_load or np.inf, goal.relay_load or np.inf)
    return np.where(is_site, np.inf, capacities)


def can_be_exact(ground: Ground) -> bool:
    """Whether each node is heard within a circle."""
    return ground.links.is_distance_only and ground.metric is PLANE


def _share_of(weights: Floats, served: Bools) -> float:
    return round(float(weights[served].sum() / weights.sum()), 12)


def _with_devices(requirement: Requirement) -> Requirement:
    return replace(requirement, sites_forward=False)


def _links_among(ground: Ground, xy: Floats, roles: Roles, requirement: Requirement) -> Ints:
    if len(xy) < 2:
        return np.empty((0, 2), np.int64)
    if requirement.is_connectivity:
        return enough_links(ground, xy, requirement.k)
    return all_route_links(ground, xy, roles, for_hubs(requirement))


def for_hubs(requirement: Requirement) -> Requirement:
    """To list links by. Within two hops no route needs one between relays, but hubs are found by them."""
    return (
        replace(requirement, max_hops=3) if requirement.max_hops == 2 and not requirement.to_gateways else requirement
    )


def _priorities(weights: Floats, promised: Bools) -> Floats:
    lightest = weights[weights > 0].min(initial=1.0)
    return np.asarray(weights.clip(_TOKEN_WEIGHT * lightest) + promised * weights.max())


@dataclass(frozen=True)
class _Groups:
    points: Floats
    of_points: Ints
    weights: Floats
    heard: Ints  # rows of a node and a group
    measured_at: int  # so many of the first points. The rest have no weight
    is_exact: bool


_NO_GROUPS = _Groups(np.empty((0, 2)), np.empty(0, np.int64), np.empty(0), np.empty((0, 2), np.int64), 0, False)


def _groups(ground: Ground, xy: Floats, roles: Roles, requirement: Requirement, demand: Demand) -> _Groups:
    cover = demand.cover
    if cover is None:
        return _NO_GROUPS
    nodes = np.flatnonzero(roles.gateways | (roles.forwards & (requirement.max_hops != 1)))
    hearing = Hearing(ground, xy, nodes, roles.gateways)
    points = cover.sample(_point_count(hearing, cover, ground), _FRESH_SEED)
    measured_at = len(points)
    is_exact = demand.goal.wants_all and can_be_exact(ground) and _has_few_crossings(hearing)
    if is_exact:
        points = np.r_[points, cover.worst_points(hearing.xy, hearing.reaches)]
    pairs = hearing.pairs(points)
    # Sums of random numbers tell sets of nodes apart.
    keys = np.zeros(len(points), np.int64)
    np.add.at(keys, pairs[:, 1], np.random.default_rng(_FRESH_SEED).integers(2**62, size=len(nodes))[pairs[:, 0]])
    _, firsts, of_points = np.unique(keys, return_index=True, return_inverse=True)
    pairs = pairs[firsts[of_points[pairs[:, 1]]] == pairs[:, 1]]
    weights = np.bincount(of_points[:measured_at], minlength=len(firsts)) * cover.weight / measured_at
    heard = np.column_stack([nodes[pairs[:, 0]], of_points[pairs[:, 1]]])
    return _Groups(points, of_points, weights, heard, measured_at, is_exact)


def _point_count(hearing: Hearing, cover: Cover, ground: Ground) -> int:
    in_range = sum(map(len, hearing.in_range(cover.sample(_TRIAL_POINTS, _FRESH_SEED)))) / _TRIAL_POINTS
    most_pairs = _MOST_PAIRS if ground.links.is_distance_only else _MOST_TRACED_PAIRS
    # In round numbers, so that a node's last decimals cannot change it.
    return int(np.clip(most_pairs / max(in_range, 1.0) // _POINTS[0] * _POINTS[0], *_POINTS))


def _has_few_crossings(hearing: Hearing) -> bool:
    tree = KDTree(hearing.xy)
    return bool(tree.count_neighbors(tree, 2 * hearing.reaches.max(initial=0.0)) <= _MOST_CROSSINGS)
