"""Which nodes can link, without listing every pair of a crowd that is all in range."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from georelay.errors import InputError
from georelay.graph.cuts import large_cores
from georelay.graph.network import NONE, as_links, distinct_links
from georelay.graph.routes.figures import needed_links
from georelay.graph.thinning import minimal_links
from georelay.ground.ground import Ground
from georelay.ground.pairs import by_districts, nearest_pairs, with_heights
from georelay.links.link_test import can_link, far_readings, link_radius, link_reach, squared_length
from georelay.links.slack import tightness
from georelay.model.nodes import Roles
from georelay.model.radio import Radio
from georelay.model.requirement import Requirement
from georelay.support.arrays import Floats, Ints
from georelay.support.compiled import kernel
from georelay.support.messages import compose

MAX_LISTED_LINKS = 5_000_000
_MAX_PAIRS = 60_000_000
_BATCH = 2_000_000


def all_links(ground: Ground, xy: Floats, first: int = 0) -> Ints:
    """Every link with an end at or after node `first`, shortest first."""
    tree = KDTree(xy)
    later = KDTree(xy[first:])
    radius = link_radius(ground, xy)
    if tree.count_neighbors(later, radius) > 2 * MAX_LISTED_LINKS + len(xy):
        raise InputError(
            compose(
                "Over {limit:,} pairs of nodes are in range, too many to list. Drop {all_links=True}.",
                limit=MAX_LISTED_LINKS,
            )
        )
    near = tree.sparse_distance_matrix(later, radius, output_type="ndarray")
    far = far_readings(ground, xy)
    return _linkable(ground, xy, np.r_[np.column_stack([near["i"], near["j"] + first]), far[far[:, 1] >= first]])


def enough_links(ground: Ground, xy: Floats, k: int) -> Ints:
    """Links, shortest first, that have every cut of under k which all links together have."""
    radius = link_radius(ground, xy)
    nearest = 2 * k + 6
    pairs = nearest_pairs(xy, nearest, radius, ground.metric)
    crowded = np.bincount(pairs.ravel(), minlength=len(xy)) >= nearest
    links = _linkable(ground, xy, np.r_[pairs, far_readings(ground, xy)])
    if not crowded.any():  # then these are all the pairs in range
        return links
    if not ground.links.is_plain_range or np.ptp(ground.links.ranges):
        return _shortest_first(ground, xy, _with_links_between_cores(ground, xy, links, k, nearest))
    # In a crowd the certificate is a star, whose hub slows every search. The short links usually make it needless.
    more = _certificate(ground, xy, k, radius)
    core = large_cores(links, crowded, k)
    return _linkable(ground, xy, np.r_[links, more[core[more[:, 0]] != core[more[:, 1]]]])


def _with_links_between_cores(ground: Ground, xy: Floats, links: Ints, k: int, nearest: int) -> Ints:
    """Where any pair may fail, all must be tried but those that have k paths already. Near ones make that most."""
    tree = KDTree(xy)
    radius = link_radius(ground, xy)
    while True:
        core = large_cores(links, np.ones(len(xy), np.bool_), k)
        outside = np.flatnonzero(core != np.bincount(core).argmax())
        nearest *= 4
        if nearest * len(xy) > _BATCH or KDTree(xy[outside]).count_neighbors(tree, radius) < _BATCH:
            break
        pairs = nearest_pairs(xy, nearest, radius)
        links = distinct_links(np.r_[links, _linkable(ground, xy, pairs[core[pairs[:, 0]] != core[pairs[:, 1]]])])
    for pairs in _pairs_in_range(xy, outside, np.arange(len(xy)), radius):
        links = np.r_[links, _linkable(ground, xy, pairs[core[pairs[:, 0]] != core[pairs[:, 1]]])]
    return distinct_links(links)


def all_route_links(ground: Ground, xy: Floats, roles: Roles, requirement: Requirement) -> Ints:
    batches = route_links(ground, xy, np.arange(len(xy)), roles, requirement)
    return np.concatenate([np.empty((0, 2), np.int64), *batches])


def sparse_links(ground: Ground, xy: Floats, roles: Roles, requirement: Requirement) -> Ints:
    """The links that a plan lists: enough for the requirement, which must be met, and for its figures on hops."""
    if requirement.is_connectivity:
        links = enough_links(ground, xy, requirement.k)
        links = links[np.argsort(tightness(ground, xy, links, roles.gateways), kind="stable")]
        return minimal_links(links[by_districts(xy, links)], roles.required, k=requirement.k, vertex=requirement.vertex)
    links = all_route_links(ground, xy, roles, requirement)
    return needed_links(links, tightness(ground, xy, links, roles.gateways), roles, requirement)


def route_links(
    ground: Ground, xy: Floats, nodes: Ints, roles: Roles, requirement: Requirement, first: int = 0
) -> Iterator[Ints]:
    """In batches, the links among `nodes` that a route could use, of those with an end at or after `first`.

    `first`, the links and `roles` go by places in `nodes`.
    """
    radius = link_radius(ground, xy)
    points = xy[nodes]
    gateways = np.zeros(len(xy), np.bool_)
    place = np.full(len(xy), NONE)
    gateways[nodes] = roles.gateways
    place[nodes] = np.arange(len(nodes))
    far = place[far_readings(ground, xy)]
    far = far[(far != NONE).all(axis=1) & (far.max(axis=1) >= first)]
    if len(far):
        yield far[can_link(ground, xy, nodes[far], gateways)]
    for ones, others in _groups_to_link(roles, requirement):
        in_others = np.isin(np.arange(len(nodes)), others)
        for some, rest in ((ones[ones >= first], others), (ones[ones < first], others[others >= first])):
            for pairs in _pairs_in_range(points, some, rest, radius):
                pairs = pairs[~in_others[pairs[:, 0]] | (pairs[:, 0] < pairs[:, 1])]
                yield pairs[can_link(ground, xy, nodes[pairs], gateways)]


def _pairs_in_range(xy: Floats, ones: Ints, others: Ints, radius: float) -> Iterator[Ints]:
    if not len(ones) or not len(others):
        return
    ones = ones[KDTree(xy[ones]).indices]
    tree = KDTree(xy[others])
    near = KDTree(xy[ones]).count_neighbors(tree, radius)
    if near > _MAX_PAIRS:
        raise InputError(
            compose(
                "Over {limit:,} pairs of nodes are in range, too many to find routes among. Plan one region at a "
                "time, give a shorter {radio_range=}, or let fewer sites forward.",
                limit=_MAX_PAIRS // 2,
            )
        )
    for batch in np.array_split(ones, 1 + near // _BATCH):
        found = KDTree(xy[batch]).sparse_distance_matrix(tree, radius, output_type="ndarray")
        yield np.column_stack([batch[found["i"]], others[found["j"]]])


def _groups_to_link(roles: Roles, requirement: Requirement) -> list[tuple[Ints, Ints]]:
    """Pairs of groups, each the same or disjoint. A link between two inner nodes is of use only from three hops."""
    hops = requirement.max_hops or 3
    inner_nodes = roles.forwards & (hops > 1)
    relaying = np.flatnonzero(inner_nodes & ~roles.required)
    both = np.flatnonzero(inner_nodes & roles.required)
    leaves = np.flatnonzero(~inner_nodes & roles.required)
    groups = [(both, both), (leaves, both), (np.r_[leaves, both], relaying)]
    if hops > 2:
        groups.append((relaying, relaying))
    if requirement.to_gateways:
        return [*groups, (np.r_[leaves, both, relaying], np.flatnonzero(roles.gateways))]
    return [*groups, (leaves, leaves)]


def _linkable(ground: Ground, xy: Floats, pairs: Ints) -> Ints:
    pairs = distinct_links(pairs)
    return _shortest_first(ground, xy, pairs[can_link(ground, xy, pairs)])


def _shortest_first(ground: Ground, xy: Floats, links: Ints) -> Ints:
    return as_links(links[np.argsort(ground.lengths(xy, links), kind="stable")])


def _certificate(ground: Ground, xy: Floats, k: int, radius: float) -> Ints:
    """Nagamochi and Ibaraki's sparse certificate, plus the doubtful pairs that could add to it."""
    column, row = ((xy - xy.min(axis=0))[:, :2] // radius).astype(np.int64).T
    keys, cell = np.unique(column << 32 | row, return_inverse=True)
    around = keys[:, None] + [(dx << 32) + dy for dx in (-1, 0, 1) for dy in (-1, 0, 1)]
    found = np.minimum(np.searchsorted(keys, around), len(keys) - 1)
    around = np.where(keys[found] == around, found, -1)
    starts = np.r_[0, np.cumsum(np.bincount(cell))]
    room = (k + 2) * len(xy)
    while True:
        pairs = np.empty((room, 2), np.int64)
        cells = np.column_stack([starts[:-1], starts[1:], around])
        nodes = np.column_stack([cell, ground.kinds(len(xy)), np.zeros_like(cell)])
        stacks = np.zeros((k + 1, len(xy) + 1), np.int64)
        order = np.argsort(cell, kind="stable")
        room = _scan(ground.rules.radio, with_heights(xy), radius, nodes, cells, order, stacks, pairs)
        if room <= len(pairs):
            return pairs[:room]


@kernel
def _scan(
    radio: Radio, xy: Floats, radius: float, nodes: Ints, cells: Ints, order: Ints, stacks: Ints, pairs: Ints
) -> int:
    """Always scan a node with the most links to scanned nodes, and keep each node's first k such links.

    A node with k links leaves its cell, so a crowd costs linear time. A row of `nodes` is the cell, the kind and
    the links so far (-1 once scanned); of `cells`, a span of `order` and the nine cells around; of `stacks`, a
    length and the nodes with that many links.
    """
    k = len(stacks) - 1
    count = 0
    unseen = 0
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
        x = xy[node, 0]
        y = xy[node, 1]
        z = xy[node, 2]
        kind = nodes[node, 1]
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
                squared = squared_length(radio, xy[other, 0] - x, xy[other, 1] - y, xy[other, 2] - z)
                if squared > radius * radius:
                    continue
                if count < len(pairs):
                    pairs[count, 0] = node
                    pairs[count, 1] = other
                count += 1
                if squared <= link_reach(radio, kind, nodes[other, 1]) ** 2:
                    level = nodes[other, 2] + 1
                    nodes[other, 2] = level
                    stacks[level, 0] += 1
                    stacks[level, stacks[level, 0]] = other
    return count
