"""Straight chains in the frame, many at once, with no regard for the ground."""

import numpy as np

from georelay.ground.pairs import pair_lengths
from georelay.solve.problem import Problem
from georelay.support.arrays import Floats, Ints


def straight_chains(problem: Problem, xy: Floats, pairs: Ints) -> Floats:
    """The fewest relays in a row between each pair of nodes, and at least one."""
    radio = problem.ground.rules.radio
    counts = np.maximum(1, problem.straight_relays(pair_lengths(xy, pairs), pairs))
    pair = np.repeat(np.arange(len(pairs)), counts)
    place = np.arange(len(pair)) - np.repeat(np.cumsum(counts) - counts, counts) + 1
    hop = radio.hop - 2 * radio.tolerance
    extra = radio.tolerance - problem.shortfalls(pairs)[pair]
    share = (place * hop + extra[:, 0]) / ((counts[pair] + 1) * hop + extra.sum(axis=1))
    a, b = xy[pairs[pair].T]
    return np.asarray(a + share[:, None] * (b - a))


def chains_beside(problem: Problem, xy: Floats, pairs: Ints, aside: float) -> Floats:
    """The same, so far to the left of the straight line. The first and last hops slant out to it."""
    radio = problem.ground.rules.radio
    lengths = pair_lengths(xy, pairs)
    squared_end_hops = (radio.hop - radio.tolerance - problem.shortfalls(pairs)) ** 2 - aside**2
    fits = (squared_end_hops > 0).all(axis=1) & (lengths > 0)
    pairs = pairs[fits]
    lengths = lengths[fits]
    end_hops = np.sqrt(squared_end_hops[fits])
    hop = radio.hop - 2 * radio.tolerance
    counts = np.maximum(0, np.ceil((lengths - end_hops.sum(axis=1)) / hop)).astype(np.int64) + 1
    pair = np.repeat(np.arange(len(pairs)), counts)
    place = np.arange(len(pair)) - np.repeat(np.cumsum(counts) - counts, counts)
    share = (end_hops[pair, 0] + place * hop) / (end_hops[pair].sum(axis=1) + (counts[pair] - 1) * hop)
    a, b = xy[pairs[pair].T]
    left = (b - a)[:, ::-1] * (-1, 1) / lengths[pair, None]
    return np.asarray(a + share[:, None] * (b - a) + aside * left)
