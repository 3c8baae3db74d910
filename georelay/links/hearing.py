"""Which nodes a device hears. It is a site's radio at the usual height, and stands anywhere."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from georelay.ground.ground import Ground
from georelay.model.nodes import SITE
from georelay.model.radio import RANGE_TOLERANCE
from georelay.radio.paths import PATH
from georelay.support.arrays import Bools, Floats, Ints, Records

_BATCH = 500_000  # pairs


class Hearing:
    """For some nodes of a network. `gateways` marks the new nodes that are such."""

    def __init__(self, ground: Ground, xy: Floats, nodes: Ints, gateways: Bools | None = None) -> None:
        model = ground.links
        devices = model.devices_of(len(xy), gateways)
        self._ground = ground
        self._devices = devices[nodes]
        self._masts = model.masts_of(xy, devices)[nodes]
        self._offsets = np.where(nodes >= len(ground.fixed), ground.rules.radio.tolerance, 0.0)
        self.xy = xy[nodes]
        # In the frame, wherever within its tolerance the node stands.
        self.reaches = model.ranges[SITE, self._devices] * (1 + RANGE_TOLERANCE / 2) - self._offsets

    def pairs(self, points: Floats) -> Ints:
        """Rows of a place in `nodes` and a point at which that node is heard."""
        found = [np.empty((0, 2), np.int64)]
        for pairs in self.in_range(points):
            is_heard = self._ground.links.is_distance_only or self._ground.links.holds(self.paths(pairs, points))
            found.append(pairs[np.broadcast_to(is_heard, len(pairs))])
        return np.concatenate(found)

    def in_range(self, points: Floats) -> Iterator[Ints]:
        """The same by range alone, in batches."""
        if not len(points) or not len(self.xy):
            return
        power = self._ground.metric.power
        radius = float(self.reaches.max())
        tree = KDTree(points)
        counts = tree.query_ball_point(self.xy, radius, power, return_length=True)
        batches = np.cumsum(counts) // _BATCH
        for nodes in np.split(np.arange(len(self.xy)), np.flatnonzero(np.diff(batches)) + 1):
            near = KDTree(self.xy[nodes]).sparse_distance_matrix(tree, radius, power, output_type="ndarray")
            near = near[near["v"] <= self.reaches[nodes[near["i"]]]]
            yield np.column_stack([nodes[near["i"]], near["j"]])

    def paths(self, pairs: Ints, points: Floats) -> Records:
        """From the node to the device."""
        model = self._ground.links
        nodes = pairs[:, 0]
        starts = self.xy[nodes]
        ends = points[pairs[:, 1]]
        paths = np.zeros(len(pairs), PATH)
        paths["ax"] = starts[:, 0]
        paths["ay"] = starts[:, 1]
        paths["a_mast"] = self._masts[nodes]
        paths["a_offset"] = self._offsets[nodes] * self._ground.stretch(self.xy)
        paths["bx"] = ends[:, 0]
        paths["by"] = ends[:, 1]
        paths["b_mast"] = model.heights[SITE]
        paths["length"] = np.hypot(*(ends - starts).T) * self._ground.frame.radio_range
        paths["limit"] = model.path_limits()[SITE, self._devices[nodes]]
        return paths
