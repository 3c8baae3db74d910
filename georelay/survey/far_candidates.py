"""The candidates that a survey must take in, however far they lie from the sites."""

from dataclasses import dataclass

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georelay.ground.frame import MAX_RADIUS, Frame, transform
from georelay.ground.pairs import radii
from georelay.ground.shapes import Bounds, projection, single_parts
from georelay.model.inputs import Inputs
from georelay.model.requirement import Requirement
from georelay.support.arrays import Bools, Floats

MAX_RANGES_ACROSS = 10_000_000
_LINE_ROOM = 30.0  # ranges from the fixed nodes, beyond which a line counts only with its nearest point
_ROUNDING = 1e-6  # of a link


@dataclass(frozen=True)
class FarCandidates:
    """Those beyond a box that a plan could use, nearest first."""

    xy: Floats
    gaps: Floats  # from the fixed nodes' own box, in ranges


def far_candidates(
    inputs: Inputs, requirement: Requirement, frame: Frame, fixed: Floats, box: Bounds, longest_link: float
) -> FarCandidates:
    """A candidate is left out only where no route could lead to it. `longest_link` is in ranges."""
    layers = [layer for layer in (inputs.candidates, inputs.gateway_candidates) if layer is not None]
    if not layers:
        return FarCandidates(np.empty((0, 2)), np.empty(0))
    parts = [_points_of(layer, frame, fixed) for layer in layers]
    xy = np.concatenate([points for points, _ in parts])
    xy = xy[_may_hold_a_node(xy, frame)]
    xy = xy[np.argsort(_gaps(xy, fixed), kind="stable")]
    gaps = _gaps(xy, fixed)
    stretch = frame.stretch(np.maximum.accumulate(np.maximum(radii(xy), radii(fixed).max())))
    link = longest_link * stretch * (1 + _ROUNDING)
    usable = np.ones(len(xy), np.bool_)
    # Under `full` each relay needs routes of its own, which can lead further out in their turn.
    if requirement.max_hops is not None and not requirement.full:
        usable &= gaps <= requirement.max_hops * link
    has_lines = any(has_lines for _, has_lines in parts)
    if inputs.candidates is not None and not has_lines:
        usable &= np.logical_and.accumulate(np.diff(gaps, prepend=0.0) <= link)
    is_beyond = ((xy < box[:2]) | (xy > box[2:])).any(axis=1)
    return FarCandidates(xy[usable & is_beyond], gaps[usable & is_beyond])


def _points_of(layer: GeoDataFrame, frame: Frame, fixed: Floats) -> tuple[Floats, bool]:
    """In the frame, and whether some of them stand for lines."""
    project = projection(layer.crs, frame)
    shapes = single_parts(layer.geometry.to_numpy())
    is_line = shapely.get_dimensions(shapes) > 0
    points = project(shapely.get_coordinates(shapes[~is_line]))
    if not is_line.any():
        return points, False
    vertices = project(shapely.get_coordinates(shapes[is_line]))
    middle = transform(frame.to_plan(np.zeros((1, fixed.shape[1]))), frame.crs, layer.crs)
    nearest = shapely.get_coordinates(shapely.shortest_line(shapes[is_line], shapely.points(middle)))[::2]
    return np.concatenate([points, vertices[_gaps(vertices, fixed) <= _LINE_ROOM], project(nearest)]), True


def _may_hold_a_node(xy: Floats, frame: Frame) -> Bools:
    """Within the limits on a network's extent."""
    farthest = MAX_RANGES_ACROSS / 2
    if frame.crs is not None:
        farthest = min(farthest, MAX_RADIUS / frame.radio_range)
    return np.asarray(radii(xy) <= farthest)


def _gaps(xy: Floats, fixed: Floats) -> Floats:
    """Along the worse axis, so that no link changes it by more than its own length."""
    low = fixed[:, :2].min(axis=0)
    high = fixed[:, :2].max(axis=0)
    return np.asarray(np.maximum(low - xy, xy - high).max(axis=1).clip(0))
