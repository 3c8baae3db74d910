"""Sets of nodes as bits, and a graph in that form.

A node's neighbours are a few 64-bit words. Where neighbours have close numbers, one step looks at dozens of them, and
a mask picks the part of the graph that is in use.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from georelay.support.arrays import Bools, Ints
from georelay.support.compiled import inner


class BitGraph(NamedTuple):
    starts: Ints  # each node's span of slots
    words: Ints  # for each slot, which 64 nodes it speaks of; rising within a span
    masks: Ints


def bit_graph(count: int, batches: Iterable[Ints]) -> BitGraph:
    """From links that come in batches, so that they need never be held all at once."""
    keys = [np.empty(0, np.int64)]
    masks = [np.empty(0, np.int64)]
    for links in batches:
        arcs = np.sort(np.r_[links[:, 0] << 32 | links[:, 1], links[:, 1] << 32 | links[:, 0]])
        batch_keys, batch_masks = _merged(arcs >> 6, np.int64(1) << (arcs & 63))
        keys.append(batch_keys)
        masks.append(batch_masks)
    order = np.argsort(np.concatenate(keys), kind="stable")
    slots, merged = _merged(np.concatenate(keys)[order], np.concatenate(masks)[order])
    return BitGraph(np.searchsorted(slots >> 26, np.arange(count + 1)).astype(np.int64), slots & (2**26 - 1), merged)


def _merged(keys: Ints, masks: Ints) -> tuple[Ints, Ints]:
    firsts = np.flatnonzero(np.diff(keys, prepend=-1))
    return keys[firsts], np.bitwise_or.reduceat(masks, firsts)


def links_in(graph: BitGraph) -> Ints:
    """Each link once, lower node first."""
    slots = np.flatnonzero(graph.masks)
    row, bit = np.divmod(np.flatnonzero(as_flags(graph.masks[slots], 64 * len(slots))), 64)
    arcs = np.column_stack([np.searchsorted(graph.starts, slots[row], "right") - 1, 64 * graph.words[slots[row]] + bit])
    return np.asarray(arcs[arcs[:, 0] < arcs[:, 1]], dtype=np.int64)


def as_bits(flags: Bools) -> Ints:
    padded = np.r_[flags, np.zeros(64 - len(flags) % 64, np.bool_)]
    return np.packbits(padded, bitorder="little").view("<i8").astype(np.int64)


def as_flags(bits: Ints, count: int) -> Bools:
    return np.unpackbits(bits.astype("<i8").view(np.uint8), count=count, bitorder="little").astype(np.bool_)


@inner
def has(sets: Ints, row: int, node: int) -> bool:
    return bool(sets[row, node >> 6] >> (node & 63) & 1)


@inner
def put(sets: Ints, row: int, node: int) -> None:
    sets[row, node >> 6] |= 1 << (node & 63)


@inner
def toggle(sets: Ints, row: int, node: int) -> None:
    sets[row, node >> 6] ^= 1 << (node & 63)


@inner
def pop_lowest(word: int, bits: int) -> tuple[int, int]:
    """The lowest node in a word's bits, and the bits without it."""
    low = trailing_zeros(bits)
    return 64 * word + low, bits ^ (1 << low)


@inner
def bit_of_arc(starts: Ints, words: Ints, tail: int, head: int) -> int:
    """Where an arc's bit lies in the masks, read as one long set. The graph must have a slot for it."""
    slot = starts[tail]
    while words[slot] != head >> 6:
        slot += 1
    return int(64 * slot + (head & 63))
