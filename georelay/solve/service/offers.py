"""The spots that the search for a goal is offered, and the points that stand for the cover."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from georelay.ground.cover import Cells, Cover
from georelay.links.hearing import Hearing
from georelay.model.metric import PLANE
from georelay.solve.link_graph.first_plan import first_plan
from georelay.solve.link_graph.first_spots import spots_everywhere
from georelay.solve.link_graph.spot_graph import NO_SPOTS, SpotSet
from georelay.solve.link_graph.spot_samples import all_candidates, cells_around, on_open_ground
from georelay.solve.problem import Problem
from georelay.support.arrays import Floats
from georelay.support.progress import Watch

_POINTS_PER_CELL = 70  # of a range squared
_LEAST_POINTS = 3_000
_LEAST_POINTS_BY_SIGHT = 6_000
_TRIAL_POINTS = 150
_MOST_SLOW_PAIRS = 1_200_000
_MOST_POINTS = 60_000
_STAND_INS = 400
_CELLS = 9_000
_FINEST_CELL = 0.01  # ranges
_NEAR_SPOTS = 1_200  # round the nodes of the best plan
_MOST_NEAR_EACH = 80
_NEAR_SPREAD = (0.005, 0.3)  # ranges


class Offers:
    def __init__(self, problem: Problem, cover: Cover | None, watch: Watch, seed: int) -> None:
        self._problem = problem
        self._cover = cover
        self._watch = watch
        self._seed = seed
        self._chance = np.random.default_rng(seed)

    @cached_property
    def cells(self) -> Cells | None:
        if self._cover is None:
            return None
        shapes = self._cover.shapes
        side = max(math.sqrt(shapely.area(shapes).sum() / _CELLS), shapely.length(shapes).sum() / _CELLS, _FINEST_CELL)
        return self._cover.cells(float(side))

    @cached_property
    def candidates(self) -> SpotSet | None:
        """All that a plan could use, if they are finitely many and not too dense."""
        if self.cells is None:
            return all_candidates(self._problem)
        return all_candidates(_with_sites(self._problem, self.cells.xy), beyond=float(self.cells.radii.max()))

    @property
    def has_spots(self) -> bool:
        """Only the map can be sampled."""
        return self.candidates is not None or self._problem.ground.metric is PLANE

    @cached_property
    def points(self) -> Floats:
        if self._cover is None:
            return np.empty((0, 2))
        seed = self._seed_for_points()
        cells = cells_around(self._cover.sample(_MOST_POINTS, seed), 0)
        links = self._problem.ground.links
        least = _LEAST_POINTS if links.is_distance_only or links.is_slow_to_test else _LEAST_POINTS_BY_SIGHT
        return self._cover.sample(int(np.clip(_POINTS_PER_CELL * len(cells), least, _MOST_POINTS)), seed)

    def spots(self, built: SpotSet) -> SpotSet:
        if self.candidates is not None:
            return self.candidates
        problem = self._with_stand_ins()
        each = min(_MOST_NEAR_EACH, _NEAR_SPOTS // max(1, len(built)))
        centres = np.repeat(built.xy, each, axis=0)
        spread = self._chance.choice(np.geomspace(*_NEAR_SPREAD, 20), (len(centres), 1))
        near = on_open_ground(problem, centres + spread * self._chance.normal(size=centres.shape))
        return self._affordable(near + spots_everywhere(problem, built, 1, self._watch, self._chance))

    def _affordable(self, spots: SpotSet) -> SpotSet:
        """Where the paths to all the points would take too long to test, the spots that a few of them hear best."""
        ground = self._problem.ground
        if self._cover is None or not ground.links.is_slow_to_test or ground.links.is_distance_only:
            return spots
        nodes = len(ground.fixed) + np.arange(len(spots))
        gateways = np.r_[self._problem.roles.gateways, spots.gateways]
        hearing = Hearing(ground, np.r_[ground.fixed, spots.xy], nodes, gateways)
        trial = self._cover.sample(_TRIAL_POINTS, self._seed_for_points())
        pairs = sum(map(len, hearing.in_range(trial))) * len(self.points) / _TRIAL_POINTS
        if pairs <= _MOST_SLOW_PAIRS:
            return spots
        spot, point = hearing.pairs(trial).T
        rarity = np.bincount(point, minlength=_TRIAL_POINTS).clip(1) ** -0.5
        merits = (0.1 + np.bincount(spot, rarity[point], len(spots))) * self._chance.uniform(0.5, 1, len(spots))
        return spots[np.argsort(-merits, kind="stable")[: int(len(spots) * _MOST_SLOW_PAIRS / pairs) + 1]]

    def _seed_for_points(self) -> int:
        """Never the judge's."""
        return 1 + int(self._chance.integers(2**62))

    def routes_to(self, points: Floats) -> SpotSet:
        """The new nodes of routes to the sites and to some of these points, however hard the way is to find."""
        if self.candidates is not None or not (len(points) or self._problem.ground.site_count):
            return NO_SPOTS
        some = self._chance.permutation(points)[:_STAND_INS]
        graph = first_plan(_with_sites(self._problem, some), self._watch, self._seed).graph
        return graph.spots[graph.built]

    def _with_stand_ins(self) -> Problem:
        if self._cover is None:
            return self._problem
        return _with_sites(self._problem, self._cover.sample(_STAND_INS, self._seed_for_points()))


def _with_sites(problem: Problem, xy: Floats) -> Problem:
    """Which do not forward."""
    if not len(xy):
        return problem
    return replace(
        problem,
        ground=problem.ground.with_sites(xy),
        requirement=replace(problem.requirement, sites_forward=False),
        roles=problem.roles.after_devices(len(xy)),
    )
