"""The optimiser for plain k-connectivity: chains, then annealing."""

from dataclasses import dataclass

import numpy as np

from georelay.solve.anneal.search import improved
from georelay.solve.first.chain_choice import chosen_chains
from georelay.solve.first.completion import completed
from georelay.solve.first.construction import first_layout
from georelay.solve.problem import Layout, Problem
from georelay.solve.schedule import Schedule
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


def bound_work(problem: Problem, effort: str) -> int:
    """Steps that a lower bound may take. They are cheaper than the annealing's, so this is a twentieth of its time."""
    level = EFFORTS[effort]
    return min(level.work_per_site * problem.fixed_count, level.most_work) // 3


def annealed(problem: Problem, watch: Watch, effort: str, seed: int, bound: int) -> Layout:
    chosen, level = np.empty((0, 2), np.int64), EFFORTS[effort]
    if problem.k > 1 and problem.fixed_count <= level.most_programmed:
        chosen = chosen_chains(problem, watch, seed, level.rounds)
    return annealed_from(problem, first_layout(problem, chosen, watch, seed), watch, effort, seed, bound)


def annealed_from(problem: Problem, layout: Layout, watch: Watch, effort: str, seed: int, bound: int) -> Layout:
    level = EFFORTS[effort]
    relays = problem.relay_count(layout)
    work = min(level.work_per_site * min(problem.fixed_count, 3 * relays), level.most_work)
    work = max(work, level.work_per_relay * min(relays, 5 * problem.fixed_count))
    if watch.deadline is not None and effort != "quick":
        work *= 1_000  # time that is offered is used
    schedule = Schedule(work, watch, reserve=0.5 + 1e-4 * len(layout.xy))
    return completed(problem, improved(problem, layout, schedule, seed, bound), watch)
