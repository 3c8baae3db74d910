"""A lower bound for open ground, from rings that overlap.

Ring j round a set of fixed nodes is the ground that is over j - 1 and at most j ranges from it. Every route out of the
set has a node in each ring, so a ring needs k, less the fixed nodes that it holds. Give the rings weights so that no
point of open ground lies under more than 1 in all. Then a plan has at least their weighted needs in relays.
"""

import math

import numpy as np
import shapely
from scipy.sparse import csc_array, csr_array

from georelay.graph.network import NONE
from georelay.ground.pairs import pair_lengths
from georelay.links.link_test import farthest_link
from georelay.model.metric import PLANE
from georelay.solve.bounds.clusters import clusters
from georelay.solve.bounds.faces import FAR_LEVEL, Circles, Levels, face_levels, levels_at
from georelay.solve.bounds.packing import heaviest_packing
from georelay.solve.problem import Problem
from georelay.support.arrays import Bools, Floats, Ints, Records
from georelay.support.progress import Watch

_WORK = {"quick": 150_000_000, "normal": 600_000_000, "thorough": 4_000_000_000}
_MOST_NODES = 2_000
_STEPS_PER_PAIR = 500
_LONG_GAP = 8  # ranges
_MOST_LEVELS = 24  # ranges
_HIDERS = 6  # neighbours that may hide a node's circle
_STEP_NOISE = 1e-7  # keeps three circles from meeting in a point
_LEAST_ZONE_AREA = 0.1  # square ranges
_ROUNDING = 1e-6
_LEAST_GAP = 1e-3  # of a radius, for a hider to count
_ANGLE_MARGIN = 0.01  # radians
_SHORE_ERROR = 0.03  # ranges: zones are drawn in by this much, which lets them be simplified
_STEPS_PER_LEVEL = 8  # the work for one node and one point
# `counts_links`: a relay is worth each link that it has to the set. `last` is `first`, or the ring after it.
_RING = np.dtype([("set", "i8"), ("first", "i8"), ("last", "i8"), ("need", "f8"), ("counts_links", "?")])


