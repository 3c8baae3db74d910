"""Settling a layer's CRS, and catching coordinates that do not fit it."""

from dataclasses import replace

import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError, ProjError

from georelay.errors import InputError, warn
from georelay.io.degrees import ROUNDING, WGS84, half_turn, to_lonlat
from georelay.io.read.request import Raw, ReadOptions, Request, Role
from georelay.model.vertical import has_vertical_axis
from georelay.support.arrays import Bools, Floats, Ints
from georelay.support.messages import by_front_end, compose

WITH_CRS = by_front_end(compose("with {crs=}, such as {crs=EPSG:32633}"), qgis="in the layer's properties")
_GIVE_CRS = by_front_end(compose("give {crs=}"), qgis="set the layer's CRS")
_REMEDY = compose("Name its CRS {with_crs}, or use {planar=True} for a flat drawing.", with_crs=WITH_CRS)
_HOW_TO_SWAP = by_front_end(
    compose("in a table, with {x_column=} and {y_column=}"), qgis="with “Swap X and Y coordinates”"
)


def declared_crs(text: str, request: Request) -> CRS | None:
    """The CRS that a file names. An unknown one is refused, unless an option stands in for it."""
    try:
        return CRS.from_user_input(text)
    except CRSError:
        if request.options.planar:
            return None
        if request.options.crs is None:
            raise InputError(
                compose(
                    "{name} names a CRS that is not known: {text}. {remedy}",
                    name=request.name,
                    text=text[:80],
                    remedy=_REMEDY,
                )
            ) from None
        warn(
            compose(
                "{name} names a CRS that is not known ({text}), so {crs=} was used.", name=request.name, text=text[:80]
            )
        )
        return request.options.given_crs()


