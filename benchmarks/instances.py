"""Seeded instances, as keyword arguments for `georelay.plan`."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy.ndimage import gaussian_filter

from georelay.support.arrays import Floats

SAMPLES = Path(__file__).parent.parent / "sample_data"
Instance = dict[str, Any]
CORNER = (480_000, 6_000_000)
SPACING = 100.0  # metres: the square root of the area for each site
_SCRATCH = tempfile.TemporaryDirectory()


def _layer(geometries: Any) -> GeoDataFrame:
    return GeoDataFrame(geometry=geometries, crs=32633)


def _square(seed: int, count: int, sites: int) -> Floats:
    return np.asarray(np.random.default_rng(seed).random((count, 2)) * SPACING * np.sqrt(sites) + CORNER)


def uniform(count: int, reach: float = 0.6) -> Instance:
    return {"sites": _layer(shapely.points(_square(1, count, count))), "radio_range": reach * SPACING}


def clustered(count: int) -> Instance:
    random = np.random.default_rng(2)
    xy = random.choice(_square(3, count // 10, count), count) + random.normal(0, 0.5 * SPACING, (count, 2))
    return {"sites": _layer(shapely.points(xy)), "radio_range": 0.4 * SPACING}


def sample(folder: str, sites: str, zones: str, radio_range: float) -> Instance:
    return {"sites": SAMPLES / folder / sites, "zones": SAMPLES / folder / zones, "radio_range": radio_range}


def town(count: int, buildings: int) -> Instance:
    corners = _square(4, buildings, count)
    sizes = np.random.default_rng(5).uniform(10, 40, (buildings, 2))
    return uniform(count) | {"zones": _layer(shapely.box(*corners.T, *(corners + sizes).T))}


def poles(count: int, candidates: int) -> Instance:
    return uniform(count) | {"candidates": _layer(shapely.points(_square(6, candidates, count)))}


def metering(count: int, reach: float = 2.8) -> Instance:
    """Sites that do not forward, with a gateway for every 200 in a loose grid, and 2.5 candidates for each."""
    gateways = count // 200
    side = SPACING * np.sqrt(count)
    columns = round(np.sqrt(gateways))
    places = np.indices((columns, columns)).reshape(2, -1).T + np.random.default_rng(8).uniform(
        0.4, 0.6, (columns**2, 2)
    )
    return uniform(count, reach) | {
        "gateways": _layer(shapely.points(places * side / columns + CORNER)),
        "candidates": _layer(shapely.points(_square(6, count * 5 // 2, count))),
        "no_forwarding": True,
        "max_hops": 6,
    }


def lamps(radio_range: float, **options: Any) -> Instance:
    """Helsinki's lamps as candidates, and each building in range of two as a site that does not forward."""
    buildings, posts = (
        gpd.read_file(SAMPLES / "helsinki" / f"{name}.geojson").to_crs(3067) for name in ("buildings", "lamps")
    )
    sites = buildings.set_geometry(buildings.representative_point())
    sites = sites[[(posts.distance(site) < 0.99 * radio_range).sum() > 1 for site in sites.geometry]]
    instance = {"sites": sites, "radio_range": radio_range, "no_forwarding": True, **options}
    if "gateway_cost" in options:
        return instance | {"gateway_candidates": posts}
    return instance | {"candidates": posts, "gateways": sites.iloc[::40], "skip_unreachable": True}


def star(count: int, **options: Any) -> Instance:
    masts = _layer(shapely.points(_square(6, 3 * count, count)))
    return uniform(count, 5) | {
        "gateway_candidates": masts,
        "gateway_cost": 1,
        "max_hops": 1,
        "no_forwarding": True,
        **options,
    }


def hills(count: int, **options: Any) -> Instance:
    """Sites in 30 km of seeded hills, on cells of 60 m."""
    import rasterio

    noise = np.random.default_rng(9).normal(size=(500, 500))
    heights = sum(scale * scale * gaussian_filter(noise, scale) for scale in (2, 6, 20))
    heights = (1000 + 120 * heights / np.std(heights)).astype(np.float32)
    path = Path(_SCRATCH.name) / "hills.tif"
    corner = rasterio.Affine(60, 0, CORNER[0], 0, -60, CORNER[1] + 30_000)
    with rasterio.open(path, "w", "GTiff", 500, 500, 1, "EPSG:32633", corner, "float32") as dem:
        dem.write(heights, 1)
    xy = np.random.default_rng(1).uniform(1_000, 29_000, (count, 2)) + CORNER
    return {"sites": _layer(shapely.points(xy)), "dem": path, "relay_height": 6, **options}


def streets() -> Instance:
    buildings = SAMPLES / "helsinki" / "buildings.geojson"
    return {
        "sites": SAMPLES / "helsinki" / "lamps.geojson",
        **dict.fromkeys(("zones", "clutter"), buildings),
        **dict.fromkeys(("site_height", "relay_height"), 6),
        "clutter_column": "height_m",
        "link_budget": 80,
        "frequency": 2400,
        "skip_unreachable": True,
    }


def far_apart(ranges: int) -> Instance:
    return {"sites": _layer(shapely.points([(0, 0), (ranges * 10, 0)])), "radio_range": 10, "planar": True}


INSTANCES: dict[str, Callable[[], Instance]] = {
    "lake": partial(sample, "lake", "sites.shp", "zones.shp", 250),
    "helsinki": partial(sample, "helsinki", "lamps.geojson", "buildings.geojson", 50),
    "sparse 60": partial(uniform, 60, 0.2),
    "uniform 100": partial(uniform, 100),
    "clustered 200": partial(clustered, 200),
    "uniform 1,000": partial(uniform, 1_000),
    "uniform 10,000": partial(uniform, 10_000),
    "uniform 100,000": partial(uniform, 100_000),
    "10,000 among 50,000 buildings": partial(town, 10_000, 50_000),
    "500 with 20,000 candidates": partial(poles, 500, 20_000),
    "star 2,000": partial(star, 2_000, gateways_fail=True),
    "lamps star": partial(lamps, 150, gateway_cost=1, max_hops=1, gateways_fail=True),
    "lamps 4 hops": partial(lamps, 150, max_hops=4),
    "mesh 200": lambda: metering(200, 1.3) | {"no_forwarding": False, "max_hops": 12, "skip_unreachable": True},
    "metering 800": partial(metering, 800),
    "metering 2,000": partial(metering, 2_000),
    "metering 20,000": partial(metering, 20_000),
    "hills 30, sight": partial(hills, 30, radio_range=5_000),
    "hills 30, sight, tolerance 10": partial(hills, 30, radio_range=5_000, tolerance=10),
    "hills 30, 135 dB": partial(hills, 30, link_budget=135, frequency=868),
    "hills 300, 135 dB": partial(hills, 300, link_budget=135, frequency=868),
    "helsinki, clutter": streets,
    "500, chains of 10": partial(uniform, 500, 0.07),
    "500, chains of 100": partial(uniform, 500, 0.007),
    "20,000 all in range": partial(uniform, 20_000, 250),
    "2 sites 10,000 ranges apart": partial(far_apart, 10_000),
}
