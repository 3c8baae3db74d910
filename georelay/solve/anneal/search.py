"""Run the annealing on two threads, with the same result whatever the machine."""

import os
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np

from georelay.solve.anneal.windows import Window, improve_window, joined, split
from georelay.solve.compiled_plan.jobs import anneal
from georelay.solve.compiled_plan.state import SPARE_ROOM, compile_plan, layout_of
from georelay.solve.problem import Layout, Problem
from georelay.solve.schedule import Schedule

_WINDOW = 5_000  # nodes
_STEP = 10_000_000  # work between two looks at the clock
_MOST_THREADS = 8
_PATH_BUDGET = 20_000  # steps for one path search, at the least
_PATH_BUDGET_PER_NODE = 8
_LEAST_RACES = 10  # into which the work is divided
_SWEEP_STEP = 20_000  # work for each relay in one sweep of the windows
_LEAST_SWEEPS = 4
_HURRIED_SWEEPS = 20  # a search with work for no more than these is hurried
_PERSISTENCE = 0.7  # the search goes on for this share of the work up to its last saving
# The chance of going uphill falls from hot to cold over this share of the search, and is 0 after it.
_HOT = 0.01
_COLD = 0.0005
_COOLING = 0.9


def improved(problem: Problem, layout: Layout, schedule: Schedule, patience: int, seed: int, bound: int) -> Layout:
    """The best valid layout seen before the lower bound is met, the savings dry up, or the schedule ends."""
    best = layout
    random = np.random.default_rng(seed)
    with ThreadPoolExecutor(min(_MOST_THREADS, os.cpu_count() or 1)) as threads:
        schedule.advance(0)
        while problem.relay_count(best) > bound:
            # It cools as it nears either end, so each saving warms it up again.
            share = max(schedule.share, schedule.idleness(patience, _PERSISTENCE))
            if share >= 1:
                break
            if len(layout.xy) <= _WINDOW:
                work = min(_STEP, min(schedule.work, patience) // _LEAST_RACES + 1)
                layout = _race(problem, layout, schedule, work, _uphill(share), random, threads)
            else:
                layout = _sweep(problem, layout, schedule, _uphill(share), random, threads)
            if len(layout.xy) < len(best.xy):
                schedule.last_saving = schedule.done
            best = min(layout, best, key=lambda one: len(one.xy))
    return best


def _uphill(share: float) -> float:
    """The chance of keeping a move that costs a relay."""
    if share >= _COOLING:
        return 0.0
    return float(_HOT * (_COLD / _HOT) ** (share / _COOLING))


def _race(
    problem: Problem,
    layout: Layout,
    schedule: Schedule,
    work: int,
    uphill: float,
    random: np.random.Generator,
    threads: Executor,
) -> Layout:
    """Two runs from the same plan; the better one goes on."""

    def run(seed: int) -> Layout:
        plan = compile_plan(problem, layout, room=SPARE_ROOM + problem.relay_count(layout), seed=seed)
        plan.network.state["budget"] = max(_PATH_BUDGET, _PATH_BUDGET_PER_NODE * len(layout.xy))
        anneal(plan, problem.ground.rules, work, uphill)
        return layout_of(plan)

    results = list(threads.map(run, random.integers(2**62, size=2).tolist()))
    schedule.advance(work)
    return min(results, key=lambda one: len(one.xy))


def _sweep(
    problem: Problem, layout: Layout, schedule: Schedule, uphill: float, random: np.random.Generator, threads: Executor
) -> Layout:
    """Improve disjoint windows side by side."""
    windows = split(problem, layout, _WINDOW, random)
    per_relay = min(_SWEEP_STEP, schedule.work // (_LEAST_SWEEPS * problem.relay_count(layout)) + 1)
    # Going uphill pays only if there are sweeps enough to come down again.
    hurried = schedule.work <= _HURRIED_SWEEPS * per_relay * problem.relay_count(layout)

    def run(window: Window, seed: int) -> Window:
        work = per_relay * window.relay_count if schedule.share_of_time < 1 else 0
        return improve_window(problem, window, work, 0.0 if hurried else uphill, seed, hurried=hurried)

    done = []
    for window in threads.map(run, windows, random.integers(2**62, size=len(windows)).tolist()):
        done.append(window)
        schedule.advance(per_relay * window.relay_count + 1)
    return joined(layout, done)
