"""What the solver is asked, and the two ways it can answer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from georelay.graph.cuts import Cut, find_cut
from georelay.graph.network import NONE, as_links
from georelay.graph.thinning import thin_links
from georelay.ground.ground import Ground
from georelay.links.link_sets import all_links, enough_links
from georelay.model.bounds import SpotsBound
from georelay.model.metric import PLANE
from georelay.model.nodes import GATEWAY, RELAY, SITE, Roles
from georelay.model.requirement import Requirement
from georelay.solve.neighbours import neighbour_pairs, steiner_tree
from georelay.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Layout:
    """Nodes in the ground's order, and enough of their links."""

    xy: Floats
    links: Ints
    new_gateways: int = 0  # so many of the first new nodes

    def keep(self, kept: Bools) -> "Layout":
        number = np.cumsum(kept) - 1
        return Layout(self.xy[kept], as_links(number[self.links[kept[self.links].all(axis=1)]]))


class Cause(Enum):
    NO_WAY = auto()  # the ground leaves too few ways out
    NO_HEIGHT = auto()  # in the elevation model
    BURIED = auto()  # its antenna is inside clutter `length` metres high, so it sees nothing
    NO_ROOM = auto()  # for new nodes that keep their separation
    TOO_FAR = auto()  # from `other`, even in a straight line of `length`, which takes `hops`
    DETOUR = auto()  # its shortest route takes `hops`, and `worst_hops` after failures
    FEW_ROUTES = auto()  # it can have only so many separate `routes`
    FEW_GATEWAYS = auto()  # they could all fail


@dataclass(frozen=True)
class Obstacle:
    """Why a fixed node cannot be served."""

    node: int
    cause: Cause
    proved: bool
    other: int = NONE
    length: float = 0.0
    hops: int = 0
    worst_hops: int = 0
    routes: int = 0


class CutOff(Exception):
    """These fixed nodes cannot be served."""

    def __init__(self, obstacles: Sequence[Obstacle]) -> None:
        super().__init__(obstacles)
        self.obstacles = obstacles

    @classmethod
    def of(cls, nodes: Ints, *, proved: bool) -> "CutOff":
        return cls([Obstacle(node, Cause.NO_WAY, proved) for node in nodes.tolist()])

    @property
    def proved(self) -> bool:
        """That no plan serves every node."""
        return any(obstacle.proved for obstacle in self.obstacles)


@dataclass(frozen=True)
class Solution:
    layout: Layout
    cost_bound: float
    left_out: Sequence[Obstacle] = ()
    spots_bound: SpotsBound | None = None
    share_bound: float = 1.0  # under a cap on cost
    next_nodes: Ints | None = None  # where loads are limited

    def cost(self, problem: "Problem") -> float:
        gateways, relays = np.split(self.layout.xy[problem.fixed_count :], [self.layout.new_gateways])
        return round(float(problem.gateway_prices(gateways).sum() + problem.relay_prices(relays).sum()), 9)

    @property
    def nodes_left_out(self) -> Ints:
        return np.array([obstacle.node for obstacle in self.left_out], dtype=np.int64)


