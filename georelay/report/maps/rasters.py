"""Rasters brought into a map's plane: pictures, shaded relief, and contours."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import contourpy
import numpy as np
import shapely
from matplotlib.colors import LightSource
from matplotlib.ticker import MaxNLocator
from PIL import Image
from scipy.ndimage import distance_transform_edt, gaussian_filter

from georelay.errors import InputError, warn
from georelay.model.layers import PlanLayers
from georelay.model.map_context import Patch, Raster, ToWorld
from georelay.support.arrays import Bools, Floats, Geometries
from georelay.support.messages import compose

_MESH = 16  # squares along each side, within each of which the projection is taken as linear
_WASH = 0.42  # of white over a picture, so that the plan stands out
_DEEPEST_SHADE = 0.3  # of black, which a printer can still lay text over
_STEEP = 0.3  # the slope at which the shading reaches its full strength
_CONTOUR_GAP = 150  # contours across a map whose ground is all of the usual slope
_MOST_LEVELS = 24


@dataclass(frozen=True)
class Contours:
    interval: float
    lines: Geometries
    heights: Floats  # of each line

    @property
    def is_bold(self) -> Bools:
        return np.asarray(np.round(self.heights / self.interval) % 5 == 0)

    @property
    def names(self) -> list[str]:
        return [f"{height + 0.0:.0f}" for height in self.heights]


@dataclass(frozen=True)
class RasterBackdrop:
    image: Image.Image | None  # RGB, over the whole window
    contours: Contours | None


@dataclass(frozen=True)
class _Window:
    to_world: ToWorld
    low: Floats
    high: Floats

    def pixels(self, side: int) -> tuple[int, int]:
        width, height = np.ceil((self.high - self.low) / (self.high - self.low).max() * side).clip(8)
        return int(width), int(height)

    def cells_across(self, patch: Patch) -> float:
        """How many of the patch's cells its longer side would cross."""
        middle = (self.low + self.high) / 2
        step = (self.high - self.low).max() / 100
        pixels = patch.to_pixel(middle + np.array([(0, 0), (step, 0), (0, step)]))
        return 100 * float(np.nan_to_num(np.hypot(*(pixels[1:] - pixels[0]).T)).max())


def raster_backdrop(
    layers: PlanLayers, to_world: ToWorld, low: Floats, high: Floats, *, picture_side: int, relief_side: int
) -> RasterBackdrop:
    """For a window of the map's plane. The sides are the most pixels along its longer edge."""
    window = _Window(to_world, low, high)
    image = _pictures(layers.context.pictures, window, picture_side)
    heights = None if layers.relief is None else _heights(layers.relief, window, relief_side)
    if heights is None:
        return RasterBackdrop(image and image.convert("RGB"), None)
    shade = _shade(heights, float((high - low)[0]) / heights.shape[1])
    if image is not None:  # a photo has its own shadows
        shade = Image.alpha_composite(shade.convert("RGBA").resize(image.size, Image.Resampling.BILINEAR), image)
    return RasterBackdrop(shade.convert("RGB"), _contours(heights, window))


def _patches(raster: Raster, window: _Window, side: int) -> list[Patch]:
    try:
        return raster.patches(window.to_world, [*window.low, *window.high], side)
    except InputError as error:
        warn(compose("The maps lack a part of their background. {cause}", cause=error.message))
        return []


def _pictures(pictures: Sequence[Raster], window: _Window, side: int) -> Image.Image | None:
    """RGBA. Where no picture reaches, it is white and transparent."""
    patches = [patch for picture in pictures for patch in _patches(picture, window, side)]
    if not patches:
        return None
    size = window.pixels(int(np.clip(2 * max(map(window.cells_across, patches)), 512, side)))
    image = Image.new("RGBA", size, (255, 255, 255, 0))
    for patch in patches:
        image.alpha_composite(_warped(Image.fromarray(patch.cells), patch, 1, window, size, (0, 0, 0, 0)))
    washed = Image.new("RGB", size, "white")
    washed.paste(image, mask=image.getchannel("A").point(lambda alpha: alpha * (1 - _WASH)))
    washed.putalpha(image.getchannel("A"))
    return washed


