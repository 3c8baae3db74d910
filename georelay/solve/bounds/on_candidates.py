"""A lower bound for plain k-connectivity on candidate points, which needs no more compiled code.

Take any set of nodes with a required one in it and another beyond its neighbours. Every path between the
two crosses those neighbours, so they are a cut. Such sets are drawn by chance from the linear program's own answer.
"""

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from georelay.graph.cuts import find_cut
from georelay.links.link_test import can_link, link_radius
from georelay.solve.bounds.program import CutCoverProgram
from georelay.solve.problem import Problem
from georelay.support.arrays import Floats, Ints

_STEPS_PER_PAIR = 40
_DRAWS = 6  # in each round
_CUTS = 8  # in each round
_IDLE_ROUNDS = 4
_MOST_LOST = 0.3  # of the fixed nodes, in a draw
_CALL = 300_000  # steps that a draw or a cut is worth


def bound_on_candidates(problem: Problem, work: int) -> int:
    """0 unless the ground has every spot that a plan could use, and they are few enough for the work."""
    ground = problem.ground
    if not (ground.spots_are_complete and ground.has_all_candidates):
        return 0
    xy = np.r_[ground.fixed, ground.rules.spots.xy]
    tree = KDTree(xy)
    radius = link_radius(ground, xy)
    if _STEPS_PER_PAIR * tree.count_neighbors(tree, radius) > work:
        return 0
    pairs = tree.query_pairs(radius, output_type="ndarray")
    a, b = pairs[can_link(ground, xy, pairs)].T
    linked = csr_array((np.ones(2 * len(a)), (np.r_[a, b], np.r_[b, a])), shape=(len(xy),) * 2)
    is_spot = np.arange(len(xy)) >= problem.fixed_count
    program = CutCoverProgram(is_spot.astype(np.float64))
    chance = np.random.default_rng(0)
    idle = 0
    while program.work < work and idle < _IDLE_ROUNDS:
        before = program.value
        sets = []
        for _ in range(_DRAWS):
            kept = 1 - chance.uniform(0, _MOST_LOST) if problem.k > 1 else 1.0
            odds = np.where(is_spot, program.shares * chance.uniform(0.7, 3), kept)
            sets += _groups(linked, np.flatnonzero(chance.random(len(xy)) < odds))
        if problem.k > 1:
            sets += _sides_of_cuts(problem, linked, np.flatnonzero(~is_spot | (program.shares > 1e-3)), chance)
        cuts, needs = _cuts_round(problem, linked, sets)
        program.add(cuts, needs)
        program.improve()
        program.work += _CALL * (_DRAWS + _CUTS) + cuts.nnz * linked.nnz // len(xy)
        idle = 0 if program.value > 1.003 * before else idle + 1
    return math.ceil(program.value - 1e-6)


def _groups(linked: csr_array, nodes: Ints) -> list[Ints]:
    group = connected_components(linked[nodes][:, nodes], directed=False)[1]
    order = np.argsort(group, kind="stable")
    return np.split(nodes[order], np.flatnonzero(np.diff(group[order])) + 1)


def _sides_of_cuts(problem: Problem, linked: csr_array, nodes: Ints, chance: np.random.Generator) -> list[Ints]:
    """Large sets that hang on a few nodes, which a draw would seldom leave whole."""
    nodes = chance.permutation(nodes)
    links = np.column_stack(linked[nodes][:, nodes].nonzero())
    required = problem.required(linked.shape[0])[nodes]
    links = links[links[:, 0] < links[:, 1]]
    required = required & (nodes < problem.fixed_count)
    sides = []
    for _ in range(_CUTS):
        cut = find_cut(links, required, k=problem.k, vertex=problem.vertex)
        if cut is None:
            break
        sides.append(nodes[cut.smaller_side(required)])
        required &= ~cut.smaller_side(required)
    return sides


def _cuts_round(problem: Problem, linked: csr_array, sets: list[Ints]) -> tuple[csr_array, Floats]:
    """The spots round each set, and how many of them it needs once the fixed nodes there have failed."""
    count = linked.shape[0]
    starts = np.r_[0, np.cumsum([len(nodes) for nodes in sets])]
    inside = csr_array((np.ones(starts[-1]), np.concatenate(sets), starts), shape=(len(sets), count))
    reached = inside @ linked
    # Under `edge`, a node counts once for each link into the set.
    around = reached - reached.multiply(inside)
    around = csr_array(around > 0 if problem.vertex else around, dtype=np.float64)
    is_spot = np.arange(count) >= problem.fixed_count
    required = (problem.required(count) & ~is_spot).astype(np.float64)
    needs = problem.k - around @ (~is_spot).astype(np.float64)
    enclosed = (inside + around if problem.vertex else inside) @ required
    useful = np.flatnonzero((inside @ required > 0) & (enclosed < required.sum()) & (needs > 0))
    cuts = csr_array(around[useful].multiply(is_spot))
    needs = needs[useful]
    cuts.eliminate_zeros()
    if problem.vertex or problem.k == 1:
        # A spot with no link beyond the set and its neighbours leads nowhere.
        within = (reached[useful] + csr_array(around[useful] > 0, dtype=np.float64) @ linked).multiply(cuts > 0)
        cuts = csr_array((cuts > 0).multiply(np.diff(linked.indptr)) - within > 0, dtype=np.float64)
    cuts.data = np.minimum(cuts.data, np.repeat(needs, np.diff(cuts.indptr)))
    return cuts, needs
