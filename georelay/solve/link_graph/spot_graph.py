"""The ground as finitely many spots, and the links among them and the nodes that stay."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from scipy.spatial import KDTree

from georelay.graph.bits import BitGraph, as_bits, bit_graph, links_in
from georelay.graph.routes.router import ON, Router, make_router
from georelay.ground.pairs import radii
from georelay.ground.rules import least_gap
from georelay.links.link_sets import route_links
from georelay.model.nodes import NEW, Roles
from georelay.model.requirement import Requirement
from georelay.solve.problem import Problem
from georelay.support.arrays import Bools, Floats, Ints, stacked_points

_PATIENCE = 200_000_000  # steps for one source; the judge has more
_MOST_AXES = 3
_SAME_SPOT = 1e-12  # ranges
SAME_COST = 1e-9  # costs that differ by less are equal
_TOKEN_PRICE = 1e-6  # of the cheapest paid spot


@dataclass(frozen=True)
class SpotSet:
    """Places for new nodes. One that suits a relay and a gateway is listed twice."""

    xy: Floats
    gateways: Bools
    prices: Floats

    def __len__(self) -> int:
        return len(self.xy)

    def __getitem__(self, which: Ints | Bools) -> "SpotSet":
        return SpotSet(self.xy[which], self.gateways[which], self.prices[which])

    def __add__(self, other: "SpotSet") -> "SpotSet":
        return SpotSet(
            stacked_points(self.xy, other.xy), np.r_[self.gateways, other.gateways], np.r_[self.prices, other.prices]
        )

    @property
    def cost(self) -> float:
        return float(self.prices.sum())


NO_SPOTS = SpotSet(np.empty((0, 2)), np.empty(0, np.bool_), np.empty(0))


@dataclass(frozen=True)
class SpotGraph:
    """The nodes that stay come first, then the spots."""

    requirement: Requirement
    roles: Roles  # a spot is required only while it is built
    spots: SpotSet
    built: Bools  # the spots to start from
    links: BitGraph
    rivals: BitGraph  # spots that cannot both be built

    @property
    def first_spot(self) -> int:
        return len(self.roles.required) - len(self.spots)

    @property
    def prices(self) -> Floats:
        """For every node. A free spot gets a token price, so that none is built for nothing."""
        paid = self.spots.prices[self.spots.prices > 0]
        return np.append(np.zeros(self.first_spot), np.maximum(self.spots.prices, _TOKEN_PRICE * paid.min(initial=1.0)))

    def router(self, built: Bools | None = None) -> Router:
        """With only these spots on, or else all."""
        router = make_router(self.links, self.roles, self.requirement, patience=_PATIENCE)
        router.state["first_spot"] = self.first_spot
        if built is not None:
            router.sets[ON] = as_bits(np.r_[np.ones(self.first_spot, np.bool_), built])
        return router

    def excusing(self, nodes: Ints) -> "SpotGraph":
        return replace(self, roles=self.roles.excusing(nodes))


def spot_graph(
    problem: Problem, built: SpotSet, offered: SpotSet, *, held: SpotSet = NO_SPOTS, staying: Ints | None = None
) -> SpotGraph:
    """`held` are new nodes that stay. Of the fixed nodes and those, in that order, `staying` are taken in."""
    fixed_xy = stacked_points(problem.ground.fixed, held.xy)
    staying = np.arange(len(fixed_xy)) if staying is None else staying
    spots = built + _usable(problem, fixed_xy, built, offered)
    order = _in_order(spots)
    nodes = np.r_[staying, len(fixed_xy) + np.arange(len(spots))]
    spots = spots[order]
    roles = problem.roles.with_new(np.r_[held.gateways, spots.gateways], full=problem.full).of(nodes)
    xy = stacked_points(fixed_xy, spots.xy)
    requirement = problem.requirement
    if requirement.is_connectivity and not problem.ground.links.is_distance_only and len(staying) == len(fixed_xy):
        # Paths are dear to test, and the few links of the bare network keep every small cut among the fixed nodes.
        links: Iterable[Ints] = chain(
            [problem.bare.links], route_links(problem.ground, xy, nodes, roles, requirement, problem.fixed_count)
        )
    else:
        links = route_links(problem.ground, xy, nodes, roles, requirement)
    return _assembled(problem, roles, spots, order < len(built), links)


def grown(problem: Problem, graph: SpotGraph, offered: SpotSet) -> SpotGraph:
    """A graph of all the fixed nodes, with more spots. Only their links are tested."""
    fixed = problem.ground.fixed
    count = len(graph.roles.required)
    spots = graph.spots + _usable(problem, fixed, graph.spots, offered)
    xy = np.r_[fixed, spots.xy]
    roles = problem.roles.with_new(spots.gateways, full=problem.full)
    more = route_links(problem.ground, xy, np.arange(len(xy)), roles, problem.requirement, count)
    order = _in_order(spots)
    nodes = np.r_[np.arange(len(fixed)), len(fixed) + order]
    number = np.argsort(nodes)
    built = np.r_[graph.built, np.zeros(len(xy) - count, np.bool_)]
    links = (number[batch] for batch in chain([links_in(graph.links)], more))
    return _assembled(problem, roles.of(nodes), spots[order], built[order], links)


def _usable(problem: Problem, fixed_xy: Floats, known: SpotSet, offered: SpotSet) -> SpotSet:
    offered = offered[_have_room(problem, fixed_xy, offered.xy)]
    return offered if problem.may_share_spots else offered[~np.isin(keys_of(offered), keys_of(known))]


def _in_order(spots: SpotSet) -> Ints:
    """Neighbours get close numbers, which keeps the graph's words few."""
    order = KDTree(spots.xy, leafsize=32).indices if len(spots) else np.empty(0, np.int64)
    return np.asarray(order[np.argsort(spots.gateways[order], kind="stable")])


