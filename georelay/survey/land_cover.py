"""Lay the land cover under the frame, as cells that hold the codes of their environments."""

import math
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georelay.errors import TooLargeError, warn
from georelay.ground.shapes import project_parts
from georelay.inputs.columns import cover_codes
from georelay.io.read.raster.classes import CoverDecoder
from georelay.io.read.raster.dem import RasterSource, lattice, raster_library
from georelay.io.read.raster.mosaic import MAX_CELLS
from georelay.model.inputs import Inputs
from georelay.model.settings import Settings
from georelay.radio.cover_along import codes_at
from georelay.support.arrays import Floats
from georelay.support.messages import compose
from georelay.survey.rasters import Window, lay_raster
from georelay.terrain.raster import build_terrain
from georelay.terrain.surface import FLAT, Terrain

_FINEST_CELL = 5.0  # metres, for polygons
_MOST_CELLS = 16_000_000  # round the sites; beyond that the cells double in size
_GLANCES = 50  # along each side of the nodes' box
_SMALL_GAPS = 0.02  # of the ground


def land_cover_under(
    window: Window, inputs: Inputs, settings: Settings, xy: Floats, places: int
) -> tuple[Terrain, tuple[Path, ...]]:
    """With the files that it was read from. `xy` are so many `places` to serve, and then the other nodes."""
    paths: tuple[Path, ...] = ()
    if inputs.land_cover is not None:
        cover = _of_polygons(window, inputs.land_cover, settings.land_cover_column, xy[:places])
    elif inputs.land_cover_tiles:
        source = RasterSource(inputs.land_cover_tiles, settings.planar, inputs.fallback_crs, CoverDecoder)
        cover, paths = lay_raster(source, window, None)
    else:
        return FLAT, ()
    _warn_of_gaps(cover, xy, settings.environment)
    return cover, paths


def _of_polygons(window: Window, layer: GeoDataFrame, column: str | None, sites: Floats) -> Terrain:
    """The cells depend on the sites alone, so that a plan and its check have the same."""
    codes = cover_codes(layer, column)
    unit = window.frame.radio_range
    side = _FINEST_CELL / unit
    while np.prod((np.ptp(sites, axis=0) + 2 * window.room) / side) > _MOST_CELLS:
        side *= 2
    corner = np.floor(np.array(window.bounds[:2]) / side) * side
    columns, rows = (math.ceil(length / side) + 1 for length in np.array(window.bounds[2:]) - corner)
    if columns * rows > MAX_CELLS:
        raise TooLargeError("The nodes lie too far beyond the sites to hold the land cover. Plan a smaller region.")
    is_known = np.isfinite(codes)
    shapes = layer.geometry.to_numpy()[is_known]
    polygons, owners = project_parts(shapes, layer.crs, window.frame, window.bounds, side / 10)
    largest_first = np.argsort(-shapely.area(shapes)[owners], kind="stable")  # a park lies within its town
    cells = np.full((rows, columns), np.nan, np.float32)

    def to_pixel(xy: Floats) -> Floats:
        return np.asarray((xy - corner) / side)

    with raster_library(CoverDecoder.noun):
        from rasterio.features import rasterize

        in_cells = shapely.transform(polygons[largest_first], to_pixel)
        if len(in_cells):
            rasterize(zip(in_cells, codes[is_known][owners[largest_first]], strict=True), out=cells)
    return build_terrain(cells, to_pixel, window.bounds, metres_per_unit=unit, frequency=None, name=CoverDecoder.noun)


def _warn_of_gaps(cover: Terrain, xy: Floats, environment: str | None) -> None:
    at_nodes = np.isnan(codes_at(cover, xy))
    between = np.isnan(codes_at(cover, lattice([*xy.min(axis=0), *xy.max(axis=0)], _GLANCES)))
    if at_nodes.all() and between.all():
        warn(compose("{land_cover=} has no class anywhere among the nodes. Check that it covers them, and its CRS."))
    if environment is None and (at_nodes.any() or between.mean() > _SMALL_GAPS):
        warn(
            compose(
                "The land cover has no class for {share:.0%} of the ground among the nodes, and under {count:,} of "
                "them. That is taken as bare, which is too hopeful unless it is sea. Give {environment=} to fill it.",
                share=between.mean(),
                count=at_nodes.sum(),
            )
        )
