"""On a first run, compile the annealing in a second process while this one compiles the stages round it."""

import numpy as np

from georelay.graph.thinning import minimal_links
from georelay.solve.centring import centred
from georelay.solve.compiled_plan.jobs import compile_jobs_aside
from georelay.solve.compiled_plan.pruning import pruned
from georelay.solve.compiled_plan.state import compile_plan
from georelay.solve.problem import Layout, Problem
from georelay.support.progress import Watch


def compile_side_by_side(problem: Problem) -> None:
    """Nothing has been compiled by now on open ground, so both processes start together."""
    if not problem.tree_relays:  # there may be nothing to anneal
        return
    no_links = np.empty((0, 2), np.int64)
    empty = compile_plan(problem, Layout(problem.ground.fixed[:0], no_links), room=0, kinds=np.empty(0, np.int64))
    if compile_jobs_aside(empty, problem.ground.rules):
        # Each stage is compiled by running it on one site.
        alone = problem.among(np.zeros(1, np.int64))
        minimal_links(no_links, alone.roles.required, k=alone.k, vertex=alone.vertex)
        centred(alone, pruned(alone, Layout(alone.ground.fixed, no_links)), Watch())
