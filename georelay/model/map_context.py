"""What maps draw under a plan, so that a crew can find its way. None of it decides anything."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from geopandas import GeoDataFrame
from numpy.typing import NDArray

from georelay.support.arrays import Floats

ToWorld = Callable[[Floats], Floats]  # from a map's plane to WGS84, or to the drawing where that is flat


@dataclass(frozen=True)
class Patch:
    """Some cells of a raster: heights in metres, with NaN where unknown, or RGBA bytes."""

    cells: NDArray[Any]
    to_pixel: Callable[[Floats], Floats]  # from the map's plane to (column, row); the first centre is (0.5, 0.5)


class Raster(Protocol):
    """It is read only when a map is drawn, and only where that map lies."""

    def patches(self, to_world: ToWorld, bounds: Sequence[float], side: int) -> list[Patch]:
        """Those under a box (left, bottom, right, top). `side` cells across it are enough."""


class Picture(Raster, Protocol):
    @property
    def path(self) -> str: ...

    @property
    def crs(self) -> str | None:
        """What stands in where the file names none."""


@dataclass(frozen=True)
class Context:
    shapes: tuple[GeoDataFrame, ...] = ()  # each in its own CRS
    pictures: tuple[Picture, ...] = ()  # lowest first
