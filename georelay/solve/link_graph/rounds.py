"""The search among hills or clutter: on one graph, which gains spots that suit the best plan so far in each round.

Links are dear to test there, so none is tested twice. No spot is dropped either, so the last graph holds every spot
that was tried, and its linear program bounds them all.
"""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from georelay.model.bounds import SpotsBound
from georelay.solve.link_graph.cut_bound import CutBound
from georelay.solve.link_graph.effort import SearchEffort
from georelay.solve.link_graph.first_spots import cells_to_sample
from georelay.solve.link_graph.local_search import CoverSearch
from georelay.solve.link_graph.spot_graph import SAME_COST, SpotGraph, SpotSet, grown, keys_of
from georelay.solve.link_graph.viewpoints import viewpoints
from georelay.solve.problem import Problem
from georelay.solve.schedule import Schedule

_ROUNDS = 8  # among which the work is shared
_GROWTH = 0.2  # of the first sample, in each round
_STEP = 100_000_000  # work between two looks at the clock
_MOST_SPOTS = 30_000
_MOST_SLOTS = 1_000_000
_NEAR_BOUND = 1.25  # a plan so near the bound from distances has little to gain from the ground
_PROVING = 0.12  # of the work


def by_rounds(
    problem: Problem,
    graph: SpotGraph,
    schedule: Schedule,
    effort: SearchEffort,
    seed: int,
    bound: float,
    threads: Executor,
) -> tuple[SpotSet, SpotsBound]:
    chance = np.random.default_rng(seed)
    cells = cells_to_sample(problem, 1)
    plan = graph.spots[graph.built]
    number = 0
    last_saving = 0
    while True:
        work = min(effort.most_work // _ROUNDS, effort.patience * len(plan) // 2)
        graph = _searched(graph, schedule, work, int(chance.integers(2**62)), bound, threads)
        if graph.spots[graph.built].cost < plan.cost - SAME_COST:
            last_saving = number
        plan = graph.spots[graph.built]
        number = number + 1
        patience = effort.idle_rounds
        if plan.cost <= _NEAR_BOUND * bound:
            patience //= 4
        elif problem.ground.links.is_slow_to_test:
            patience //= 2
        is_idle = number - last_saving > patience + last_saving // 2
        if plan.cost <= bound + SAME_COST or schedule.share >= 1 - _PROVING or is_idle:
            break
        if len(graph.spots) < _MOST_SPOTS and len(graph.links.masks) < _MOST_SLOTS:
            offered = viewpoints(problem, plan, cells, chance, _GROWTH)
            graph = grown(problem, graph, offered[~np.isin(keys_of(offered), keys_of(graph.spots))])
    prover = CutBound(graph, seed)
    while max(bound, prover.value) < plan.cost - SAME_COST and prover.work < _PROVING * effort.most_work:
        if prover.has_ended or schedule.watch.is_over:
            break
        prover.run(_STEP)
        schedule.advance(0)
    return plan, SpotsBound(max(bound, prover.value), len(graph.spots))


def _searched(graph: SpotGraph, schedule: Schedule, work: int, seed: int, bound: float, threads: Executor) -> SpotGraph:
    searches = [CoverSearch(graph, seed), CoverSearch(graph, seed + 3)]
    done = 0
    while not done or (done < work and schedule.share_of_time < 1 and not searches[0].has_ended):
        step = min(_STEP, work)
        beside = threads.submit(searches[1].run, step, enough=bound)
        searches[0].run(step, enough=bound)
        beside.result()
        schedule.advance(step)
        done += step
    found = [search.best for search in searches if search.best is not None]
    return replace(graph, built=min([*found, graph.built], key=lambda built: round(graph.spots[built].cost, 9)))
