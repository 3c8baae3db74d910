"""Warnings of things that lie too far away to be meant: the usual sign of a wrong CRS or a mistyped coordinate."""

from collections.abc import Sequence

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS, Transformer

from georelay.errors import warn
from georelay.io.degrees import to_lonlat
from georelay.io.read.request import Layer, Raw
from georelay.support.arrays import Floats

_EARTH_RADIUS = 6_371_000
_NEVER_FAR = 10_000  # metres


def warn_of_outlying_sites(raw: Raw) -> None:
    """Warn of one site, or a few, many times farther out than all the rest."""
    crs = raw.features.crs
    xy = shapely.get_coordinates(raw.features.geometry.to_numpy())
    if len(xy) < 3:
        return
    places = _in_space(xy, crs)
    distances = np.linalg.norm(places - np.median(places, axis=0), axis=1)
    ranked = np.sort(distances)[-max(1, len(xy) // 10) - 1 :]
    inner = ranked[:-1]
    outer = ranked[1:]
    gaps = (outer > 20 * inner) & (inner > 0) if crs is None else (outer > 6 * inner) & (outer > _NEVER_FAR)
    outlying = distances >= outer[gaps].min(initial=np.inf)
    if outlying.any():
        x, y = xy[outlying][0]
        gap = np.linalg.norm(places[~outlying] - places[outlying][0], axis=1).min()
        warn(
            f"{raw.name} has sites far from all the others: {raw.describe(outlying)}. "
            f"The first, at x {x:.8g}, y {y:.8g}, is {_length(gap, crs)} from them. "
            "Check for a missing, swapped or mistyped coordinate."
        )


def warn_of_whole_degrees(raw: Raw) -> None:
    """Nobody surveys to the nearest 100 km, so the minutes were lost somewhere."""
    xy = shapely.get_coordinates(raw.features.geometry.to_numpy())
    if raw.features.crs is not None and raw.features.crs.is_geographic and len(xy) and not (xy % 1).any():
        warn(
            f"{raw.name}: every coordinate is a whole degree, such as latitude {xy[0, 1]:g}, longitude {xy[0, 0]:g}. "
            "If minutes and seconds have columns of their own, head them as in lat_deg, lat_min and lat_sec."
        )


def warn_if_far(sites: Layer, others: Sequence[Layer], reach: float = 0.0) -> None:
    """Warn of each layer that has nothing anywhere near the sites. Nothing within `reach` metres of them is far."""
    crs = sites.features.crs
    xy = shapely.get_coordinates(sites.features.geometry.to_numpy())
    places = _in_space(xy, crs)
    distances = np.linalg.norm(places - np.median(places, axis=0), axis=1)
    middle = distances.argmin()
    radius = np.linalg.norm(places - places[middle], axis=1).max()
    for other in others:
        if other.features.empty or (crs is None and radius == 0):
            continue
        gap = np.linalg.norm(_outline(other.features, xy[middle], crs) - places[middle], axis=1).min(initial=np.inf)
        if gap - radius > max(4 * radius, reach, 0 if crs is None else _NEVER_FAR):
            away = f"about {_length(gap, crs)} away" if np.isfinite(gap) else "off the earth"
            warn(
                f"{other.name} lies nowhere near the sites: it is {away}. "
                "Check that it is the right file, that both CRSs are right, and that x and y are not swapped."
            )


def _outline(gdf: GeoDataFrame, site: Floats, crs: CRS | None) -> Floats:
    """Places on a layer, among them the nearest to `site`, which a large polygon has far from any vertex."""
    geometries = gdf.geometry.to_numpy()
    xy = shapely.get_coordinates(geometries)
    xy = xy[:: max(1, len(xy) // 50_000)]
    if crs is not None:
        site = np.array(Transformer.from_crs(crs, gdf.crs, always_xy=True).transform(*site))
    if np.isfinite(site).all():
        nearest = geometries[shapely.distance(geometries, shapely.Point(site)).argmin()]
        xy = np.vstack([xy, shapely.shortest_line(nearest, shapely.Point(site)).coords[0]])
    places = _in_space(xy, gdf.crs)
    return np.compress(np.isfinite(places).all(axis=1), places, axis=0)


def _in_space(xy: Floats, crs: CRS | None) -> Floats:
    """Points on a sphere, in metres, so that the poles and 180° are like anywhere else."""
    if crs is None:
        return xy
    lon, lat = np.radians(to_lonlat(xy, crs)).T
    with np.errstate(invalid="ignore"):
        unit: Floats = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return _EARTH_RADIUS * unit


def _length(chord: float, crs: CRS | None) -> str:
    if crs is None:
        return f"{chord:,.6g}"
    return f"{2 * _EARTH_RADIUS * np.arcsin(min(1, chord / (2 * _EARTH_RADIUS))) / 1000:,.0f} km"
