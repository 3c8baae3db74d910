"""Candidate points on the very edge of closed ground.

The solver keeps a margin from every border, which costs nothing where a relay can step aside. A pole cannot, so the
judge decides whether it may be used.
"""

from dataclasses import replace

import numpy as np
import shapely

from georelay.ground.building import is_taken
from georelay.ground.spots import index_spots
from georelay.ground.survey import Survey
from georelay.inputs.columns import fixed_roles
from georelay.model.inputs import Inputs
from georelay.model.settings import Settings
from georelay.model.spacing import Spacing
from georelay.support.arrays import Floats, Geometries, stacked_points
from georelay.survey.link_model import with_candidates_masts
from georelay.survey.new_nodes import new_nodes, placement_of
from georelay.terrain.raster import elevations

_OVERSHOOT = 0.03  # of a clearance or tolerance, at most, by which closed ground is drawn too wide on a flat earth
_MARGINS = 4


def with_borderline_candidates(surveyed: Survey, inputs: Inputs, settings: Settings) -> Survey:
    ground = surveyed.ground
    relays = _allowed(surveyed.candidates, surveyed, inputs, settings, are_gateways=False)
    gateways = _allowed(surveyed.gateway_candidates, surveyed, inputs, settings, are_gateways=True)
    if not len(relays) and not len(gateways):
        return surveyed
    ground = replace(
        ground, rules=ground.rules._replace(spots=index_spots(stacked_points(ground.rules.spots.xy, relays)))
    )
    if ground.gateway_spots is not None:
        ground = replace(ground, gateway_spots=np.unique(stacked_points(ground.gateway_spots, gateways), axis=0))
    return replace(surveyed, ground=with_candidates_masts(ground, inputs, settings.columns))


def _allowed(
    candidates: Geometries | None, surveyed: Survey, inputs: Inputs, settings: Settings, *, are_gateways: bool
) -> Floats:
    ground = surveyed.ground
    if candidates is None or not len(ground.land.closed):
        return np.empty((0, 2))
    xy = _near_borders(candidates[shapely.get_dimensions(candidates) == 0], surveyed, settings.spacing)
    on_the_map = xy[:, :2]
    is_within = ((on_the_map >= ground.rules.bounds[:2]) & (on_the_map <= ground.rules.bounds[2:])).all(axis=1)
    xy = xy[is_within & ~is_taken(ground, xy) & np.isfinite(elevations(ground.rules.terrain, on_the_map))]
    if not len(xy):
        return xy
    new = new_nodes(inputs, settings.columns, ground.frame.to_plan(xy), len(xy) if are_gateways else 0)
    faults = placement_of(inputs, surveyed, settings, fixed_roles(inputs, settings), new).on_closed_ground()
    return np.asarray(xy[~np.any(list(faults.values()), axis=0)])


def _near_borders(points: Geometries, surveyed: Survey, spacing: Spacing) -> Floats:
    ground = surveyed.ground
    xy = shapely.get_coordinates(points, include_z=ground.metric.has_heights)
    kept_clear = (spacing.clearance + spacing.tolerance) / ground.frame.radio_range
    doubt = kept_clear * (ground.stretch(xy) * (1 + _OVERSHOOT) - 1) + _MARGINS * ground.land.margin
    _, near = shapely.STRtree(points).query(shapely.boundary(ground.land.closed), "dwithin", doubt)
    return np.asarray(xy[np.unique(near)])
