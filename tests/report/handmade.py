"""Small plans laid out by hand, in metres east and north of any place on earth."""

import math
import os
import shutil
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import shapely
from geopandas import GeoDataFrame
from pyproj import Geod

from georelay.model.layers import PlanLayers
from georelay.model.settings import Settings

GEOD = Geod(ellps="WGS84")
HELSINKI = (24.94, 60.17)
HOSTILE = [
    "=1+1",
    "</script><script>window.hacked=1</script><img src=x onerror=window.hacked=1>",
    r"$\frac{ & $[name] ]]>",
]


def tool(name):
    path = shutil.which(name)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path


def layer(shapes, origin=HELSINKI, crs=4326, **columns):
    """Shapes given in metres from `origin`, in `crs`. Without an origin they are a flat drawing."""
    if origin is None:
        return GeoDataFrame(columns, geometry=list(shapes))
    local = f"+proj=aeqd +lon_0={origin[0]} +lat_0={origin[1]} +datum=WGS84"
    return GeoDataFrame(columns, geometry=list(shapes), crs=local).to_crs(crs)


def build(sites, relays, links, *, origin=HELSINKI, crs=4326, names=None, existing=(), slack=3.0, **options):
    settings = Settings(**{"radio_range": 250.0, "k": 1, "planar": origin is None, **options})
    site_layer = layer(map(shapely.Point, sites), origin, crs, node=[f"S{i + 1}" for i in range(len(sites))])
    if names is not None:
        site_layer["name"] = names
    nodes = [f"R{i + 1}" for i in range(len(relays))]
    relay_layer = layer(
        map(shapely.Point, relays),
        origin,
        crs,
        node=nodes,
        status=["existing" if node in existing else "new" for node in nodes],
        slack_m=[math.nan if node in existing else slack for node in nodes],
    )
    where = {}
    for part in (site_layer, relay_layer):
        points = part.geometry if origin is None else part.geometry.to_crs(4326)
        where |= dict(zip(part["node"], shapely.get_coordinates(points).tolist(), strict=True))
    link_layer = GeoDataFrame(
        {
            "from_node": [a for a, _ in links],
            "to_node": [b for _, b in links],
            "length_m": [
                math.dist(where[a], where[b]) if origin is None else GEOD.inv(*where[a], *where[b])[2] for a, b in links
            ],
        },
        geometry=[None] * len(links),
        crs=site_layer.crs,
    )
    return PlanLayers(sites=site_layer, relays=relay_layer, links=link_layer, settings=settings)


def corner(**options):
    """S1 - R1 - S2 runs 400 m east, then S2 - R2 - S3 runs 400 m north. A lake with an island lies inside."""
    links = list(pairwise(["S1", "R1", "S2", "R2", "S3"]))
    layers = build([(0, 0), (400, 0), (400, 400)], [(200, 0), (400, 200)], links, **options)
    lake = shapely.box(50, 100, 300, 350).difference(shapely.box(150, 200, 200, 250))
    return replace(layers, zones=(layer([lake], options.get("origin", HELSINKI), options.get("crs", 4326)),))


def twins(**options):
    """Two relays on one spot between two sites."""
    links = [(site, relay) for site in ("S1", "S2") for relay in ("R1", "R2")] + [("R1", "R2")]
    return build([(0, 0), (400, 0)], [(200, 0), (200, 0)], links, k=2, **options)


def serpent(relays, seed=0, **options):
    """One chain that winds through a jittered grid."""
    side = math.ceil(math.sqrt(relays + 2))
    cells = [(column if row % 2 else side - 1 - column, row) for row in range(side) for column in range(side)]
    xy = np.array(cells[: relays + 2]) * 170 + np.random.default_rng(seed).uniform(-35, 35, (relays + 2, 2))
    links = list(pairwise(["S1", *(f"R{i + 1}" for i in range(relays)), "S2"]))
    return build(xy[[0, -1]], xy[1:-1], links, **options)
