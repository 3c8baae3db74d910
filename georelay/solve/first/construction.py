"""A first valid plan, at any size: lay the chosen chains, then add paths between neighbours until each has k."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from georelay.graph.cuts import components
from georelay.graph.trees import spanning_tree
from georelay.ground.pairs import by_districts
from georelay.links.link_test import can_link
from georelay.solve.chains.among_zones import even_chain
from georelay.solve.chains.costs import chain_lengths
from georelay.solve.compiled_plan.jobs import add_paths, lay_chains
from georelay.solve.compiled_plan.pruning import pruned
from georelay.solve.compiled_plan.state import compile_plan, layout_of
from georelay.solve.first.completion import completed
from georelay.solve.neighbours import neighbour_pairs, with_nearest
from georelay.solve.problem import CutOff, Layout, Problem
from georelay.support.arrays import Floats, Ints
from georelay.support.progress import Watch

STAGE = "Laying chains"
_PAIRS_PER_CALL = 20_000
_LARGE = 20_000  # nodes
_GLANCE = 100  # steps for a path search in a large plan
_LEAST_PATH_BUDGET = 1_500
_STEPS_FOR_ALL_PATHS = 200_000_000
_MARGIN = 1e-9  # of a range: more than compiled code keeps inside it
_MOST_FULL_ROUNDS = 12
_MOST_EXACT_CHAINS = 20_000


def first_layout(problem: Problem, chosen: Ints, watch: Watch, seed: int) -> Layout:
    """`chosen` are pairs of fixed nodes to start from. Raise CutOff if the ground allows no plan."""
    watch.report(STAGE)
    layout = _connected(problem, chosen, seed)
    if problem.find_cut(layout) is not None:
        layout = _with_k_paths(problem, layout, watch, seed)
    layout = completed(problem, layout, watch)
    # In a large plan, the annealing finds the spare relays for less work, if there is time for it.
    is_left_to_annealing = len(layout.xy) > _LARGE and problem.k <= 2 and watch.deadline is None
    budget = _GLANCE if is_left_to_annealing else path_budget(problem.relay_count(layout))
    return pruned(problem, layout, budget=budget)


def _with_k_paths(problem: Problem, layout: Layout, watch: Watch, seed: int) -> Layout:
    sites = problem.ground.fixed[problem.required(problem.fixed_count)]
    metric = problem.ground.metric
    pairs = problem.neighbours if len(sites) == problem.fixed_count else neighbour_pairs(sites, metric)
    for level in range(2, problem.k + 1):
        if level == 2 and len(set(components(len(layout.xy), layout.links)[: len(sites)])) > 1:
            with suppress(CutOff):  # reported below, with every other site that is cut off
                layout = completed(problem, layout, watch, k=1)
        if not problem.full or level == 2:
            layout = _with_paths(problem, layout, sites, pairs, level, watch, seed)
            continue
        # Each round must protect the relays that the last one added.
        for _ in range(_MOST_FULL_ROUNDS):
            before = layout
            layout = _with_paths(problem, layout, layout.xy, neighbour_pairs(layout.xy, metric), level, watch, seed)
            runs_away = problem.ground.rules.radio.separation and problem.relay_count(layout) > problem.plenty_of_relays
            if len(layout.xy) == len(before.xy) or runs_away:
                break
    return layout


def path_budget(checks: int) -> int:
    """Steps for one path search: generous where there are few of them to make."""
    return max(_LEAST_PATH_BUDGET, _STEPS_FOR_ALL_PATHS // (checks + 1))


def _room(problem: Problem) -> int:
    """A generous guess at the most relays that a first plan takes."""
    return (3 + problem.k) * problem.tree_relays + 2 * problem.fixed_count + 1_000


def _connected(problem: Problem, chosen: Ints, seed: int) -> Layout:
    """The chosen chains, and the shortest others that join up what they leave apart."""
    ground = problem.ground
    layout = problem.bare
    if not len(chosen):
        chosen = problem.tree[~can_link(ground, ground.fixed, problem.tree)]
    if ground.is_continuous:
        layout, chosen = _with_exact_fits(problem, chosen)
    plan = compile_plan(problem, layout, room=_room(problem), seed=seed)
    lay_chains(plan, ground.rules, chosen[by_districts(ground.fixed, chosen)])
    layout = layout_of(plan)
    in_tree = np.isin(problem.neighbours, problem.tree).all(axis=1)
    lay_chains(plan, ground.rules, problem.neighbours[in_tree], groups=components(len(layout.xy), layout.links))
    return layout_of(plan)


def _with_exact_fits(problem: Problem, chosen: Ints) -> tuple[Layout, Ints]:
    """Lay the chains that fit only exactly, which compiled code would give one more relay. Return the others too."""
    ground = problem.ground
    safe_share = min(ground.rules.radio.reach / ground.rules.radio.hop - _MARGIN, 1)
    with_margin = problem.straight_relays(ground.lengths(ground.fixed, chosen) / safe_share, chosen)
    without_margin = np.maximum(1, problem.straight_relays(chain_lengths(problem, chosen), chosen))
    exact = np.flatnonzero(without_margin < with_margin)
    laid = {}
    for i in exact[:_MOST_EXACT_CHAINS].tolist():
        chain = even_chain(problem, ground.fixed, *chosen[i])
        if chain is not None:
            laid[i] = chain
    layout = problem.extended(problem.bare, np.concatenate([ground.fixed[:0], *laid.values()]))
    return layout, np.delete(chosen, list(laid), axis=0)


def _with_paths(
    problem: Problem, layout: Layout, xy: Floats, pairs: Ints, level: int, watch: Watch, seed: int
) -> Layout:
    """Give `level` paths to each pair of neighbours among the first nodes, `xy`."""
    pairs = with_nearest(xy, pairs, level + 1, problem.ground.metric)
    lengths = problem.ground.lengths(xy, pairs)
    in_tree = spanning_tree(len(xy), pairs, lengths)
    # Pairs off the tree go first: they close rings, where a tree pair would only double its chain.
    order = np.argsort(np.where(in_tree, 2 * lengths + 1, lengths), kind="stable")
    order = order[by_districts(xy, pairs[order])]
    pairs = pairs[order]
    short = (in_tree | (lengths <= 2 * np.median(lengths)))[order]
    requirement = replace(problem.requirement, k=level, full=problem.full and level > 2)
    staged = replace(problem, requirement=requirement)
    plan = compile_plan(staged, layout, room=_room(problem), seed=seed)
    plan.network.state["budget"] = path_budget(len(pairs))
    for start in range(0, len(pairs), _PAIRS_PER_CALL):
        watch.report(STAGE, (level - 2 + start / len(pairs)) / (problem.k - 1))
        part = slice(start, start + _PAIRS_PER_CALL)
        add_paths(plan, problem.ground.rules, pairs[part], short[part])
    return layout_of(plan)
