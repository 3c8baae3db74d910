"""Improve a plan one window at a time: a few new nodes are set free, among fresh spots, and the rest are held."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from georelay.graph.network import NONE
from georelay.graph.routes.failure_sets import TooHard
from georelay.graph.routes.hops import passing
from georelay.graph.routes.router import FAR, hops_to
from georelay.links.link_test import farthest_link
from georelay.solve.link_graph.local_search import CoverSearch
from georelay.solve.link_graph.spot_graph import NO_SPOTS, SpotGraph, SpotSet, spot_graph
from georelay.solve.link_graph.spot_samples import cells_around, sampled
from georelay.solve.problem import Problem
from georelay.support.arrays import Bools, Floats, Ints, stacked_points

_PAIRS = 30_000
_ROOM = 1  # cells round the free nodes
# What making a window is worth.
_STEPS = 10_000_000
_STEPS_PER_SLOT = 400
_STEPS_PER_NODE = 50


@dataclass(frozen=True)
class Change:
    freed: Ints  # of the plan's new nodes
    built: SpotSet  # in their place
    saving: float
    work: int


def improve_window(problem: Problem, plan: SpotSet, freed: Ints, work: int, seed: int) -> Change:
    chance = np.random.default_rng(seed)
    free = plan[freed]
    held = plan[np.setdiff1d(np.arange(len(plan)), freed)]
    offered = sampled(
        problem,
        held + free,
        cells_around(free.xy[:, :2] + chance.uniform(-0.5, 0.5, 2), _ROOM),
        _PAIRS,
        chance,
    )
    try:
        graph = _window_graph(problem, held, free, offered)
    except TooHard:
        return Change(freed, free, 0.0, work)
    search = CoverSearch(graph, seed)
    search.run(work)
    making = _STEPS + _STEPS_PER_SLOT * len(graph.links.masks) + _STEPS_PER_NODE * (problem.fixed_count + len(plan))
    built = free if search.best is None else graph.spots[search.best]
    return Change(freed, built, free.cost - built.cost, search.work + making)


def influence(problem: Problem, plan: SpotSet) -> float:
    """How far, in the frame, a route can lead."""
    hops = problem.requirement.max_hops
    if hops is None or not problem.requirement.to_gateways:
        return np.inf
    return (
        hops * farthest_link(problem.ground) * problem.ground.stretch(np.r_[problem.ground.fixed, plan.xy]) * (1 + 1e-6)
    )


def _window_graph(problem: Problem, held: SpotSet, free: SpotSet, offered: SpotSet) -> SpotGraph:
    """With gateways, only the sources that need the free nodes matter, and only the nodes that those can reach."""
    if not problem.requirement.to_gateways:
        return spot_graph(problem, free, offered, held=held)
    xy = stacked_points(problem.ground.fixed, held.xy)
    reach = influence(problem, free + offered)
    roles = problem.roles.with_new(held.gateways, full=problem.full)
    carries = roles.forwards | roles.gateways
    sources = roles.required & _near(xy, free.xy, reach)
    staying = np.flatnonzero(sources | (carries & _near(xy, free.xy, 2 * reach)))
    router = spot_graph(problem, NO_SPOTS, NO_SPOTS, held=held, staying=staying).router()
    tested = np.flatnonzero(sources[staying])
    tested = tested[np.argsort(hops_to(router, NONE)[tested], kind="stable")]
    sources[staying[tested[passing(router, tested, problem.requirement.max_hops or FAR)]]] = False
    ends = stacked_points(xy[sources], (free + offered).xy) if problem.full else xy[sources]
    staying = np.flatnonzero(sources | (carries & _near(xy, ends, reach)))
    return spot_graph(problem, free, offered, held=held, staying=staying).excusing(np.flatnonzero(~sources[staying]))


def _near(xy: Floats, others: Floats, reach: float) -> Bools:
    near = np.full(len(xy), reach == np.inf)
    if len(others) and reach < np.inf:
        in_box = ((xy >= others.min(axis=0) - reach) & (xy <= others.max(axis=0) + reach)).all(axis=1)
        near[in_box] = np.isfinite(KDTree(others).query(xy[in_box], distance_upper_bound=reach)[0])
    return near
