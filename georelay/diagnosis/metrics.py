"""What a metric cannot be combined with."""

import numpy as np
from geopandas import GeoDataFrame

from georelay.errors import InputError
from georelay.ground.frame import WGS84, Frame, transform
from georelay.model.inputs import Inputs, coordinates
from georelay.model.metric import PLANE
from georelay.model.settings import Settings
from georelay.support.messages import Words, compose, joined, keyword

_MOST_SCALE_ERROR = 0.02
_SCALE_SAMPLES = 1_000


def refuse_what_the_metric_lacks(inputs: Inputs, settings: Settings) -> None:
    metric = settings.metric_used
    if metric is PLANE:
        return
    unsupported: dict[Words, object] = {
        compose("{radio=} or {link_budget=}"): settings.limits.has_budget,
        keyword("dem"): inputs.dem,
        keyword("clutter"): inputs.has_clutter,
        keyword("measured"): inputs.measured is not None,
        keyword("height_column"): settings.height_column,
        "lines as candidates": any(map(_has_lines, (inputs.candidates, inputs.gateway_candidates))),
        keyword("separation"): settings.separation,
    }
    if used := [option for option, given in unsupported.items() if given]:
        hint = (
            compose(" Heights in space come from Z or {z_column=}.")
            if metric.has_heights and settings.height_column
            else ""
        )
        raise InputError(
            compose(
                "With {option}, links go by {radio_range=} alone, so it does not go with "
                "{used}. Drop one or the other.{hint}",
                option=keyword("metric", metric.name),
                used=joined(", nor with ", used),
                hint=hint,
            )
        )
    if metric.has_heights and not inputs.sites.has_z.all():
        raise InputError(
            compose("The plan was made without heights, which {metric=3d} needs. Plan again with that option.")
        )
    if metric.is_rectilinear and inputs.sites.crs is not None:
        _refuse_unfit_grid(inputs.sites)


def refuse_routes_off_the_mounts(inputs: Inputs, settings: Settings) -> None:
    """Routes are searched among spots, and only the map can be sampled for those."""
    metric = settings.metric_used
    if metric is PLANE or inputs.candidates is not None:
        return
    has_routes = not settings.requirement(to_gateways=inputs.gateways is not None).is_connectivity
    needs_relay_mounts = (has_routes or inputs.cover is not None) and settings.max_hops != 1
    needs_gateway_mounts = settings.places_gateways and inputs.gateway_candidates is None
    if needs_relay_mounts or needs_gateway_mounts:
        raise InputError(
            compose(
                "With {option}, gateways, {max_hops=}, {cover=} and sites that do not forward need the points on which "
                "new nodes may be mounted. Give them as {candidates=}.",
                option=keyword("metric", metric.name),
            )
        )


def _has_lines(candidates: GeoDataFrame | None) -> bool:
    return candidates is not None and bool((candidates.geom_type != "Point").any())


def _refuse_unfit_grid(sites: GeoDataFrame) -> None:
    crs = sites.crs
    if crs.is_geographic:
        raise InputError(
            compose(
                "The sites are in degrees ({crs}), but {metric=rectilinear} measures along the axes of a grid. Save "
                "them in a projected CRS whose axes run along the streets or aisles, such as their UTM zone.",
                crs=crs.name,
            )
        )
    points = coordinates(sites)[:: 1 + len(sites) // _SCALE_SAMPLES]
    unit = crs.axis_info[0].unit_conversion_factor
    here = transform(points, crs, WGS84)
    earth = Frame(WGS84, np.zeros(2), 1.0)
    ends = [transform(points + step, crs, WGS84) for step in np.eye(2)]
    scales = unit / np.concatenate([earth.lengths(here, end) for end in ends])
    worst = scales[np.abs(scales - 1).argmax()]
    if not abs(worst - 1) <= _MOST_SCALE_ERROR:
        raise InputError(
            compose(
                "At the sites, lengths in {crs} are {worst:.3g} times those on the ground, and {metric=rectilinear} "
                "measures on that grid. Save the sites in a CRS that is true to scale there, such as their UTM zone, "
                "or use {planar=True} to take the coordinates as a flat drawing.",
                crs=crs.name,
                worst=worst,
            )
        )
