"""Proven lower bounds on the number of new relays, and on the cost.

They use distances alone. Zones, candidates, terrain, spacing, tolerance and limits on hops only take plans away, so
the bounds hold under all of them. A group is a set of fixed nodes joined by hops within range.
"""

import math

import numpy as np
from scipy.sparse import coo_array
from scipy.spatial import KDTree

from georelay.graph.cuts import components, smallest_cut
from georelay.graph.network import distinct_links
from georelay.links.link_test import farthest_link, farthest_site_link
from georelay.model.metric import PLANE
from georelay.solve.chains.costs import chain_lengths
from georelay.solve.problem import Problem
from georelay.support.arrays import Floats, Ints

_MOST_PAIRS = 20_000_000


def cost_bound(problem: Problem, least_relays: int = 0) -> float:
    """`least_relays` is a bound that is known already."""
    cheapest = problem.least_relay_price
    if problem.gateway_cost is None:
        relays = max(lower_bound(problem), least_relays)
        return cheapest * relays if relays and cheapest < np.inf else 0.0
    cheapest = min(cheapest, problem.gateway_cost)
    missing = max(0, (problem.k if problem.requirement.gateways_fail else 1) - int(problem.roles.gateways.sum()))
    return missing * problem.gateway_cost + max(0, _lonely_nodes(problem) - missing) * cheapest


def lower_bound(problem: Problem) -> int:
    """On the new relays."""
    if problem.gateway_cost is not None:
        return 0
    if problem.requirement.to_gateways:
        return max(_rings(problem), _lonely_nodes(problem))
    if not problem.requirement.is_connectivity or np.ptp(problem.ground.links.ranges):
        return max(_to_connect(problem), _lonely_nodes(problem))
    return _to_connect(problem)


def _lonely_nodes(problem: Problem) -> int:
    """A required node needs k links that lead on. Where two are over two ranges apart, no new node serves both."""
    xy = problem.ground.fixed
    roles = problem.roles
    requirement = problem.requirement
    radius = (
        farthest_link(problem.ground) if problem.full else farthest_site_link(problem.ground)
    ) * problem.ground.stretch(xy)
    leads_on = roles.gateways | (roles.forwards & (requirement.max_hops != 1))
    links = KDTree(xy[leads_on]).query_ball_point(xy, radius, return_length=True) - leads_on
    needs = np.where(roles.required, np.maximum(problem.k - links, 0), 0)
    if not requirement.to_gateways:
        # Its link to the other end serves too, unless that is out of range.
        in_range = KDTree(xy[roles.required]).query_ball_point(xy, radius, return_length=True)
        needs = np.where(in_range < roles.required.sum(), needs, np.maximum(needs - 1, 0))
        needs *= roles.required.sum() > 1
    nodes = np.flatnonzero(needs)
    while (tree := KDTree(xy[nodes])).count_neighbors(tree, 2 * radius) > _MOST_PAIRS // 4:
        nodes = nodes[::2]
    return _independent_weight(needs[nodes], tree.query_pairs(2 * radius, output_type="ndarray"))


def _to_connect(problem: Problem) -> int:
    required = problem.required(problem.fixed_count)
    cut = smallest_cut(problem.bare.links, required, below=problem.k, vertex=problem.vertex)
    if cut is None:
        return 0
    # One relay adds at most one path that shares no node with the others.
    by_paths = problem.k - cut.size if problem.vertex else 1
    on_the_map = 0 if problem.ground.metric is PLANE else _to_connect(problem.in_the_plane)
    return max(by_paths, on_the_map, _rings(problem), _widest_gap(problem), _by_tree_length(problem))


def _by_tree_length(problem: Problem) -> int:
    """A plan holds a tree of the links within groups, and of one more link for each relay and each group but one."""
    if not problem.roles.required.all():
        return 0
    lengths = _in_hops(problem, problem.ground.lengths(problem.ground.fixed, problem.tree))
    without_relays = float(np.minimum(lengths * problem.ground.stretch(problem.ground.fixed), 1).sum())
    return math.ceil(problem.ground.metric.steiner_ratio * float(lengths.sum()) - without_relays - 1e-6)


def _in_hops(problem: Problem, lengths: Floats) -> Floats:
    """The fewest hops that could span these frame distances on the ground."""
    ground = problem.ground
    return np.asarray(lengths / (ground.stretch(ground.fixed) * farthest_link(ground)))


