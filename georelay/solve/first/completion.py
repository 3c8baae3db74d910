"""Make any layout valid: find a cut that is too small, lay a chain across it, and repeat."""

import numpy as np
from scipy.spatial import KDTree

from georelay.graph.cuts import find_cut
from georelay.solve.bounds.feasibility import MOST_CUTS_NAMED, land_masses
from georelay.solve.chains.among_zones import fewest_relay_chain
from georelay.solve.chains.over_spots import chain_over_spots, no_chain_exists
from georelay.solve.problem import CutOff, Layout, Problem
from georelay.support.arrays import Bools, Floats, Ints
from georelay.support.progress import Watch

STAGE = "Closing gaps"
_PAIRS_TRIED = 4  # on each land mass, and twice that in all
_MOST_BARRED_PER_NODE = 20


def completed(problem: Problem, layout: Layout, watch: Watch, *, k: int | None = None) -> Layout:
    """Raise CutOff, with every node that could not be joined, if the ground allows no such chain.

    `k` asks for less than the problem does.
    """
    ground = problem.ground
    fixed = problem.fixed_count
    layout = problem.extended(problem.bare, layout.xy[fixed:])
    on_land = _LandChains(problem)
    given_up = np.zeros(fixed, np.bool_)
    proved = False
    failures = 0
    chains = 0
    barred = ground.fixed[:0]  # spots that were tried in vain
    hopeless = ground.fixed[:0]  # those of them that no plan can use
    while failures < MOST_CUTS_NAMED:
        count = len(layout.xy)
        required = problem.required(count)
        is_fixed = np.arange(count) < fixed
        required[:fixed] &= ~given_up
        cut = find_cut(layout.links, required, k=k or problem.k, vertex=problem.vertex)
        if cut is None:
            break
        watch.report(STAGE)
        if ground.rules.radio.separation and max(count - fixed, chains) > problem.plenty_of_relays:
            raise CutOff.of(np.flatnonzero(problem.roles.required), proved=False)
        chains += 1
        start = cut.smaller_side(required & is_fixed)
        goal = (cut.inside | cut.outside) & ~start
        if ground.is_continuous:
            relays = on_land.chain(layout.xy, start, goal)
        else:
            relays = chain_over_spots(ground, layout.xy, start, goal, barred)
        if relays is not None:
            layout = problem.extended(layout, relays)
            continue
        has_fixed_goal = bool((goal & required)[:fixed].any())
        certain = has_fixed_goal and no_chain_exists(ground, layout.xy, start, goal, hopeless)
        cut_off = (start & required)[:fixed]
        if cut_off.any():
            given_up |= cut_off
            proved = proved or certain
            failures += 1
        else:  # only new relays are cut off, so they were put in a bad place
            stranded = layout.xy[start & ~is_fixed]
            layout = layout.keep(~start | is_fixed)
            barred = np.r_[barred, stranded]
            if certain:
                hopeless = np.r_[hopeless, stranded]
            on_land.forget_relays()
            if len(barred) > _MOST_BARRED_PER_NODE * (fixed + MOST_CUTS_NAMED):
                raise CutOff.of(cut.nodes[cut.nodes < fixed], proved=False)
    if given_up.any():
        raise CutOff.of(np.flatnonzero(given_up), proved=proved)
    return layout


class _LandChains:
    """Exact chains between the closest nodes of two sides that reach the same land mass."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.forget_relays()

    def forget_relays(self) -> None:
        self._touches = np.empty((0, 2), np.int64)
        self._known = 0

    def chain(self, xy: Floats, start: Bools, goal: Bools) -> Floats | None:
        problem = self._problem
        best: Floats | None = None
        for gap, a, b in self._closest_pairs(xy, start, goal):
            if best is not None:
                least = problem.straight_relays(np.array([gap]), np.array([[a, b]]))[0]
                if len(best) <= max(least, 1):
                    continue
            chain = fewest_relay_chain(problem, xy, a, b)
            if chain is not None and (best is None or len(chain) < len(best)):
                best = chain
        if best is not None and problem.full and problem.k > 2:
            # Where relays need k paths too, a single chain would only bring new cuts.
            return np.repeat(best, problem.k, axis=0)
        return best

    def _closest_pairs(self, xy: Floats, start: Bools, goal: Bools) -> list[tuple[float, int, int]]:
        touches = self._touching(xy)
        pairs = set()
        for mass in np.unique(touches[start[touches[:, 0]], 1]):
            nodes = touches[touches[:, 1] == mass, 0]
            starts = nodes[start[nodes]]
            goals = nodes[goal[nodes]]
            if len(goals):
                gaps, nearest = KDTree(xy[goals]).query(xy[starts], p=self._problem.ground.metric.power)
                for i in np.argsort(gaps, kind="stable")[:_PAIRS_TRIED]:
                    pairs.add((float(gaps[i]), int(starts[i]), int(goals[nearest[i]])))
        return sorted(pairs)[: 2 * _PAIRS_TRIED]

    def _touching(self, xy: Floats) -> Ints:
        """Pairs of a node and a land mass in its reach. Only nodes that are new since the last call are looked up."""
        radio = self._problem.ground.rules.radio
        if self._known < len(xy):
            reach = radio.reach - radio.tolerance - self._problem.shortfalls(np.arange(len(xy)))
            new = land_masses(self._problem).near(xy[self._known :], reach[self._known :])
            self._touches = np.r_[self._touches, new + np.array([self._known, 0])]
            self._known = len(xy)
        return self._touches
