"""The optimiser for plain k-connectivity: chains, then annealing."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from georelay.solve.anneal.search import improved
from georelay.solve.first.chain_choice import chosen_chains, thinned_chains
from georelay.solve.first.completion import completed
from georelay.solve.first.construction import first_layout
from georelay.solve.first.tour import LEAST_SITES, tour_chains
from georelay.solve.problem import CutOff, Layout, Problem
from georelay.solve.schedule import Schedule
from georelay.support.progress import Watch


@dataclass(frozen=True)
class Effort:
    most_programmed: int  # sites up to which the first chains come from linear programs
    rounds: int  # of those programs, times the nodes
    patience: int  # steps without a saving, for a plan of _USUAL_RELAYS
    most_work: int
    work_per_relay: int  # the least, however large the plan
    large: int = 10**9  # relays, past which each gets a quarter of that


EFFORTS = {
    "quick": Effort(2_000, 4_000, 12_000_000, 130_000_000, 18_000, large=35_000),
    "normal": Effort(30_000, 30_000, 90_000_000, 450_000_000, 200_000),
    "thorough": Effort(200_000, 200_000, 1_500_000_000, 6_000_000_000, 2_000_000),
}
_USUAL_RELAYS = 100
_LONG_CHAINS = 3  # relays for each site, from which a ring is tried too


def _patience(level: Effort, relays: int) -> int:
    return level.patience * min(max(relays, 1), 2 * _USUAL_RELAYS) // _USUAL_RELAYS


def bound_work(problem: Problem, effort: str) -> int:
    """Steps that a lower bound may take. They are cheaper than the annealing's, so this is a twentieth of its time."""
    level = EFFORTS[effort]
    return min(level.patience * problem.fixed_count // 40, level.most_work) // 3


def annealed(problem: Problem, watch: Watch, effort: str, seed: int, bound: int) -> Layout:
    chosen = np.empty((0, 2), np.int64)
    level = EFFORTS[effort]
    if problem.k > 1 and problem.fixed_count <= level.most_programmed:
        chosen = chosen_chains(problem, watch, seed, level.rounds)
    elif problem.k > 1:
        chosen = thinned_chains(problem)
    layout = first_layout(problem, chosen, watch, seed)
    sites = int(problem.roles.required.sum())
    if problem.k == 2 and LEAST_SITES <= sites <= level.most_programmed and problem.tree_relays > _LONG_CHAINS * sites:
        ring = tour_chains(problem, watch, seed, min(level.most_work * 2, level.patience * sites // 100))
        with suppress(CutOff):
            layout = min(layout, first_layout(problem, ring, watch, seed), key=problem.relay_count)
    return annealed_from(problem, layout, watch, effort, seed, bound)


def first_relay_count(problem: Problem, watch: Watch, seed: int) -> int:
    """Before any annealing: a cheap way to tell which of two like problems takes fewer. For k above 1."""
    chosen = chosen_chains(problem, watch, seed, EFFORTS["quick"].rounds)
    return problem.relay_count(first_layout(problem, chosen, watch, seed))


def annealed_from(problem: Problem, layout: Layout, watch: Watch, effort: str, seed: int, bound: int) -> Layout:
    level = EFFORTS[effort]
    relays = problem.relay_count(layout)
    # Relays in long chains add few choices.
    patience = _patience(level, min(relays * (problem.k if problem.full else 1), 2 * problem.k * problem.fixed_count))
    counted = min(relays, 5 * problem.fixed_count, level.large + (relays - level.large) // 4)
    work = max(level.most_work, level.work_per_relay * counted)
    if watch.deadline is not None and effort != "quick":
        work = patience = 1_000 * work  # time that is offered is used
    schedule = Schedule(work, watch, reserve=0.5 + 1e-4 * len(layout.xy))
    return completed(problem, improved(problem, layout, schedule, patience, seed, bound), watch)
