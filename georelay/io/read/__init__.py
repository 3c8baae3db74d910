"""Files to clean layers."""

from georelay.io.read.as_built import read_as_built
from georelay.io.read.joining import join_layers
from georelay.io.read.measured import read_measured
from georelay.io.read.no_fix import is_beside_zero
from georelay.io.read.outliers import warn_if_far
from georelay.io.read.radio import read_radio
from georelay.io.read.raster.dem import raster_files
from georelay.io.read.raster.files import is_folder_of_tiles, is_raster, without_side_rasters
from georelay.io.read.request import Layer, ReadOptions
from georelay.io.read.roles import (
    read_area,
    read_candidates,
    read_clutter,
    read_context,
    read_cover,
    read_gateways,
    read_land_cover,
    read_relays,
    read_sites,
    read_zones,
)
from georelay.io.read.saved_plan import is_saved_plan, read_saved_context, read_saved_plan, saved_metric

__all__ = [
    "Layer",
    "ReadOptions",
    "is_beside_zero",
    "is_folder_of_tiles",
    "is_raster",
    "is_saved_plan",
    "join_layers",
    "raster_files",
    "read_area",
    "read_as_built",
    "read_candidates",
    "read_clutter",
    "read_context",
    "read_cover",
    "read_gateways",
    "read_land_cover",
    "read_measured",
    "read_radio",
    "read_relays",
    "read_saved_context",
    "read_saved_plan",
    "read_sites",
    "read_zones",
    "saved_metric",
    "warn_if_far",
    "without_side_rasters",
]
