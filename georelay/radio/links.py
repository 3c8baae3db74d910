"""Which nodes can link, without listing every pair of a crowd that is all in range."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from georelay.errors import InputError
from georelay.graph.cuts import large_cores
from georelay.graph.network import as_links, distinct_links
from georelay.graph.routes.figures import needed_links
from georelay.graph.thinning import minimal_links
from georelay.ground.ground import Ground
from georelay.ground.pairs import nearest_pairs, pair_lengths
from georelay.ground.rules import Rules
from georelay.model.nodes import Roles
from georelay.model.requirement import Requirement
from georelay.radio.link_test import can_link, in_sight, link_radius, link_reach
from georelay.support.arrays import Floats, Ints
from georelay.support.compiled import kernel

MAX_LISTED_LINKS = 5_000_000
_MAX_ROUTE_PAIRS = 60_000_000
_BATCH = 2_000_000


def all_links(ground: Ground, xy: Floats, first: int = 0) -> Ints:
    """Every link with an end at or after node `first`, shortest first."""
    tree, later = KDTree(xy), KDTree(xy[first:])
    radius = link_radius(ground, xy)
    if tree.count_neighbors(later, radius) > 2 * MAX_LISTED_LINKS + len(xy):
        raise InputError(f"Over {MAX_LISTED_LINKS:,} pairs of nodes are in range, too many to list. Drop --all-links.")
    near = tree.sparse_distance_matrix(later, radius, output_type="ndarray")
    return _linkable(ground, xy, np.column_stack([near["i"], near["j"] + first]))


def enough_links(ground: Ground, xy: Floats, k: int) -> Ints:
    """Links, shortest first, that have every cut of under k which all links together have."""
    radius = link_radius(ground, xy)
    nearest = 2 * k + 6
    pairs = nearest_pairs(xy, nearest, radius)
    links, crowded = _linkable(ground, xy, pairs), np.bincount(pairs.ravel(), minlength=len(xy)) >= nearest
    if not crowded.any():  # then these are all the pairs in range
        return links
    # In a crowd the certificate is a star, whose hub slows every search. The short links usually make it needless.
    more, core = _certificate(ground, xy, k, radius), large_cores(links, crowded, k)
    return _linkable(ground, xy, np.r_[links, more[core[more[:, 0]] != core[more[:, 1]]]])


def all_route_links(ground: Ground, xy: Floats, roles: Roles, requirement: Requirement) -> Ints:
    batches = route_links(ground, xy, np.arange(len(xy)), roles, requirement)
    return np.concatenate([np.empty((0, 2), np.int64), *batches])


def sparse_links(ground: Ground, xy: Floats, roles: Roles, requirement: Requirement) -> Ints:
    """The links that a plan lists: enough for the requirement, which must be met, and for its figures on hops."""
    if requirement.is_connectivity:
        links = enough_links(ground, xy, requirement.k)
        return minimal_links(links, roles.required, k=requirement.k, vertex=requirement.vertex)
    links = all_route_links(ground, xy, roles, requirement)
    return needed_links(links, pair_lengths(xy, links), roles, requirement)


def route_links(ground: Ground, xy: Floats, nodes: Ints, roles: Roles, requirement: Requirement) -> Iterator[Ints]:
    """In batches, the links among `nodes` that a route could use. Links and `roles` go by places in `nodes`."""
    radius, points = link_radius(ground, xy), xy[nodes]
    for ones, others in _groups_to_link(roles, requirement):
        tree, in_others = KDTree(points[others]), np.isin(np.arange(len(nodes)), others)
        if not len(ones) or not len(others):
            continue
        ones = ones[KDTree(points[ones]).indices]
        near = KDTree(points[ones]).count_neighbors(tree, radius)
        if near > _MAX_ROUTE_PAIRS:
            raise InputError(
                f"Over {_MAX_ROUTE_PAIRS // 2:,} pairs of nodes are in range, too many to find routes among. "
                "Plan one region at a time, lower --range, or let fewer sites forward."
            )
        for batch in np.array_split(ones, 1 + near // _BATCH):
            found = KDTree(points[batch]).sparse_distance_matrix(tree, radius, output_type="ndarray")
            a, b = batch[found["i"]], others[found["j"]]
            pairs = np.column_stack([a, b])[~in_others[a] | (a < b)]
            yield pairs[can_link(ground, xy, nodes[pairs])]


def _groups_to_link(roles: Roles, requirement: Requirement) -> list[tuple[Ints, Ints]]:
    """Pairs of groups, each the same or disjoint. A link between two inner nodes is of use only from three hops."""
    hops = requirement.max_hops or 3
    inner_nodes = roles.forwards & (hops > 1)
    relaying = np.flatnonzero(inner_nodes & ~roles.required)
    both, leaves = np.flatnonzero(inner_nodes & roles.required), np.flatnonzero(~inner_nodes & roles.required)
    groups = [(both, both), (leaves, both), (np.r_[leaves, both], relaying)]
    if hops > 2:
        groups.append((relaying, relaying))
    if requirement.to_gateways:
        return [*groups, (np.r_[leaves, both, relaying], np.flatnonzero(roles.gateways))]
    return [*groups, (leaves, leaves)]


def _linkable(ground: Ground, xy: Floats, pairs: Ints) -> Ints:
    pairs = distinct_links(pairs)
    links = pairs[can_link(ground, xy, pairs)]
    return as_links(links[np.argsort(pair_lengths(xy, links), kind="stable")])


def _certificate(ground: Ground, xy: Floats, k: int, radius: float) -> Ints:
    """Nagamochi and Ibaraki's sparse certificate, plus the doubtful pairs that could add to it."""
    column, row = ((xy - xy.min(axis=0)) // radius).astype(np.int64).T
    keys, cell = np.unique(column << 32 | row, return_inverse=True)
    around = keys[:, None] + [(dx << 32) + dy for dx in (-1, 0, 1) for dy in (-1, 0, 1)]
    found = np.minimum(np.searchsorted(keys, around), len(keys) - 1)
    around = np.where(keys[found] == around, found, -1)
    starts = np.r_[0, np.cumsum(np.bincount(cell))]
    room = (k + 2) * len(xy)
    while True:
        pairs, cells = np.empty((room, 2), np.int64), np.column_stack([starts[:-1], starts[1:], around])
        nodes = np.column_stack([cell, ground.kinds(len(xy)), np.zeros_like(cell)])
        stacks = np.zeros((k + 1, len(xy) + 1), np.int64)
        order = np.argsort(cell, kind="stable")
        room = _scan(ground.rules, np.array(xy, order="C"), radius, nodes, cells, order, stacks, pairs)
        if room <= len(pairs):
            return pairs[:room]


@kernel
def _scan(
    rules: Rules, xy: Floats, radius: float, nodes: Ints, cells: Ints, order: Ints, stacks: Ints, pairs: Ints
) -> int:
    """Always scan a node with the most links to scanned nodes, and keep each node's first k such links.

    A node with k links leaves its cell, so a crowd costs linear time. A row of `nodes` is the cell, the kind and
    the links so far (-1 once scanned); of `cells`, a span of `order` and the nine cells around; of `stacks`, a
    length and the nodes with that many links.
    """
    k, count, unseen = len(stacks) - 1, 0, 0
    while unseen < len(xy):
        level = k
        while level and not stacks[level, 0]:
            level -= 1
        if level:
            node = stacks[level, stacks[level, 0]]
            stacks[level, 0] -= 1
        else:
            node = unseen
            unseen += 1
        if nodes[node, 2] != level:
            continue
        nodes[node, 2] = -1
        x, y, kind = xy[node, 0], xy[node, 1], nodes[node, 1]
        for j in range(2, 11):
            cell = cells[nodes[node, 0], j]
            if cell < 0:
                continue
            for i in range(cells[cell, 1] - 1, cells[cell, 0] - 1, -1):
                other = order[i]
                if not 0 <= nodes[other, 2] < k:
                    cells[cell, 1] -= 1
                    order[i] = order[cells[cell, 1]]
                    continue
                squared = (xy[other, 0] - x) ** 2 + (xy[other, 1] - y) ** 2
                if squared > radius * radius:
                    continue
                if count < len(pairs):
                    pairs[count, 0], pairs[count, 1] = node, other
                count += 1
                sure = squared <= link_reach(rules.radio, kind, nodes[other, 1]) ** 2
                if sure and in_sight(rules, x, y, kind, xy[other, 0], xy[other, 1], nodes[other, 1]):
                    level = nodes[other, 2] + 1
                    nodes[other, 2] = level
                    stacks[level, 0] += 1
                    stacks[level, stacks[level, 0]] = other
    return count
