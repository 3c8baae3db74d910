"""The cuts found so far, the spots that are built, and how much each of those would be missed.

This is a sparse matrix of worths, held twice: `members` by cut, and `cells` by spot.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from georelay.graph.bits import has, toggle
from georelay.graph.network import NONE
from georelay.graph.routes.router import ON, Router
from georelay.solve.link_graph.minimal_cuts import SPOT, WORTH
from georelay.support.arrays import Floats, Ints, Records
from georelay.support.compiled import inner

_CUT = np.dtype(
    [
        ("start", "i4"),  # of its members
        ("stop", "i4"),
        ("need", "i4"),
        ("met", "i4"),  # the worth of its built spots
        ("most_worth", "i4"),  # of any one member
        ("first_built", "i4"),  # the head of a linked list of its built spots' cells
        ("position", "i4"),  # in Pool.unmet, or NONE
        ("weight", "i8"),
        ("last_unmet", "i8"),  # a step
    ],
    align=True,
)
_MEMBER = np.dtype([("spot", "i4"), ("worth", "i4")])
_CELL = np.dtype([("cut", "i4"), ("worth", "i4"), ("spot", "i4"), ("next_built", "i4")])
_SPOT = np.dtype(
    [
        ("price", "f8"),
        ("loss", "i8"),
        ("changed", "i8"),  # the step at which it was last built or taken away
        ("first", "i8"),  # of its cells
        ("stop", "i8"),  # of those in use
        ("end", "i8"),  # of the room for them
        ("position", "i8"),  # in Pool.built, while it is built
    ]
)
_STATE = np.dtype(
    [
        ("cost", "f8"),  # of the built spots
        ("cuts", "i8"),  # this and the next two count the entries in use
        ("unmet", "i8"),
        ("built", "i8"),
        ("step", "i8"),  # of the local search
        ("is_full", "i8"),
    ]
)
# Compiled code allocates nothing, so a pool is made with this much room, and made anew when it is full.
_SPARE_CUTS = 2_000
_SPARE_MEMBERS = 1_000_000
_SPARE_CELLS = 4_000_000  # shared among the spots
BATCH = 4  # cuts that may be added between two looks at `is_full`


class Pool(NamedTuple):
    """A cut's weight grows while it is unmet. A built spot's loss is the weighted shortfall without it."""

    cuts: Records
    members: Records  # by cut
    cells: Records  # the same by spot; those of built spots are chained for each cut
    spots: Records  # by node
    unmet: Ints
    built: Ints
    state: Records


def make_pool(prices: Floats, old: Pool | None = None, most_members: int = 0) -> Pool:
    """An empty pool, or one with room again and the cuts of `old` that were last unmet. No spot is built in it."""
    count = len(prices)
    cuts = np.zeros(0, _CUT)
    members = np.zeros(0, _MEMBER)
    spots = np.zeros(count, _SPOT)
    state = np.zeros(1, _STATE)
    if old is not None:
        cuts, members = _last_unmet_cuts(old, most_members)
        spots["changed"] = old.spots["changed"]
        state["step"] = old.state["step"]
    spare_cells = min(_SPARE_CUTS, max(4 * BATCH, _SPARE_CELLS // count))
    room = np.bincount(members["spot"], minlength=count) + spare_cells
    spots["price"] = prices
    spots["end"] = np.cumsum(room)
    spots["first"] = spots["end"] - room
    spots["stop"] = spots["first"]
    pool = Pool(
        cuts=np.zeros(len(cuts) + _SPARE_CUTS, _CUT),
        members=np.zeros(len(members) + _SPARE_MEMBERS + 2 * BATCH * count, _MEMBER),
        cells=np.zeros(room.sum(), _CELL),
        spots=spots,
        unmet=np.zeros(len(cuts) + _SPARE_CUTS, np.int64),
        built=np.zeros(count, np.int64),
        state=state,
    )
    pool.cuts[: len(cuts)] = cuts
    pool.members[: len(members)] = members
    state["cuts"] = len(cuts)
    return pool


def _last_unmet_cuts(pool: Pool, most_members: int) -> tuple[Records, Records]:
    """Copies of the cuts that were unmet most recently, and of their members, packed without gaps."""
    cuts = pool.cuts[: pool.state["cuts"][0]]
    cuts = cuts[np.argsort(-cuts["last_unmet"], kind="stable")]
    cuts = cuts[np.cumsum(cuts["stop"] - cuts["start"]) <= most_members]
    sizes = cuts["stop"] - cuts["start"]
    stops = np.cumsum(sizes)
    shifts = np.repeat(cuts["stop"] - stops, sizes)
    members = pool.members[shifts + np.arange(sizes.sum())]
    cuts["start"] = stops - sizes
    cuts["stop"] = stops
    return cuts, members


def as_rows(pool: Pool, first: int = 0) -> tuple[csr_array, Floats]:
    """The cuts from number `first` on, as worths by cut and node, and their needs."""
    cuts = pool.cuts[first : pool.state["cuts"][0]]
    starts = np.r_[cuts["start"], cuts["stop"][-1:]] if len(cuts) else np.zeros(1, np.int32)
    members = pool.members[starts[0] : starts[-1]]
    worths = members["worth"].astype(np.float64)
    rows = csr_array((worths, members["spot"].copy(), starts - starts[0]), shape=(len(cuts), len(pool.spots)))
    return rows, cuts["need"].astype(np.float64)


@inner
def start_from_built(pool: Pool, router: Router, first_spot: int) -> None:
    """Start a new pool from the spots that are on."""
    state = pool.state[0]
    for spot in range(first_spot, len(pool.spots)):
        if has(router.sets, ON, spot):
            pool.spots[spot].position = state.built
            pool.built[state.built] = spot
            state.built += 1
            state.cost += pool.spots[spot].price
    for cut in range(state.cuts):
        _index_cut(pool, router, cut)


@inner
def add_cut(pool: Pool, router: Router, members: Ints, size: int, need: int) -> None:
    state = pool.state[0]
    cut = pool.cuts[state.cuts]
    cut.start = pool.cuts[state.cuts - 1].stop if state.cuts else 0
    cut.stop = cut.start + size
    cut.need = need
    cut.weight = 1
    cut.last_unmet = state.step
    for i in range(size):
        pool.members[cut.start + i].spot = members[i, SPOT]
        pool.members[cut.start + i].worth = members[i, WORTH]
    _index_cut(pool, router, state.cuts)
    state.cuts += 1
    largest_cut = len(pool.spots) + 2
    if state.cuts + BATCH > len(pool.cuts) or cut.stop + BATCH * largest_cut > len(pool.members):
        state.is_full = True


@inner
def _index_cut(pool: Pool, router: Router, number: int) -> None:
    """Give each member of a cut its cell, and count those that are built."""
    cut = pool.cuts[number]
    cut.met = 0
    cut.most_worth = 0
    cut.first_built = NONE
    cut.position = NONE
    for i in range(cut.start, cut.stop):
        member = pool.members[i]
        spot = pool.spots[member.spot]
        cell = pool.cells[spot.stop]
        cell.cut = number
        cell.worth = member.worth
        cell.spot = member.spot
        cut.most_worth = max(cut.most_worth, member.worth)
        if has(router.sets, ON, member.spot):
            cell.next_built = cut.first_built
            cut.first_built = spot.stop
            cut.met += member.worth
        spot.stop += 1
        if spot.stop + BATCH > spot.end:
            pool.state[0].is_full = True
    router.state[0].work += 8 * (cut.stop - cut.start)
    share_loss(pool, number, cut.weight)
    _note_if_unmet(pool, number)


@inner
def flip(pool: Pool, router: Router, node: int) -> None:
    """Build a spot, or take it away."""
    state = pool.state[0]
    spot = pool.spots[node]
    cells = pool.cells
    toggle(router.sets, ON, node)
    building = has(router.sets, ON, node)
    for at in range(spot.first, spot.stop):
        cell = cells[at]
        cut = pool.cuts[cell.cut]
        # The losses depend on how far the cut is met, so they are taken back first and shared out again after.
        share_loss(pool, cell.cut, -cut.weight)
        if building:
            cut.met += cell.worth
            cell.next_built = cut.first_built
            cut.first_built = at
        else:
            cut.met -= cell.worth
            if cut.first_built == at:
                cut.first_built = cell.next_built
            else:
                before = cut.first_built
                while cells[before].next_built != at:
                    before = cells[before].next_built
                cells[before].next_built = cell.next_built
        share_loss(pool, cell.cut, cut.weight)
        _note_if_unmet(pool, cell.cut)
    if building:
        spot.position = state.built
        pool.built[state.built] = node
        state.built += 1
        state.cost += spot.price
    else:
        state.built -= 1
        last = pool.built[state.built]
        pool.built[spot.position] = last
        pool.spots[last].position = spot.position
        state.cost -= spot.price
    spot.changed = state.step
    router.state[0].work += 10 + 12 * (spot.stop - spot.first)


@inner
def share_loss(pool: Pool, number: int, weight: int) -> None:
    """Add to each built spot of a cut what the cut would fall short by without it, times `weight`."""
    cut = pool.cuts[number]
    short = cut.need - cut.met
    if short <= 0 and short + cut.most_worth <= 0:  # it can spare any one spot
        return
    at = cut.first_built
    while at != NONE:
        cell = pool.cells[at]
        pool.spots[cell.spot].loss += weight * (max(0, short + cell.worth) - max(0, short))
        at = cell.next_built


@inner
def _note_if_unmet(pool: Pool, number: int) -> None:
    state = pool.state[0]
    cut = pool.cuts[number]
    if cut.met < cut.need and cut.position == NONE:
        cut.position = state.unmet
        pool.unmet[state.unmet] = number
        state.unmet += 1
    elif cut.met >= cut.need and cut.position != NONE:
        state.unmet -= 1
        last = pool.unmet[state.unmet]
        pool.unmet[cut.position] = last
        pool.cuts[last].position = cut.position
        cut.position = NONE
