"""The plane that a map is drawn in. It is conformal, so shapes and angles are true wherever the plan is."""

import math
from typing import Any

import numpy as np
from pyproj import CRS, Transformer

from georelay.report.network import GEOD, WGS84, Network, transform
from georelay.support.arrays import Floats

_STEP = 10.0  # metres on the ground over which scale and direction are measured


class Projection:
    def __init__(self, crs: Any) -> None:
        self.crs = crs
        self._forward = Transformer.from_crs(WGS84, crs, always_xy=True)
        self._inverse = Transformer.from_crs(crs, WGS84, always_xy=True)

    def from_degrees(self, lonlat: Floats) -> Floats:
        return transform(self._forward, lonlat)

    def to_degrees(self, xy: Floats) -> Floats:
        return transform(self._inverse, xy)

    def step(self, xy: Floats, azimuth: float) -> complex:
        """Where one metre on the ground along `azimuth` leads from `xy`, in map units."""
        lon, lat = self.to_degrees(xy[None])[0]
        start, end = self.from_degrees(np.array([(lon, lat), GEOD.fwd(lon, lat, azimuth, _STEP)[:2]]))
        return complex(*(end - start)) / _STEP

    def pole_within(self, low: Floats, high: Floats) -> tuple[float, Floats] | None:
        """The latitude and position of a pole that lies in this box."""
        latitude = math.copysign(90.0, self.to_degrees(((low + high) / 2)[None])[0, 1])
        xy = self.from_degrees(np.array([[0.0, latitude]]))[0]
        return (latitude, xy) if np.all((low <= xy) & (xy <= high)) else None


def local_projection(network: Network) -> Projection:
    """A stereographic plane in metres, with north up in the middle of the plan."""
    lonlat = np.r_[network.lonlat, network.cover_lonlat]
    lon, lat = np.radians(lonlat.T)
    x = (np.cos(lat) * np.cos(lon)).mean()
    y = (np.cos(lat) * np.sin(lon)).mean()
    z = np.sin(lat).mean()
    projection = _stereographic(math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y))))
    xy = projection.from_degrees(lonlat)
    low = xy.min(axis=0)
    high = xy.max(axis=0)
    margin = (high - low).max() / 10
    if pole := projection.pole_within(low - margin, high + margin):
        return _stereographic(0.0, pole[0])
    return _stereographic(*projection.to_degrees(((low + high) / 2)[None])[0])


def sites_projection(network: Network) -> Projection:
    """The sites' own CRS where it shows this plan truly, so that other layers line up; else the local plane."""
    local = local_projection(network)
    crs = network.layers.sites.crs
    if not crs.is_projected:
        return local
    own = Projection(crs)
    shown = np.r_[network.xy, own.from_degrees(network.cover_lonlat)]
    extremes = shown[[*shown.argmin(axis=0), *shown.argmax(axis=0)]]
    north, east = (np.array([own.step(xy, azimuth) for xy in extremes]) for azimuth in (0, 90))
    square = np.all(np.abs(east * 1j - north) < 0.01 * np.abs(north))
    even = np.abs(north).max() < 1.05 * np.abs(north).min()
    span = np.hypot(*np.ptp(local.from_degrees(np.r_[network.lonlat, network.cover_lonlat]), axis=0))
    whole = np.hypot(*np.ptp(shown, axis=0)) <= 1.5 * span * np.abs(north).max()  # not torn at 180°
    return own if square and even and whole else local


def _stereographic(lon: float, lat: float) -> Projection:
    return Projection(CRS.from_proj4(f"+proj=stere +lon_0={lon:.9f} +lat_0={lat:.9f} +datum=WGS84 +units=m"))