def bound_by_rings(problem: Problem, effort: str, watch: Watch) -> int:
    """On the new relays, where no gateway may be placed. 0 if it would take more work than the effort allows."""
    if problem.ground.metric is not PLANE:
        return bound_by_rings(problem.in_the_plane, effort, watch)
    ground = problem.ground
    count = problem.fixed_count
    work = _WORK[effort]
    if not 1 < count <= min(_MOST_NODES, math.sqrt(work / _STEPS_PER_PAIR)) or problem.gateway_cost is not None:
        return 0
    xy = ground.fixed
    link = farthest_link(ground)
    gaps = pair_lengths(xy, problem.tree)
    # Where chains are long the circles are too many, and rings that do not overlap lose little.
    if not len(gaps) or gaps.mean() > _LONG_GAP * link or watch.in_a_hurry:
        return 0
    watch.report("Finding a lower bound")
    reach = link * float(ground.frame.stretch(np.hypot(*xy.T).max() + _MOST_LEVELS * link))
    steps = reach * (1 + _STEP_NOISE * (1 + np.random.default_rng(0).random(count)))
    sets = clusters(problem, reach)
    rings = _rings(problem, sets, levels_at(xy, steps, xy))
    if not len(rings):
        return 0
    for_a_point = _STEPS_PER_LEVEL * count + len(rings) + int(sets[np.unique(rings["set"])].sum()) // 10
    levels = face_levels(_circles(problem, sets, rings, steps), _surely_closed(problem), work // for_a_point)
    if levels is None:
        return 0
    bound = heaviest_packing(_worths(sets, rings, levels), rings["need"], work // 6)
    return math.ceil(bound - _ROUNDING)


def _rings(problem: Problem, sets: Bools, levels: Levels) -> Records:
    """`levels` are those of the fixed nodes from each other."""
    roles = problem.roles
    k = problem.k
    rings = []
    in_two = math.ceil(2 * math.sqrt(k))  # rings of m and n relays have at most m * n links between them
    for number in np.flatnonzero((sets & roles.required).any(axis=1)).tolist():
        inside = sets[number]
        level = np.where(inside, 0, levels[inside].min(axis=0))
        if problem.requirement.to_gateways:
            goal = int(level[roles.gateways].min(initial=FAR_LEVEL))
        else:
            goal = int(level[roles.required].max())
        held = np.bincount(level[roles.forwards], minlength=FAR_LEVEL + 2).tolist()
        passed = 0
        for ring in range(1, min(goal, _MOST_LEVELS + 1)):
            passed += held[ring]
            if problem.vertex or k == 1:
                rings.append((number, ring, ring, k - held[ring], False))
            elif ring == 1:
                links = int((levels[inside][:, roles.forwards & ~inside] == 1).sum())
                rings.append((number, 1, 1, k - links, True))
            elif not held[ring]:
                rings.append((number, ring, ring, 1, False))
            if not problem.vertex and k > 1 and not passed + held[ring + 1] and ring + 1 < goal:
                rings.append((number, ring, ring + 1, in_two, False))
            if passed >= (k if problem.vertex else 1):
                break
    found = np.array(rings, _RING)
    return found[found["need"] > 0]


def _circles(problem: Problem, sets: Bools, rings: Records, steps: Floats) -> Circles:
    """A node's circle is hidden by a neighbour's if no set with a ring at that level parts the two."""
    xy = problem.ground.fixed
    arcs = np.column_stack([problem.neighbours, problem.neighbours[:, ::-1]]).reshape(-1, 2)
    arcs = arcs[np.argsort(arcs[:, 0], kind="stable")]
    deepest = np.zeros(len(sets), np.int64)
    np.maximum.at(deepest, rings["set"], rings["last"])
    owners = []
    levels = []
    hiders = []
    for level in range(1, int(deepest.max()) + 1):
        with_ring = sets[deepest >= level]
        together = arcs[(with_ring[:, arcs[:, 0]] == with_ring[:, arcs[:, 1]]).all(axis=0)]
        if level == 1 and rings["counts_links"].any():
            together = arcs[:0]
        rank = np.arange(len(together)) - np.searchsorted(together[:, 0], together[:, 0])
        table = np.full((len(xy), _HIDERS), NONE)
        kept = rank < _HIDERS
        table[together[kept, 0], rank[kept]] = together[kept, 1]
        nodes = np.flatnonzero(with_ring.any(axis=0) & ~_is_enclosed(xy, steps, table, level))
        owners.append(nodes)
        levels.append(np.full(len(nodes), level))
        hiders.append(table[nodes])
    return Circles(xy, steps, np.concatenate(owners), np.concatenate(levels), np.concatenate(hiders))


def _is_enclosed(xy: Floats, steps: Floats, hiders: Ints, level: int) -> Bools:
    """Whether the arcs that the hiders cover go all the way round, with room to spare."""
    way = xy[hiders] - xy[:, None]
    radius = level * steps.min()
    gaps = np.hypot(way[..., 0], way[..., 1])
    bearings = np.arctan2(way[..., 1], way[..., 0])
    is_hider = (hiders != NONE) & (gaps > _LEAST_GAP * radius)
    half = np.where(is_hider, np.arccos((gaps / (2 * radius)).clip(0, 1)) - _ANGLE_MARGIN, -1)  # of each arc's angle
    # The circle is enclosed if the end of each arc lies within another.
    ends = (bearings + half)[:, :, None] - bearings[:, None, :]
    off_centre = np.abs((ends + np.pi) % (2 * np.pi) - np.pi)
    is_covered = (off_centre < half[:, None, :] - 1e-9).any(axis=2)
    return np.asarray((is_covered | (half <= 0)).all(axis=1) & (half > 0).any(axis=1))


def _surely_closed(problem: Problem) -> shapely.Geometry:
    """The larger zones, simplified. Leaving closed ground out can only weaken the bound."""
    closed = problem.ground.land.for_proofs.closed
    large = closed[shapely.area(closed) > _LEAST_ZONE_AREA]
    inner = shapely.buffer(shapely.simplify(large, _SHORE_ERROR), -3 * _SHORE_ERROR, join_style="mitre", mitre_limit=2)
    found = shapely.union_all(np.append(inner, shapely.Polygon()))
    shapely.prepare(found)
    return found


def _worths(sets: Bools, rings: Records, levels: Levels) -> csc_array:
    """What a relay in each face does for each ring."""
    faces = []
    worths = []
    least = np.empty(0, np.uint8)
    for row, (number, first, last, need, counts_links) in enumerate(rings.tolist()):
        if not row or number != rings["set"][row - 1]:
            own = levels[sets[number]]
            least = own.min(axis=0)
            near = np.flatnonzero(least <= rings["last"][rings["set"] == number].max())
            least = least[near]
        faces.append(near[(least >= first) & (least <= last)])
        if counts_links:
            links = (own[:, faces[-1]] == 1).sum(axis=0)
            worths.append(links.clip(1, need))
        else:
            worths.append(np.ones(len(faces[-1])))
    starts = np.r_[0, np.cumsum([len(some) for some in faces])]
    parts = np.concatenate(worths).astype(np.float64), np.concatenate(faces), starts
    return csc_array(csr_array(parts, shape=(len(rings), levels.shape[1])))
