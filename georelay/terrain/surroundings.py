"""All that can stand between two antennas."""

import math
from dataclasses import dataclass

from georelay.terrain.clutter import Clutter
from georelay.terrain.raster import cell_size
from georelay.terrain.surface import FLAT, Terrain


@dataclass(frozen=True)
class Surroundings:
    unit: float = 1.0  # metres to one unit of the frame
    terrain: Terrain = FLAT
    clutter: Clutter | None = None
    land_cover: Terrain = FLAT  # its cells hold the codes of model/environment.py, or NaN

    @property
    def has_obstacles(self) -> bool:
        return self.terrain.present or self.clutter is not None

    @property
    def is_uneven(self) -> bool:
        """Whether a link depends on where it lies."""
        return self.has_obstacles or self.land_cover.present

    @property
    def finest_cell(self) -> float:
        """About the side of the smallest raster cell, in the frame. Infinite with no raster."""
        of_clutter = math.inf if self.clutter is None else cell_size(self.clutter.canopy)
        return min(cell_size(self.terrain), of_clutter, cell_size(self.land_cover))