def settle_crs(raw: Raw, options: ReadOptions, role: Role) -> Raw:
    """The layer with the CRS that it is in, or with none in a flat drawing."""
    if options.planar:
        return raw.having(raw.features.set_crs(None, allow_override=True))
    xy, owners = shapely.get_coordinates(raw.features.geometry.to_numpy(), return_index=True)
    given = options.given_crs()
    crs = raw.features.crs
    if crs is None or crs.is_engineering or crs.name.lower().startswith("undefined"):
        crs = _missing_crs(raw, xy, given)
    if given is not None and role.name == "sites" and not crs.equals(given, ignore_axis_order=True):
        warn(
            compose(
                "{name} is in {crs}, and was read so. {crs=} applies only to inputs that have no CRS.",
                name=raw.name,
                crs=crs.name,
            )
        )
    if has_vertical_axis(crs):
        raw = replace(raw, crs_with_heights=crs)
        crs = crs.to_2d()
    if crs.equals(WGS84, ignore_axis_order=True):
        crs = WGS84  # CRS84, under the code that every program knows
    try:
        if not (crs.is_geographic or crs.is_projected):
            raise ProjError(crs.name)
        lonlat = to_lonlat(xy if role.name == "sites" else xy[:: max(1, len(xy) // 1000)], crs)
    except ProjError:
        raise InputError(
            compose(
                "{name} is in {crs}, which is not a map of the earth. Reproject it, or use {planar=True}.",
                name=raw.name,
                crs=crs.name,
            )
        ) from None
    if crs.is_geographic:
        _check_degrees(raw, xy * (180 / half_turn(crs)), owners)
    elif len(xy):
        _check_projected(raw, xy, lonlat, crs, role)
    return raw.having(raw.features.set_crs(crs, allow_override=True))


def _are_degrees(xy: Floats) -> Bools:
    return (np.abs(xy[:, 0]) <= 360 + ROUNDING) & (np.abs(xy[:, 1]) <= 90 + ROUNDING)


def _look_swapped(xy: Floats) -> bool:
    return bool(_are_degrees(xy[:, ::-1]).all() and not _are_degrees(xy).all())


def _spans(xy: Floats) -> str:
    left, low = xy.min(axis=0)
    right, high = xy.max(axis=0)
    return f"x {left:,.7g} to {right:,.7g}, y {low:,.7g} to {high:,.7g}"


def _missing_crs(raw: Raw, xy: Floats, given: CRS | None) -> CRS:
    fitting = _are_degrees(xy)
    if given is not None and (given.is_geographic or raw.degrees != "rule" or fitting.sum() < len(xy) / 2):
        return given
    if raw.degrees == "never" and len(xy):
        remedy = compose(
            "If they are longitude and latitude, add {crs=EPSG:4326}; for a flat drawing, use {planar=True}."
        )
        raise InputError(
            compose(
                "{name} has plain x and y ({spans}), which name no CRS. {remedy}",
                name=raw.name,
                spans=_spans(xy),
                remedy=remedy if fitting.all() else _REMEDY,
            )
        )
    # A few stray values among degrees, or swapped axes, get a more exact message from the check of degrees.
    enough = 1 if raw.degrees == "rule" and raw.unit != "feature" else 0.75 * len(xy)
    if fitting.sum() < min(enough, len(xy)) and not _look_swapped(xy):
        raise InputError(
            compose(
                "{name} has no CRS, and its coordinates ({spans}) are not degrees. {remedy}",
                name=raw.name,
                spans=_spans(xy),
                remedy=_REMEDY,
            )
        )
    if raw.degrees == "guess" and len(xy) and fitting.all():
        warn(
            compose(
                "{name} has no CRS. Its coordinates look like degrees, so it was read as WGS84. If not, {give_crs}.",
                name=raw.name,
                give_crs=_GIVE_CRS,
            )
        )
    return WGS84


def _check_degrees(raw: Raw, xy: Floats, owners: Ints) -> None:
    wrong = ~_are_degrees(xy)
    if not wrong.any():
        return
    features = raw.describe(np.isin(np.arange(len(raw.features)), owners[wrong]))
    if _look_swapped(xy[wrong]):
        raise InputError(
            compose(
                "{name} has latitudes beyond 90°, such as {example:.7g}, in {features}. Latitude and longitude may be "
                "swapped: x is the longitude. Swap them ({how_to_swap}). If these are not degrees, {give_crs} or "
                "{planar=True}.",
                name=raw.name,
                example=xy[wrong][0, 1],
                features=features,
                how_to_swap=_HOW_TO_SWAP,
                give_crs=_GIVE_CRS,
            )
        )
    raise InputError(
        compose(
            "{name} should be in degrees, but is not in {features}: {spans}. Correct the coordinates or the layer's "
            "CRS, or use {planar=True} for a flat drawing.",
            name=raw.name,
            features=features,
            spans=_spans(xy[wrong]),
        )
    )


def _check_projected(raw: Raw, xy: Floats, lonlat: Floats, crs: CRS, role: Role) -> None:
    on_earth = np.isfinite(lonlat).all(axis=1)
    if not on_earth.any() or (role.name == "sites" and not on_earth.all()):
        raise InputError(
            f"{raw.name} has coordinates ({_spans(xy)}) that are off the earth in {crs.name}. Correct them or the CRS."
        )
    if _are_degrees(xy).all() and np.ptp(xy, axis=0).max() < 10 and (xy % 0.5).any():
        warn(f"{raw.name} was read in {crs.name}, but its coordinates ({_spans(xy)}) look like degrees. Check its CRS.")
    elif (area := crs.area_of_use) is not None:
        margin = 10  # degrees: national grids and UTM zones are often used well past their edges
        lon, lat = lonlat[on_earth].T
        width = area.east - area.west + 360 * (area.east < area.west)
        inside = ((lon - area.west + margin) % 360 <= width + 2 * margin) & (area.south - margin <= lat)
        if not (inside & (lat <= area.north + margin)).any():
            warn(
                f"{raw.name} lies near latitude {lat[0]:.1f}, longitude {lon[0]:.1f}, far from where {crs.name} "
                "is used. Check its CRS, and whether x and y are swapped."
            )
