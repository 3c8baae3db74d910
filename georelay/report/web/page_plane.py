"""The plane in which the page draws with no base map, as planes.js has it. It takes the earth for a sphere."""

from typing import Any

import numpy as np
from pyproj import Proj

from georelay.support.arrays import Floats

_RADIUS = 6_378_137


class PagePlane:
    def __init__(self, middle: Floats, *, is_flat: bool) -> None:
        self.middle = middle
        self._projection = None if is_flat else Proj(proj="stere", lon_0=middle[0], lat_0=middle[1], R=_RADIUS)

    def to_world(self, xy: Floats) -> Floats:
        return self._projected(xy, inverse=True)

    def from_world(self, world: Floats) -> Floats:
        return self._projected(world, inverse=False)

    def corners(self, low: Floats, high: Floats) -> Any:
        """The top left and bottom right of a box, in Leaflet's order of y before x."""
        return self.to_world(np.array([(low[0], high[1]), (high[0], low[1])]))[:, ::-1].tolist()

    def _projected(self, xy: Floats, *, inverse: bool) -> Floats:
        if self._projection is None or not len(xy):
            return xy
        return np.column_stack(self._projection(xy[:, 0].tolist(), xy[:, 1].tolist(), inverse=inverse))
