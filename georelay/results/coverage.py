"""A network's coverage on grids of cells, for maps and for a GeoTIFF."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from geopandas import GeoDataFrame

from georelay.errors import InputError, warn
from georelay.ground.frame import WGS84, transform
from georelay.judge.placement import Placement
from georelay.links.reception import Reception
from georelay.links.working_nodes import working_nodes
from georelay.model.coverage import CoverageRaster, cover_points
from georelay.model.map_context import ToWorld
from georelay.results.raster_plane import Plane, box_rim, in_frame, raster_plane
from georelay.support.arrays import Floats, Ints, grid_points
from georelay.support.messages import compose
from georelay.support.warping import cell_centres, warped_grid
from georelay.terrain.raster import cell_size

_MAP_WORK = 1.5e6  # as `Reception` counts it
_RASTER_WORK = 40e6
_TRIAL_SIDE = 24  # cells along each edge of the grid on which the work is estimated
_CELLS_IN_REACH = 50  # with no elevation model
_LEAST_SIDE = 50  # cells along the longer edge
_MOST_USUAL_CELLS = 16_000_000
_MOST_CELLS = 400_000_000
_STRIP_CELLS = 1_000_000
_GLANCES = 257  # along each edge, to find the known ground
_BANDS = {"Nodes heard": "", "Hops to a gateway": ""}
_BUDGET_BANDS = {"Best margin (dB)": "dB", "Chance of the best link": ""}


def coverage_of(placement: Placement) -> "NetworkCoverage | None":
    """A plan in space has no ground for a device to stand on."""
    return None if placement.ground.metric.has_heights else NetworkCoverage(placement)


class NetworkCoverage:
    def __init__(self, placement: Placement) -> None:
        self._ground = placement.ground
        self.frame = placement.ground.frame
        self._xy = placement.xy
        self._roles = placement.roles
        self._requirement = placement.requirement
        self._units = placement.settings.units

    @cached_property
    def reception(self) -> Reception:
        nodes, hops = working_nodes(self._ground, self._xy, self._roles, self._requirement)
        return Reception(self._ground, self._xy, nodes, hops)

    def outline(self) -> Floats:
        frame = self.frame
        rim = box_rim(self._extent)
        return transform(frame.to_plan(rim), frame.crs, WGS84) if frame.is_flat else frame.to_world(rim)

    def levels(self, to_world: ToWorld, low: Floats, high: Floats, side: int) -> Ints:
        def to_frame(xy: Floats) -> Floats:
            return in_frame(self.frame, to_world(xy), WGS84)

        affordable = self._affordable_cell(to_frame, low, high, _MAP_WORK, in_full=False)
        columns, rows = np.ceil((high - low) / max(affordable, (high - low).max() / side)).astype(int)
        points = warped_grid(to_frame, *cell_centres(low, high, columns, rows))
        return self.reception.at(_finite(points), in_full=False).levels.reshape(rows, columns)

    def raster(self, cell_size: float | None, cover: GeoDataFrame | None) -> CoverageRaster:
        extent = self._extent
        if cover is not None:
            extent = np.r_[extent, in_frame(self.frame, cover_points(cover), cover.crs)]
        plane = raster_plane(self.frame, extent)
        rim = plane.from_frame(box_rim(extent))
        low = rim.min(axis=0)
        high = rim.max(axis=0)
        cell = (cell_size or self._usual_cell_size(plane, low, high)) / plane.metres
        self._refuse_too_many((high - low) * plane.metres, cell * plane.metres)
        # On multiples of the cell, so that the rasters of two plans in one CRS line up.
        low = np.floor(low / cell) * cell
        columns, rows = np.ceil((high - low) / cell).astype(int).tolist()
        high = low + cell * np.array([columns, rows])
        bands = _BANDS | _BUDGET_BANDS if self._ground.links.has_chances else _BANDS
        strips = self._strips(plane, *cell_centres(low, high, columns, rows))
        return CoverageRaster(plane.crs, float(low[0]), float(high[1]), cell, columns, rows, bands, strips)

    def _strips(self, plane: Plane, xs: Floats, ys: Floats) -> Iterator[Floats]:
        model = self._ground.links
        step = math.ceil(_STRIP_CELLS / len(xs))
        for first in range(0, len(ys), step):
            points = warped_grid(plane.to_frame, xs, ys[first : first + step])
            found = self.reception.at(_finite(points), in_full=True)
            bands = [found.counts, found.hops]
            if model.has_chances:
                bands += [found.margins, model.chances_of(found.margins)]
            yield np.reshape(bands, (len(bands), -1, len(xs)))

    @cached_property
    def _extent(self) -> Floats:
        """Two corners in the frame: round the nodes and their reach, as far as the ground is known."""
        hearing = self.reception.hearing
        reaches = self.reception.radii[:, None]
        points = np.r_[hearing.xy - reaches, hearing.xy + reaches, self._xy]
        if not len(hearing.xy):
            points = np.r_[points - 1, points + 1]
        low = points.min(axis=0)
        high = points.max(axis=0)
        if math.isinf(self._ground.surroundings.finest_cell):
            return np.array([low, high])
        low = np.maximum(low, self._ground.rules.bounds[:2])
        high = np.minimum(high, self._ground.rules.bounds[2:])
        glances = grid_points(*np.linspace(low, high, _GLANCES).T)
        known = np.r_[glances[self.reception.is_known(glances)], self._xy]
        step = (high - low) / (_GLANCES - 1)
        return np.array([known.min(axis=0) - step, known.max(axis=0) + step]).clip(low, high)

    def _affordable_cell(
        self, to_frame: Callable[[Floats], Floats], low: Floats, high: Floats, work: float, *, in_full: bool
    ) -> float:
        trial = to_frame(grid_points(*cell_centres(low, high, _TRIAL_SIDE, _TRIAL_SIDE)))
        for_a_cell = self.reception.at(_finite(trial), in_full=in_full).work.mean()
        return math.sqrt((high - low).prod() / max(work / for_a_cell, len(trial)))

    def _usual_cell_size(self, plane: Plane, low: Floats, high: Floats) -> float:
        """In metres."""
        unit = self.frame.radio_range
        size = (high - low) * plane.metres
        reach = float(self.reception.hearing.reaches.min(initial=1.0)) * unit
        terrain = self._ground.surroundings.terrain
        wanted = min(
            cell_size(terrain) * unit if terrain.present else reach / _CELLS_IN_REACH, size.max() / _LEAST_SIDE
        )
        affordable = self._affordable_cell(plane.to_frame, low, high, _RASTER_WORK, in_full=True) * plane.metres
        least = max(affordable, math.sqrt(size.prod() / _MOST_USUAL_CELLS))
        if least <= wanted:
            return float(f"{wanted:.3g}")
        if least > reach / 4:
            warn(
                compose(
                    "The coverage has cells of {cell}, to keep it quick, and they are coarse for links of {reach}. "
                    "Give a smaller {cell_size=} to see more.",
                    cell=self._units.length(_rounded_up(least)),
                    reach=self._units.rough_length(reach),
                )
            )
        return _rounded_up(least)

    def _refuse_too_many(self, size: Floats, cell: float) -> None:
        least = max(math.sqrt(size.prod() / _MOST_CELLS), float(size.max()) / _STRIP_CELLS)
        if cell < least:
            raise InputError(
                compose(
                    "{cell_size=} is {cell}, too small for an area of {width} by {height}. Give {least} or more.",
                    cell=self._units.length(cell),
                    width=self._units.rough_length(size[0]),
                    height=self._units.rough_length(size[1]),
                    least=self._units.length(_rounded_up(least)),
                )
            )


def _finite(points: Floats) -> Floats:
    """A point that has no place in the frame is put far out of reach."""
    return np.where(np.isfinite(points), points, 1e100)


def _rounded_up(length: float) -> float:
    """To two digits."""
    step = 10.0 ** (math.floor(math.log10(length)) - 1)
    return float(f"{math.ceil(length / step) * step:.3g}")
