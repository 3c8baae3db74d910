"""Tell heights from what only looks like them: classes of land cover, codes, and shading."""

import math
import re
from pathlib import Path

import numpy as np
import pandas as pd

from georelay.errors import name_some, warn
from georelay.model.land_classes import NO_CLASS, legend_of
from georelay.support.arrays import Floats
from georelay.support.messages import compose

_MOST_DISTINCT = 300  # beyond which they are no longer kept
_MOST_CLASSES = 50
_TALLEST_MAPPED_TREE = 70.0  # metres
_CODES = (101, 102, 103, 250, 251, 252, 253, 254)  # the first three are those of the GLAD forest height map
_LOW_CLUTTER = 3.0  # metres
_NAMED_AS_CLASSES = re.compile(r"(?i)land.?(cover|use)|worldcover|nlcd|corine|lulc|(?<![a-z])(clc|class(es)?)(?![a-z])")


class Values:
    """Those that a raster holds, gathered strip by strip."""

    def __init__(self) -> None:
        self.distinct: set[float] = set()
        self.least = math.inf
        self.most = -math.inf

    def add(self, cells: Floats) -> None:
        known = cells[np.isfinite(cells)]
        self.least = float(known.min(initial=self.least))
        self.most = float(known.max(initial=self.most))
        # Most rasters of heights show in a glance that they have too many, which saves going through all.
        for some in (known[:: max(1, len(known) // 10_000)], known):
            if self.are_few:
                self.distinct.update(pd.unique(some).tolist())

    @property
    def are_few(self) -> bool:
        return len(self.distinct) <= _MOST_DISTINCT

    @property
    def are_fractions(self) -> bool:
        return len(self.distinct) > 2 and self.least >= -1 and self.most <= 1

    @property
    def never_reach_the_ground(self) -> bool:
        return len(self.distinct) > _MOST_CLASSES and self.least > _LOW_CLUTTER

    @property
    def codes(self) -> list[float]:
        """Of a map of trees in whole metres."""
        heights = self.distinct.difference(_CODES, NO_CLASS)
        is_of_trees = all(height.is_integer() and height <= _TALLEST_MAPPED_TREE for height in heights)
        return sorted(self.distinct.intersection(_CODES)) if self.are_few and is_of_trees else []


def warn_of_classes(values: Values, name: str) -> None:
    classes = values.distinct.difference(NO_CLASS)
    if not classes or len(classes) > _MOST_CLASSES or not all(one.is_integer() for one in classes):
        return
    # Heights of round numbers have bare ground among them, and classes cover all the land.
    is_a_legend = legend_of(classes) is not None and len(classes) >= (3 if 0 in values.distinct else 2)
    if is_a_legend or _NAMED_AS_CLASSES.search(Path(name).name):
        warn(
            compose(
                "{name} holds only the values {classes}, which look like classes of land cover. They are taken as "
                "heights in metres. If they are classes, give it as {land_cover=} instead.",
                name=name,
                classes=name_some([f"{one:g}" for one in sorted(classes)]),
            )
        )
