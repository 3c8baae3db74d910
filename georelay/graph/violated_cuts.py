"""Cuts of value under k in a digraph with fractional capacities."""

import numpy as np

from georelay.support.arrays import Floats, Ints, Records
from georelay.support.compiled import inner, kernel

OUTER = 0
BOUNDARY = 1
INNER = 2
_EMPTY = 1e-9
_VIOLATION = 1e-6
_NESTED = 3  # cuts for one target, each behind the last
_INITIAL, _LEFT = range(2)  # rows of `room` and `supply`: at the start for each target, and as its flow grows
_SEEN, _VIA, _QUEUE = range(3)  # rows of `scratch`


def violated_cuts(arcs: Ints, capacity: Floats, count: int, root: int, targets: Ints, k: int, vertex: bool) -> Records:
    """Rows that label each node OUTER (the root's side), BOUNDARY or INNER. None only if every target has flow k.

    A target, once seen to, becomes a source for the later ones. That hides no last cut, and keeps searches short.
    """
    halves = 2 * np.arange(count)
    tails = np.r_[halves, 2 * arcs[:, 0] + 1]
    heads = np.r_[halves + 1, 2 * arcs[:, 1]]
    # Arc 2i runs forward and 2i + 1 back. Searches run from the target against the arcs.
    ends = np.column_stack([heads, tails]).ravel()
    forward_room = np.r_[np.full(count, 1.0 if vertex else k), capacity]
    room = np.column_stack([forward_room, np.zeros(len(tails))]).ravel()
    starts = np.r_[0, np.cumsum(np.bincount(ends, minlength=2 * count))]
    into = np.argsort(ends, kind="stable")
    supply = np.zeros((2, 2 * count))
    supply[:, 2 * root + 1] = k
    cuts = np.zeros((_NESTED * len(targets), count), np.int8)
    scratch = np.zeros((3, 2 * count), np.int64)
    found = _separate(starts, into, ends, np.array([room, room]), supply, targets, k, vertex, scratch, cuts)
    return np.array(list({row.tobytes(): row for row in cuts[:found]}.values()), np.int8).reshape(-1, count)


@kernel
def _separate(
    starts: Ints,
    into: Ints,
    ends: Ints,
    room: Floats,
    supply: Floats,
    targets: Ints,
    k: int,
    vertex: bool,
    scratch: Ints,
    cuts: Records,
) -> int:
    """Fill `cuts` by a maximum flow to each target, and return how many. Node v is entered at 2v and left at 2v + 1."""
    found = 0
    stamp = 0
    seen = scratch[_SEEN]
    via = scratch[_VIA]
    for target in targets:
        for arc in range(room.shape[1]):
            room[_LEFT, arc] = room[_INITIAL, arc]
        for half in range(supply.shape[1]):
            supply[_LEFT, half] = supply[_INITIAL, half]
        needed = float(k)
        nested = 0
        while needed > _VIOLATION and nested < _NESTED:
            stamp += 1
            source = _find_source(starts, into, ends, room[_LEFT], supply[_LEFT], 2 * target, stamp, scratch)
            if source >= 0:
                amount = min(needed, supply[_LEFT, source])
                half = source
                while half != 2 * target:
                    amount = min(amount, room[_LEFT, via[half]])
                    half = ends[via[half]]
                half = source
                while half != 2 * target:
                    room[_LEFT, via[half]] -= amount
                    room[_LEFT, via[half] ^ 1] += amount
                    half = ends[via[half]]
                supply[_LEFT, source] -= amount
                needed -= amount
                continue
            for node in range(cuts.shape[1]):
                if seen[2 * node] == stamp:
                    cuts[found, node] = INNER
                elif seen[2 * node + 1] == stamp:
                    cuts[found, node] = BOUNDARY
                else:
                    cuts[found, node] = OUTER
            found += 1
            nested += 1
            # Open the arcs across this cut, to find the next one behind it.
            opened = False
            for arc in range(2 * cuts.shape[1], len(ends), 2):
                if seen[ends[arc]] == stamp and seen[ends[arc + 1]] != stamp:
                    room[_LEFT, arc] += 1.0
                    opened = True
            if not opened:
                break
        supply[_INITIAL, 2 * target] = 1.0 if vertex else k
    return found


@inner
def _find_source(
    starts: Ints, into: Ints, ends: Ints, room: Floats, supply: Floats, target: int, stamp: int, scratch: Ints
) -> int:
    seen = scratch[_SEEN]
    via = scratch[_VIA]
    queue = scratch[_QUEUE]
    seen[target] = stamp
    queue[0] = target
    done = 0
    count = 1
    while done < count:
        half: int = queue[done]
        done += 1
        if supply[half] > _EMPTY:
            return half
        for i in range(starts[half], starts[half + 1]):
            tail = ends[into[i] ^ 1]
            if room[into[i]] > _EMPTY and seen[tail] != stamp:
                seen[tail] = stamp
                via[tail] = into[i]
                queue[count] = tail
                count += 1
    return -1