def _rings(problem: Problem) -> int:
    """Count rings one range wide, round clusters of fixed nodes, that every path out must have a relay in.

    Ring j round a cluster is the ground whose distance to it is over j - 1 and at most j. It overlaps no ring of
    another level if the cluster is over 2j - 1 from all others, and none of its own level if it is over 2j from
    the other chosen clusters.
    """
    xy = problem.ground.fixed
    k = problem.k
    metric = problem.ground.metric
    pairs = problem.neighbours
    hops = _in_hops(problem, problem.ground.lengths(xy, problem.neighbours))
    cluster = np.arange(len(xy))
    level = 1
    total = 0
    by_degree = 0
    required = problem.required(len(xy))
    has_gateway = problem.roles.gateways
    while True:
        merged = components(len(required), pairs[hops <= 2 * level - 1])
        cluster = merged[cluster]
        pairs = merged[pairs]
        has_gateway = np.bincount(merged[has_gateway], minlength=merged.max() + 1) > 0
        required = (np.bincount(merged[required], minlength=merged.max() + 1) > 0) & ~has_gateway
        apart = pairs[:, 0] != pairs[:, 1]
        pairs = pairs[apart]
        hops = hops[apart]
        groups = np.count_nonzero(required)
        groups += bool(has_gateway.any())  # those with gateways count as one
        if groups < 2:
            return max(total, by_degree)
        # Links out of a group end at distinct relays if they start at one node, or if the paths share no node.
        needs = np.full(len(required), k if problem.vertex else 1)
        if level == 1 and not problem.vertex:
            needs = -(-k // np.bincount(cluster))
        needs[~required] = 0
        if level == 1:
            total = max(_first_ring(problem, cluster, needs), math.ceil(needs.sum() / metric.mst_number))
            # In a shortest tree a relay has at most that many links, so it joins one group fewer to it.
            by_degree = math.ceil((groups - 1) / (metric.mst_number - 1))
            level = 2
            continue
        clashes = pairs[hops <= 2 * level]
        alike = 1 if len(clashes) else max(1, math.ceil(hops.min() / 2) - level)
        # From here on, in the plane, the closest pair of two such clusters is always a Delaunay pair. In another metric
        # the pairs may show only that some clashes lead from one to the other.
        weight = _independent_weight(needs, clashes) if metric is PLANE else _heaviest_of_each(needs, clashes)
        total = total + alike * weight
        level = level + alike


def _first_ring(problem: Problem, group: Ints, needs: Ints) -> int:
    tree = KDTree(problem.ground.fixed)
    radius = 2 / float(_in_hops(problem, np.ones(1))[0])
    if tree.count_neighbors(tree, radius) > _MOST_PAIRS:
        return int(needs.max())
    clashes = tree.query_pairs(radius, problem.ground.metric.power, output_type="ndarray")
    return _independent_weight(needs, group[clashes])


def _heaviest_of_each(weights: Ints, clashes: Ints) -> int:
    """The weight of one item from each set that clashes hold together."""
    heaviest = np.zeros_like(weights)
    np.maximum.at(heaviest, components(len(weights), clashes), weights)
    return int(heaviest.sum())


def _independent_weight(weights: Ints, clashes: Ints) -> int:
    """The weight of a set of items of which no two clash, chosen greedily."""
    a, b = distinct_links(clashes).T
    rivals = coo_array((np.ones(2 * len(a)), (np.r_[a, b], np.r_[b, a])), shape=(len(weights),) * 2).tocsr()
    free = weights > 0
    total = 0
    for item in np.argsort(-weights / (1 + np.diff(rivals.indptr)), kind="stable").tolist():
        if free[item]:
            total += int(weights[item])
            free[rivals.indices[rivals.indptr[item] : rivals.indptr[item + 1]]] = False
    return total


def _widest_gap(problem: Problem) -> int:
    """Each path must cross the longest edge of the spanning tree, and so has a relay in each layer of that gap."""
    if not len(problem.tree):
        return 0
    xy = problem.ground.fixed
    k = problem.k
    lengths = _in_hops(problem, problem.ground.lengths(xy, problem.tree))
    if problem.fixed_count == 2:  # the one gap there is can be measured exactly
        lengths = chain_lengths(problem, problem.tree) / farthest_link(problem.ground)
    layers = max(0, math.ceil(lengths.max()) - 1)
    if problem.vertex:
        return k * layers
    # Two layers of m and n relays have at most m * n links between them.
    return layers // 2 * math.ceil(2 * math.sqrt(k)) + layers % 2
