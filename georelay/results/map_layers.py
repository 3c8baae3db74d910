"""What the maps of a plan get to draw underneath."""

from dataclasses import replace

import numpy as np

from georelay.errors import warn
from georelay.ground.shapes import bounds_around, may_lie_within
from georelay.judge.placement import Placement
from georelay.model.coverage import cover_points
from georelay.model.map_context import Context
from georelay.results.raster_plane import in_frame
from georelay.support.messages import compose

_ROOM = 1.3  # of the plan's longer side, from its middle: a little more than any map shows


def context_near(placement: Placement) -> Context:
    """A country's roads are not saved with a village's plan."""
    context = placement.inputs.context
    frame = placement.ground.frame
    xy = placement.xy[:, :2]
    if (cover := placement.inputs.cover) is not None:
        xy = np.r_[xy, in_frame(frame, cover_points(cover), cover.crs)]
    middle = (xy.min(axis=0) + xy.max(axis=0)) / 2
    radius = _ROOM * max(float(np.ptp(xy, axis=0).max()), 2)
    bounds = bounds_around(frame, middle[None], radius)
    near = [layer[may_lie_within(layer.geometry.to_numpy(), layer.crs, frame, bounds)] for layer in context.shapes]
    if near and all(layer.empty for layer in near):
        warn(compose("No shape of {context=} lies on the plan's maps. Check that it covers the sites, and its CRS."))
    return replace(context, shapes=tuple(layer.reset_index(drop=True) for layer in near if len(layer)))
