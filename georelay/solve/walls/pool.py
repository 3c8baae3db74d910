"""The walls found so far, the spots that are built, and what each of those is worth to the walls."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from georelay.graph.bits import has, toggle
from georelay.graph.network import NONE
from georelay.graph.routes.router import ON, Router
from georelay.support.arrays import Floats, Ints, Records
from georelay.support.compiled import inner

_WALL = np.dtype(
    [(name, "i4") for name in ("start", "stop", "need", "met", "most", "first_built", "place")]
    + [("weight", "i8"), ("last_unmet", "i8")],
    align=True,
)
_MEMBER = np.dtype([("spot", "i4"), ("worth", "i4")])
_CELL = np.dtype([("wall", "i4"), ("worth", "i4"), ("spot", "i4"), ("next_built", "i4")])
_SPOT = np.dtype([("price", "f8"), *((name, "i8") for name in ("loss", "changed", "first", "stop", "end", "place"))])
_STATE = np.dtype([("cost", "f8"), *((name, "i8") for name in ("walls", "unmet", "built", "step", "is_full"))])
_SPARE_WALLS = 2_000
_SPARE_MEMBERS = 1_000_000
_SPARE_CELLS = 4_000_000  # shared among the spots
BATCH = 4  # walls that may be added between two looks at `is_full`


class Pool(NamedTuple):
    """A wall's weight grows while it is unmet. A built spot's loss is the weighted shortfall without it."""

    walls: Records
    members: Records  # by wall
    cells: Records  # the same by spot; those of built spots are chained for each wall
    spots: Records  # by node
    unmet: Ints
    built: Ints
    state: Records


def make_pool(prices: Floats, old: Pool | None = None, most_members: int = 0) -> Pool:
    """An empty pool, or one with room again and the walls of `old` that mattered last. No spot is built in it."""
    count = len(prices)
    walls, members = np.zeros(0, _WALL), np.zeros(0, _MEMBER)
    spots, state = np.zeros(count, _SPOT), np.zeros(1, _STATE)
    if old is not None:
        walls = old.walls[: old.state["walls"][0]]
        walls = walls[np.argsort(-walls["last_unmet"], kind="stable")]
        walls = walls[np.cumsum(walls["stop"] - walls["start"]) <= most_members]
        sizes = walls["stop"] - walls["start"]
        stops = np.cumsum(sizes)
        members = old.members[np.repeat(walls["stop"] - stops, sizes) + np.arange(sizes.sum())]
        walls["start"], walls["stop"] = stops - sizes, stops
        spots["changed"], state["step"] = old.spots["changed"], old.state["step"]
    room = np.bincount(members["spot"], minlength=count) + min(_SPARE_WALLS, max(4 * BATCH, _SPARE_CELLS // count))
    spots["price"], spots["end"] = prices, np.cumsum(room)
    spots["first"] = spots["stop"] = spots["end"] - room
    pool = Pool(
        walls=np.zeros(len(walls) + _SPARE_WALLS, _WALL),
        members=np.zeros(len(members) + _SPARE_MEMBERS + 2 * BATCH * count, _MEMBER),
        cells=np.zeros(room.sum(), _CELL),
        spots=spots,
        unmet=np.zeros(len(walls) + _SPARE_WALLS, np.int64),
        built=np.zeros(count, np.int64),
        state=state,
    )
    pool.walls[: len(walls)], pool.members[: len(members)], state["walls"] = walls, members, len(walls)
    return pool


def as_rows(pool: Pool, first: int = 0) -> tuple[csr_array, Floats]:
    """The walls from number `first` on, as worths by wall and node, and their needs."""
    walls = pool.walls[first : pool.state["walls"][0]]
    starts = np.r_[walls["start"], walls["stop"][-1:]] if len(walls) else np.zeros(1, np.int32)
    members = pool.members[starts[0] : starts[-1]]
    parts = (members["worth"].astype(np.float64), members["spot"].copy(), starts - starts[0])
    return csr_array(parts, shape=(len(walls), len(pool.spots))), walls["need"].astype(np.float64)


@inner
def take_up(pool: Pool, router: Router, first_spot: int) -> None:
    """Start a new pool from the spots that are on."""
    state = pool.state[0]
    for spot in range(first_spot, len(pool.spots)):
        if has(router.sets, ON, spot):
            pool.spots[spot].place, pool.built[state.built] = state.built, spot
            state.built += 1
            state.cost += pool.spots[spot].price
    for wall in range(state.walls):
        _index(pool, router, wall)


@inner
def add_wall(pool: Pool, router: Router, members: Ints, size: int, need: int) -> None:
    state = pool.state[0]
    wall = pool.walls[state.walls]
    wall.start = pool.walls[state.walls - 1].stop if state.walls else 0
    wall.stop, wall.need, wall.weight, wall.last_unmet = wall.start + size, need, 1, state.step
    for i in range(size):
        pool.members[wall.start + i].spot, pool.members[wall.start + i].worth = members[i, 0], members[i, 1]
    _index(pool, router, state.walls)
    state.walls += 1
    if state.walls + BATCH > len(pool.walls) or wall.stop + BATCH * (len(pool.spots) + 2) > len(pool.members):
        state.is_full = True


@inner
def _index(pool: Pool, router: Router, number: int) -> None:
    wall = pool.walls[number]
    wall.met, wall.most, wall.first_built, wall.place = 0, 0, NONE, NONE
    for i in range(wall.start, wall.stop):
        member = pool.members[i]
        spot = pool.spots[member.spot]
        cell = pool.cells[spot.stop]
        cell.wall, cell.worth, cell.spot = number, member.worth, member.spot
        wall.most = max(wall.most, member.worth)
        if has(router.sets, ON, member.spot):
            cell.next_built, wall.first_built = wall.first_built, spot.stop
            wall.met += member.worth
        spot.stop += 1
        if spot.stop + BATCH > spot.end:
            pool.state[0].is_full = True
    router.state[0].work += 8 * (wall.stop - wall.start)
    share_loss(pool, number, wall.weight)
    _note_if_unmet(pool, number)


@inner
def flip(pool: Pool, router: Router, node: int) -> None:
    """Build a spot, or take it away."""
    state, spot, cells = pool.state[0], pool.spots[node], pool.cells
    toggle(router.sets, ON, node)
    building = has(router.sets, ON, node)
    for at in range(spot.first, spot.stop):
        cell = cells[at]
        wall = pool.walls[cell.wall]
        share_loss(pool, cell.wall, -wall.weight)
        if building:
            cell.next_built, wall.first_built = wall.first_built, at
        elif wall.first_built == at:
            wall.first_built = cell.next_built
        else:
            before = wall.first_built
            while cells[before].next_built != at:
                before = cells[before].next_built
            cells[before].next_built = cell.next_built
        wall.met += cell.worth if building else -cell.worth
        share_loss(pool, cell.wall, wall.weight)
        _note_if_unmet(pool, cell.wall)
    if building:
        spot.place, pool.built[state.built] = state.built, node
        state.built += 1
    else:
        state.built -= 1
        pool.built[spot.place] = pool.built[state.built]
        pool.spots[pool.built[spot.place]].place = spot.place
    state.cost += spot.price if building else -spot.price
    spot.changed = state.step
    router.state[0].work += 10 + 12 * (spot.stop - spot.first)


@inner
def share_loss(pool: Pool, number: int, weight: int) -> None:
    """Add to each built spot of a wall what the wall would fall short by without it, times `weight`."""
    wall = pool.walls[number]
    short = wall.need - wall.met
    at = wall.first_built if short + wall.most > 0 or short > 0 else NONE
    while at != NONE:
        cell = pool.cells[at]
        pool.spots[cell.spot].loss += weight * (max(0, short + cell.worth) - max(0, short))
        at = cell.next_built


@inner
def _note_if_unmet(pool: Pool, number: int) -> None:
    state, wall = pool.state[0], pool.walls[number]
    if wall.met < wall.need and wall.place == NONE:
        wall.place, pool.unmet[state.unmet] = state.unmet, number
        state.unmet += 1
    elif wall.met >= wall.need and wall.place != NONE:
        state.unmet -= 1
        pool.unmet[wall.place] = pool.unmet[state.unmet]
        pool.walls[pool.unmet[wall.place]].place = wall.place
        wall.place = NONE
