"""What to say where the elevation model has no height."""

import numpy as np

from georelay.errors import warn
from georelay.ground.ground import Ground
from georelay.io.read.raster.heights import GIVE_WATER_LEVEL
from georelay.support.messages import Message, by_front_end, compose
from georelay.terrain.raster import elevations

_NODES_TRIED = 40
_POINTS_BETWEEN = 100


def unknown_ground_remedy(nodata_height: float | None) -> Message:
    missing = by_front_end(
        compose("If a tile is missing, add it to {dem=}."),
        command=compose("If a tile is missing, add it with another {dem=}."),
        qgis="If a tile is missing, add it to “More elevation tiles”.",
    )
    if nodata_height is not None:
        return missing
    return compose(
        "If the nodata is water, {give_water_level}. {missing}", give_water_level=GIVE_WATER_LEVEL, missing=missing
    )


def warn_of_unknown_ground(ground: Ground, nodata_height: float | None) -> None:
    """Only of what lies between the nodes: most models have some nodata round their rim."""
    if not ground.rules.terrain.present:
        return
    nodes = ground.fixed[:: len(ground.fixed) // _NODES_TRIED + 1]
    starts, ends = np.triu_indices(len(nodes), 1)
    if np.isnan(elevations(ground.rules.terrain, np.linspace(nodes[starts], nodes[ends], _POINTS_BETWEEN))).any():
        warn(
            "The elevation model has nodata or a gap between the sites, and that blocks every link across it. "
            + unknown_ground_remedy(nodata_height)
        )
