"""From a problem to a finished layout, by either method."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import depth_first_order

from georelay.graph.cuts import link_matrix
from georelay.graph.network import as_links
from georelay.graph.thinning import minimal_links
from georelay.radio.links import enough_links
from georelay.solve.anneal.search import Schedule, improved
from georelay.solve.bounds.distances import lower_bound
from georelay.solve.bounds.feasibility import on_usable_land
from georelay.solve.centring import centred
from georelay.solve.first.chain_choice import chosen_chains
from georelay.solve.first.completion import completed
from georelay.solve.first.construction import first_layout
from georelay.solve.paper.method import paper_layout
from georelay.solve.problem import Layout, Problem
from georelay.support.progress import Watch


@dataclass(frozen=True)
class Effort:
    most_programmed: int  # sites up to which the first chains come from linear programs
    rounds: int  # of those programs, times the nodes
    work_per_site: int
    most_work: int
    work_per_relay: int  # the least, however large the plan


EFFORTS = {
    "quick": Effort(2_000, 4_000, 400_000, 60_000_000, 18_000),
    "normal": Effort(30_000, 30_000, 2_200_000, 450_000_000, 200_000),
    "thorough": Effort(200_000, 200_000, 30_000_000, 6_000_000_000, 2_000_000),
}


def solve(problem: Problem, watch: Watch, *, method: str, effort: str, seed: int) -> tuple[Layout, int]:
    """Return a valid layout with no spare link, and a lower bound on its relays. Raise CutOff if there is none."""
    layout, bound = problem.bare, lower_bound(problem)
    if bound:
        watch.report("Looking at the ground")
        problem = on_usable_land(problem)
        layout = paper_layout(problem, watch) if method == "paper" else _best(problem, watch, effort, seed, bound)
    watch.report("Centring relays")
    layout = _sparse(problem, layout)
    # Moving relays can bring shorter links into range, which leave more room again.
    if problem.relay_count(layout):
        for _ in range(2):
            layout = _sparse(problem, centred(problem, layout))
    return _numbered_along_chains(problem, layout), bound


def _best(problem: Problem, watch: Watch, effort: str, seed: int, bound: int) -> Layout:
    chosen, level = np.empty((0, 2), np.int64), EFFORTS[effort]
    if problem.k > 1 and problem.fixed_count <= level.most_programmed:
        chosen = chosen_chains(problem, watch, seed, level.rounds)
    layout = first_layout(problem, chosen, watch, seed)
    relays = problem.relay_count(layout)
    work = min(level.work_per_site * min(problem.fixed_count, 3 * relays), level.most_work)
    work = max(work, level.work_per_relay * min(relays, 5 * problem.fixed_count))
    if watch.deadline is not None and effort != "quick":
        work *= 1_000  # time that is offered is used
    schedule = Schedule(work, watch, reserve=0.5 + 1e-4 * len(layout.xy))
    return completed(problem, improved(problem, layout, schedule, seed, bound), watch)


def _sparse(problem: Problem, layout: Layout) -> Layout:
    links = enough_links(problem.ground, layout.xy, problem.k)
    required = problem.required(len(layout.xy))
    return Layout(layout.xy, minimal_links(links, required, k=problem.k, vertex=problem.vertex))


def _numbered_along_chains(problem: Problem, layout: Layout) -> Layout:
    count, fixed = len(layout.xy), problem.fixed_count
    walk = depth_first_order(link_matrix(count, layout.links), 0, directed=False, return_predecessors=False)
    order = np.r_[np.arange(fixed), walk[walk >= fixed]]
    number = np.full(count, -1)
    number[order] = np.arange(len(order))
    links = np.sort(number[layout.links], axis=1)
    links = links[links[:, 0] >= 0]
    return Layout(layout.xy[order], as_links(links[np.lexsort(links.T[::-1])]))