def _heights(relief: Raster, window: _Window, side: int) -> Floats | None:
    """From north to south, and NaN where unknown."""
    for patch in _patches(relief, window, side):
        pixels_per_cell = side / max(window.cells_across(patch), 1)
        coarser = max(1, int(1 / pixels_per_cell))
        cells = Image.fromarray(patch.cells).reduce(coarser)
        heights = np.array(_warped(cells, patch, coarser, window, window.pixels(side), math.nan), dtype=np.float64)
        is_unknown = np.isnan(heights)
        if not is_unknown.all():
            # Smoothed over a part of a cell, or each would show as a facet.
            smooth: Floats = gaussian_filter(_filled(heights), float(np.clip(0.4 * pixels_per_cell, 0.7, 40)))
            smooth[is_unknown] = np.nan
            return smooth
    return None


def _filled(heights: Floats) -> Floats:
    """Unknown ground takes the nearest height."""
    if not (is_unknown := np.isnan(heights)).any():
        return heights
    return np.asarray(heights[tuple(distance_transform_edt(is_unknown, return_distances=False, return_indices=True))])


def _warped(
    cells: Image.Image,
    patch: Patch,
    coarser: int,
    window: _Window,
    size: tuple[int, int],
    blank: float | tuple[int, ...],
) -> Image.Image:
    columns, rows = (np.unique(np.linspace(0, pixels, _MESH + 1).astype(int)) for pixels in size)
    shares = np.stack(np.meshgrid(columns / size[0], 1 - rows / size[1]), axis=-1)
    at = patch.to_pixel(window.low + shares.reshape(-1, 2) * (window.high - window.low)).reshape(shares.shape) / coarser
    mesh = []
    for j, i in np.ndindex(len(rows) - 1, len(columns) - 1):
        corners = at[[j, j + 1, j + 1, j], [i, i, i + 1, i + 1]]
        if np.isfinite(corners).all():
            mesh.append(((*map(int, (columns[i], rows[j], columns[i + 1], rows[j + 1])),), corners.ravel().tolist()))
    return cells.transform(size, Image.Transform.MESH, mesh, Image.Resampling.BILINEAR, fillcolor=blank)


def _slopes(heights: Floats, step: float) -> Floats:
    slopes = np.hypot(*np.gradient(heights, step))
    return np.asarray(slopes[np.isfinite(slopes)])


def _shade(heights: Floats, step: float) -> Image.Image:
    """White on level and sunlit ground. The library stretches any relief to full contrast, so a plain is toned down."""
    light = LightSource(azdeg=315, altdeg=45).hillshade(_filled(heights), dx=step, dy=step)
    slopes = _slopes(heights, step)
    is_known = np.isfinite(heights)
    strength = min(1.0, math.sqrt(float(np.percentile(slopes, 95)) / _STEEP)) if len(slopes) else 0.0
    darkest, level = np.percentile(light[is_known], (0.5, 75))
    shadow = np.clip((level - light) / max(level - darkest, 1e-9), 0, 1) * is_known
    return Image.fromarray(np.round(255 * (1 - _DEEPEST_SHADE * strength * shadow)).astype(np.uint8))


def _contours(heights: Floats, window: _Window) -> Contours | None:
    lowest = float(np.nanmin(heights))
    highest = float(np.nanmax(heights))
    size = window.high - window.low
    slopes = _slopes(heights, float(size[0]) / heights.shape[1])
    if not len(slopes):
        return None
    least = max(float(slopes.mean() * size.max()) / _CONTOUR_GAP, (highest - lowest) / _MOST_LEVELS, 1.0)
    interval = float(np.diff(MaxNLocator(1, steps=[1, 2, 5, 10], min_n_ticks=1).tick_values(0, least))[0])
    x, y = (
        low + (np.arange(n) + 0.5) * side / n
        for low, side, n in zip(window.low, size, heights.shape[::-1], strict=True)
    )
    tracer = contourpy.contour_generator(x, y, np.ma.masked_invalid(heights[::-1]), line_type="Separate")
    found = [
        (shapely.LineString(np.asarray(line)), level)
        # A lake or a sea lies at one round height, where rounding alone would draw lines.
        for level in np.arange(math.ceil(lowest / interval), highest / interval) * interval
        for line in tracer.lines(float(level) + 0.01)
        if len(line) > 8
    ]
    if not found:
        return None
    lines, levels = zip(*found, strict=True)
    return Contours(interval, shapely.simplify(np.array(lines), 0.2 * size[0] / heights.shape[1]), np.array(levels))
