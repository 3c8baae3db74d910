"""Spots that all keep their separation, for plans whose routes leave each other no room."""

import numpy as np

from georelay.ground.rules import least_gap
from georelay.links.link_test import link_reach
from georelay.model.nodes import NEW
from georelay.solve.link_graph.spot_graph import NO_SPOTS, SpotSet
from georelay.solve.link_graph.spot_samples import on_open_ground, within
from georelay.solve.problem import Problem
from georelay.support.arrays import Ints, grid_points

_MOST_LATTICE_SPOTS = 500_000
_FINEST_LATTICE = 0.25  # ranges
_HAIR = 1e-8  # of a range


def on_a_lattice(problem: Problem, cells: Ints, attempt: int, chance: np.random.Generator) -> SpotSet:
    """Spots in these cells that all keep their separation: in rectangles whose diagonals link, or in triangles."""
    low = cells.min(axis=0)
    high = cells.max(axis=0) + 1
    gap, hop = _lattice_limits(problem, cells)
    width = chance.uniform(gap, np.sqrt(max(gap**2, hop**2 - gap**2)))
    if attempt % 3 == 2:
        steps = gap * np.array([(1, 0), (0.5, 0.75**0.5)])
    elif attempt % 3 == 1:
        steps = np.diag([width, np.sqrt(max(gap**2, hop**2 - width**2))])
    else:
        steps = np.diag([gap, gap])
    places = np.indices(((high - low) // np.diag(steps) + 2).astype(int).tolist()).reshape(2, -1).T
    xy = places @ steps
    xy[:, 0] -= steps[1, 0] * (places[:, 1] - places[:, 1] % 2)
    xy += low - gap * chance.random(2)
    return on_open_ground(problem, xy[within(xy, cells)])


def on_a_fitted_lattice(problem: Problem, cells: Ints, attempt: int) -> SpotSet:
    """Rectangles with two neighbouring fixed nodes at their corners, so that neither crowds out the spots round it."""
    gap, hop = _lattice_limits(problem, cells)
    ends = problem.ground.fixed[problem.tree]
    lengths = np.hypot(*(ends[:, 1] - ends[:, 0]).T)
    widest = np.sqrt(max(gap**2, hop**2 - gap**2))
    columns = np.ceil(lengths / widest)
    fitting = np.flatnonzero(lengths >= np.maximum(columns, 1) * gap)
    if attempt >= len(fitting):
        return NO_SPOTS
    pair = fitting[np.argsort(-lengths[fitting], kind="stable")[attempt]]
    start, end = ends[pair]
    along = (end - start) / columns[pair]
    width = float(np.hypot(*along))
    steps = np.array([along, along[::-1] * (-1, 1) * np.sqrt(max(gap**2, hop**2 - width**2)) / width])
    corners = grid_points(*np.transpose([cells.min(axis=0), cells.max(axis=0) + 1.0]))
    places = (corners - start) @ np.linalg.inv(steps)
    xy = start + grid_points(*map(np.arange, np.floor(places.min(axis=0)), places.max(axis=0) + 1)) @ steps
    return on_open_ground(problem, xy[within(xy, cells)])


def _lattice_limits(problem: Problem, cells: Ints) -> tuple[float, float]:
    """The least gap between two spots, and the longest link."""
    radio = problem.ground.rules.radio
    low = cells.min(axis=0)
    high = cells.max(axis=0) + 1
    gap = least_gap(radio, float(np.hypot(*np.maximum(-low, high))), 0.0, NEW) + _HAIR
    gap = max(gap, _FINEST_LATTICE, float(np.sqrt((high - low).prod() / _MOST_LATTICE_SPOTS)))
    return gap, link_reach(radio, NEW, NEW) - _HAIR
