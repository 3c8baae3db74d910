"""Why the nodes that a first plan left out cannot be served, and what would do."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from georelay.errors import InputError
from georelay.graph.network import NONE
from georelay.graph.routes.failure_sets import TooHard
from georelay.graph.routes.hops import passing, worst_hops
from georelay.graph.routes.router import FAR, Router, hops_to
from georelay.solve.bounds.obstacles import proved_obstacles
from georelay.solve.link_graph.first_plan import FirstPlan
from georelay.solve.link_graph.spot_graph import NO_SPOTS, spot_graph
from georelay.solve.link_graph.spot_samples import all_candidates
from georelay.solve.problem import Cause, Obstacle, Problem
from georelay.support.arrays import Ints

_MOST_EXPLAINED = 50
_MOST_WORK = 500_000_000


def obstacles(problem: Problem, first: FirstPlan) -> list[Obstacle]:
    found = {obstacle.node: obstacle for obstacle in proved_obstacles(problem, first.unserved)}
    proved = first.has_every_spot and first.is_certain
    for node in first.unserved.tolist():
        found.setdefault(node, Obstacle(node, Cause.NO_WAY if first.is_valid else Cause.NO_ROOM, proved))
    vague = [node for node in first.unserved.tolist() if found[node].cause is Cause.NO_WAY][:_MOST_EXPLAINED]
    if vague and not problem.requirement.is_connectivity:
        unlimited = replace(problem, requirement=replace(problem.requirement, max_hops=None))
        served = np.setdiff1d(np.flatnonzero(problem.roles.required), first.unserved)
        with suppress(TooHard, InputError):  # too many failures or links to try: the reason stays vague
            router = spot_graph(unlimited, NO_SPOTS, all_candidates(unlimited) or first.graph.spots).router()
            for node in vague:
                found[node] = _with_every_spot_built(problem, router, served, found[node])
    return [found[node] for node in sorted(found)]


def _with_every_spot_built(problem: Problem, router: Router, served: Ints, obstacle: Obstacle) -> Obstacle:
    target = NONE
    source = np.array([obstacle.node])
    if not problem.requirement.to_gateways:
        if not len(served):
            return obstacle
        target = int(served[hops_to(router, obstacle.node)[served].argmax()])
    hops = int(hops_to(router, target)[obstacle.node])
    if hops == FAR:
        return obstacle
    if not passing(router, source, FAR)[0]:
        failures = [a for a, _ in router.failed.tolist()].index(NONE)
        return replace(obstacle, cause=Cause.FEW_ROUTES, routes=failures)
    worst = int(worst_hops(router, source, _MOST_WORK)[0])
    if worst <= (problem.requirement.max_hops or FAR):
        return obstacle
    return replace(obstacle, cause=Cause.DETOUR, other=target, hops=hops, worst_hops=worst)
