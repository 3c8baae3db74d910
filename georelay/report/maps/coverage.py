"""Coverage as a picture in a map's plane, and how it looks."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PIL import Image

from georelay.model.coverage import ONE_NODE, SEVERAL_NODES, UNHEARD, UNKNOWN, Coverage
from georelay.model.layers import PlanLayers
from georelay.model.map_context import ToWorld
from georelay.support.arrays import Floats, Ints
from georelay.support.warping import cell_centres, warped_grid

COVER_NAME = "Ground to cover"
COVER_COLOUR = "#6a3d9a"
_SCREEN_SIDE = 1000  # cells
_EDGE = 1 / 150  # of a picture's longer side

Rgba = tuple[int, int, int, int]


class Look(NamedTuple):
    name: str
    colour: Rgba


# Blue and yellow stay apart for colour-blind readers, and differ in lightness. The GeoTIFF's style has the same.
LOOKS = {
    SEVERAL_NODES: Look("Covered by two or more", (30, 150, 190, 100)),
    ONE_NODE: Look("Covered by one node only", (255, 214, 51, 110)),
    UNKNOWN: Look("Coverage not known", (70, 70, 70, 130)),
}


def shown_coverage(layers: PlanLayers) -> Coverage | None:
    return layers.coverage if layers.draws_coverage else None


def coverage_note(layers: PlanLayers) -> list[str]:
    if shown_coverage(layers) is None:
        return []
    height = layers.settings.units.length(layers.settings.limits.heights[0])
    has_height = layers.lists_antennas or layers.dem is not None
    device = f"a site's radio, {height} above the ground," if has_height else "a site's radio"
    return [f"Coverage is where {device} would hear a node that forwards, with all nodes working."]


@dataclass(frozen=True)
class CoveragePicture:
    levels: Ints  # rows from the top
    low: Floats
    high: Floats

    @classmethod
    def for_a_screen(
        cls, coverage: Coverage, to_world: ToWorld, outline: Floats, middle: Floats, radius: float
    ) -> "CoveragePicture":
        """All within `outline`, up to `radius` from the middle. If that cuts it short, it gets an unknown edge."""
        outline = outline[np.isfinite(outline).all(axis=1)]
        low = np.maximum(outline.min(axis=0), middle - radius)
        high = np.minimum(outline.max(axis=0), middle + radius)
        margin = 2 * _EDGE * (high - low).max()
        levels = coverage.levels(to_world, low - margin, high + margin, _SCREEN_SIDE)
        width = max(1, round(_EDGE * max(levels.shape)))
        is_edge = np.ones(levels.shape, np.bool_)
        is_edge[width:-width, width:-width] = False
        if np.isin(levels[is_edge], (ONE_NODE, SEVERAL_NODES)).any() and min(levels.shape) > 10 * width:
            levels[is_edge] = UNKNOWN
        return cls(levels, low - margin, high + margin)

    @property
    def looks(self) -> list[Look]:
        """Those that it has, for a legend."""
        return [look for level, look in LOOKS.items() if (self.levels == level).any()]

    def redrawn(self, to_plane: Callable[[Floats], Floats], low: Floats, high: Floats) -> "CoveragePicture":
        """Over a box of another plane, from which `to_plane` leads to this one's."""
        rows, columns = self.levels.shape
        xy = warped_grid(to_plane, *cell_centres(low, high, 2 * columns, 2 * rows))
        column = np.floor((xy[:, 0] - self.low[0]) / (self.high[0] - self.low[0]) * columns)
        row = np.floor((self.high[1] - xy[:, 1]) / (self.high[1] - self.low[1]) * rows)
        is_inside = (column >= 0) & (column < columns) & (row >= 0) & (row < rows)
        levels = np.full(len(xy), UNHEARD)
        levels[is_inside] = self.levels[row[is_inside].astype(int), column[is_inside].astype(int)]
        return CoveragePicture(levels.reshape(2 * rows, 2 * columns), low, high)

    def png(self) -> bytes:
        palette = np.zeros((UNKNOWN + 1, 4), np.uint8)
        for level, look in LOOKS.items():
            palette[level] = look.colour
        image = Image.fromarray(self.levels.astype(np.uint8))
        image.putpalette(palette.tobytes(), "RGBA")
        image.save(file := io.BytesIO(), "png")
        return file.getvalue()
