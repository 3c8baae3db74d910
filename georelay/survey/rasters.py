"""Lay the rasters under the frame."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from georelay.errors import counted, warn
from georelay.ground.frame import Frame
from georelay.ground.shapes import Bounds
from georelay.io.read.raster.dem import RasterSource
from georelay.io.read.raster.heights import ClutterDecoder, HeightDecoder
from georelay.io.read.raster.pictures import Relief
from georelay.model.inputs import Inputs
from georelay.model.settings import Settings
from georelay.support.arrays import Floats
from georelay.terrain.clutter import Clutter
from georelay.terrain.raster import build_terrain, elevations
from georelay.terrain.surface import FLAT, Terrain

RASTER_ROOM = 3.0  # ranges round the nodes


@dataclass(frozen=True)
class Window:
    """The part of each raster that is read."""

    frame: Frame
    bounds: Bounds
    core: Bounds  # the part that every survey of these fixed nodes reads


@dataclass(frozen=True)
class Rasters:
    terrain: Terrain = FLAT
    clutter: Clutter | None = None
    relief: Relief | None = None  # the elevation model again, for maps
    paths: tuple[Path, ...] = ()  # every file that was read


def read_rasters(inputs: Inputs, settings: Settings, window: Window, xy: Floats, fresnel_mhz: float | None) -> Rasters:
    """`xy` are the nodes."""
    rasters = Rasters()
    if inputs.dem is not None:
        tiles = (inputs.dem, *inputs.more_tiles)
        source = RasterSource(tiles, settings.planar, inputs.fallback_crs, HeightDecoder, settings.nodata_height)
        terrain, paths = lay_raster(source, window, fresnel_mhz)
        rasters = Rasters(terrain, relief=Relief(source), paths=paths)
    if inputs.clutter_raster is not None:
        source = RasterSource((inputs.clutter_raster,), settings.planar, inputs.fallback_crs, ClutterDecoder)
        canopy, paths = lay_raster(source, window, fresnel_mhz)
        rasters = replace(rasters, clutter=Clutter.of_raster(canopy), paths=rasters.paths + paths)
        if beyond := int(np.isnan(elevations(canopy, xy)).sum()):
            warn(
                f"{inputs.clutter_raster} does not reach {counted(beyond, 'node')}. Beyond its rim there is no clutter."
            )
    return rasters


def lay_raster(source: RasterSource, window: Window, fresnel_mhz: float | None) -> tuple[Terrain, tuple[Path, ...]]:
    dem = source.read(window.frame.to_world, window.bounds)
    terrain = build_terrain(
        dem.heights,
        dem.to_pixel,
        window.bounds,
        core=window.core,
        metres_per_unit=window.frame.radio_range,
        frequency=fresnel_mhz,
        name=source.kind.noun,
    )
    return terrain, dem.paths
