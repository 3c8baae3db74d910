"""Chains over a finite set of spots: candidates, or samples of the ground where terrain or spacing matters."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from georelay.ground.ground import Ground
from georelay.ground.pairs import pair_lengths
from georelay.ground.rules import Rules, least_gap
from georelay.ground.sampling import sample_ground
from georelay.ground.spots import Spots, index_spots
from georelay.links.link_test import can_link, in_sight, link_radius, link_reach
from georelay.model.nodes import NEW
from georelay.support.arrays import Bools, Floats, Ints
from georelay.support.compiled import kernel
from georelay.support.grid import column_and_row, row_span

_UNSEEN = -1
_BARRED = -2
_RETRIES = 20


def chain_over_spots(ground: Ground, xy: Floats, start: Bools, goal: Bools, barred: Floats) -> Floats | None:
    """The fewest new relays, on none of the `barred` points, that join a start node to a goal node."""
    # Links between candidates that are in range only by the geodesic are worth a try: the poles cannot move.
    for spots in _spot_sets(ground, xy[start], xy[goal]):
        rules = _generous(ground, xy) if ground.rules.on_spots else ground.rules
        closed = _within(spots.xy, np.r_[xy[len(ground.fixed) :], barred], 1e-12)
        if ground.rules.radio.separation:
            closed |= _within(spots.xy, xy, _gap(ground, xy))
        for _ in range(_RETRIES):
            found = _shortest(ground, rules, spots, xy, start, goal, closed)
            if found is None:
                break
            path, first = found
            relays = spots.xy[path]
            chain = np.r_[first, len(xy) + np.arange(len(path))]
            crowded = np.column_stack(np.triu_indices(len(path) if ground.rules.radio.separation else 0, 1))
            crowded = crowded[pair_lengths(relays, crowded) < _gap(ground, relays)]
            if len(crowded):
                closed[path[crowded[0, 1]]] = True
            elif can_link(ground, np.r_[xy, relays], np.column_stack([chain[:-1], chain[1:]])).all():
                return relays
            else:
                rules = ground.rules
    return None


def no_chain_exists(ground: Ground, xy: Floats, start: Bools, goal: Bools, barred: Floats) -> bool:
    """Whether even all the candidates that are not barred, however close, leave the two sides apart."""
    if not (ground.spots_are_complete and ground.has_all_candidates):
        return False
    rules = _generous(ground, xy)
    spots = ground.rules.spots
    rules = rules._replace(radio=rules.radio._replace(separation=0.0))
    taken = _within(spots.xy, np.r_[xy[len(ground.fixed) :], barred], 1e-12)
    return _shortest(ground, rules, spots, xy, start, goal, taken) is None


def _generous(ground: Ground, xy: Floats) -> Rules:
    reach = link_radius(ground, np.r_[xy, ground.rules.spots.xy]) - (1 - ground.rules.radio.hop)
    return ground.rules._replace(radio=ground.rules.radio._replace(reach=reach))


def _gap(ground: Ground, xy: Floats) -> float:
    return least_gap(ground.rules.radio, float(np.hypot(*xy.T).max()) + 1, 0.0, NEW)


def _within(points: Floats, others: Floats, distance: float) -> Bools:
    return np.asarray(np.isfinite(KDTree(others).query(points, distance_upper_bound=distance)[0]))


def _spot_sets(ground: Ground, starts: Floats, goals: Floats) -> Iterator[Spots]:
    """The candidates, or ever wider samples around the narrowest part of the gap."""
    if ground.rules.on_spots:
        yield ground.rules.spots
        return
    gaps, nearest = KDTree(goals).query(starts)
    closest = np.argsort(gaps, kind="stable")[:4]
    ends = np.r_[starts[closest], goals[nearest[closest[:1]]]]
    close_by = np.empty((0, 2))
    for room in (1.5, 4, 24):
        around = sample_ground(ground, ends.min(axis=0) - room, ends.max(axis=0) + room, 1 / 12)
        yield index_spots(np.r_[around, close_by])
        close_by = np.concatenate([sample_ground(ground, end - 1, end + 1, 1 / 40) for end in np.unique(ends, axis=0)])


def _shortest(
    ground: Ground,
    rules: Rules,
    spots: Spots,
    xy: Floats,
    start: Bools,
    goal: Bools,
    closed: Bools,
) -> tuple[Ints, int] | None:
    """Breadth first. Return the spots in order, and the node from which they start."""
    parent = np.where(closed, _BARRED, _UNSEEN)
    front = np.flatnonzero(start)
    goals = np.flatnonzero(goal)
    radius = link_radius(ground, xy)
    points = xy[front]
    kinds = ground.kinds(len(xy))[front]
    layers = [front]
    goal_tree = KDTree(xy[goals])
    found = np.empty(len(parent), np.int64)
    while len(front := found[: _widen(rules, spots, points, kinds, parent, found)].copy()):
        points = spots.xy[front]
        kinds = np.full(len(front), NEW)
        layers.append(front)
        near = KDTree(points).sparse_distance_matrix(goal_tree, radius, output_type="ndarray")
        near = near[np.argsort(near["v"], kind="stable")]
        linked = can_link(ground, np.r_[xy, points], np.column_stack([goals[near["j"]], len(xy) + near["i"]]))
        arrived = front[near["i"][linked]]
        if len(arrived):
            path = [arrived[0]]
            for layer in layers[-2::-1]:
                path.append(layer[parent[path[-1]]])
            return np.array(path[-2::-1]), int(path[-1])
    return None


@kernel
def _widen(rules: Rules, spots: Spots, points: Floats, kinds: Ints, parent: Ints, found: Ints) -> int:
    """List the unseen spots that link to one of the points, and note which."""
    count = 0
    for i in range(len(points)):
        x = points[i, 0]
        y = points[i, 1]
        kind = kinds[i]
        reach = link_reach(rules.radio, kind, NEW)
        gap = least_gap(rules.radio, x, y, kind)
        first_column, first_row = column_and_row(spots.grid, x - reach, y - reach)
        last_column, last_row = column_and_row(spots.grid, x + reach, y + reach)
        for row in range(first_row, last_row + 1):
            start, stop = row_span(spots.grid, spots.starts, row, first_column, last_column)
            for spot in range(start, stop):
                if parent[spot] == _UNSEEN:
                    to_x = spots.xy[spot, 0]
                    to_y = spots.xy[spot, 1]
                    in_range = gap * gap <= (to_x - x) ** 2 + (to_y - y) ** 2 <= reach * reach
                    if in_range and in_sight(rules, x, y, kind, to_x, to_y, NEW):
                        parent[spot] = i
                        found[count] = spot
                        count += 1
    return count
