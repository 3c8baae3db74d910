"""Raise the peaks along paths by what stands in their corridors."""

import numpy as np

from georelay.radio.corridor import Scene, raise_by_blocks, raise_by_rasters
from georelay.radio.paths import in_chunks
from georelay.support.arrays import Floats, Records
from georelay.terrain.clutter import Clutter


def raised_by_rasters(scene: Scene, paths: Records, peaks: Floats) -> Floats:
    if len(paths):
        in_chunks(lambda part: raise_by_rasters(scene, paths[part], peaks[part]), len(paths))
    return peaks


def raised_by_clutter(clutter: Clutter | None, scene: Scene, paths: Records, peaks: Floats) -> Floats:
    if clutter is None or not len(paths):
        return peaks
    if clutter.canopy.present:
        return raised_by_rasters(scene._replace(canopy=clutter.canopy), paths, peaks)
    blocks = clutter.blocks

    def work(part: slice) -> None:
        raise_by_blocks(scene, blocks, paths[part], peaks[part], np.full(len(blocks.heights), -1))

    in_chunks(work, len(paths))
    return peaks
