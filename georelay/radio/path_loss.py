"""The loss of paths over terrain and clutter. Where their ends may be off their marks, the most that it can be."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from georelay.radio.corridor import TOP, Scene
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
from georelay.radio.obstacles import raised_by_clutter, raised_by_rasters
from georelay.radio.paths import in_chunks, length_changes
from georelay.radio.reach import ExtraLoss
from georelay.radio.tracing import (
    CLIMB,
    STAND_A,
    STAND_B,
    add_shifts_in_discs,
    add_shifts_of_the_earth,
    fill_traces,
    room_for_points,
)
from georelay.support.arrays import Bools, Floats, Records
from georelay.terrain.surface import FLAT
from georelay.terrain.surroundings import Surroundings

# Clutter right at an antenna would cost without limit, as it cannot on a profile with points this far apart.
CLUTTER_STANDOFF = 30.0  # metres
_TRACING_ERROR = 0.1  # dB: a path with offsets is traced at other points
_MOST_BUMP = 1.5  # dB: the delta falls as an antenna rises, but for bumps of up to 1 dB at the lowest frequencies
# A path's shifts say how far its offsets can move each of three heights, down and up.
_OF_A, _OF_B, _OF_CLIMB = range(3)
_DOWN, _UP = range(2)


@dataclass(frozen=True)
class PathLoss:
    surroundings: Surroundings
    wave: Wave
    extra_loss: ExtraLoss

    def worst(self, paths: Records, *, only_verdict: bool = False) -> Floats:
        """In dB; infinite over unknown ground. With `only_verdict`, any value on the same side of the limit."""
        lengths = paths["length"]
        allowed = paths["limit"] if only_verdict else np.full(len(paths), np.finfo(float).max)
        traces = self._traces(paths, allowed - self.extra_loss(lengths, paths["a_mast"], paths["b_mast"]))
        found = np.full(len(paths), np.inf)
        known = np.isfinite(traces[:, CLIMB])
        found[known] = self._loss(paths[known], traces[known], lengths[known], _no_shifts(int(known.sum())))

        has_offsets = length_changes(paths, self.surroundings.unit) > 0
        rows = np.flatnonzero((found <= allowed) & (has_offsets | (self.surroundings.clutter is not None)))
        bare = traces[rows]
        traces[rows, :TOP] = self._raised_peaks(paths[rows], bare)
        found[rows] += edge_loss(self.wave, lengths[rows], traces[rows]) - edge_loss(self.wave, lengths[rows], bare)

        rows = rows[has_offsets[rows] & (found[rows] <= allowed[rows])]
        found[rows] = self._with_offsets(paths[rows], traces[rows], only_verdict)
        return found

    def _traces(self, paths: Records, allowed: Floats) -> Floats:
        """Infinite for a path over unknown ground, and for most of those that lose more than is allowed."""
        terrain = self.surroundings.terrain
        lengths = paths["length"]
        traces = np.zeros((len(paths), CLIMB + 1))
        if not terrain.present:
            traces[:, :STAND_A] = level_peaks(self.wave, lengths, paths["a_mast"], paths["b_mast"])
            traces[:, CLIMB] = np.abs(paths["a_mast"] - paths["b_mast"])
            return traces
        traces[:] = np.inf
        most = highest_edge(self.wave, lengths, allowed - free_space_loss(self.wave, lengths))

        def work(part: slice) -> None:
            fill_traces(terrain, paths[part], self.wave.length, most[part], room_for_points(terrain), traces[part])

        in_chunks(work, len(paths))
        return traces

    def _raised_peaks(self, paths: Records, traces: Floats) -> Floats:
        """For offsets and for clutter. Peaks that are too low to cost anything need not be known."""
        changes = length_changes(paths, self.surroundings.unit)
        harmless = NO_EDGE * np.sqrt(self.wave.length * (paths["length"] + changes).clip(1) / 2)
        no_top = np.full(len(paths), np.inf)
        peaks = np.column_stack([traces[:, :DEPTH].clip(0), traces[:, DEPTH].clip(harmless, 0), no_top])
        scene = Scene(self.surroundings.terrain, FLAT, self.surroundings.unit, 0.0, 0.0, math.inf)
        peaks[changes > 0] = raised_by_rasters(scene, paths[changes > 0], peaks[changes > 0])
        scene = scene._replace(standoff=CLUTTER_STANDOFF)
        return raised_by_clutter(self.surroundings.clutter, scene, paths, peaks)[:, :TOP]

    def _with_offsets(self, paths: Records, traces: Floats, only_verdict: bool) -> Floats:
        """Of paths whose peaks allow for their offsets already."""
        terrain = self.surroundings.terrain
        shifts = _no_shifts(len(paths))
        if not terrain.present or not len(paths):
            return self._at_either_length(paths, traces, shifts)
        add_shifts_in_discs(terrain, paths, shifts)
        found = np.full(len(paths), np.inf)
        unsettled: Bools = np.asarray(np.isfinite(shifts).all(axis=(1, 2)))
        if only_verdict:  # most links hold even if their antennas stand no higher than their masts
            low = traces[unsettled]
            low[:, [STAND_A, STAND_B]] = 0.0
            low[:, CLIMB] += shifts[unsettled, _OF_CLIMB, _UP]
            found[unsettled] = self._at_either_length(paths[unsettled], low, _no_shifts(len(low))) + _MOST_BUMP
            unsettled &= found > paths["limit"]
        paths = paths[unsettled]
        shifts = shifts[unsettled]

        def work(part: slice) -> None:
            add_shifts_of_the_earth(terrain, paths[part], room_for_points(terrain), shifts[part])

        in_chunks(work, len(paths))
        found[unsettled] = self._at_either_length(paths, traces[unsettled], shifts) + _TRACING_ERROR
        return found

    def _at_either_length(self, paths: Records, traces: Floats, shifts: Floats) -> Floats:
        changes = length_changes(paths, self.surroundings.unit)
        at_longest = self._loss(paths, traces, paths["length"] + changes, shifts)
        at_shortest = self._loss(paths, traces, paths["length"] - changes, shifts)
        return np.maximum(at_longest, at_shortest)

    def _loss(self, paths: Records, traces: Floats, lengths: Floats, shifts: Floats) -> Floats:
        a_shifts = [shifts[:, _OF_A, _UP]]
        b_shifts = [shifts[:, _OF_B, _UP]]
        if shifts.any():
            a_shifts.append(-shifts[:, _OF_A, _DOWN])
            b_shifts.append(-shifts[:, _OF_B, _DOWN])
        rounding = np.zeros(len(paths))
        for a_shift, b_shift in itertools.product(a_shifts, b_shifts):
            a = paths["a_mast"] + (traces[:, STAND_A] + a_shift).clip(0)
            b = paths["b_mast"] + (traces[:, STAND_B] + b_shift).clip(0)
            rounding = np.maximum(rounding, rounding_loss(self.wave, lengths, a, b))
        free = free_space_loss(self.wave, np.hypot(lengths.clip(0), traces[:, CLIMB] + shifts[:, _OF_CLIMB, _UP]))
        extra = self.extra_loss(lengths, paths["a_mast"], paths["b_mast"])
        return np.asarray(free + edge_loss(self.wave, lengths, traces) + rounding + extra)


def _no_shifts(count: int) -> Floats:
    return np.zeros((count, _OF_CLIMB + 1, _UP + 1))
