"""The lowest and highest that a surface gets within a box or a disc: bounds, not samples.

Heights are taken above a tilted plane through the middle. Between four cell centres that difference is bilinear, so
over a box its extremes lie where the box's edges and the rows and columns of centres cross.
"""

import math

from georelay.support.compiled import inner
from georelay.terrain.surface import Axes, Terrain, cell_elevation

Box = tuple[float, float, float, float]  # in cell coordinates: its middle u and v, and half its width and height

_STAIRS = 4  # boxes that cover a disc; their corners stand out by 16% of its radius
_SPARE = 1.002  # for the change in a raster's axes across a disc


@inner
def box_round(u: float, v: float, axes: Axes, radius: float) -> Box:
    """The box that holds a disc of the frame."""
    ux, uy, vx, vy = axes
    return u, v, _SPARE * radius * math.sqrt(ux * ux + uy * uy), _SPARE * radius * math.sqrt(vx * vx + vy * vy)


@inner
def tilt_of(terrain: Terrain, box: Box) -> tuple[float, float]:
    """The rise for each column and row, across the middle of a box."""
    u = box[0]
    v = box[1]
    half_u = max(box[2], 1e-6)
    half_v = max(box[3], 1e-6)
    across = cell_elevation(terrain, u + half_u, v) - cell_elevation(terrain, u - half_u, v)
    down = cell_elevation(terrain, u, v + half_v) - cell_elevation(terrain, u, v - half_v)
    return across / (2 * half_u), down / (2 * half_v)


@inner
def extremes_in_box(terrain: Terrain, box: Box, tilt_u: float, tilt_v: float) -> tuple[float, float]:
    """Infinite both ways if any of the box is unknown."""
    middle_u, middle_v, half_u, half_v = box
    low = math.inf
    high = -math.inf
    v = middle_v - half_v
    while True:
        u = middle_u - half_u
        while True:
            height = cell_elevation(terrain, u, v) - tilt_u * (u - middle_u) - tilt_v * (v - middle_v)
            if math.isnan(height):
                return -math.inf, math.inf
            low = min(low, height)
            high = max(high, height)
            if u >= middle_u + half_u:
                break
            u = min(math.floor(u) + 1.0, middle_u + half_u)
        if v >= middle_v + half_v:
            return low, high
        v = min(math.floor(v) + 1.0, middle_v + half_v)


@inner
def lowest_in_disc(terrain: Terrain, box: Box, axes: Axes, tilt_x: float, tilt_y: float) -> float:
    """`box` is that round the disc. The tilt is in the frame, so that it means the same at both ends of a link."""
    u, v, half_u, half_v = box
    if half_u == 0:
        return extremes_in_box(terrain, box, 0.0, 0.0)[0]
    ux, uy, vx, vy = axes
    area = ux * vy - uy * vx
    tilt_u = (tilt_x * vy - tilt_y * vx) / area
    tilt_v = (tilt_y * ux - tilt_x * uy) / area
    # Where rows and columns are not at right angles, the disc reaches further into the box's corners.
    skew = math.sqrt(1 + abs(ux * vx + uy * vy) / math.sqrt((ux * ux + uy * uy) * (vx * vx + vy * vy)))
    low = math.inf
    for stair in range(_STAIRS):
        wide = math.cos(math.pi / 2 * stair / _STAIRS)
        tall = math.sin(math.pi / 2 * (stair + 1) / _STAIRS)
        part = u, v, half_u * min(1.0, skew * wide), half_v * min(1.0, skew * tall)
        low = min(low, extremes_in_box(terrain, part, tilt_u, tilt_v)[0])
    return low


@inner
def extremes_of_cells(canopy: Terrain, box: Box) -> tuple[float, float]:
    """For a raster of flat-topped cells, which is 0 beyond its rim."""
    u, v, half_u, half_v = box
    if math.isnan(u + v + half_u + half_v):
        return 0.0, 0.0
    rows, columns = canopy.heights.shape
    low = math.inf
    high = 0.0
    for row in range(math.floor(v - half_v + 0.5), math.floor(v + half_v + 0.5) + 1):
        for column in range(math.floor(u - half_u + 0.5), math.floor(u + half_u + 0.5) + 1):
            height = 0.0
            if 0 <= row < rows and 0 <= column < columns:
                height += canopy.heights[row, column]
            low = min(low, height)
            high = max(high, height)
    return low, high
