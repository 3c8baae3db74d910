"""A plan's nodes and links as arrays: sites first, then relays."""

import re
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import Geod, Transformer
from scipy.spatial import KDTree

from georelay.model.layers import PlanLayers
from georelay.report.text import one_line
from georelay.support.arrays import Floats, Ints

GEOD = Geod(ellps="WGS84")
WGS84 = "EPSG:4326"
SITE, NEW, EXISTING = "site", "new", "existing"

_RELAY_COLUMNS = ("node", "status", "slack_m")
# Headers that hold a name, the likeliest first.
_NAME_HEADERS = (
    r"name",
    r"(site|station|node|relay)[ _]?name|label|title",
    r"nom|nombre|nome|naam|namn|navn|nimi|nazwa|название|名称|名前|이름",
    r"name[ _:].*|.*[ _]name",
)
# These serve only where they tell nodes apart: a code may as well be a class.
_ID_HEADERS = (r"site|station|node[ _].*|.*[ _]node", r"id|ref|code", r".*[ _](id|ref|code)")


class Network:
    def __init__(self, layers: PlanLayers) -> None:
        sites, relays, links = layers.sites, layers.relays, layers.links
        self.layers = layers
        self.flat = sites.crs is None
        self.first_relay = len(sites)
        self.nodes = [one_line(node) for node in (*sites["node"], *relays["node"])]
        self.kinds = np.array([SITE] * len(sites) + [EXISTING if s == EXISTING else NEW for s in relays["status"]])
        self.xy: Floats = shapely.get_coordinates([*sites.geometry, *relays.geometry])
        self.lonlat = self.xy if self.flat else _to_lonlat(self.xy, sites.crs)

        own = _RELAY_COLUMNS if layers.dem is None else (*_RELAY_COLUMNS, "elevation_m")
        self.site_attributes = _attributes(sites, ("node",))
        self.relay_attributes = _attributes(relays, own)
        self.names = _names(self.site_attributes, len(sites)) + _names(self.relay_attributes, len(relays))

        index = {node: i for i, node in enumerate((*sites["node"], *relays["node"]))}
        pairs = [(index[a], index[b]) for a, b in zip(links["from_node"], links["to_node"], strict=True)]
        self.ends: Ints = np.array(pairs, dtype=np.int64).reshape(-1, 2)

        # Nodes this close are on one pole, as far as a crew can tell.
        reach = layers.settings.radio_range
        self.spot_radius = reach / 1000 if self.flat else min(1.0, reach / 100)

    @property
    def relays(self) -> range:
        return range(self.first_relay, len(self.nodes))

    def at_spot_of(self, node: int) -> list[int]:
        """The nodes that share this node's spot, itself included."""
        return sorted(self._tree.query_ball_point(self._tree.data[node], self.spot_radius))

    @cached_property
    def _tree(self) -> KDTree:
        if self.flat:
            return KDTree(self.xy)
        geocentric = Transformer.from_crs(WGS84, "EPSG:4978", always_xy=True)
        lon, lat = self.lonlat.T.tolist()
        return KDTree(np.column_stack(geocentric.transform(lon, lat, [0.0] * len(lon))))


def transform(transformer: Transformer, xy: Floats) -> Floats:
    # Lists, because pyproj takes an array of one point for a scalar.
    return np.column_stack(transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist()))


def _to_lonlat(xy: Floats, crs: Any) -> Floats:
    lonlat = transform(Transformer.from_crs(crs, WGS84, always_xy=True), xy)
    lonlat[:, 0] -= 360 * np.floor((lonlat[:, 0] + 180) / 360)
    return lonlat


def _attributes(layer: GeoDataFrame, own: tuple[str, ...]) -> dict[str, list[Any]]:
    return {str(name): column.tolist() for name, column in layer.items() if name not in (*own, layer.geometry.name)}


def _names(attributes: dict[str, list[Any]], count: int) -> list[str]:
    """Each node's value in the likeliest name column that has one for it."""
    names = [""] * count
    for pattern in (*_NAME_HEADERS, *_ID_HEADERS):
        for header, values in attributes.items():
            if re.fullmatch(pattern, header.strip(), re.IGNORECASE):
                texts = [one_line(value) for value in values]
                given = [text for text in texts if text]
                if pattern in _NAME_HEADERS or len(set(given)) >= 0.9 * len(given):
                    names = [name or text for name, text in zip(names, texts, strict=True)]
    return names
