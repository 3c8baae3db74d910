"""With no gateway, the annealing sees only networks round hubs. Where the spots are few, try changes by the judge."""

from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np

from georelay.solve.link_graph.spot_graph import SAME_COST, SpotSet, keys_of, with_room
from georelay.solve.problem import Problem
from georelay.solve.service.attempts import Attempts
from georelay.support.progress import SEARCH_STAGE, Watch

MOST_SPOTS = 30
_TRIALS_TIMES_NODES = 12_000
_MOST_CHANGED = 4


def try_exchanges(problem: Problem, spots: SpotSet, attempts: Attempts, watch: Watch) -> None:
    """The smallest changes to the best plan first, and afresh after each gain."""
    most = left = _TRIALS_TIMES_NODES // (problem.fixed_count + len(spots))
    while (best := attempts.best) is not None and left > 0:
        for nodes in islice(_neighbours(problem, spots, best.nodes, attempts.cap), left):
            watch.report(SEARCH_STAGE, 1 - left / most)
            left -= 1
            attempts.offer(nodes)
            if attempts.best is not best or watch.is_over:
                break
        if attempts.best is best or watch.is_over:
            return


def _neighbours(problem: Problem, spots: SpotSet, plan: SpotSet, cap: float) -> Iterator[SpotSet]:
    is_built = np.isin(keys_of(spots), keys_of(plan))
    for count in range(1, _MOST_CHANGED + 1):
        for changed in combinations(range(len(spots)), count):
            is_chosen = is_built.copy()
            is_chosen[list(changed)] ^= True
            if spots.prices[is_chosen].sum() <= cap + SAME_COST:
                yield with_room(problem, spots[is_chosen])
