"""Small plans laid out by hand, in metres east and north of any place on earth."""

import csv
import math
import os
import shutil
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import shapely
from geopandas import GeoDataFrame
from landscapes import grid_about, write_raster
from pyproj import Geod
from rasterio.features import geometry_mask

from georelay.io.read.raster.pictures import PictureFile
from georelay.model.calibration import Calibration
from georelay.model.layers import MostHops, PlanLayers
from georelay.model.map_context import Context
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


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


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
    reach = max(settings.radio_range or 250.0, settings.relay_range or 0)
    return PlanLayers(sites=site_layer, relays=relay_layer, links=link_layer, settings=settings, reach=reach)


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


def routed(sites, relays, gateways, links, figures, *, existing=(), most=(None, None), **options):
    """A plan with gateways. `figures` gives a node's hops, worst hops, next node and load; others have no route."""
    # A gateway is laid out as a relay is, then moved to its own layer.
    alias = {f"G{i + 1}": f"R{len(relays) + i + 1}" for i in range(len(gateways))}
    layers = build(
        sites,
        [*relays, *gateways],
        [(alias.get(a, a), alias.get(b, b)) for a, b in links],
        existing=[alias.get(node, node) for node in existing],
        **options,
    )
    layers.relays["node"] = [*layers.relays["node"][: len(relays)], *alias]
    layers.links["from_node"], layers.links["to_node"] = [a for a, _ in links], [b for _, b in links]
    for part in (layers.sites, layers.relays):
        rows = [figures.get(node, (None, None, None, 0)) for node in part["node"]]
        for place, name in enumerate(("hops", "worst_hops", "next_node", "load")):
            part[name] = pd.array([row[place] for row in rows], dtype=object if name == "next_node" else "Int64")
    return replace(
        layers,
        relays=layers.relays[: len(relays)].copy(),
        gateways=layers.relays[len(relays) :].drop(columns=["hops", "worst_hops", "next_node"]).reset_index(drop=True),
        hops=MostHops(most[0], after_failures=most[1]),
    )


def valley(**options):
    """G1 - S1 - R1 - S2 - G2 runs east, and G1 is already there. S3 is left out. Only S1 has `Solar` and forwards."""
    layers = routed(
        [(200, 0), (600, 0), (400, 500)],
        [(400, 0)],
        [(0, 0), (800, 0)],
        list(pairwise(["G1", "S1", "R1", "S2", "G2"])),
        {
            "S1": (1, None, "G1", 0),
            "S2": (1, 3, "G2", 0),
            "R1": (2, None, "S1", 0),
            "G1": (None, None, None, 1),
            "G2": (None, None, None, 1),
        },
        existing=["G1"],
        most=(1, 3),
        names=["Mill", "Barn", "Well"],
        **{"k": 2, "max_hops": 3, "skip_unreachable": True, "forwarding_column": "solar", **options},
    )
    layers.sites["served"] = [True, True, False]
    layers.sites["Solar"] = ["Yes", "no", None]
    return replace(layers, forwarding=np.array([True, False, False]) if layers.settings.forwarding_column else None)


def star(count, **options):
    """Sites round the new gateway G1, each further out than the last, and beyond them R1, which serves one more."""
    radii = 20 + 200 * np.sqrt(np.arange(count) / count)
    sites = [(radius * math.cos(2.4 * i), radius * math.sin(2.4 * i)) for i, radius in enumerate(radii)]
    last = f"S{count + 1}"
    figures = {f"S{i + 1}": (1, 1, "G1", 0) for i in range(count)}
    links = [*((site, "G1") for site in figures), ("R1", "G1"), (last, "R1")]
    figures |= {last: (2, 2, "R1", 0), "R1": (1, 1, "G1", 1), "G1": (None, None, None, count + 1)}
    return routed([*sites, (480, 0)], [(240, 0)], [(0, 0)], links, figures, most=(2, 2), no_forwarding=True, **options)


def with_antennas(layers):
    """Each node gets the usual height of its kind."""
    for part, height in zip(
        (layers.sites, layers.relays, layers.gateways), layers.settings.limits.heights, strict=True
    ):
        if part is not None:
            part["antenna_m"] = height
    return layers


def budgeted(layers_of=corner, margins=(12.39, 2.99, 0.46, 7.0), **options):
    """A plan under a budget of 135 dB and no range, with these margins on its links."""
    layers = layers_of(**{"radio_range": None, "link_budget": 135.0, "frequency": 868.0, **options})
    layers.links["margin_db"] = margins
    layers.links["loss_db"] = 135 - layers.links["margin_db"]
    return with_antennas(layers)


def with_readings(layers, losses):
    """`losses` has one for each pair that was found to work: NaN where no level was read."""
    rows = [{"from_node": a, "to_node": b, "measured_loss_db": loss, "worked": True} for (a, b), loss in losses.items()]
    pairs = zip(layers.links["from_node"], layers.links["to_node"], strict=True)
    layers.links["measured"] = [(a, b) in losses or (b, a) in losses for a, b in pairs]
    return replace(layers, measured=GeoDataFrame(rows), calibration=Calibration(len(rows), 0))


def with_a_wood(layers):
    wood = layer([shapely.box(20, -40, 120, 40)], tall=[15.0])
    return with_antennas(replace(layers, clutter=wood, settings=replace(layers.settings, clutter_column="tall")))


def with_a_photo(layers, folder, origin=HELSINKI, crs=3067):
    """White, but for a red field from 100 to 180 m east of the origin and from 20 to 52 m north."""
    field = layer([shapely.box(100, 20, 180, 52), shapely.Point(200, 200)], origin, crs).geometry
    grid = grid_about((field[1].x, field[1].y), 2, -2, 200, turn=20)
    is_bare = geometry_mask([field[0]], (400, 400), grid)
    bands = np.array([np.ones_like(is_bare), is_bare, is_bare], np.uint8) * 255
    path = write_raster(folder / "photo.tif", bands, grid, f"EPSG:{crs}")
    return replace(layers, context=Context(pictures=(PictureFile(str(path), None, planar=False),)))
