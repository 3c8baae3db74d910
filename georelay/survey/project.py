"""Project the inputs into the frame."""

from dataclasses import replace

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georelay.errors import InputError, TooLargeError
from georelay.ground.building import border_margin, build_ground
from georelay.ground.frame import MAX_RADIUS, Frame, transform, world_of
from georelay.ground.ground import Ground
from georelay.ground.pairs import radii
from georelay.ground.shapes import bounds_around, project_parts
from georelay.ground.survey import Survey, Unsurveyed
from georelay.ground.water import SHORE, Water
from georelay.inputs.clutter_heights import clutter_heights
from georelay.links.radio_paths import paths_of
from georelay.model.calibration import LEAST_PAIRS, Calibration, Correction
from georelay.model.inputs import Inputs, coordinates, outline
from georelay.model.link_limits import LinkLimits
from georelay.model.metric import Metric
from georelay.model.public_data import COPERNICUS, source_of
from georelay.model.readings import Readings
from georelay.model.settings import Settings
from georelay.radio.early_fitting import early_calibration
from georelay.radio.fitting import DOUBT_OF_AN_ENVIRONMENT, DOUBT_OF_BARE_GROUND, Evidence, calibration
from georelay.support.arrays import Floats, Geometries, Ints
from georelay.support.messages import compose
from georelay.survey.demand import demand_of
from georelay.survey.far_candidates import MAX_RANGES_ACROSS, far_candidates
from georelay.survey.land_cover import land_cover_under
from georelay.survey.link_model import ScaledModel, link_model, with_candidates_masts
from georelay.survey.new_nodes import NewNodes, mounts, new_masts
from georelay.survey.rasters import RASTER_ROOM, Window, downloads_for, read_rasters
from georelay.survey.readings import readings_of
from georelay.terrain.clutter import Clutter
from georelay.terrain.surface import FLAT
from georelay.terrain.surroundings import Surroundings

USUAL_ROOM = 30.0  # ranges around the sites in which relays may stand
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
    readings = readings_of(inputs.measured, inputs, new, settings.limits)
    fit = Calibration(len(readings), 0)
    if np.isfinite(readings.losses).any() or (settings.limits.has_budget and len(readings) >= LEAST_PAIRS):
        # A correction changes the reach, and so the frame. The model's own losses come from a first look.
        bare = replace(inputs, zones=(), area=None, candidates=None, gateway_candidates=None)
        ground = _survey(bare, settings, 1.0, 0, new, Correction()).ground
        ground = ground.knowing(new.coordinates(), len(new.gateways), new_masts(inputs, settings.columns, new))
        fit = _calibration(ground, readings, inputs.has_early_readings)
    surveyed = _survey(inputs, settings, room, most_far, new, fit.applied)
    if surveyed.downloads:  # the first look may have had other cells, and the saved plan will have only these
        again = survey(inputs.with_files(surveyed.downloads), settings, room=room, most_far=most_far, new=new)
        return replace(again, downloads=surveyed.downloads)
    ground = replace(surveyed.ground, links=replace(surveyed.ground.links, readings=readings))
    return replace(surveyed, ground=ground, calibration=fit)


def _calibration(ground: Ground, readings: Readings, is_early: bool) -> Calibration:
    model = ground.links
    xy = ground.frame.from_world(ground.known_world)
    paths = paths_of(ground, xy, readings.pairs)
    modelled = model.losses(paths)
    if is_early:
        return early_calibration(paths["length"], modelled, readings.losses)
    evidence = Evidence(
        lengths=paths["length"],
        middles=xy[readings.pairs].mean(axis=1),
        errors=readings.losses - modelled,
        limits=paths["limit"] + model.fade_margin - modelled,
        worked=readings.worked,
    )
    return calibration(evidence, DOUBT_OF_BARE_GROUND if model.limits.is_bare else DOUBT_OF_AN_ENVIRONMENT)


def _survey(
    inputs: Inputs, settings: Settings, room: float, most_far: int, new: NewNodes, correction: Correction
) -> Survey:
    crs = inputs.sites.crs
    metric = settings.metric_used
    world = world_of(inputs.fixed_coordinates(metric), crs, metric)
    if not np.isfinite(world).all():
        raise InputError(f"Some sites have no place on the earth in their CRS, {crs.name}. Check that CRS.")
    model = link_model(inputs, settings, new_masts(inputs, settings.columns, new), correction)
    rim = _rim_of_the_cover(inputs, metric)
    frame = Frame.about(np.r_[rim, world[: len(inputs.sites)]], crs, model.links.surroundings.unit, metric)
    xy = frame.from_world(np.r_[rim, world, frame.world_of(new.coordinates(metric))])
    _check_extent(xy, frame, settings.limits)
    if not most_far:
        return _within_room(inputs, settings, frame, model, world, xy, xy[:0, :2], room)
    box = bounds_around(frame, xy, RASTER_ROOM * model.links.open_reach if inputs.has_raster else room)
    requirement = settings.requirement(to_gateways=inputs.gateways is not None)
    far = far_candidates(inputs, requirement, frame, xy, box, model.links.max_reach)
    count = min(most_far, len(far.xy))
    while True:
        try:
            surveyed = _within_room(inputs, settings, frame, model, world, xy, far.xy[:count], room)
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


