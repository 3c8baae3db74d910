"""The user's layers that a plan keeps as they were given. A new one is a field here."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

from geopandas import GeoDataFrame

from georelay.model.public_data import credits_for

Layers = TypeVar("Layers", bound="GivenLayers")


@dataclass(frozen=True, kw_only=True)
class GivenLayers:
    """Each is in its own CRS, in which it is judged. Rasters are kept as full paths, or by the name of public data."""

    zones: tuple[GeoDataFrame, ...] = ()
    area: GeoDataFrame | None = None
    candidates: GeoDataFrame | None = None
    gateway_candidates: GeoDataFrame | None = None
    cover: GeoDataFrame | None = None  # polygons and lines on which a device must be served
    dem: str | None = None
    more_tiles: tuple[str, ...] = ()  # of the elevation model, after the file `dem`
    clutter: GeoDataFrame | None = None  # polygons
    clutter_raster: str | None = None
    land_cover: GeoDataFrame | None = None  # polygons
    land_cover_tiles: tuple[str, ...] = ()
    has_early_readings: bool = False  # those of a plan of format 5 or lower, which keep that format's fit

    @property
    def dem_tiles(self) -> tuple[str, ...]:
        return () if self.dem is None else (self.dem, *self.more_tiles)

    @property
    def credits(self) -> list[str]:
        return credits_for([*self.dem_tiles, *self.land_cover_tiles])

    @property
    def has_clutter(self) -> bool:
        return self.clutter is not None or self.clutter_raster is not None

    @property
    def has_land_cover(self) -> bool:
        return self.land_cover is not None or bool(self.land_cover_tiles)

    @property
    def has_raster(self) -> bool:
        """Polygons of land cover are made into one."""
        return self.dem is not None or self.clutter_raster is not None or self.has_land_cover

    def given_layers(self) -> dict[str, Any]:
        """By name, to pass from the inputs to a plan and back."""
        return {one.name: getattr(self, one.name) for one in fields(GivenLayers)}

    def with_files(self: Layers, files: Mapping[str, str]) -> Layers:
        """The same, with these files in place of those rasters or names."""
        return replace(
            self,
            dem=self.dem and files.get(self.dem, self.dem),
            more_tiles=tuple(files.get(tile, tile) for tile in self.more_tiles),
            land_cover_tiles=tuple(files.get(tile, tile) for tile in self.land_cover_tiles),
        )
