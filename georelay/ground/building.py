"""Assemble the ground from shapes that are already in the frame."""

from dataclasses import replace
from functools import partial

import numpy as np
import shapely
from scipy.spatial import KDTree

from georelay.ground.borders import index_borders
from georelay.ground.frame import Frame
from georelay.ground.ground import Ground
from georelay.ground.land import Land, widen, widen_within
from georelay.ground.rules import Rules
from georelay.ground.shapes import Bounds, single_parts
from georelay.ground.spots import index_spots, spots_on
from georelay.model.nodes import RELAY, SITE
from georelay.model.radio import RANGE_TOLERANCE, Radio
from georelay.model.spacing import Spacing
from georelay.radio.models import LinkModel
from georelay.support.arrays import Bools, Floats, Geometries
from georelay.terrain.raster import high_points

_MOST_SUMMITS = 500_000


def border_margin(frame: Frame) -> float:
    """How far, in ranges, relays keep from a border, so that neither a bent edge nor rounding puts them over it."""
    return max(1e-7, 100 * frame.noise) if frame.crs is None else max(1e-5, 0.002 / frame.radio_range)


def sealed(area: Geometries, frame: Frame) -> shapely.Geometry:
    """The area as one shape, without the seams that projecting leaves between its neighbouring polygons."""
    return shapely.union_all(shapely.buffer(area, border_margin(frame) / 4, join_style="mitre"))


def build_ground(
    frame: Frame,
    spacing: Spacing,
    links: LinkModel,
    level_ranges: Floats,
    fixed_world: Floats,
    site_count: int,
    bounds: Bounds,
    *,
    zones: Geometries,
    area: Geometries | None = None,
    candidates: Geometries | None = None,
    gateway_candidates: Geometries | None = None,
) -> Ground:
    """`level_ranges` are those of `links` over level ground, for the usual masts."""
    terrain = links.surroundings.terrain
    margin = border_margin(frame)
    fixed = frame.from_world(fixed_world)
    kept_from = [(zones, spacing.clearance + spacing.tolerance)]
    if area is not None:
        beyond = single_parts(shapely.difference(shapely.box(*bounds), sealed(area, frame)))
        kept_from.append((beyond, spacing.tolerance))
    closed = np.concatenate([_widened(frame, shapes, metres) for shapes, metres in kept_from])
    is_widened = any(len(shapes) and metres for shapes, metres in kept_from)
    hop = float(level_ranges[RELAY, RELAY])
    radio = Radio(
        hop=hop,
        reach=hop * (1 + RANGE_TOLERANCE / 2) - frame.noise,
        site_shortfall=(hop - float(level_ranges[SITE, RELAY])) * (1 + RANGE_TOLERANCE / 2),
        tolerance=spacing.tolerance * frame.metric.offset_factor / frame.radio_range,
        separation=spacing.separation / frame.radio_range,
        bulge=frame.curvature**2 / 4,
        site_height=float(links.heights[SITE]),
        relay_height=float(links.heights[RELAY]),
        is_rectilinear=frame.metric.is_rectilinear,
        has_heights=frame.metric.has_heights,
    )
    rules = Rules(radio, bounds, False, index_borders(closed, margin), index_spots(np.empty((0, 2))), terrain)
    land = Land(closed, bounds, margin, frame.metric, partial(_surely_closed, frame, kept_from) if is_widened else None)
    ground = Ground(frame, rules, links, land, fixed, fixed_world, site_count)
    if candidates is not None:
        spots = spots_on(candidates)
    elif not len(fixed):  # ground to cover, and nothing on it yet
        spots = np.empty((0, 2))
    else:
        low = fixed[:, :2].min(axis=0) - 3
        high = fixed[:, :2].max(axis=0) + 3
        spots = high_points(terrain, (*low, *high), max(1 / 12, np.sqrt((high - low).prod() / _MOST_SUMMITS)))
    rules = rules._replace(on_spots=candidates is not None, spots=index_spots(_free(ground, spots)))
    return replace(
        ground,
        rules=rules,
        spots_are_complete=_are_points(candidates),
        gateway_spots=None
        if gateway_candidates is None
        else np.unique(_free(ground, spots_on(gateway_candidates)), axis=0),
        gateway_spots_are_complete=_are_points(gateway_candidates),
    )


def _free(ground: Ground, spots: Floats) -> Floats:
    """Those on open ground that have no existing relay or gateway."""
    return np.asarray(spots[ground.can_stand(spots) & ~is_taken(ground, spots)])


def is_taken(ground: Ground, points: Floats) -> Bools:
    """By an existing relay or gateway."""
    existing = KDTree(ground.fixed[ground.site_count :, : points.shape[1]])
    return np.asarray(np.isfinite(existing.query(points, distance_upper_bound=ground.land.margin)[0]))


def _are_points(candidates: Geometries | None) -> bool:
    return candidates is not None and not shapely.get_dimensions(candidates).any()


def _widened(frame: Frame, shapes: Geometries, metres: float) -> Geometries:
    """Polygons that hold all ground within that distance of the shapes."""
    if not metres:
        return np.asarray(shapes[shapely.get_dimensions(shapes) == 2])
    farthest = np.hypot(*np.abs(shapely.bounds(shapes)).reshape(-1, 2, 2).max(axis=1).T)
    return widen(shapes, metres / frame.radio_range * frame.stretch(farthest + metres / frame.radio_range))


def _surely_closed(frame: Frame, kept_from: list[tuple[Geometries, float]]) -> Geometries:
    """Polygons that hold only ground within each distance, in metres, of its shapes."""
    parts = [
        widen_within(shapes, metres / frame.radio_range) if metres else _widened(frame, shapes, 0.0)
        for shapes, metres in kept_from
    ]
    return np.concatenate(parts)
