"""The clearance and the loss of paths over the ground. Where their ends stray, the worst that these can be."""

import itertools
import math

import numpy as np

from georelay.ground.ground import Ground
from georelay.radio import sight
from georelay.radio.corridor import TOP, Scene, raise_by_blocks, raise_by_rasters
from georelay.radio.loss import (
    DEPTH,
    NO_EDGE,
    Wave,
    edge_loss,
    free_space_loss,
    highest_edge,
    level_peaks,
    rounding_loss,
)
from georelay.radio.paths import in_chunks, length_changes
from georelay.radio.tracing import (
    CLIMB,
    STAND_A,
    STAND_B,
    add_shifts_in_discs,
    add_shifts_of_the_earth,
    fill_traces,
    room_for_points,
)
from georelay.support.arrays import Bools, Floats, Ints, Records
from georelay.terrain.raster import LIGHT_SPEED
from georelay.terrain.surface import FLAT

# Clutter right at an antenna would cost without limit, as it cannot on a profile with points this far apart.
CLUTTER_STANDOFF = 30.0  # metres
_TRACING_ERROR = 0.1  # dB: a straying path is traced at other points
_MOST_BUMP = 1.5  # dB: the delta falls as an antenna rises, but for bumps of up to 1 dB at the lowest frequencies


def paths_hold(ground: Ground, paths: Records) -> Bools:
    if ground.links.budgets is None:
        return clearances(ground, paths, only_verdict=True) >= 0
    return np.asarray(losses(ground, paths, only_verdict=True) <= paths["budget"])


def fresnel_factor(ground: Ground) -> float:
    """The allowance is this times sqrt(length t (1 - t)). Under a link budget there is none."""
    if ground.links.frequency is None or ground.links.budgets is not None:
        return 0.0
    return sight.FRESNEL_SHARE * math.sqrt(LIGHT_SPEED / ground.links.frequency)


def clearances(ground: Ground, paths: Records, *, only_verdict: bool = False) -> Floats:
    """In metres, less any Fresnel allowance."""
    terrain = ground.rules.terrain
    scene = Scene(
        terrain, FLAT, ground.frame.radio_range, fresnel_factor(ground), 0.0, 0.0 if only_verdict else math.inf
    )
    peaks = np.full((len(paths), TOP + 1), np.inf)
    peaks[:, TOP] = -np.minimum(paths["a_mast"], paths["b_mast"])
    if terrain.present:
        peaks[:, TOP] = -_clearances_at_marks(ground, paths, 0.0 if only_verdict else -math.inf)
    if only_verdict:
        peaks[:, TOP] = peaks[:, TOP].clip(0)
    unproved = (peaks[:, TOP] <= scene.give_up_above) & ((length_changes(ground, paths) > 0) | (not terrain.present))
    peaks[unproved] = _raised_by_rasters(scene, paths[unproved], peaks[unproved])
    clear = peaks[:, TOP] <= scene.give_up_above
    peaks[clear] = _raised_by_clutter(ground, scene, paths[clear], peaks[clear])
    return -peaks[:, TOP]


def link_losses(ground: Ground, paths: Records, links: Ints) -> Floats:
    """At the marks: as measured where a level was read, and otherwise by the model."""
    found = losses(ground, paths)
    (measured, rows) = ground.links.readings.rows_of(links)
    read = ground.links.readings.losses[rows]
    found[measured] = np.where(np.isnan(read), found[measured], read)
    return found


def _clearances_at_marks(ground: Ground, paths: Records, give_up_below: float) -> Floats:
    found = np.empty(len(paths))

    def work(part: slice) -> None:
        some = paths[part]
        a = np.column_stack([some["ax"], some["ay"]])
        b = np.column_stack([some["bx"], some["by"]])
        terrain = ground.rules.terrain
        found[part] = sight.clearances(terrain, a, some["a_mast"], b, some["b_mast"], give_up_below=give_up_below)

    in_chunks(work, len(paths))
    return found


def losses(ground: Ground, paths: Records, *, only_verdict: bool = False) -> Floats:
    """In dB; infinite over unknown ground. With `only_verdict`, any value on the same side of the budget."""
    wave = Wave(ground.links.frequency or math.nan)
    correction = ground.links.correction
    allowed = paths["budget"] if only_verdict else np.full(len(paths), np.finfo(float).max)
    traces = _traces(ground, wave, paths, allowed - correction.at(paths["length"]))
    found = np.full(len(paths), np.inf)
    known = np.isfinite(traces[:, CLIMB])
    found[known] = _loss(ground, paths[known], traces[known], paths["length"][known], np.zeros((known.sum(), 3, 2)))
    offsets = length_changes(ground, paths) > 0
    rows = np.flatnonzero((found <= allowed) & (offsets | (ground.clutter is not None)))
    lengths = paths["length"][rows]
    bare = traces[rows]
    traces[rows, :TOP] = _raised_peaks(ground, wave, paths[rows], bare)
    found[rows] += edge_loss(wave, lengths, traces[rows]) - edge_loss(wave, lengths, bare)
    rows = rows[offsets[rows] & (found[rows] <= allowed[rows])]
    found[rows] = _worst_loss(ground, paths[rows], traces[rows], only_verdict)
    return found