def _assembled(problem: Problem, roles: Roles, spots: SpotSet, built: Bools, links: Iterable[Ints]) -> SpotGraph:
    count = len(roles.required)
    rivals = bit_graph(count, [count - len(spots) + _rivals(problem, spots.xy)])
    return SpotGraph(problem.requirement, roles, spots, built, bit_graph(count, links), rivals)


def keys_of(spots: SpotSet) -> np.ndarray[tuple[int], np.dtype[np.void]]:
    """Equal for two spots that are the same."""
    rows = np.zeros((len(spots), _MOST_AXES + 1))
    rows[:, : spots.xy.shape[1]] = spots.xy
    rows[:, -1] = spots.gateways
    return rows.view(f"V{rows.itemsize * rows.shape[1]}").ravel()


def _gap(problem: Problem, xy: Floats) -> float:
    """In the frame, no two nodes that are further apart are in each other's way."""
    return least_gap(problem.ground.rules.radio, float(radii(xy).max(initial=0)), 0.0, NEW) + _SAME_SPOT


def _have_room(problem: Problem, fixed_xy: Floats, xy: Floats) -> Bools:
    if problem.may_share_spots or not len(xy):
        return np.ones(len(xy), np.bool_)
    near = KDTree(fixed_xy).sparse_distance_matrix(KDTree(xy), _gap(problem, xy), output_type="ndarray")
    pairs = np.column_stack([near["i"], len(fixed_xy) + near["j"]])
    if problem.ground.rules.radio.separation:
        pairs = pairs[problem.ground.too_close(np.r_[fixed_xy, xy], pairs)]
    else:
        pairs = pairs[pairs[:, 0] >= problem.ground.site_count]  # a site's own pole may take a relay
    return ~np.isin(len(fixed_xy) + np.arange(len(xy)), pairs[:, 1])


def _rivals(problem: Problem, xy: Floats) -> Ints:
    if problem.may_share_spots:
        return np.empty((0, 2), np.int64)
    pairs = np.asarray(KDTree(xy).query_pairs(_gap(problem, xy), output_type="ndarray"), dtype=np.int64)
    if not problem.ground.rules.radio.separation:
        return pairs
    return pairs[problem.ground.too_close(np.r_[problem.ground.fixed, xy], problem.fixed_count + pairs)]


def with_room(problem: Problem, spots: SpotSet, most: int | None = None) -> SpotSet:
    """The first spots, up to `most`, that are in the way of neither a fixed node nor an earlier one."""
    spots = spots[_have_room(problem, problem.ground.fixed, spots.xy)]
    pairs = _rivals(problem, spots.xy)
    kept = np.ones(len(spots), np.bool_)
    for earlier, later in pairs[np.argsort(pairs[:, 0], kind="stable")].tolist():
        if kept[earlier]:
            kept[later] = False
    return spots[np.flatnonzero(kept)[:most]]
