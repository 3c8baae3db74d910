"""The ways to measure a link."""

import math
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Metric:
    name: str
    axes: int
    power: int  # Minkowski's p, as scipy's trees take it
    mst_number: int  # one more node than this within range of a point includes two within range of each other
    steiner_ratio: float  # no tree on some points is shorter than this share of their spanning tree
    offset_factor: float  # the most that a link grows when one end moves by 1 in a straight line

    @property
    def has_heights(self) -> bool:
        return self.axes == 3

    @property
    def is_rectilinear(self) -> bool:
        return self.power == 1


# The Steiner ratios are Chung and Graham's, the one that holds in any metric, and Hwang's.
PLANE = Metric(name="2d", axes=2, power=2, mst_number=5, steiner_ratio=0.824, offset_factor=1.0)
SPACE = Metric(name="3d", axes=3, power=2, mst_number=12, steiner_ratio=1 / 2, offset_factor=1.0)
RECTILINEAR = Metric(name="rectilinear", axes=2, power=1, mst_number=4, steiner_ratio=2 / 3, offset_factor=math.sqrt(2))
METRICS = {metric.name: metric for metric in (PLANE, SPACE, RECTILINEAR)}