def _rim_of_the_cover(inputs: Inputs, metric: Metric) -> Floats:
    """In world coordinates."""
    if inputs.cover is None:
        return np.empty((0, metric.axes))
    crs = inputs.sites.crs
    rim = world_of(transform(coordinates(outline(inputs.cover)), inputs.cover.crs, crs), crs, metric)
    if not np.isfinite(rim).all():
        raise InputError(compose("Part of {cover=} has no place on the earth in the plan's CRS. Check both CRSs."))
    return rim


def _within_room(
    inputs: Inputs,
    settings: Settings,
    frame: Frame,
    model: ScaledModel,
    world: Floats,
    xy: Floats,
    far: Floats,
    room: float,
) -> Survey:
    """`world` has the fixed nodes, `xy` the cover's rim and all the nodes, and `far` more candidates to take in."""
    rim = _rim_of_the_cover(inputs, frame.metric)
    nodes = xy[len(rim) :]
    points = np.r_[xy[:, :2], far]
    bounds = bounds_around(frame, points, room)
    # Zones just out of bounds still reach in by their clearance.
    wide = bounds_around(frame, points, room + 1 + settings.clearance / frame.radio_range)

    def projected(layer: GeoDataFrame) -> tuple[Geometries, Ints]:
        return project_parts(layer.geometry.to_numpy(), layer.crs, frame, wide, border_margin(frame) / 4)

    zones = np.concatenate([np.empty(0, object), *(projected(layer)[0] for layer in inputs.zones)])

    def projected_candidates(layer: GeoDataFrame | None) -> Geometries | None:
        if layer is None:
            return None
        parts, rows = projected(layer)
        if not frame.metric.has_heights:
            return parts
        heights = frame.from_world(frame.world_of(mounts(inputs, layer)))[rows, 2]
        return np.asarray(shapely.force_3d(parts, heights))

    area = None if inputs.area is None else projected(inputs.area)[0]
    candidates = projected_candidates(inputs.candidates)
    gateway_candidates = projected_candidates(inputs.gateway_candidates)
    raster_room = RASTER_ROOM * model.links.open_reach
    core = bounds_around(frame, xy[: len(rim) + len(world)], raster_room)
    if inputs.has_raster:
        is_within_core = ((points >= core[:2]) & (points <= core[2:])).all()
        bounds = core if is_within_core else bounds_around(frame, points, raster_room)
    window = Window(frame, bounds, core, raster_room)
    downloads = downloads_for(inputs, window, np.r_[rim, world])
    inputs = inputs.with_files(downloads)
    rasters = read_rasters(inputs, settings, window, nodes, model.links.fresnel_frequency)
    cover, cover_paths = land_cover_under(window, inputs, settings, xy, len(rim) + len(inputs.sites))
    clutter = rasters.clutter
    if inputs.clutter is not None:
        heights = clutter_heights(inputs.clutter, settings.clutter_column, settings.units)
        polygons, rows = projected(inputs.clutter)
        clutter = Clutter.of_polygons(polygons, heights[rows])
    links = replace(model.links, surroundings=Surroundings(frame.radio_range, rasters.terrain, clutter, cover))
    sites = len(inputs.sites)
    ground = build_ground(
        frame,
        settings.spacing,
        links,
        model.level,
        world,
        sites,
        bounds,
        zones=zones,
        area=area,
        candidates=candidates,
        gateway_candidates=gateway_candidates,
    )
    ground = with_candidates_masts(ground, inputs, settings.columns)
    has_sea = COPERNICUS in map(source_of, inputs.dem_tiles)
    shore = (SHORE + settings.tolerance) / frame.radio_range
    ground = replace(ground, water=Water(cover, rasters.terrain if has_sea else FLAT, shore))
    paths = rasters.paths + cover_paths
    demand = demand_of(inputs, settings, projected) if settings.has_goal(inputs) else None
    return Survey(ground, zones, area, candidates, gateway_candidates, paths, rasters.relief, downloads, demand=demand)


def _check_extent(xy: Floats, frame: Frame, limits: LinkLimits) -> None:
    radius = float(radii(xy).max())
    if not limits.units.planar and not radius * frame.radio_range <= MAX_RADIUS:
        raise InputError(
            compose(
                "Some nodes are {length} from the middle of the sites, over the limit of {limit}. Look for a stray "
                "point or a wrong CRS, or plan one region at a time. For a flat drawing, pass {planar=True}.",
                length=limits.units.length(radius * frame.radio_range),
                limit=limits.units.length(MAX_RADIUS),
            )
        )
    across = float(np.r_[2 * radius, np.ptp(xy[:, 2:], axis=0)].max())
    if not across <= MAX_RANGES_ACROSS:
        raise InputError(
            compose(
                "The sites span {across:,.0f} times the range of {length}, which would take millions of relays. "
                "{doubt}",
                across=across,
                length=limits.units.length(frame.radio_range),
                doubt=limits.doubt_of_the_reach,
            )
        )
