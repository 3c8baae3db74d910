"""How far paths pass above terrain and clutter. Where their ends may be off their marks, the least that this can be."""

import math

import numpy as np

from georelay.radio import sight
from georelay.radio.corridor import TOP, Scene
from georelay.radio.obstacles import raised_by_clutter, raised_by_rasters
from georelay.radio.paths import in_chunks, length_changes
from georelay.support.arrays import Floats, Records
from georelay.terrain.raster import LIGHT_SPEED
from georelay.terrain.surface import FLAT, Terrain
from georelay.terrain.surroundings import Surroundings


def fresnel_factor(mhz: float | None) -> float:
    """The allowance at the share t of a path is this times sqrt(length t (1 - t))."""
    return 0.0 if mhz is None else sight.FRESNEL_SHARE * math.sqrt(LIGHT_SPEED / mhz)


def clearances(surroundings: Surroundings, paths: Records, mhz: float | None, *, only_verdict: bool = False) -> Floats:
    """In metres, less the Fresnel allowance at `mhz`. With `only_verdict`, any value of the same sign."""
    terrain = surroundings.terrain
    give_up_above = 0.0 if only_verdict else math.inf
    scene = Scene(terrain, FLAT, surroundings.unit, fresnel_factor(mhz), 0.0, give_up_above)
    peaks = np.full((len(paths), TOP + 1), np.inf)
    if terrain.present:
        peaks[:, TOP] = -_clearances_at_marks(terrain, paths, 0.0 if only_verdict else -math.inf)
    else:
        peaks[:, TOP] = -np.minimum(paths["a_mast"], paths["b_mast"])
    if only_verdict:
        peaks[:, TOP] = peaks[:, TOP].clip(0)
    unproved = peaks[:, TOP] <= give_up_above
    if terrain.present:  # paths between their marks are done
        unproved &= length_changes(paths, surroundings.unit) > 0
    peaks[unproved] = raised_by_rasters(scene, paths[unproved], peaks[unproved])
    clear = peaks[:, TOP] <= give_up_above
    peaks[clear] = raised_by_clutter(surroundings.clutter, scene, paths[clear], peaks[clear])
    return -peaks[:, TOP]


def known_clearances(surroundings: Surroundings, paths: Records, mhz: float | None) -> Floats:
    """NaN over unknown ground."""
    found = clearances(surroundings, paths, mhz)
    return np.where(np.isfinite(found), found, np.nan)


def _clearances_at_marks(terrain: Terrain, paths: Records, give_up_below: float) -> Floats:
    found = np.empty(len(paths))

    def work(part: slice) -> None:
        some = paths[part]
        a = np.column_stack([some["ax"], some["ay"]])
        b = np.column_stack([some["bx"], some["by"]])
        found[part] = sight.clearances(terrain, a, some["a_mast"], b, some["b_mast"], give_up_below=give_up_below)

    in_chunks(work, len(paths))
    return found
