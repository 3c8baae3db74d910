"""The user's layers that a plan keeps as they were given. A new one is a field here."""

from dataclasses import dataclass, fields
from typing import Any

from geopandas import GeoDataFrame


@dataclass(frozen=True, kw_only=True)
class GivenLayers:
    """Each is in its own CRS, in which it is judged. Rasters are kept as paths."""

    zones: tuple[GeoDataFrame, ...] = ()
    area: GeoDataFrame | None = None
    candidates: GeoDataFrame | None = None
    gateway_candidates: GeoDataFrame | None = None
    dem: str | None = None
    more_tiles: tuple[str, ...] = ()  # of the elevation model, after the file `dem`
    clutter: GeoDataFrame | None = None  # polygons
    clutter_raster: str | None = None

    @property
    def has_clutter(self) -> bool:
        return self.clutter is not None or self.clutter_raster is not None

    @property
    def has_raster(self) -> bool:
        return self.dem is not None or self.clutter_raster is not None

    def given_layers(self) -> dict[str, Any]:
        """By name, to pass from the inputs to a plan and back."""
        return {one.name: getattr(self, one.name) for one in fields(GivenLayers)}
