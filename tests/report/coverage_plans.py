"""Plans with coverage, in metres east and north of any place."""

from dataclasses import replace

import numpy as np
import shapely
from report.handmade import GEOD, HELSINKI, layer

import georelay

# For two sites 200 m apart and a range of 250 m. Each is 20 m or more from the next kind of coverage.
PLACES = {(0, 190): "blue", (-110, 60): "blue", (180, -30): "yellow", (-325, 0): "yellow", (300, 180): "none"}


def pair(origin=HELSINKI, **options):
    sites = layer(shapely.points([(-100, 0), (100, 0)]), origin)
    return georelay.plan(sites, radio_range=250, k=1, planar=origin is None, **options)._layers


def without_sites(layers, cover):
    sites = layers.sites[:0]
    reliability = layers.reliability and replace(
        layers.reliability, sites=layers.reliability.sites[:0], to_try=layers.reliability.to_try[:0]
    )
    return replace(layers, sites=sites, links=layers.links[:0], profiles=(), cover=cover, reliability=reliability)


def world(origin, east, north):
    """Longitude and latitude, or x and y in a flat drawing."""
    if origin is None:
        return east, north
    return GEOD.fwd(*origin, np.degrees(np.arctan2(east, north)), np.hypot(east, north))[:2]


def tint(pixel):
    red, _, blue = map(int, pixel[:3])
    return "blue" if blue > red + 20 else "yellow" if red > blue + 20 else "none"
