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
    """Work is counted in steps of roughly equal time, so that a seed gives the same plan anywhere."""

    most_programmed: int  # sites up to which the first chains come from linear programs
    rounds: int  # of those programs, times the nodes
    patience: int  # steps without a saving, for a plan of _USUAL_RELAYS
    most_work: int
    work_per_relay: int  # the least, however large the plan
    large: int = 10**9  # relays, past which each gets a quarter of that


EFFORTS = {
    "quick": Effort(
        most_programmed=2_000,
        rounds=4_000,
        patience=12_000_000,
        most_work=130_000_000,
        work_per_relay=18_000,
        large=35_000,
    ),
    "normal": Effort(
        most_programmed=30_000, rounds=30_000, patience=90_000_000, most_work=450_000_000, work_per_relay=200_000
    ),
    "thorough": Effort(
        most_programmed=200_000,
        rounds=200_000,
        patience=1_500_000_000,
        most_work=6_000_000_000,
        work_per_relay=2_000_000,
    ),
}
_USUAL_RELAYS = 100
_USUAL_SITES_FOR_BOUND = 40  # the size at which a bound's work is reckoned from the effort's patience
_USUAL_SITES_FOR_RING = 100  # likewise
_LONG_CHAINS = 3  # relays for each site, from which a ring is tried too
_MOST_RELAYS_PER_NODE = 5  # for each fixed node, that earn the search more work
_ENDLESS = 1_000  # a factor on the work, after which only the time limit ends the search
# Seconds to leave for checking and writing.
_RESERVE = 0.5
_RESERVE_PER_NODE = 1e-4


def _patience(problem: Problem, level: Effort, relays: int) -> int:
    """Steps without a saving that end the search. They grow with the plan, up to twice the effort's own."""
    choices = relays * problem.k if problem.full else relays
    choices = min(choices, 2 * problem.k * problem.fixed_count)  # relays in long chains add few
    choices = min(max(choices, 1), 2 * _USUAL_RELAYS)
    return level.patience * choices // _USUAL_RELAYS


def _most_work(problem: Problem, level: Effort, relays: int) -> int:
    discounted = level.large + (relays - level.large) // 4
    counted = min(relays, _MOST_RELAYS_PER_NODE * problem.fixed_count, discounted)
    return max(level.most_work, level.work_per_relay * counted)


def bound_work(problem: Problem, effort: str) -> int:
    """Steps that a lower bound may take. They are cheaper than the annealing's, so this is a twentieth of its time."""
    level = EFFORTS[effort]
    return min(level.patience * problem.fixed_count // _USUAL_SITES_FOR_BOUND, level.most_work) // 3


def annealed(problem: Problem, watch: Watch, effort: str, seed: int, bound: int) -> Layout:
    chosen = np.empty((0, 2), np.int64)
    level = EFFORTS[effort]
    if problem.k > 1 and problem.fixed_count <= level.most_programmed:
        chosen = chosen_chains(problem, watch, seed, level.rounds)
    elif problem.k > 1:
        chosen = thinned_chains(problem)
    layout = first_layout(problem, chosen, watch, seed)
    sites = int(problem.roles.required.sum())
    suits_a_ring = problem.k == 2 and LEAST_SITES <= sites <= level.most_programmed
    if suits_a_ring and problem.tree_relays > _LONG_CHAINS * sites:
        work = min(level.most_work * 2, level.patience * sites // _USUAL_SITES_FOR_RING)
        ring = tour_chains(problem, watch, seed, work)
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
    patience = _patience(problem, level, relays)
    work = _most_work(problem, level, relays)
    if watch.deadline is not None and effort != "quick":  # a time limit is used up
        work *= _ENDLESS
        patience = work
    schedule = Schedule(work, watch, reserve=_RESERVE + _RESERVE_PER_NODE * len(layout.xy))
    layout = improved(problem, layout, schedule, patience, seed, bound)
    return completed(problem, layout, watch)
