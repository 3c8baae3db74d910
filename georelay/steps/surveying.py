"""Project the inputs into the frame."""

from pathlib import Path

import numpy as np
from geopandas import GeoDataFrame

from georelay.errors import InputError
from georelay.ground.building import border_margin, build_ground
from georelay.ground.frame import MAX_RADIUS, WGS84, Frame, transform
from georelay.ground.shapes import Bounds, project_shapes
from georelay.ground.surface import FLAT
from georelay.ground.survey import Survey
from georelay.ground.terrain import build_terrain
from georelay.io.read.raster.dem import read_dem
from georelay.model.inputs import Inputs
from georelay.model.settings import Settings
from georelay.support.arrays import Floats, Geometries

MAX_RANGES_ACROSS = 10_000_000
USUAL_ROOM = 30.0  # ranges around the sites in which relays may stand
_TERRAIN_ROOM = 3.0
_FARTHEST_EDGE = 9_000_000.0  # metres from the middle


def survey(inputs: Inputs, settings: Settings, *, room: float = USUAL_ROOM, added: Floats | None = None) -> Survey:
    """Take in the ground within `room` ranges of the sites, and of `added` (in the sites' CRS).

    Terrain is costly to hold, so with it the room is only a few ranges.
    """
    crs = inputs.sites.crs
    world = transform(inputs.fixed_coordinates(), crs, WGS84)
    if not np.isfinite(world).all():
        raise InputError(f"Some sites have no place on the earth in their CRS, {crs.name}. Check that CRS.")
    frame = Frame.about(world[: len(inputs.sites)], crs, settings.radio_range)
    xy = frame.from_world(world if added is None else np.r_[world, frame.world_of(added)])
    _check_extent(xy, settings)
    bounds = _bounds(frame, xy, room)

    def projected(layer: GeoDataFrame) -> Geometries:
        # Zones just out of bounds still reach in by their clearance.
        wide = _bounds(frame, xy, room + 1 + settings.clearance / settings.radio_range)
        return project_shapes(layer.geometry.to_numpy(), layer.crs, frame, wide, border_margin(frame) / 4)

    zones = np.concatenate([np.empty(0, object), *map(projected, inputs.zones)])
    area = None if inputs.area is None else projected(inputs.area)
    candidates = None if inputs.candidates is None else projected(inputs.candidates)
    gateway_candidates = None if inputs.gateway_candidates is None else projected(inputs.gateway_candidates)
    terrain, dem_paths = FLAT, tuple[Path, ...]()
    if inputs.dem is not None:
        # A check reads the window that the plan read, if the new nodes are in it. Another window would shift the ground
        # by a hair, which a grazing link might not survive.
        bounds = _bounds(frame, xy[: len(world)], _TERRAIN_ROOM)
        if (xy < bounds[:2]).any() or (xy > bounds[2:]).any():
            bounds = _bounds(frame, xy, _TERRAIN_ROOM)
        dem = read_dem(inputs.dem, frame.to_world, bounds, planar=settings.planar, crs=inputs.fallback_crs)
        terrain = build_terrain(
            dem.heights, dem.to_pixel, bounds, metres_per_unit=settings.radio_range, frequency=settings.frequency
        )
        dem_paths = dem.paths
    ground = build_ground(
        frame,
        settings,
        world,
        len(inputs.sites),
        bounds,
        zones=zones,
        area=area,
        candidates=candidates,
        gateway_candidates=gateway_candidates,
        terrain=terrain,
    )
    return Survey(ground, zones, area, candidates, gateway_candidates, dem_paths)


def _bounds(frame: Frame, xy: Floats, room: float) -> Bounds:
    edge = np.inf if frame.crs is None else _FARTHEST_EDGE / frame.radio_range
    left, bottom, right, top = np.clip(np.r_[xy.min(axis=0) - room, xy.max(axis=0) + room], -edge, edge).tolist()
    return left, bottom, right, top


def _check_extent(xy: Floats, settings: Settings) -> None:
    radius = float(np.hypot(*xy.T).max())
    if not settings.planar and not radius * settings.radio_range <= MAX_RADIUS:
        raise InputError(
            f"Some nodes are {settings.length(radius * settings.radio_range)} from the middle of the sites, over the "
            f"limit of {settings.length(MAX_RADIUS)}. Look for a stray point or a wrong CRS, or plan one region at a "
            "time. For a flat drawing, pass --planar."
        )
    if not 2 * radius <= MAX_RANGES_ACROSS:
        raise InputError(
            f"The sites span {2 * radius:,.0f} times the range of {settings.length(settings.radio_range)}, which "
            "would take millions of relays. Check the unit of --range: 2 means metres, 2km kilometres."
        )
