"""The complete graph on the fixed nodes, weighted by the relays that a chain needs."""

import numpy as np

from georelay.graph.branching import TIE_BREAK
from georelay.graph.cut_program import PairPrices
from georelay.links.link_test import can_link
from georelay.solve.problem import Problem
from georelay.support.arrays import Floats, Ints


def chain_prices(problem: Problem, nodes: Ints) -> PairPrices:
    """Costs are those of straight chains, which no detour can beat. Their whole part is the number of relays."""
    ground = problem.ground
    count = len(nodes)
    upper = np.triu_indices(count, 1)
    pairs = nodes[np.column_stack(upper)]
    free = np.zeros((count, count), np.int64)
    lengths = np.zeros((count, count))
    free[upper] = can_link(ground, ground.fixed, pairs) | problem.roles.gateways[pairs].all(axis=1)
    lengths[upper] = chain_lengths(problem, pairs)
    relays = np.zeros_like(free)
    relays[upper] = problem.straight_relays(lengths[upper], pairs)
    free = free + free.T
    lengths = lengths + lengths.T
    # Two nodes in range have one radio link, so any further path between them takes a relay.
    relays = np.maximum(relays + relays.T, 1)
    # Ties go to shorter chains. These fractions stay under one relay in all, so they change no optimum.
    tie_breaks = lengths / (relays + 1) * TIE_BREAK / (problem.k * count)
    few_sites = problem.required(problem.fixed_count)[nodes].sum() <= problem.k
    parallel = problem.k if few_sites or not problem.vertex else 1
    most = parallel - free
    np.fill_diagonal(most, 0)
    return PairPrices(free, most, relays + tie_breaks)


def chain_lengths(problem: Problem, pairs: Ints) -> Floats:
    """Distances between fixed nodes: in the frame, or on the ground where that saves a relay."""
    ground = problem.ground
    lengths = ground.lengths(ground.fixed, pairs)
    shortest = lengths / ground.stretch(ground.fixed) - ground.frame.noise
    doubtful = problem.straight_relays(shortest, pairs) < problem.straight_relays(lengths, pairs)
    lengths[doubtful] = ground.true_lengths(ground.fixed, pairs[doubtful])
    return lengths
