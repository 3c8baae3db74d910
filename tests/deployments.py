"""Small deployments for tests."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import georelay
from georelay.ground.building import build_ground
from georelay.ground.frame import Frame
from georelay.inputs.reader import Reader, read_settings
from georelay.model.options import INPUTS
from georelay.model.settings import Settings
from georelay.radio.models import LinkModel
from georelay.survey.project import survey

SAMPLES = Path(__file__).parent.parent / "sample_data"
LAKE = SAMPLES / "lake"


def points(xy, crs=None, **columns):
    """Rows of three numbers have Z."""
    xy = np.array(xy, float)
    return gpd.GeoDataFrame(columns, geometry=shapely.points(xy if xy.ndim == 2 else xy.reshape(-1, 2)), crs=crs)


def shapes(*geometries, crs=None):
    return gpd.GeoDataFrame(geometry=list(geometries), crs=crs)


def disc(x, y, radius):
    return shapely.Point(x, y).buffer(radius, quad_segs=32)


def flat_plan(xy, radio_range=100, **options):
    return georelay.plan(points(xy), radio_range=radio_range, planar=True, **({"effort": "quick"} | options))


def flat_check(xy, relays, radio_range=100, **options):
    return georelay.check(points(xy), relays=points(relays), radio_range=radio_range, planar=True, **options)


def scattered(seed, count, side, axes=2):
    return np.random.default_rng(seed).uniform(0, side, (count, axes))


def ponds(seed, count, side):
    """Zones that force detours but, being under two ranges of 100 across, strand no site."""
    radii = np.random.default_rng(seed).uniform(20, 70, count)
    return shapes(
        *(disc(x, y, radius) for (x, y), radius in zip(scattered(seed + 999, count, side), radii, strict=True))
    )


def xy_of(layer):
    return shapely.get_coordinates(layer.geometry.values)


def surveyed(sites, most_far=0, **options):
    """The ground that a plan of these inputs is made on."""
    given = {option.name: None for option in INPUTS} | options | {"sites": sites}
    settings = read_settings(given)
    return survey(Reader(settings, given, {}).inputs(), settings, most_far=most_far).ground


def flat_ground(sites, zones=()):
    frame, zones = Frame(None, np.zeros(2), 1.0), np.array(zones, dtype=object)
    devices = np.zeros(len(sites), int)
    settings = Settings(radio_range=1)
    links = LinkModel(limits=settings.limits, ranges=np.ones((3, 3)), devices=devices, masts=devices + 2.0)
    bounds = (-9.0, -9.0, 29.0, 29.0)
    return build_ground(frame, settings.spacing, links, np.ones((3, 3)), sites, len(sites), bounds, zones=zones)
