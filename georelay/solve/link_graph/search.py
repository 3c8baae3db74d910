"""Improve a first plan on two threads, with the same result whatever the machine."""

import math
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from georelay.model.bounds import SpotsBound
from georelay.solve.link_graph.cut_bound import CutBound
from georelay.solve.link_graph.cut_pool import as_rows
from georelay.solve.link_graph.effort import SearchEffort
from georelay.solve.link_graph.first_plan import FirstPlan
from georelay.solve.link_graph.local_search import CoverSearch
from georelay.solve.link_graph.rounds import by_rounds
from georelay.solve.link_graph.spot_graph import SAME_COST, SpotGraph, SpotSet
from georelay.solve.link_graph.windows import Change, improve_window, influence
from georelay.solve.problem import Problem
from georelay.solve.schedule import Schedule
from georelay.support.arrays import Floats, Ints
from georelay.support.progress import Watch

_MOST_SPOTS_AT_ONCE = 30_000
_MOST_BUILT_AT_ONCE = 300
_STEP = 100_000_000  # work between two looks at the clock
# New nodes in a window. On open ground a small window can be sampled more finely.
_WINDOW = (8, 40)
_WINDOW_ON_CANDIDATES = (80, 160)
_WINDOW_PATIENCE = 5  # times the effort's, as each window has to learn its cuts anew
_WORK_PER_FREED = 1_500_000
_FIRST_STEP = _STEP // 50
_ENDLESS = 1_000  # times the usual work, where a time limit ends the search instead
_RESERVE = 1.0  # seconds of a time limit that are left for checking and writing
_RESERVE_PER_NODE = 3e-4
_IDLE_SHARE = 1.5  # of the work up to the last saving, after which the search ends
_WINDOW_MARGIN = 6  # ranges by which a window's new spots may lie beyond its freed nodes, on both sides
_TIME_FOR_THE_BOUND = 0.3  # of a time limit


def improved(
    problem: Problem, first: FirstPlan, watch: Watch, effort: SearchEffort, seed: int, bound: float
) -> tuple[SpotSet, float, SpotsBound | None]:
    """The cheapest plan found; a lower bound on the cost that is at least `bound`; and one for the spots tried."""
    graph = first.graph
    plan = graph.spots[graph.built]
    if not len(plan):
        return plan, 0.0, None
    work = max(effort.most_work, effort.work_per_node * len(plan))
    if watch.deadline is not None and effort.fills_time:
        effort = replace(effort, patience=_ENDLESS * work, idle_rounds=work)
        work = _ENDLESS * work
    schedule = Schedule(work, watch, reserve=_RESERVE + _RESERVE_PER_NODE * graph.first_spot)
    with ThreadPoolExecutor(2) as threads:
        schedule.advance(0)
        is_small = len(graph.spots) <= _MOST_SPOTS_AT_ONCE and len(plan) <= _MOST_BUILT_AT_ONCE
        if is_small and first.has_every_spot:
            plan, bound = _all_at_once(graph, schedule, effort.patience, seed, bound, threads)
            return plan, bound, None
        if is_small and problem.ground.surroundings.is_uneven:
            plan, spots_bound = by_rounds(problem, graph, schedule, effort, seed, bound, threads)
            return plan, bound, spots_bound
        if first.has_every_spot:
            bound = max(bound, _bound_alone(graph, schedule, seed))
        plan = _by_windows(problem, plan, schedule, _WINDOW_PATIENCE * effort.patience, seed, bound, threads)
        return plan, bound, None


def _has_stalled(schedule: Schedule, patience: int) -> bool:
    return schedule.share >= 1 or schedule.idleness(patience, _IDLE_SHARE) > 1


