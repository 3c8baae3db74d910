"""Coverage on a printed map. It is paler than on a screen, and patterns tell its kinds apart in grey."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from PIL import Image
from scipy.ndimage import binary_erosion

from georelay.model.coverage import ONE_NODE, SEVERAL_NODES, UNKNOWN
from georelay.model.layers import PlanLayers
from georelay.report.maps.content import MapContent, View
from georelay.report.maps.coverage import LOOKS, shown_coverage

_PALER = 0.55
_PATTERN = {ONE_NODE: (120, 90, 0, 190), UNKNOWN: (70, 70, 70, 150)}
_RIM = (20, 95, 125, 150)  # in grey, it tells the tint from a hill's shade
_HATCHES = {ONE_NODE: "////", UNKNOWN: "...."}
_LEGEND_INK = 0.55  # its hatching has thicker lines
# To a point.
_CELLS = 1.4
_PIXELS = 2.8
_STRIPE_GAP = 12  # pixels


def coverage_key(layers: PlanLayers) -> dict[str, Artist]:
    """All the entries that a map of this plan may need."""
    if shown_coverage(layers) is None:
        return {}
    levels = [SEVERAL_NODES, ONE_NODE, UNKNOWN] if layers.has_raster else [SEVERAL_NODES, ONE_NODE]
    return {LOOKS[level].name: Patch(**_style(level)) for level in levels}


def draw_coverage(ax: Axes, content: MapContent, view: View) -> set[str]:
    """Return the names of the entries that it shows."""
    coverage = shown_coverage(content.layers)
    if coverage is None:
        return set()
    cells = coverage.levels(content.to_world, view.low, view.high, int(_CELLS * view.size.max()))
    width, height = np.ceil(_PIXELS * view.size).astype(int).tolist()
    levels = np.asarray(Image.fromarray(cells.astype(np.uint8)).resize((width, height), Image.Resampling.NEAREST))
    rows, columns = np.ogrid[:height, :width]
    patterns = {ONE_NODE: (rows + columns) % _STRIPE_GAP == 0, UNKNOWN: (rows % 9 < 2) & (columns % 9 < 2)}
    palette = np.full((UNKNOWN + 1, 4), (255, 255, 255, 0), np.uint8)
    for level in LOOKS:
        palette[level] = _fill(level)
    pixels = palette[levels]
    for level, is_inked in patterns.items():
        pixels[is_inked & (levels == level)] = _PATTERN[level]
    is_covered = (levels == ONE_NODE) | (levels == SEVERAL_NODES)
    pixels[is_covered & ~binary_erosion(is_covered, border_value=1)] = _RIM
    extent = view.low[0], view.high[0], view.low[1], view.high[1]
    ax.imshow(pixels, extent=extent, origin="upper", interpolation="none", zorder=1.25)
    return {look.name for level, look in LOOKS.items() if (cells == level).any()}


def _fill(level: int) -> tuple[int, ...]:
    *colour, opacity = LOOKS[level].colour
    return *colour, 0 if level == UNKNOWN else round(_PALER * opacity)


def _style(level: int) -> dict[str, Any]:
    style = {"facecolor": np.divide(_fill(level), 255), "linewidth": 0}
    if level in _PATTERN:
        *ink, opacity = np.divide(_PATTERN[level], 255)
        style |= {"edgecolor": (*ink, _LEGEND_INK * opacity), "hatch": _HATCHES[level]}
    return style
