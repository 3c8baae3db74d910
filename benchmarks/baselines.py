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


def in_ranges(instance: Instance, *roles: str) -> list[Floats]:
    """The frame coordinates of these point layers, which share a CRS. The frame is about the first."""
    given = [instance[role] for role in roles]
    layers = [one if isinstance(one, gpd.GeoDataFrame) else gpd.read_file(one) for one in given]
    crs = None if instance.get("planar") else layers[0].crs
    worlds = [transform(shapely.get_coordinates(layer.geometry.to_numpy()), crs, WGS84) for layer in layers]
    frame = Frame.about(worlds[0], crs, instance["radio_range"])
    return [frame.from_world(world) for world in worlds]


def _relays(lengths: Floats) -> Floats:
    return np.asarray(np.maximum(np.ceil(lengths - 1e-9) - 1, 0))


def spanning_tree_chains(instance: Instance) -> int:
    xy = in_ranges(instance, "sites")[0]
    pairs = delaunay_pairs(xy)
    lengths = pair_lengths(xy, pairs)
    return int(_relays(lengths[spanning_tree(len(xy), pairs, lengths)]).sum())


def networkx_chains(instance: Instance, k: int) -> int:
    """`k_edge_augmentation` of the links between sites, with every other pair on offer."""
    relays = squareform(_relays(pdist(in_ranges(instance, "sites")[0])))
    graph = nx.empty_graph(len(relays))
    graph.add_edges_from(np.argwhere(np.triu(relays == 0, 1)).tolist())
    offered = [(a, b, float(relays[a, b])) for a, b in np.argwhere(np.triu(relays)).tolist()]
    return int(sum(relays[a, b] for a, b in nx.k_edge_augmentation(graph, k, avail=offered)))