def _all_at_once(
    graph: SpotGraph, schedule: Schedule, patience: int, seed: int, bound: float, threads: Executor
) -> tuple[SpotSet, float]:
    """One thread searches. The other raises the bound for as long as it can, and then searches too."""
    searches = [CoverSearch(graph, seed), CoverSearch(graph, seed + 3)]
    prover = CutBound(graph, seed)
    best = graph.spots[graph.built]
    step = _FIRST_STEP
    proving = True
    shared = 0
    pool = searches[0].pool
    while True:
        beside = threads.submit(prover.run if proving else searches[1].run, step)
        searches[0].run(step, enough=bound)
        beside.result()
        for search in searches:
            found = best if search.best is None else graph.spots[search.best]
            if (round(found.cost, 9), len(found)) < (round(best.cost, 9), len(best)):
                best = found
                schedule.last_saving = schedule.done + step
        bound = max(bound, prover.value)
        schedule.advance(step)
        is_proved = best.cost <= bound + SAME_COST and searches[0].has_pruned
        if is_proved or schedule.share >= 1 or searches[0].has_ended:
            return best, bound
        proving = proving and not prover.has_ended
        if not (proving and prover.is_rising) and _has_stalled(schedule, patience * len(best)):
            return best, bound
        if proving:
            if searches[0].pool is not pool:  # it was renewed
                shared = 0
                pool = searches[0].pool
            prover.program.add(*as_rows(pool, shared))
            shared = int(pool.state["cuts"][0])
        step = min(2 * step, _STEP)


def _by_windows(
    problem: Problem, plan: SpotSet, schedule: Schedule, patience: int, seed: int, bound: float, threads: Executor
) -> SpotSet:
    chance = np.random.default_rng(seed)
    turns = np.zeros(len(plan), np.int64)  # how often each new node's place has been in a window
    while plan.cost > bound + SAME_COST and not _has_stalled(schedule, patience * len(plan)):
        least, most = _WINDOW_ON_CANDIDATES if problem.ground.spots_are_complete else _WINDOW
        size = int(chance.integers(least, most)) if turns.min() else most
        reach = 2 * influence(problem, plan) + 1
        windows = _two_windows(plan.xy, turns, size, reach + _WINDOW_MARGIN, chance)
        work = len(windows[0]) * int(np.clip(schedule.work // len(plan), _WORK_PER_FREED // 3, _WORK_PER_FREED))
        seeds = chance.integers(2**62, size=2).tolist()
        changes = list(threads.map(improve_window, [problem] * 2, [plan] * 2, windows, [work] * 2, seeds))
        schedule.advance(max(change.work for change in changes))
        for freed in windows:
            turns[freed] += 1
        if _gap(*((plan[change.freed] + change.built).xy for change in changes)) <= reach:
            changes = [max(changes, key=lambda change: change.saving)]
        if any(change.saving > SAME_COST for change in changes):
            schedule.last_saving = schedule.done
        plan, turns = _changed(plan, turns, changes)
    return plan


def _two_windows(xy: Floats, turns: Ints, size: int, reach: float, chance: np.random.Generator) -> list[Ints]:
    """Round the nodes that have had the fewest turns; if possible, so far apart that no route can use both."""
    tree = KDTree(xy)
    size = min(size, len(xy))
    order = turns + chance.random(len(xy))
    first = np.sort(tree.query(xy[order.argmin()], range(1, size + 1))[1])
    width = float(np.hypot(*np.ptp(xy[first, :2], axis=0)))
    is_near = KDTree(xy[first]).query(xy)[0] <= reach + width
    order[first] += 1
    centre = order.argmin() if is_near.all() else np.where(is_near, math.inf, order).argmin()
    return [first, np.sort(tree.query(xy[centre], range(1, size + 1))[1])]


def _gap(ones: Floats, others: Floats) -> float:
    return float(KDTree(ones).query(others)[0].min())


def _changed(plan: SpotSet, turns: Ints, changes: list[Change]) -> tuple[SpotSet, Ints]:
    kept = np.setdiff1d(np.arange(len(plan)), np.concatenate([change.freed for change in changes]))
    new_plan = plan[kept]
    new_turns = turns[kept]
    for change in changes:
        nearest = change.freed[KDTree(plan.xy[change.freed]).query(change.built.xy)[1]]
        new_plan = new_plan + change.built
        new_turns = np.r_[new_turns, turns[nearest]]
    return new_plan, new_turns


def _bound_alone(graph: SpotGraph, schedule: Schedule, seed: int) -> float:
    prover = CutBound(graph, seed)
    while prover.work < schedule.work // 2 and not prover.has_ended and schedule.share_of_time < _TIME_FOR_THE_BOUND:
        prover.run(_STEP)
        schedule.advance(0)
    return prover.value