def _raised_peaks(ground: Ground, wave: Wave, paths: Records, traces: Floats) -> Floats:
    """For straying and for clutter. Peaks that are too low to cost anything need not be known."""
    changes = length_changes(ground, paths)
    harmless = NO_EDGE * np.sqrt(wave.length * (paths["length"] + changes).clip(1) / 2)
    no_top = np.full(len(paths), np.inf)
    peaks = np.column_stack([traces[:, :DEPTH].clip(0), traces[:, DEPTH].clip(harmless, 0), no_top])
    scene = Scene(ground.rules.terrain, FLAT, ground.frame.radio_range, 0.0, 0.0, math.inf)
    peaks[changes > 0] = _raised_by_rasters(scene, paths[changes > 0], peaks[changes > 0])
    return _raised_by_clutter(ground, scene._replace(standoff=CLUTTER_STANDOFF), paths, peaks)[:, :TOP]


def _worst_loss(ground: Ground, paths: Records, traces: Floats, only_verdict: bool) -> Floats:
    """Of paths that stray, whose peaks allow for that already."""
    terrain = ground.rules.terrain
    changes = length_changes(ground, paths)
    shifts = np.zeros((len(paths), 3, 2))

    def over_lengths(rows: Bools, traces: Floats, shifts: Floats) -> Floats:
        lengths = (paths["length"] + changes)[rows], (paths["length"] - changes)[rows]
        return np.asarray(np.max([_loss(ground, paths[rows], traces, one, shifts) for one in lengths], axis=0))

    if not terrain.present or not len(paths):
        return over_lengths(np.ones(len(paths), np.bool_), traces, shifts)
    add_shifts_in_discs(terrain, paths, shifts)
    found = np.full(len(paths), np.inf)
    unsettled = np.asarray(np.isfinite(shifts).all(axis=(1, 2)))
    if only_verdict:  # most links hold even if their antennas stand no higher than their masts
        low = traces[unsettled]
        low[:, [STAND_A, STAND_B]] = 0.0
        low[:, CLIMB] += shifts[unsettled, 2, 1]
        found[unsettled] = over_lengths(unsettled, low, np.zeros_like(shifts[unsettled])) + _MOST_BUMP
        unsettled &= found > paths["budget"]
    some = paths[unsettled]
    moved = shifts[unsettled]
    in_chunks(
        lambda part: add_shifts_of_the_earth(terrain, some[part], room_for_points(terrain), moved[part]), len(some)
    )
    found[unsettled] = over_lengths(unsettled, traces[unsettled], moved) + _TRACING_ERROR
    return found


def _loss(ground: Ground, paths: Records, traces: Floats, lengths: Floats, shifts: Floats) -> Floats:
    wave = Wave(ground.links.frequency or math.nan)
    rounding = np.zeros(len(paths))
    moves = (-1.0, 1.0) if shifts.any() else (1.0,)
    for a_way, b_way in itertools.product(moves, moves):
        a = paths["a_mast"] + (traces[:, STAND_A] + a_way * shifts[:, 0, int(a_way > 0)]).clip(0)
        b = paths["b_mast"] + (traces[:, STAND_B] + b_way * shifts[:, 1, int(b_way > 0)]).clip(0)
        rounding = np.maximum(rounding, rounding_loss(wave, lengths, a, b))
    free = free_space_loss(wave, np.hypot(lengths.clip(0), traces[:, CLIMB] + shifts[:, 2, 1]))
    return np.asarray(free + edge_loss(wave, lengths, traces) + rounding + ground.links.correction.at(lengths))


def _traces(ground: Ground, wave: Wave, paths: Records, allowed: Floats) -> Floats:
    """Infinite for a path over unknown ground, and for most of those that lose more than is allowed."""
    terrain = ground.rules.terrain
    lengths = paths["length"]
    found = np.zeros((len(paths), CLIMB + 1))
    if not terrain.present:
        found[:, :STAND_A] = level_peaks(wave, lengths, paths["a_mast"], paths["b_mast"])
        found[:, CLIMB] = np.abs(paths["a_mast"] - paths["b_mast"])
        return found
    found[:] = np.inf
    most = highest_edge(wave, lengths, allowed - free_space_loss(wave, lengths))
    in_chunks(
        lambda part: fill_traces(terrain, paths[part], wave.length, most[part], room_for_points(terrain), found[part]),
        len(paths),
    )
    return found


def _raised_by_rasters(scene: Scene, paths: Records, peaks: Floats) -> Floats:
    if len(paths):
        in_chunks(lambda part: raise_by_rasters(scene, paths[part], peaks[part]), len(paths))
    return peaks


def _raised_by_clutter(ground: Ground, scene: Scene, paths: Records, peaks: Floats) -> Floats:
    if ground.clutter is None or not len(paths):
        return peaks
    if ground.clutter.canopy.present:
        return _raised_by_rasters(scene._replace(canopy=ground.clutter.canopy), paths, peaks)
    blocks = ground.clutter.blocks
    in_chunks(
        lambda part: raise_by_blocks(scene, blocks, paths[part], peaks[part], np.full(len(blocks.heights), -1)),
        len(paths),
    )
    return peaks
