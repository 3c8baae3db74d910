"""A plan's nodes and links as arrays: sites first, then gateways, then relays."""

from functools import cached_property
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import Geod, Transformer
from scipy.spatial import KDTree

from georelay.model.coverage import cover_points
from georelay.model.layers import PlanLayers
from georelay.model.vertical import horizontal, metres_per_z
from georelay.report.kinds import (
    EXISTING,
    EXISTING_GATEWAY,
    GATEWAYS,
    LEFT_OUT,
    NEW,
    NEW_GATEWAY,
    SITE,
    SITES,
    TO_INSTALL,
)
from georelay.report.names import node_names
from georelay.report.values import one_line
from georelay.support.arrays import Bools, Floats, Ints

GEOD = Geod(ellps="WGS84")
WGS84 = "EPSG:4326"

_MOST_SITE_LINKS = 8  # a node that links to more sites is a hub
_MOST_STACKED = 8
_SPOT_METRES = 1.0
_SPOTS_IN_RANGE = 100  # at least, which matters only for a very short range
_SPOTS_IN_FLAT_RANGE = 1000  # a drawing has no metres


class Network:
    def __init__(self, layers: PlanLayers) -> None:
        sites = layers.sites
        links = layers.links
        self.layers = layers
        self.flat = sites.crs is None
        self.site_count = len(sites)
        parts = {"sites": sites, "gateways": layers.gateways, "relays": layers.relays}
        self._parts = {name: part for name, part in parts.items() if part is not None}
        self.nodes = [one_line(node) for node in self.own_column("node")]
        points = [point for part in self._parts.values() for point in part.geometry]
        self.xy: Floats = shapely.get_coordinates(points)
        self.lonlat = self.xy if self.flat else _to_lonlat(self.xy, horizontal(sites.crs))
        self.has_heights = layers.settings.metric_used.has_heights
        self.z: Floats = shapely.get_z(points) if self.has_heights else np.zeros(len(points))  # in the CRS's unit
        self.heights = self.z * metres_per_z(sites.crs)

        self.kinds = np.array(_kinds(layers))
        self.is_site: Bools = np.isin(self.kinds, SITES)
        self.is_new: Bools = np.isin(self.kinds, TO_INSTALL)
        self.is_landmark: Bools = np.isin(self.kinds, (*GATEWAYS, LEFT_OUT))  # labelled first, on every map

        self.attributes: list[dict[str, Any]] = []  # the user's own, for each node
        self.names: list[str] = []
        self._tables = {name: _attributes(part, layers.own_columns(name)) for name, part in self._parts.items()}
        for layer, part in self._parts.items():
            table = self._tables[layer]
            self.attributes += [{header: values[row] for header, values in table.items()} for row in range(len(part))]
            self.names += node_names(part, layers.own_columns(layer))

        index = {node: i for i, node in enumerate(self.own_column("node"))}
        pairs = [(index[a], index[b]) for a, b in zip(links["from_node"], links["to_node"], strict=True)]
        self.ends: Ints = np.array(pairs, dtype=np.int64).reshape(-1, 2)

        self.spot_radius = _spot_radius(layers.reach, is_flat=self.flat)

    @cached_property
    def cover_lonlat(self) -> Floats:
        """Points along the ground to cover, which every overview must show. In a flat drawing, x and y."""
        cover = self.layers.cover
        if cover is None:
            return np.empty((0, 2))
        return cover_points(cover) if self.flat else _to_lonlat(cover_points(cover), horizontal(cover.crs))

    def own_column(self, name: str) -> list[Any]:
        """Each node's value in one of georelay's columns. None where its layer has none, or only a user's."""
        values: list[Any] = []
        for layer, part in self._parts.items():
            is_ours = name in part and name in self.layers.own_columns(layer)
            values += part[name].tolist() if is_ours else [None] * len(part)
        return values

    def attribute_names(self, layers: tuple[str, ...]) -> list[str]:
        """The user's columns in these layers, each once."""
        tables = (self._tables.get(layer, {}) for layer in layers)
        return list(dict.fromkeys(header for table in tables for header in table))

    @cached_property
    def is_hub(self) -> Bools:
        """Nodes that link to too many sites to list or label them all. Only routes make such stars."""
        if self.layers.requirement.is_connectivity:
            return np.zeros(len(self.nodes), dtype=bool)
        facing_a_site = self.ends[self.is_site[self.ends[:, ::-1]]]
        return np.bincount(facing_a_site, minlength=len(self.nodes)) > _MOST_SITE_LINKS

    @cached_property
    def usual_link(self) -> float:
        """The length by which maps are scaled. It limits nothing.

        Hills and clutter make links far longer or shorter than the reach over level ground.
        """
        lengths = self.layers.links["length_m"].to_numpy(dtype=float)
        lengths = lengths[lengths > self.spot_radius]
        if not self.layers.has_radio_rules or not len(lengths):
            return self.layers.reach
        # Sites in huddles have many tiny links, so only the longest link can show that the reach is too long.
        return float(max(np.percentile(lengths, 75), min(self.layers.reach, lengths.max())))

    def at_spot_of(self, node: int) -> list[int]:
        """The nodes that share this node's spot on the map, itself included."""
        return sorted(self._tree.query_ball_point(self._tree.data[node], self.spot_radius))

    def level_and_stacked(self, node: int) -> tuple[list[int], list[int]]:
        """The other nodes on its spot of the map: those at its height, and the nearest few above or below."""
        others = np.array(self.at_spot_of(node))
        gaps = np.abs(self.heights[others] - self.heights[node])
        is_level = gaps <= self.spot_radius
        stacked = others[~is_level][np.argsort(gaps[~is_level], kind="stable")[:_MOST_STACKED]]
        return others[is_level & (others != node)].tolist(), sorted(stacked.tolist())

    @cached_property
    def _tree(self) -> KDTree:
        if self.flat:
            return KDTree(self.xy)
        geocentric = Transformer.from_crs(WGS84, "EPSG:4978", always_xy=True)
        lon, lat = self.lonlat.T.tolist()
        return KDTree(np.column_stack(geocentric.transform(lon, lat, [0.0] * len(lon))))


def _spot_radius(reach: float, *, is_flat: bool) -> float:
    """Nodes this close are on one pole, as far as a crew can tell."""
    if is_flat:
        return reach / _SPOTS_IN_FLAT_RANGE
    return min(_SPOT_METRES, reach / _SPOTS_IN_RANGE)


def transform(transformer: Transformer, xy: Floats) -> Floats:
    # Lists, because pyproj takes an array of one point for a scalar.
    return np.column_stack(transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist()))


def _to_lonlat(xy: Floats, crs: Any) -> Floats:
    lonlat = transform(Transformer.from_crs(crs, WGS84, always_xy=True), xy)
    lonlat[:, 0] -= 360 * np.floor((lonlat[:, 0] + 180) / 360)
    return lonlat


def _kinds(layers: PlanLayers) -> list[str]:
    left_out = set(layers.unserved)
    kinds = [LEFT_OUT if str(node) in left_out else SITE for node in layers.sites["node"]]
    if layers.gateways is not None:
        kinds += [EXISTING_GATEWAY if status == EXISTING else NEW_GATEWAY for status in layers.gateways["status"]]
    return kinds + [EXISTING if status == EXISTING else NEW for status in layers.relays["status"]]


def _attributes(layer: GeoDataFrame, own: tuple[str, ...]) -> dict[str, list[Any]]:
    return {str(name): column.tolist() for name, column in layer.items() if name not in (*own, layer.geometry.name)}
