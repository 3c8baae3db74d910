"""What one gets from stock libraries: straight chains on a chosen set of pairs. They ignore zones."""

import geopandas as gpd
import networkx as nx
import numpy as np
import shapely
from scipy.spatial.distance import pdist, squareform

from benchmarks.instances import Instance
from georelay.graph.trees import spanning_tree
from georelay.ground.frame import WGS84, Frame, transform
from georelay.ground.pairs import pair_lengths
from georelay.solve.neighbours import delaunay_pairs
from georelay.support.arrays import Floats


def _in_ranges(instance: Instance) -> Floats:
    sites = instance["sites"]
    sites = sites if isinstance(sites, gpd.GeoDataFrame) else gpd.read_file(sites)
    crs = None if instance.get("planar") else sites.crs
    world = transform(shapely.get_coordinates(sites.geometry.to_numpy()), crs, WGS84)
    return Frame.about(world, crs, instance["radio_range"]).from_world(world)


def _relays(lengths: Floats) -> Floats:
    return np.asarray(np.maximum(np.ceil(lengths - 1e-9) - 1, 0))


def spanning_tree_chains(instance: Instance) -> int:
    xy = _in_ranges(instance)
    pairs = delaunay_pairs(xy)
    lengths = pair_lengths(xy, pairs)
    return int(_relays(lengths[spanning_tree(len(xy), pairs, lengths)]).sum())


def networkx_chains(instance: Instance, k: int) -> int:
    """`k_edge_augmentation` of the links between sites, with every other pair on offer."""
    relays = squareform(_relays(pdist(_in_ranges(instance))))
    graph = nx.empty_graph(len(relays))
    graph.add_edges_from(np.argwhere(np.triu(relays == 0, 1)).tolist())
    offered = [(a, b, float(relays[a, b])) for a, b in np.argwhere(np.triu(relays)).tolist()]
    return int(sum(relays[a, b] for a, b in nx.k_edge_augmentation(graph, k, avail=offered)))
