"""Project the inputs into the frame."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from geopandas import GeoDataFrame

from georelay.errors import InputError, TooLargeError, counted, warn
from georelay.ground.building import border_margin, build_ground
from georelay.ground.frame import MAX_RADIUS, Frame, world_of
from georelay.ground.pairs import radii
from georelay.ground.shapes import Bounds, bounds_around, project_parts
from georelay.ground.survey import Survey, Unsurveyed
from georelay.inputs.columns import clutter_heights
from georelay.io.read.raster.dem import read_dem
from georelay.io.read.raster.heights import ClutterDecoder, HeightDecoder
from georelay.model.calibration import Calibration, Correction
from georelay.model.inputs import Inputs
from georelay.model.settings import Settings
from georelay.radio.fitting import calibration
from georelay.radio.paths import paths_of
from georelay.radio.propagation import losses
from georelay.support.arrays import Floats, Geometries, Ints
from georelay.support.messages import compose
from georelay.survey.far_candidates import MAX_RANGES_ACROSS, far_candidates
from georelay.survey.link_model import Ranges, ranges_of, with_candidates_masts
from georelay.survey.new_nodes import NewNodes, new_masts
from georelay.survey.readings import readings_of
from georelay.terrain.clutter import Clutter
from georelay.terrain.raster import build_terrain, elevations
from georelay.terrain.surface import FLAT, Terrain

USUAL_ROOM = 30.0  # ranges around the sites in which relays may stand
_RASTER_ROOM = 3.0
_SHRINKING = 3  # by which the distance to the farthest candidate falls, where its ground is too much to hold


def survey(
    inputs: Inputs, settings: Settings, *, room: float = USUAL_ROOM, most_far: int = 0, new: NewNodes | None = None
) -> Survey:
    """Take in the ground within `room` ranges of the fixed nodes, of any new ones, and of far candidates.

    Rasters are costly to hold, so with one the room is only a few ranges. Of the candidates that lie beyond the room
    and that a plan could use, the nearest `most_far` are taken in.
    """
    no_nodes = inputs.existing.iloc[:0]
    new = new or NewNodes(no_nodes, no_nodes)
    if inputs.measured is None:
        return _survey(inputs, settings, room, most_far, new, Correction())
    readings = readings_of(inputs.measured, inputs, new, settings)
    fit = Calibration(len(readings), 0)
    if np.isfinite(readings.losses).any():
        # A correction changes the reach, and so the frame. The model's own losses come from a first look.
        bare = replace(inputs, zones=(), area=None, candidates=None, gateway_candidates=None)
        ground = _survey(bare, settings, 1.0, 0, new, Correction()).ground
        ground = ground.knowing(new.coordinates(), len(new.gateways), new_masts(inputs, settings, new))
        paths = paths_of(ground, ground.frame.from_world(ground.known_world), readings.pairs)
        fit = calibration(paths["length"], losses(ground, paths), readings.losses)
    surveyed = _survey(inputs, settings, room, most_far, new, fit.correction or Correction())
    ground = replace(surveyed.ground, links=replace(surveyed.ground.links, readings=readings))
    return replace(surveyed, ground=ground, calibration=fit)


def _survey(
    inputs: Inputs, settings: Settings, room: float, most_far: int, new: NewNodes, correction: Correction
) -> Survey:
    crs = inputs.sites.crs
    metric = settings.metric_used
    world = world_of(inputs.fixed_coordinates(metric), crs, metric)
    if not np.isfinite(world).all():
        raise InputError(f"Some sites have no place on the earth in their CRS, {crs.name}. Check that CRS.")
    ranges = ranges_of(inputs, settings, new_masts(inputs, settings, new), correction)
    frame = Frame.about(world[: len(inputs.sites)], crs, ranges.unit, metric)
    xy = frame.from_world(np.r_[world, frame.world_of(new.coordinates(metric))])
    _check_extent(xy, frame, settings)
    if not most_far:
        return _within_room(inputs, settings, frame, ranges, world, xy, xy[:0, :2], room)
    box = bounds_around(frame, xy, _RASTER_ROOM if inputs.has_raster else room)
    far = far_candidates(inputs, settings, frame, xy, box, float(ranges.links.ranges.max()))
    count = min(most_far, len(far.xy))
    while True:
        try:
            surveyed = _within_room(inputs, settings, frame, ranges, world, xy, far.xy[:count], room)
            break
        except TooLargeError:
            if not count:
                raise
            count = int(np.searchsorted(far.gaps, far.gaps[count - 1] / _SHRINKING))
    bounds = surveyed.ground.rules.bounds
    gaps = far.gaps[((far.xy < bounds[:2]) | (far.xy > bounds[2:])).any(axis=1)]
    if not len(gaps):
        return replace(surveyed, ground=replace(surveyed.ground, has_all_candidates=True))
    is_too_large = count < min(most_far, len(far.xy))
    return replace(surveyed, unsurveyed=Unsurveyed(len(gaps), float(gaps[0]) * frame.radio_range, is_too_large))


def _within_room(
    inputs: Inputs,
    settings: Settings,
    frame: Frame,
    ranges: Ranges,
    world: Floats,
    xy: Floats,
    far: Floats,
    room: float,
) -> Survey:
    """`world` has the fixed nodes, `xy` all the nodes, and `far` the candidates to take in besides."""
    points = np.r_[xy[:, :2], far]
    bounds = bounds_around(frame, points, room)
    # Zones just out of bounds still reach in by their clearance.
    wide = bounds_around(frame, points, room + 1 + settings.clearance / frame.radio_range)

    def projected(layer: GeoDataFrame) -> tuple[Geometries, Ints]:
        return project_parts(layer.geometry.to_numpy(), layer.crs, frame, wide, border_margin(frame) / 4)

    zones = np.concatenate([np.empty(0, object), *(projected(layer)[0] for layer in inputs.zones)])
    shapes = {name: getattr(inputs, name) for name in ("area", "candidates", "gateway_candidates")}
    shapes = {name: None if layer is None else projected(layer)[0] for name, layer in shapes.items()}
    terrain = FLAT
    clutter = None
    paths = tuple[Path, ...]()
    core = bounds_around(frame, xy[: len(world)], _RASTER_ROOM)
    if inputs.has_raster:
        is_within_core = ((points >= core[:2]) & (points <= core[2:])).all()
        bounds = core if is_within_core else bounds_around(frame, points, _RASTER_ROOM)
    if inputs.dem is not None:
        tiles = [inputs.dem, *inputs.more_tiles]
        terrain, paths = _raster(tiles, HeightDecoder, frame, bounds, core, inputs, settings)
    if inputs.clutter_raster is not None:
        canopy, more_paths = _raster([inputs.clutter_raster], ClutterDecoder, frame, bounds, core, inputs, settings)
        clutter = Clutter.of_raster(canopy)
        paths = paths + more_paths
        if beyond := int(np.isnan(elevations(canopy, xy)).sum()):
            warn(
                f"{inputs.clutter_raster} does not reach {counted(beyond, 'node')}. Beyond its rim there is no clutter."
            )
    elif inputs.clutter is not None:
        heights = clutter_heights(inputs.clutter, settings)
        (polygons, rows) = projected(inputs.clutter)
        clutter = Clutter.of_polygons(polygons, heights[rows])
    ground = build_ground(
        frame,
        settings,
        ranges.links,
        ranges.level,
        world,
        len(inputs.sites),
        bounds,
        zones=zones,
        terrain=terrain,
        clutter=clutter,
        **shapes,
    )
    return Survey(with_candidates_masts(ground, inputs, settings), zones, raster_paths=paths, **shapes)


def _raster(
    paths: list[str],
    kind: type[HeightDecoder],
    frame: Frame,
    bounds: Bounds,
    core: Bounds,
    inputs: Inputs,
    settings: Settings,
) -> tuple[Terrain, tuple[Path, ...]]:
    dem = read_dem(
        paths,
        frame.to_world,
        bounds,
        planar=settings.planar,
        crs=inputs.fallback_crs,
        kind=kind,
        nodata_height=settings.nodata_height if kind is HeightDecoder else None,
    )
    fresnel = None if settings.limits.has_budget else settings.frequency
    terrain = build_terrain(
        dem.heights,
        dem.to_pixel,
        bounds,
        core=core,
        metres_per_unit=frame.radio_range,
        frequency=fresnel,
        name=kind.noun,
    )
    return terrain, dem.paths


def _check_extent(xy: Floats, frame: Frame, settings: Settings) -> None:
    radius = float(radii(xy).max())
    if not settings.planar and not radius * frame.radio_range <= MAX_RADIUS:
        raise InputError(
            compose(
                "Some nodes are {length} from the middle of the sites, over the limit of {limit}. Look for a stray "
                "point or a wrong CRS, or plan one region at a time. For a flat drawing, pass {planar=True}.",
                length=settings.units.length(radius * frame.radio_range),
                limit=settings.units.length(MAX_RADIUS),
            )
        )
    across = float(np.r_[2 * radius, np.ptp(xy[:, 2:], axis=0)].max())
    if not across <= MAX_RANGES_ACROSS:
        raise InputError(
            compose(
                "The sites span {across:,.0f} times the range of {length}, which would take millions of relays. "
                "{doubt}",
                across=across,
                length=settings.units.length(frame.radio_range),
                doubt=settings.limits.doubt_of_the_reach,
            )
        )
