"""Lay the rasters under the frame."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from georelay.errors import InputError, counted, warn
from georelay.ground.frame import Frame
from georelay.ground.shapes import Bounds
from georelay.io.read.raster.dem import BOX_SAMPLES, RasterSource, lattice
from georelay.io.read.raster.heights import ClutterDecoder, HeightDecoder
from georelay.io.read.raster.pictures import Relief
from georelay.model.inputs import Inputs
from georelay.model.public_data import CREDITS
from georelay.model.settings import Settings
from georelay.support.arrays import Floats
from georelay.terrain.clutter import Clutter
from georelay.terrain.raster import build_terrain, elevations
from georelay.terrain.surface import FLAT, Terrain

RASTER_ROOM = 3.0  # ranges round the nodes
_SAME_HEIGHT = 1.5  # metres
_NEARLY_ALL = 0.95
_OPEN_SHARE = 0.2


@dataclass(frozen=True)
class Window:
    """The part of each raster that is read."""

    frame: Frame
    bounds: Bounds
    core: Bounds  # the part that every survey of these fixed nodes reads
    room: float  # by which that reaches beyond them


@dataclass(frozen=True)
class Rasters:
    terrain: Terrain = FLAT
    clutter: Clutter | None = None
    relief: Relief | None = None  # the elevation model again, for maps
    paths: tuple[Path, ...] = ()  # every file that was read


def downloads_for(inputs: Inputs, window: Window, world: Floats) -> dict[str, str]:
    """The file for each name of public data among the rasters. `world` has the fixed nodes."""
    names = [name for name in (*inputs.dem_tiles, *inputs.land_cover_tiles) if name in CREDITS]
    if not names:
        return {}
    from georelay.io.download.extracts import extract

    points, core = (window.frame.to_world(lattice(box, BOX_SAMPLES)) for box in (window.bounds, window.core))
    return {name: extract(name, points, core, world) for name in names}


def read_rasters(inputs: Inputs, settings: Settings, window: Window, xy: Floats, fresnel_mhz: float | None) -> Rasters:
    """`xy` are the nodes."""
    rasters = Rasters()
    if inputs.dem is not None:
        source = RasterSource(
            inputs.dem_tiles, settings.planar, inputs.fallback_crs, HeightDecoder, settings.nodata_height
        )
        terrain, paths = lay_raster(source, window, fresnel_mhz)
        rasters = Rasters(terrain, relief=Relief(source), paths=paths)
    if inputs.clutter_raster is not None:
        source = RasterSource((inputs.clutter_raster,), settings.planar, inputs.fallback_crs, ClutterDecoder)
        canopy, paths = lay_raster(source, window, fresnel_mhz)
        rasters = replace(rasters, clutter=Clutter.of_raster(canopy), paths=rasters.paths + paths)
        _refuse_a_surface_as_clutter(canopy, rasters.terrain, window, inputs.clutter_raster)
        if beyond := int(np.isnan(elevations(canopy, xy)).sum()):
            warn(
                f"{inputs.clutter_raster} does not reach {counted(beyond, 'node')}. Beyond its rim there is no clutter."
            )
    return rasters


def _refuse_a_surface_as_clutter(clutter: Terrain, terrain: Terrain, window: Window, name: str) -> None:
    """In low country its heights are no more than a tree's, but they match the ground's wherever that is open."""
    if not terrain.present:
        return
    points = lattice(window.bounds, BOX_SAMPLES)
    ground = elevations(terrain, points)
    above = elevations(clutter, points) - ground
    above = above[np.isfinite(above) & (ground > 2 * _SAME_HEIGHT)]
    if len(above) and (above > -_SAME_HEIGHT).mean() > _NEARLY_ALL and (above < _SAME_HEIGHT).mean() > _OPEN_SHARE:
        raise InputError(
            f"{name} follows the elevation model, so it looks like a surface model, with heights above the sea. "
            "Clutter is measured from the ground: subtract the elevation model from it."
        )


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
