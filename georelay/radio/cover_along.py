"""What covers the ground along paths and round their ends, and how high they run above it.

Where the ends may be off their marks, each place counts as the worst cell that it could come to lie on. What the
terrain then does is sampled, with each end in turn round the rim of its disc.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from georelay.model.environment import BY_CODE, CANOPY, FOREST
from georelay.radio.paths import in_chunks
from georelay.radio.sight import bulge_scale
from georelay.support.arrays import Floats, Records
from georelay.support.compiled import inner, kernel
from georelay.terrain.extremes import box_round
from georelay.terrain.surface import Terrain, cell_axes, elevation, to_cell
from georelay.terrain.surroundings import Surroundings

_STATIONS = (1 - np.cos(np.linspace(0, np.pi, 129))) / 2  # shares of the way, closer together near the ends
_SPANS = np.gradient(_STATIONS) * np.r_[0.5, np.ones(len(_STATIONS) - 2), 0.5]  # the share that each stands for
_NEAR_AN_END = np.linspace(10.0, 150.0, 8)  # metres along the link
_SHARE_OF_THE_ENDS = 2 / 3  # the wave must come down through the cover there, and passes over it elsewhere
_BEARINGS = 8
_TREES = BY_CODE.index(FOREST)
# Rows of the scratch array: the drops at the marks and with an end moved, and how much less they can be.
_AT_MARKS, _MOVED, _LESS_BY_A, _LESS_BY_B = range(4)


class Cover(NamedTuple):
    """A row for each path."""

    shares: Floats  # by code
    depths: Floats  # the share of its length that runs through trees
    lifts: Floats  # in metres, by end, and then the least and the most


def cover_along(surroundings: Surroundings, paths: Records, environment: str) -> Cover:
    """`environment` covers the ground wherever the land cover says nothing."""
    cover = Cover(np.zeros((len(paths), len(BY_CODE))), np.zeros(len(paths)), np.zeros((len(paths), 2, 2)))
    usual = BY_CODE.index(environment)

    def work(part: slice) -> None:
        scratch = np.zeros((_LESS_BY_B + 1, len(_STATIONS)))
        found = Cover(*(figures[part] for figures in cover))
        _fill_cover(surroundings.terrain, surroundings.land_cover, usual, paths[part], scratch, found)

    in_chunks(work, len(paths))
    return cover


def codes_at(cells: Terrain, xy: Floats) -> Floats:
    """NaN where the land cover says nothing."""
    codes = np.full(len(xy), np.nan)
    if cells.present:
        _fill_codes(cells, np.array(xy[:, :2], dtype=np.float64, order="C"), codes)
    return codes


@kernel
def _fill_codes(cells: Terrain, xy: Floats, codes: Floats) -> None:
    rows, columns = cells.heights.shape
    for i in range(len(xy)):
        u, v = to_cell(cells, xy[i, 0], xy[i, 1])
        if 0 <= v + 0.5 < rows and 0 <= u + 0.5 < columns:
            codes[i] = cells.heights[int(v + 0.5), int(u + 0.5)]


@kernel
def _fill_cover(terrain: Terrain, cells: Terrain, usual: int, paths: Records, scratch: Floats, found: Cover) -> None:
    for i in range(len(paths)):
        path = paths[i]
        if terrain.present:
            _fill_lifts(terrain, path, scratch, found.lifts[i])
        found.depths[i] = _add_the_way(cells, usual, path, scratch, found.shares[i])
        _add_the_ends(cells, usual, path, found.shares[i])


@inner
def _fill_lifts(terrain: Terrain, path: Any, scratch: Floats, lifts: Floats) -> None:
    a_lift, b_lift = _fill_drops(terrain, path.ax, path.ay, path.bx, path.by, scratch[_AT_MARKS])
    lifts[0, 0] = lifts[0, 1] = a_lift
    lifts[1, 0] = lifts[1, 1] = b_lift
    for end in range(2):
        offset = path.b_offset if end else path.a_offset
        less = scratch[_LESS_BY_A + end]
        for station in range(len(less)):
            less[station] = 0.0
        a_down = a_up = b_down = b_up = 0.0
        for bearing in range(_BEARINGS if offset > 0 else 0):
            dx = offset * math.cos(2 * math.pi * bearing / _BEARINGS)
            dy = offset * math.sin(2 * math.pi * bearing / _BEARINGS)
            if end:
                a, b = _fill_drops(terrain, path.ax, path.ay, path.bx + dx, path.by + dy, scratch[_MOVED])
            else:
                a, b = _fill_drops(terrain, path.ax + dx, path.ay + dy, path.bx, path.by, scratch[_MOVED])
            a_down = max(a_down, a_lift - a)
            a_up = max(a_up, a - a_lift)
            b_down = max(b_down, b_lift - b)
            b_up = max(b_up, b - b_lift)
            for station in range(len(less)):
                less[station] = max(less[station], scratch[_AT_MARKS, station] - scratch[_MOVED, station])
        lifts[0, 0] = max(0.0, lifts[0, 0] - a_down)
        lifts[0, 1] += a_up
        lifts[1, 0] = max(0.0, lifts[1, 0] - b_down)
        lifts[1, 1] += b_up


@inner
def _fill_drops(terrain: Terrain, ax: float, ay: float, bx: float, by: float, drops: Floats) -> tuple[float, float]:
    """How far the ground lies below the line between the masts' feet. The lifts end a line fitted to that."""
    a_foot = elevation(terrain, ax, ay)
    b_foot = elevation(terrain, bx, by)
    a_lift = 0.0
    b_lift = 0.0
    for station in range(len(_STATIONS)):
        t = _STATIONS[station]
        drop = a_foot + t * (b_foot - a_foot) - elevation(terrain, ax + t * (bx - ax), ay + t * (by - ay))
        if math.isnan(drop):  # the loss over the terrain refuses such a link
            drop = 0.0
        drops[station] = drop
        a_lift += _SPANS[station] * drop * (4 - 6 * t)
        b_lift += _SPANS[station] * drop * (6 * t - 2)
    # A ridge near one end tilts the fitted line, and must not lift the other end.
    both = max(0.0, a_lift + b_lift)
    return min(max(a_lift, 0.0), both), min(max(b_lift, 0.0), both)


