"""The water that the rasters show. It is no zone, since a cell can be wrong: a node that a user puts there stays."""

from dataclasses import dataclass

import numpy as np

from georelay.model.environment import CODES, WATER
from georelay.radio.cover_along import codes_at
from georelay.support.arrays import Bools, Floats
from georelay.terrain.raster import elevations
from georelay.terrain.surface import FLAT, Terrain

SHORE = 15.0  # metres that new nodes keep from it, since a cell's edge is not the water's
_ROUND_A_POINT = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])


@dataclass(frozen=True)
class Water:
    land_cover: Terrain = FLAT
    sea: Terrain = FLAT  # an elevation model in which only the sea is at exactly 0
    room: float = 0.0  # to keep from it, in the frame's unit

    @property
    def is_known(self) -> bool:
        return self.land_cover.present or self.sea.present

    def lies_at(self, xy: Floats) -> Bools:
        is_wet = codes_at(self.land_cover, xy) == CODES[WATER]
        return np.asarray(is_wet | (elevations(self.sea, xy) == 0) if self.sea.present else is_wet)

    def lies_near(self, xy: Floats) -> Bools:
        return np.asarray(np.any([self.lies_at(xy + self.room * step) for step in _ROUND_A_POINT], axis=0))