@dataclass(frozen=True)
class Problem:
    ground: Ground
    requirement: Requirement
    roles: Roles  # of the fixed nodes
    prices: Floats | None = None  # of a relay on each of the ground's spots; otherwise 1
    gateway_cost: float | None = None  # where new gateways may be placed: the least price of one
    least_price_beyond: float = math.inf  # of the candidates that the ground does not hold
    prices_of_gateways: Floats | None = None  # on each of the ground's spots for them, where they differ

    @property
    def k(self) -> int:
        return self.requirement.k

    @property
    def vertex(self) -> bool:
        return self.requirement.vertex

    @property
    def full(self) -> bool:
        return self.requirement.full

    @property
    def fixed_count(self) -> int:
        return len(self.ground.fixed)

    def required(self, count: int) -> Bools:
        return np.append(self.roles.required, np.full(count - self.fixed_count, self.full))

    @property
    def may_share_spots(self) -> bool:
        """Whether two new nodes may stand at one point."""
        ground = self.ground
        return not (ground.rules.on_spots or ground.gateway_spots is not None or ground.rules.radio.separation)

    @property
    def is_on_fixed_mounts(self) -> bool:
        """In another metric than the plane's, on given points. Only the search on a link graph can plan that."""
        return self.ground.metric is not PLANE and (self.ground.rules.on_spots or not self.requirement.is_connectivity)

    @property
    def may_move_nodes(self) -> bool:
        """Whether a finished plan's nodes can be moved for more slack, with no change in its cost."""
        has_own_prices = self.prices_of_gateways is not None and self.ground.gateway_spots is None
        return self.prices is None and not has_own_prices and not self.is_on_fixed_mounts

    def relay_count(self, layout: Layout) -> int:
        return len(layout.xy) - self.fixed_count

    def relay_prices(self, xy: Floats) -> Floats:
        if self.prices is None or not len(xy):
            return np.ones(len(xy))
        return np.asarray(self.prices[KDTree(self.ground.rules.spots.xy).query(xy)[1]])

    def gateway_prices(self, xy: Floats) -> Floats:
        if self.prices_of_gateways is None or not len(xy):
            return np.full(len(xy), self.gateway_cost or 0.0)
        return np.asarray(self.prices_of_gateways[KDTree(self.ground.spots_for_gateways).query(xy)[1]])

    @property
    def least_relay_price(self) -> float:
        return 1.0 if self.prices is None else float(self.prices.min(initial=self.least_price_beyond))

    @property
    def least_prices(self) -> list[float]:
        """Of each kind of node that a plan could use."""
        gateways = [] if self.gateway_cost is None else [self.gateway_cost]
        is_star = self.requirement.max_hops == 1
        return gateways if gateways and is_star else [*gateways, self.least_relay_price]

    @property
    def longest_chain(self) -> float:
        """In hops. Where gateways may be placed, one can stand half way along."""
        hops = self.requirement.max_hops or math.inf
        return hops if self.gateway_cost is None else 2 * hops

    def roles_in(self, layout: Layout) -> Roles:
        return self.roles.with_new(np.arange(self.relay_count(layout)) < layout.new_gateways, full=self.full)

    def can_leave_out(self, nodes: Ints) -> bool:
        """Only sites can be left out, and some must remain."""
        sites = self.roles.required[: self.ground.site_count]
        return bool(0 < len(nodes) < sites.sum() and (nodes < len(sites)).all())

    def excusing(self, nodes: Ints) -> "Problem":
        return replace(self, roles=self.roles.excusing(nodes)) if len(nodes) else self

    def among(self, nodes: Ints) -> "Problem":
        """For the annealing: the same with only these fixed nodes, of which the sites come first."""
        ground = self.ground.simplified(nodes, int((nodes < self.ground.site_count).sum()))
        return replace(self, ground=ground, roles=self.roles.of(nodes))

    @cached_property
    def in_the_plane(self) -> "Problem":
        """The same by straight lines on the map. Every plan is a plan of that too, so its bounds hold here."""
        return replace(self, ground=self.ground.in_the_plane())

    @cached_property
    def bare(self) -> Layout:
        """The network before any relay is placed. Links among the gateways stand for their backhaul."""
        gateways = np.flatnonzero(self.roles.gateways)
        backhaul = [np.column_stack([gateways[:-step], gateways[step:]]) for step in range(1, self.k + 1)]
        links = np.concatenate([*backhaul, enough_links(self.ground, self.ground.fixed, self.k)])
        links = links[np.sort(np.unique(links, axis=0, return_index=True)[1])] if len(gateways) else links
        return Layout(self.ground.fixed, thin_links(links, self.fixed_count, k=self.k, vertex=self.vertex))

    @cached_property
    def neighbours(self) -> Ints:
        """Pairs of fixed nodes, shortest first: in the plane, Delaunay's."""
        return neighbour_pairs(self.ground.fixed, self.ground.metric)

    @cached_property
    def tree(self) -> Ints:
        """The pairs of fixed nodes in a shortest tree over the required ones, or a forest from the gateways."""
        ground = self.ground
        roles = self.roles
        return steiner_tree(ground.fixed, self.neighbours, roles.required, roles.gateways, ground.metric)

    @property
    def tree_relays(self) -> int:
        """The relays that straight chains along `tree` would need: the scale of the plan."""
        return int(self.straight_relays(self.ground.lengths(self.ground.fixed, self.tree), self.tree).sum())

    @cached_property
    def plenty_of_relays(self) -> int:
        """Under a separation, the relays for one cut can open new cuts without end. Past this many, they have."""
        return 20 + 2 * self.k * (self.tree_relays + self.fixed_count)

    def extended(self, layout: Layout, relays: Floats) -> Layout:
        """Add relays, each linked to every node that it can reach."""
        if not len(relays):
            return layout
        xy = np.r_[layout.xy, relays]
        return Layout(xy, np.r_[layout.links, all_links(self.ground, xy, len(layout.xy))])

    def find_cut(self, layout: Layout) -> Cut | None:
        return find_cut(layout.links, self.required(len(layout.xy)), k=self.k, vertex=self.vertex)

    def shortfalls(self, nodes: Ints) -> Floats:
        """How much shorter a relay's link to each of these nodes must be than one to an existing relay."""
        radio = self.ground.rules.radio
        links = self.ground.links
        of_fixed = np.zeros(3)  # by device
        of_fixed[SITE] = radio.site_shortfall
        of_fixed[GATEWAY] = max(0.0, links.ranges[RELAY, RELAY] - links.ranges[RELAY, GATEWAY])
        devices = links.devices[np.minimum(nodes, self.fixed_count - 1)]
        return np.where(nodes < self.fixed_count, of_fixed[devices], radio.tolerance)

    def straight_relays(self, lengths: Floats, pairs: Ints) -> Ints:
        """The relays that a chain between each pair, so far apart, needs on open ground."""
        radio = self.ground.rules.radio
        hop = radio.hop * (1 + 5e-10)
        counts = np.ceil((lengths + self.shortfalls(pairs).sum(axis=1) - hop) / (hop - 2 * radio.tolerance))
        return np.asarray(np.maximum(counts, 0), dtype=np.int64)


def cheaper(problem: Problem, one: Solution, other: Solution) -> Solution:
    """The one that serves more sites, or else costs less. A bound holds only for the sites that its plan serves."""
    better = min(one, other, key=lambda solution: (len(solution.left_out), solution.cost(problem)))
    if set(one.nodes_left_out) != set(other.nodes_left_out):
        return better
    return replace(better, cost_bound=max(one.cost_bound, other.cost_bound))