@inner
def _add_the_way(cells: Terrain, usual: int, path: Any, scratch: Floats, shares: Floats) -> float:
    """Return the share of the way that runs through trees."""
    bulge = bulge_scale(path.length)
    depth = 0.0
    last_under = 0.0
    last_has_trees = False
    for station in range(len(_STATIONS)):
        t = _STATIONS[station]
        code, has_trees = _cover_at(cells, usual, path, t, (1 - t) * path.a_offset + t * path.b_offset)
        shares[code] += (1 - _SHARE_OF_THE_ENDS) * _SPANS[station]
        drop = scratch[_AT_MARKS, station] - scratch[_LESS_BY_A, station] - scratch[_LESS_BY_B, station]
        under = CANOPY - (path.a_mast + t * (path.b_mast - path.a_mast) + drop - bulge * t * (1 - t))
        if station and max(under, last_under) > 0:
            part = (max(under, 0.0) + max(last_under, 0.0)) / (abs(under) + abs(last_under))
            wooded = (int(has_trees) + int(last_has_trees)) / 2
            depth += (t - _STATIONS[station - 1]) * part * wooded
        last_under = under
        last_has_trees = has_trees
    return depth


@inner
def _add_the_ends(cells: Terrain, usual: int, path: Any, shares: Floats) -> None:
    """The lower antenna is the deeper in its cover, so that counts for more."""
    a_mast = max(path.a_mast, 1.0)
    b_mast = max(path.b_mast, 1.0)
    each = _SHARE_OF_THE_ENDS / len(_NEAR_AN_END) / (a_mast + b_mast)
    for metres in _NEAR_AN_END:
        t = min(metres / max(path.length, 1.0), 0.5)
        swing = t * (path.a_offset + path.b_offset)  # moving either end turns the link
        shares[_cover_at(cells, usual, path, t, path.a_offset + 2 * swing)[0]] += each * b_mast
        shares[_cover_at(cells, usual, path, 1 - t, path.b_offset + 2 * swing)[0]] += each * a_mast


@inner
def _cover_at(cells: Terrain, usual: int, path: Any, t: float, radius: float) -> tuple[int, bool]:
    """The highest code within `radius` of a place on the path, and whether there are trees."""
    x = path.ax + t * (path.bx - path.ax)
    y = path.ay + t * (path.by - path.ay)
    u, v = to_cell(cells, x, y)
    if not cells.present or math.isnan(u + v):
        return usual, usual == _TREES
    half_u = 0.0
    half_v = 0.0
    if radius > 0:
        _, _, half_u, half_v = box_round(u, v, cell_axes(cells, x, y), radius)
    rows, columns = cells.heights.shape
    highest = 0
    has_trees = False
    for row in range(math.floor(v - half_v + 0.5), math.floor(v + half_v + 0.5) + 1):
        for column in range(math.floor(u - half_u + 0.5), math.floor(u + half_u + 0.5) + 1):
            code = usual
            if 0 <= row < rows and 0 <= column < columns and not math.isnan(cells.heights[row, column]):
                code = int(cells.heights[row, column])
            highest = max(highest, code)
            has_trees = has_trees or code == _TREES
    return highest, has_trees
