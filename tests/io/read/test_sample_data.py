from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from georelay.io.read import ReadOptions, read_area, read_candidates, read_relays, read_sites, read_zones, warn_if_far

SAMPLES = Path(__file__).parents[3] / "sample_data"
LAKE = SAMPLES / "lake"
PLAIN = ReadOptions()


def test_the_lake_is_the_same_in_both_formats():
    shp, geojson = (read_sites(LAKE / f"sites.{extension}", PLAIN).features for extension in ("shp", "geojson"))
    assert len(shp) == 30
    assert shp.distance(geojson.to_crs(shp.crs)).max() < 0.02
    zones = [
        read_zones(LAKE / f"zones.{extension}", PLAIN, clearance=False).features for extension in ("shp", "geojson")
    ]
    assert zones[0].hausdorff_distance(zones[1].to_crs(shp.crs)).max() < 0.02


def test_the_samples_read_without_a_warning():
    others = [
        read_relays(LAKE / "existing.geojson", PLAIN, role="existing"),
        read_area(LAKE / "area.geojson", PLAIN),
        read_candidates(LAKE / "roads.geojson", PLAIN),
    ]
    warn_if_far(read_sites(LAKE / "sites.shp", PLAIN), others)
    lamps = read_sites(SAMPLES / "helsinki" / "lamps.geojson", PLAIN)
    buildings = read_zones(SAMPLES / "helsinki" / "buildings.geojson", PLAIN, clearance=False)
    warn_if_far(lamps, [buildings])
    assert (len(lamps.features), len(buildings.features)) == (586, 481)


def test_the_poles_allow_a_2_connected_plan():
    sites = read_sites(LAKE / "sites.shp", PLAIN).features
    poles = read_candidates(LAKE / "poles.geojson", PLAIN).features.to_crs(sites.crs)
    water = read_zones(LAKE / "zones.shp", PLAIN, clearance=False).features.union_all()
    assert not poles.intersects(water).any()
    xy = shapely.get_coordinates(pd.concat([sites.geometry, poles.geometry]))
    blocks = nx.biconnected_components(nx.Graph(list(KDTree(xy).query_pairs(240))))
    assert any(block >= set(np.arange(len(sites))) for block in blocks)
