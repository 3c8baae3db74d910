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

ALL_BITS = -1  # a word that holds all of its 64 nodes
_HEAD_BITS = 32  # an arc is packed as its tail, and then this many bits for its head
_WORD_BITS = _HEAD_BITS - 6  # those that are left to name the head's word


class BitGraph(NamedTuple):
    """A node has a slot for each word that holds a neighbour. Node n is bit `n & 63` of word `n >> 6`."""

    starts: Ints  # each node's first slot
    words: Ints  # for each slot, its word; rising within a node's slots
    masks: Ints  # for each slot, the neighbours in that word


def bit_graph(count: int, batches: Iterable[Ints]) -> BitGraph:
    """From links that come in batches, so that they need never be held all at once."""
    keys = [np.empty(0, np.int64)]
    masks = [np.empty(0, np.int64)]
    for links in batches:
        forward = links[:, 0] << _HEAD_BITS | links[:, 1]
        backward = links[:, 1] << _HEAD_BITS | links[:, 0]
        arcs = np.sort(np.r_[forward, backward])
        batch_keys, batch_masks = _merged(arcs >> 6, np.int64(1) << (arcs & 63))
        keys.append(batch_keys)
        masks.append(batch_masks)
    order = np.argsort(np.concatenate(keys), kind="stable")
    slots, merged = _merged(np.concatenate(keys)[order], np.concatenate(masks)[order])
    tails = slots >> _WORD_BITS
    words = slots & (2**_WORD_BITS - 1)
    starts = np.searchsorted(tails, np.arange(count + 1)).astype(np.int64)
    return BitGraph(starts, words, merged)


def _merged(keys: Ints, masks: Ints) -> tuple[Ints, Ints]:
    firsts = np.flatnonzero(np.diff(keys, prepend=-1))
    return keys[firsts], np.bitwise_or.reduceat(masks, firsts)


def links_in(graph: BitGraph) -> Ints:
    """Each link once, lower node first."""
    slots = np.flatnonzero(graph.masks)
    row, bit = np.divmod(np.flatnonzero(as_flags(graph.masks[slots], 64 * len(slots))), 64)
    tails = np.searchsorted(graph.starts, slots[row], "right") - 1
    heads = 64 * graph.words[slots[row]] + bit
    arcs = np.column_stack([tails, heads])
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
def bit_in_word(word: int, node: int) -> int:
    """The node's bit if it belongs to this word, and otherwise 0."""
    if word == node >> 6:
        return 1 << (node & 63)
    return 0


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
