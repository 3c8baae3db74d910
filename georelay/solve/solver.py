"""From a problem to a finished layout: which method serves it, and what follows every method."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import depth_first_order

from georelay.graph.cuts import link_matrix
from georelay.graph.network import as_links
from georelay.graph.routes.failure_sets import some_failure_sets
from georelay.links.link_sets import sparse_links
from georelay.model.metric import PLANE
from georelay.solve.bounds.distances import cost_bound, lower_bound
from georelay.solve.bounds.feasibility import on_usable_land
from georelay.solve.bounds.obstacles import off_terrain, proved_obstacles
from georelay.solve.bounds.on_candidates import bound_on_candidates
from georelay.solve.bounds.rings import bound_by_rings
from georelay.solve.by_annealing import annealed, annealed_from, bound_work
from georelay.solve.by_link_graph import by_link_graph
from georelay.solve.by_sinks import by_link_graph_and_sinks
from georelay.solve.centring import STAGE, centred
from georelay.solve.link_graph.spot_graph import NO_SPOTS, spot_graph
from georelay.solve.paper.method import paper_layout
from georelay.solve.paper.rival import papers_if_fewer
from georelay.solve.problem import CutOff, Layout, Problem, Solution, cheaper
from georelay.solve.settling import settled
from georelay.solve.warming import compile_side_by_side
from georelay.support.progress import Watch

_LARGE = 500  # nodes
_ONE_TURN = 50_000  # nodes, over which relays are centred once
# Shares of what is left of a time limit.
_WITH_NEW_GATEWAYS = 0.7
_BEFORE_ANNEALING = 0.6


def solve(problem: Problem, watch: Watch, *, method: str, effort: str, seed: int, skip: bool = False) -> Solution:
    """A valid layout with few spare links. Raise CutOff if a site cannot be served; with `skip`, if none can."""
    without = _without_new_gateways(problem, skip)
    if without is None:
        return _solved(problem, watch, method, effort, seed, skip)
    # Allowing gateways must never cost more than forbidding them, and a search among more spots can end worse.
    try:
        solution = _solved(problem, watch.for_part(_WITH_NEW_GATEWAYS), method, effort, seed, skip)
    except CutOff as failure:
        rival = None if failure.proved else _rival(without, problem, watch, effort, seed, skip)
        if rival is None:
            raise
        return rival
    is_unbeatable = solution.cost(problem) <= max(solution.cost_bound, cost_bound(without))
    if watch.is_over or (is_unbeatable and not solution.left_out):
        return solution
    rival = _rival(without, problem, watch, effort, seed, skip)
    return solution if rival is None else cheaper(problem, solution, rival)


def _without_new_gateways(problem: Problem, skip: bool) -> Problem | None:
    """None unless gateways may be placed, and those that exist might do."""
    if problem.gateway_cost is None or not problem.roles.gateways.any():
        return None
    without = replace(problem, gateway_cost=None, ground=replace(problem.ground, gateway_spots=None))
    if not skip and proved_obstacles(without, np.flatnonzero(problem.roles.required)):
        return None
    return without


def _rival(without: Problem, problem: Problem, watch: Watch, effort: str, seed: int, skip: bool) -> Solution | None:
    """The plan that would be made without new gateways. Its bounds and proofs say nothing of plans with them."""
    try:
        solution = _solved(without, watch, "best", effort, seed, skip)
    except CutOff:
        return None
    left_out = [replace(obstacle, proved=False) for obstacle in solution.left_out]
    return Solution(solution.layout, cost_bound(problem.excusing(solution.nodes_left_out)), left_out)


def _solved(problem: Problem, watch: Watch, method: str, effort: str, seed: int, skip: bool) -> Solution:
    if is_for_the_annealing(problem):
        solution = _k_connected(problem, watch, method, effort, seed, skip)
    elif _needs_nothing(problem):
        solution = Solution(Layout(problem.ground.fixed, np.empty((0, 2), np.int64)), 0.0)
    else:
        solution = by_link_graph_and_sinks(problem, watch, effort, seed, skip=skip)
    problem = problem.excusing(solution.nodes_left_out)
    watch.report(STAGE)
    layout = _sparse(problem, solution.layout)
    # Moving relays can bring shorter links into range, which leave more room again.
    if problem.relay_count(layout) and problem.may_move_nodes:
        for turn in range(1 if watch.is_over or len(layout.xy) > _ONE_TURN else 2):
            layout = _sparse(problem, with_more_slack(problem, layout, watch, seed + turn))
    layout = _numbered_along_chains(problem, layout)
    # Ties between routes go by number, as they will when the plan is loaded.
    if problem.relay_count(layout) and not problem.requirement.is_connectivity:
        layout = _sparse(problem, layout)
    return replace(solution, layout=layout)


def with_more_slack(problem: Problem, layout: Layout, watch: Watch, seed: int) -> Layout:
    """The same links, with the new nodes moved where that is free."""
    if not problem.may_move_nodes:
        return layout
    if problem.ground.links.is_distance_only:
        return centred(problem, layout, watch)
    return settled(problem, layout, watch, seed)


def is_for_the_annealing(problem: Problem) -> bool:
    """Plain k-connectivity by range. Also by sight, where the plan is too large for the cuts to better it."""
    ground = problem.ground
    if not problem.requirement.is_connectivity or problem.prices is not None or problem.is_on_fixed_mounts:
        return False
    is_bare_sight = ground.suits_annealing and not (ground.links.has_own_masts or len(ground.links.readings))
    if ground.links.is_plain_range or (
        is_bare_sight and problem.k * problem.tree_relays + problem.fixed_count > _LARGE
    ):
        return True
    return lower_bound(problem) == 0  # then there is nothing to search for


def _needs_nothing(problem: Problem) -> bool:
    """Whether the fixed nodes meet a requirement on routes by themselves."""
    if problem.requirement.is_connectivity:
        return lower_bound(problem) == 0
    if cost_bound(problem) > 0:
        return False
    router = spot_graph(problem, NO_SPOTS, NO_SPOTS).router()
    return not len(some_failure_sets(router, np.flatnonzero(problem.roles.required), 1))


def _k_connected(problem: Problem, watch: Watch, method: str, effort: str, seed: int, skip: bool) -> Solution:
    if method != "paper":
        compile_side_by_side(problem)
    try:
        layout = problem.bare
        bound = lower_bound(problem)
        if bound and (unknown := off_terrain(problem)):
            raise CutOff(unknown)
        if bound:
            watch.report("Looking at the ground")
            usable = on_usable_land(problem)
            on_candidates = bound_on_candidates(problem, bound_work(problem, effort))
            bound = max(
                bound, on_candidates or bound_by_rings(problem, "quick" if method == "paper" else effort, watch)
            )
            layout = paper_layout(usable, watch) if method == "paper" else _best(usable, watch, effort, seed, bound)
        return Solution(layout, bound)
    except CutOff as failure:
        if problem.ground.rules.radio.separation and not failure.proved:
            # Chains are laid for good, and may have been in each other's way. This search can take them up again.
            solution = by_link_graph(problem, watch.for_part(_BEFORE_ANNEALING), effort, seed, skip=skip)
            if solution.left_out:
                return solution
            layout = problem.extended(problem.bare, solution.layout.xy[problem.fixed_count :])
            return replace(
                solution, layout=annealed_from(problem, layout, watch, effort, seed, int(solution.cost_bound))
            )
        cut_off = np.array([obstacle.node for obstacle in failure.obstacles], dtype=np.int64)
        if not skip or not problem.can_leave_out(cut_off):
            raise
        left_out = failure.obstacles
    kept = np.setdiff1d(np.arange(problem.fixed_count), cut_off)
    rest = _k_connected(problem.among(kept), watch, method, effort, seed, skip)
    xy = np.r_[problem.ground.fixed, rest.layout.xy[len(kept) :]]
    left_out = [*left_out, *(replace(obstacle, node=int(kept[obstacle.node])) for obstacle in rest.left_out)]
    # Those left out may yet forward, so the bound is worked out with them in place.
    solution = Solution(Layout(xy, np.empty((0, 2), np.int64)), 0, left_out)
    return replace(solution, cost_bound=lower_bound(problem.excusing(solution.nodes_left_out)))


def _best(problem: Problem, watch: Watch, effort: str, seed: int, bound: int) -> Layout:
    layout = annealed(problem, watch, effort, seed, bound)
    # The annealing's figures were fitted in the plane. Elsewhere the published method is a floor under it.
    if problem.ground.metric is PLANE or problem.relay_count(layout) <= bound:
        return layout
    rival = papers_if_fewer(problem, layout, watch)
    return layout if rival is None else annealed_from(problem, rival, watch, effort, seed, bound)


def _sparse(problem: Problem, layout: Layout) -> Layout:
    return replace(layout, links=sparse_links(problem.ground, layout.xy, problem.roles_in(layout), problem.requirement))


def _numbered_along_chains(problem: Problem, layout: Layout) -> Layout:
    """Number the new relays by a walk from each gateway, or from the first site."""
    count = len(layout.xy)
    first_relay = problem.fixed_count + layout.new_gateways
    roles = problem.roles_in(layout)
    starts = np.flatnonzero(roles.gateways) if roles.gateways.any() else np.flatnonzero(roles.required)[:1]
    walked = np.r_[layout.links, np.column_stack([starts[:-1], starts[1:]])]
    walk = depth_first_order(link_matrix(count, walked), starts[0], directed=False, return_predecessors=False)
    order = np.r_[np.arange(first_relay), walk[walk >= first_relay]]
    number = np.full(count, -1)
    number[order] = np.arange(len(order))
    links = np.sort(number[layout.links], axis=1)
    links = links[links[:, 0] >= 0]
    return replace(layout, xy=layout.xy[order], links=as_links(links[np.lexsort(links.T[::-1])]))
