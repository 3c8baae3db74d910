"""The optimiser for routes, prices and small sets of candidates: a first plan, then the search by walls."""

from dataclasses import replace

import numpy as np

from georelay.solve.bounds.distances import cost_bound
from georelay.solve.problem import CutOff, Layout, Problem, Solution
from georelay.solve.walls.explaining import obstacles
from georelay.solve.walls.first_plan import first_plan
from georelay.solve.walls.search import WallEffort, improved
from georelay.solve.walls.spot_graph import NO_SPOTS, SpotSet
from georelay.support.progress import Watch

EFFORTS = {
    "quick": WallEffort(patience=4_000_000, most_work=500_000_000, work_per_node=1_500_000),
    "normal": WallEffort(patience=30_000_000, most_work=3_000_000_000, work_per_node=8_000_000),
    "thorough": WallEffort(patience=400_000_000, most_work=40_000_000_000, work_per_node=80_000_000),
}


def by_walls(
    problem: Problem, watch: Watch, effort: str, seed: int, *, skip: bool, start: SpotSet = NO_SPOTS
) -> Solution:
    """The layout has no links yet."""
    first = first_plan(problem, watch, seed, start)
    left_out = obstacles(problem, first)
    if left_out and (not skip or not problem.can_leave_out(first.unserved)):
        raise CutOff(left_out)
    problem = problem.excusing(first.unserved)
    if not first.is_valid:
        if not left_out:
            raise CutOff.of(np.flatnonzero(problem.roles.required), proved=False)
        rest = by_walls(problem, watch, effort, seed, skip=skip)
        return replace(rest, left_out=[*left_out, *rest.left_out])
    plan, bound = improved(problem, first, watch, EFFORTS[effort], seed, cost_bound(problem))
    xy = np.r_[problem.ground.fixed, plan.xy[plan.gateways], plan.xy[~plan.gateways]]
    return Solution(Layout(xy, np.empty((0, 2), np.int64), int(plan.gateways.sum())), bound, left_out)
