"""Move new nodes to where they have more slack, on ground where that has no slope to follow.

In each round some nodes that share no link try places near and far. Each takes the one whose links are proved to hold
over the widest disc, which draws it from a knife edge to a broad top, or out from behind a corner.
"""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from georelay.ground.rules import least_gap
from georelay.links.slack import holds_with_slack, path_slack, range_slack
from georelay.model.nodes import NEW
from georelay.solve.centring import STAGE
from georelay.solve.problem import Layout, Problem
from georelay.support.arrays import Bools, Floats, Ints
from georelay.support.progress import Watch

_TRIES = 60  # places for a node in one round
_ROUNDS = (3, 12)
_TOTAL_TRIES = 60_000
_GAIN = 1.1
_LEAST = 0.1  # metres
_ENOUGH = 0.02  # of a range; and never under _ENOUGH_METRES
_ENOUGH_METRES = 15.0
_HALVINGS = 6
_STRIDE_METRES = 2.0  # the shortest, unless the range is tiny
_STRIDES = (0.01, 0.5)  # ranges: the shortest at most, and the longest


def settled(problem: Problem, layout: Layout, watch: Watch, seed: int) -> Layout:
    """The same links, with new nodes moved. Every limit still holds."""
    ground = problem.ground
    chance = np.random.default_rng(seed)
    xy = layout.xy.copy()
    # Gateways with candidates of their own stay on them.
    first = problem.fixed_count + (0 if ground.gateway_spots is None else layout.new_gateways)
    arcs = np.r_[layout.links, layout.links[:, ::-1]]
    gateways = problem.roles_in(layout).gateways
    mover = _Mover(problem, xy, arcs[arcs[:, 0] >= first], gateways)
    rounds = int(np.clip(_TOTAL_TRIES // (_TRIES * problem.relay_count(layout)), *_ROUNDS))
    for number in range(rounds):
        watch.report(STAGE, number / rounds)
        if number >= _ROUNDS[0] and watch.is_over:
            break
        nodes = _apart(mover.arcs, len(xy), chance)
        slack = mover.slack(nodes, xy[nodes])
        nodes = nodes[slack < mover.enough / _GAIN]
        slack = slack[slack < mover.enough / _GAIN]
        if len(nodes):
            mover.improve(nodes, slack, _places_round(problem, xy[nodes], chance))
    return replace(layout, xy=xy)


def _apart(arcs: Ints, count: int, chance: np.random.Generator) -> Ints:
    """Nodes that may move, no two of them linked."""
    free = np.isin(np.arange(count), arcs[:, 0])
    rank = chance.random(count)
    chosen = np.zeros(count, np.bool_)
    while free.any():
        rivals = arcs[free[arcs].all(axis=1)]
        winners = free & ~np.isin(np.arange(count), rivals[rank[rivals[:, 0]] < rank[rivals[:, 1]], 0])
        chosen |= winners
        free &= ~winners & ~np.isin(np.arange(count), arcs[winners[arcs[:, 0]], 1])
    return np.flatnonzero(chosen)


def _places_round(problem: Problem, xy: Floats, chance: np.random.Generator) -> Floats:
    """By node and try. Some go to the nearest spot, which is a summit or a candidate; on candidates, all do."""
    rules = problem.ground.rules
    unit = problem.ground.frame.radio_range
    shortest = min(_STRIDE_METRES / unit, _STRIDES[0])
    strides = np.exp(chance.uniform(np.log(shortest), np.log(_STRIDES[1]), (len(xy), _TRIES, 1)))
    places = xy[:, None] + strides * chance.normal(size=(len(xy), _TRIES, 2))
    if len(rules.spots.xy):
        snapped = slice(None, None if rules.on_spots else _TRIES // 6)
        places[:, snapped] = rules.spots.xy[KDTree(rules.spots.xy).query(places[:, snapped])[1]]
    return np.asarray(places)


class _Mover:
    def __init__(self, problem: Problem, xy: Floats, arcs: Ints, gateways: Bools) -> None:
        self._ground = problem.ground
        self._xy = xy
        self._gateways = gateways
        self.arcs = arcs[np.argsort(arcs[:, 0], kind="stable")]
        self._tolerance = problem.ground.rules.radio.tolerance
        self.enough = max(_ENOUGH, _ENOUGH_METRES / problem.ground.frame.radio_range, 2 * self._tolerance)
        self._closed = shapely.STRtree(problem.ground.land.closed)
        gap = least_gap(problem.ground.rules.radio, float(np.hypot(*xy.T).max()) + 1, 0.0, NEW)
        self._gap = max(gap, 1e-12 if not problem.may_share_spots else 0.0)

    def improve(self, nodes: Ints, slack: Floats, places: Floats) -> None:
        """Ask more and more of each node's places, and take one of the last to pass."""
        wanted = np.maximum(_GAIN * slack, max(self._tolerance, _LEAST / self._ground.frame.radio_range))
        nodes = np.repeat(nodes, _TRIES)
        wanted = np.repeat(wanted, _TRIES)
        places = places.reshape(-1, 2)
        rows = np.flatnonzero(self._ground.can_stand(places))
        room = self._room(nodes, places)
        best = dict[int, int]()
        while len(rows := rows[room[rows] >= wanted[rows]]):
            xy, links, gateways, place = self._moved(nodes[rows], places[rows])
            fails = ~holds_with_slack(self._ground, xy, links, gateways, wanted[rows][place])
            rows = rows[np.bincount(place[fails], minlength=len(rows)) == 0]
            best |= dict(zip(nodes[rows].tolist(), rows.tolist(), strict=True))
            rivals = np.bincount(nodes[rows], minlength=len(self._xy))[nodes]
            wanted *= np.where(rivals > _TRIES // 6, _GAIN**8, _GAIN**3)
            rows = rows[rivals[rows] > 1]
        rows = np.array(list(best.values()), dtype=np.int64)
        if self._gap and len(rows):
            rows = np.delete(rows, KDTree(places[rows]).query_pairs(self._gap, output_type="ndarray")[:, 1])
        self._xy[nodes[rows]] = places[rows]

    def slack(self, nodes: Ints, places: Floats) -> Floats:
        """Up to `enough`, for each node at its place and all others where they are."""
        xy, links, gateways, place = self._moved(nodes, places)
        most = np.minimum(range_slack(self._ground, xy, links, gateways), self.enough)
        slack = self._room(nodes, places)
        np.minimum.at(slack, place, path_slack(self._ground, xy, links, gateways, most, halvings=_HALVINGS))
        return slack

    def _moved(self, nodes: Ints, places: Floats) -> tuple[Floats, Ints, Bools, Ints]:
        """The places as further nodes; their links; which nodes are gateways; and the place of each link."""
        starts, stops = (np.searchsorted(self.arcs[:, 0], nodes, side) for side in ("left", "right"))
        place = np.repeat(np.arange(len(nodes)), stops - starts)
        others = self.arcs[np.arange(len(place)) + (stops - np.cumsum(stops - starts))[place], 1]
        links = np.column_stack([len(self._xy) + place, others])
        return np.r_[self._xy, places], links, np.r_[self._gateways, self._gateways[nodes]], place

    def _room(self, nodes: Ints, places: Floats) -> Floats:
        """The slack that closed ground and other nodes leave. Both limits already allow for the tolerance."""
        room = np.full(len(places), self.enough)
        (rows, _), gaps = self._closed.query_nearest(
            shapely.points(places), self.enough, return_distance=True, all_matches=False
        )
        room[rows] = np.minimum(room[rows], gaps + self._tolerance)
        if self._gap:
            gaps, nearest = KDTree(self._xy).query(places, 2)
            spare = np.where(nearest[:, 0] == nodes, gaps[:, 1], gaps[:, 0]) - self._gap
            has_separation = bool(self._ground.rules.radio.separation)
            room = np.where(spare < 0, 0.0, np.minimum(room, spare / 2 + self._tolerance) if has_separation else room)
        return room
