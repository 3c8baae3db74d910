"""Sets of fixed nodes that are worth drawing rings round."""

import numpy as np

from georelay.graph.cuts import components
from georelay.graph.trees import spanning_tree
from georelay.ground.pairs import pair_lengths
from georelay.solve.problem import Problem
from georelay.support.arrays import Bools, Floats, Ints

_NOISE = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5)  # in the lengths, for each order of merging
_DRAWS = 30  # of nodes to take out at random, which shows the parts that hang on a few
_MOST_LOST = 0.35  # the share of the nodes that a draw takes out


def clusters(problem: Problem, reach: float) -> Bools:
    """By set and node: groups as they merge, nearest first or nearly so, and the parts that hang on a few nodes."""
    xy = problem.ground.fixed
    count = problem.fixed_count
    chance = np.random.default_rng(0)
    pairs = problem.neighbours
    lengths = pair_lengths(xy, problem.neighbours)
    group = components(count, pairs[lengths <= reach])
    groups = group == np.arange(group.max() + 1)[:, None]
    apart = group[pairs[:, 0]] != group[pairs[:, 1]]
    between, first = np.unique(np.sort(group[pairs[apart]], axis=1), axis=0, return_index=True)
    sets = [groups, groups[between[:, 0]] | groups[between[:, 1]]]
    gaps = lengths[apart][first]
    sets += [_merges(groups, between, gaps * np.exp(noise * chance.normal(size=len(gaps)))) for noise in _NOISE]
    links = problem.bare.links
    for _ in range(_DRAWS if problem.k > 1 and len(links) else 0):
        kept = chance.random(count) > chance.uniform(0, _MOST_LOST)
        part = components(count, links[kept[links].all(axis=1)])
        parts = part == np.unique(part)[:, None]
        sets.append(parts[_has_few_neighbours(parts, links, problem.k)])
    packed = np.unique(np.packbits(np.concatenate(sets), axis=1), axis=0)
    return np.unpackbits(packed, axis=1, count=count).astype(np.bool_)


def _merges(groups: Bools, between: Ints, gaps: Floats) -> Bools:
    tree = spanning_tree(len(groups), between, gaps)
    merges = between[tree][np.argsort(gaps[tree], kind="stable")]
    leader = np.arange(len(groups))
    members = groups.copy()
    merged = np.zeros((len(merges), groups.shape[1]), np.bool_)
    for row, (a, b) in enumerate(merges.tolist()):
        one = leader[a]
        other = leader[b]
        members[one] |= members[other]
        merged[row] = members[one]
        leader[leader == other] = one
    return merged


def _has_few_neighbours(parts: Bools, links: Ints, k: int) -> Bools:
    """For sets that do not overlap."""
    part = parts.argmax(axis=0)
    arcs = np.r_[links, links[:, ::-1]]
    arcs = arcs[part[arcs[:, 0]] != part[arcs[:, 1]]]
    neighbours = np.unique(part[arcs[:, 0]] << 32 | arcs[:, 1])  # each pair of a set and a node outside, once
    return np.bincount(neighbours >> 32, minlength=len(parts)) < k
