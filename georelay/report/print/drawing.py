"""Draw a map on matplotlib axes. Shape and shade tell nodes apart. Colour alone shows only chances."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from georelay.report.chances import BANDS, bands_of, link_chances, site_chances
from georelay.report.kinds import EXISTING, EXISTING_GATEWAY, GATEWAYS, KIND_NAMES, LEFT_OUT, NEW, NEW_GATEWAY, SITE
from georelay.report.links import WEAK_LINK_NAME, weak_links
from georelay.report.maps.clipping import clip, simple_parts
from georelay.report.maps.content import MapContent, View
from georelay.report.maps.coverage import COVER_COLOUR, COVER_NAME
from georelay.report.print import fonts, grid, scale_and_north
from georelay.report.print.base_map import CONTOUR, Backdrop
from georelay.report.print.coverage import coverage_key, draw_coverage
from georelay.report.print.labels import Label
from georelay.report.print.pen import FAINT, INK, Drawing, Pen, text_width
from georelay.report.print.shapes import draw_lines, draw_lines_and_points, draw_polygons
from georelay.report.text import zone_name
from georelay.support.arrays import Bools, Floats

_MARKERS: dict[str, dict[str, Any]] = {
    SITE: {"marker": "s", "markersize": 4.2, "markerfacecolor": "white", "markeredgecolor": INK},
    EXISTING: {"marker": "^", "markersize": 6.5, "markerfacecolor": "#7fd09a", "markeredgecolor": INK},
    NEW: {"marker": "o", "markersize": 6, "markerfacecolor": "#b3200e", "markeredgecolor": "white"},
    LEFT_OUT: {"marker": "X", "markersize": 7.5, "markerfacecolor": "#ff9d2e", "markeredgecolor": INK},
    EXISTING_GATEWAY: {"marker": "D", "markersize": 6.8, "markerfacecolor": "#cdb8f0", "markeredgecolor": INK},
    NEW_GATEWAY: {"marker": "*", "markersize": 13, "markerfacecolor": "#43188a", "markeredgecolor": "white"},
}
_SHARED: dict[str, Any] = {"marker": "o", "markersize": 9, "markerfacecolor": "none", "markeredgecolor": INK}
_LINK: dict[str, Any] = {"color": "#27598c", "linewidth": 0.8}
_SPOKE: dict[str, Any] = {"color": "#9db9d6", "linewidth": 0.5}
_WEAK_LINK: dict[str, Any] = {"color": "#d95f00", "linewidth": 1.1, "linestyle": (0, (3.5, 1.2))}
_CLUTTER: dict[str, Any] = {"facecolor": "#f1ead8", "edgecolor": "#dccfac", "linewidth": 0.25}
_ZONE: dict[str, Any] = {"facecolor": "#d5d9de", "edgecolor": "#a3aab3", "linewidth": 0.3}
_ZONE_OVER_A_BACKDROP: dict[str, Any] = {"facecolor": "#a9b8c9aa", "edgecolor": "#5d6b7c", "linewidth": 0.45}
_CLEARANCE: dict[str, Any] = {"facecolor": "#eceef0", "edgecolor": "none", "linewidth": 0}
_AREA: dict[str, Any] = {"facecolor": "#f3faef", "edgecolor": "#3d7a35", "linewidth": 0.8, "linestyle": "--"}
_COVER: dict[str, Any] = {
    "facecolor": "none",
    "edgecolor": COVER_COLOUR,
    "linewidth": 1.3,
    "linestyle": (0, (5, 1, 1, 1)),
}
_COVER_LINE: dict[str, Any] = {"color": COVER_COLOUR, "linewidth": 1.8, "alpha": 0.5}
_CANDIDATE: dict[str, Any] = {"color": "#a08040", "linewidth": 0.7, "linestyle": ":", "marker": ".", "markersize": 2}
_GATEWAY_CANDIDATE: dict[str, Any] = {**_CANDIDATE, "linestyle": "-.", "marker": "+", "markersize": 3}
_GRID: dict[str, Any] = {"color": "#9aa5b1", "linewidth": 0.3, "linestyle": (0, (6, 4))}
_LEGEND_SIZE = 7.0
_CONTOURS = "Contours, 500 m"  # each map has its own interval; this reserves the room


class MapDrawing:
    """A map `width` points wide. A strip along its foot holds the legend, scale bar and north arrow."""

    def __init__(self, content: MapContent, width: float) -> None:
        self.content = content
        network = content.network
        self._shared = [i for i in range(network.site_count, len(network.nodes)) if len(network.at_spot_of(i)) > 1]
        self._weak = weak_links(content.layers)
        layers = content.layers
        self._has_chances = layers.shown_reliability is not None
        self._link_bands = bands_of(link_chances(layers))
        self._site_bands = bands_of(site_chances(layers))
        self._has_backdrop = bool(layers.relief or layers.context.shapes or layers.context.pictures)
        self._zone_style = _ZONE_OVER_A_BACKDROP if self._has_backdrop else _ZONE
        self._coverage_key = coverage_key(layers)
        self._key = self._legend_entries() | self._coverage_key
        column = max(text_width(label, _LEGEND_SIZE) for label in self._key) + 4.2 * _LEGEND_SIZE
        self._stacked = width - scale_and_north.WIDTH < column  # too narrow for the legend beside the scale bar
        self._columns = max(1, int((width - (0 if self._stacked else scale_and_north.WIDTH)) // column))
        legend = math.ceil(len(self._key) / self._columns) * 1.55 * _LEGEND_SIZE + 10
        self._foot = legend + scale_and_north.HEIGHT if self._stacked else max(legend, scale_and_north.HEIGHT)
        self.strip = self._foot + grid.LABEL_ROOM

    def draw(
        self, ax: Axes, view: View, annotate: Callable[[Pen, View], Sequence[Label]], *, is_overview: bool = False
    ) -> None:
        """Show `view` above the strip. Only an overview has the coverage.

        `annotate` runs at each redraw, with the view that the axes then have. It returns the labels that it drew.
        """
        backdrop = Backdrop(ax, self.content, view) if self._has_backdrop else None
        shown = draw_coverage(ax, self.content, view) if is_overview else set()
        key = self._key_with(backdrop, without=self._coverage_key.keys() - shown)
        grid_lines = grid.grid_lines(self.content, view)
        draw_lines(
            ax, np.array([shapely.LineString(line.xy) for line in grid_lines], dtype=object), zorder=1.5, **_GRID
        )
        self._draw_ground(ax, view)
        self._draw_network(ax, view)
        ax.set(xlim=(view.low[0], view.high[0]), ylim=(view.low[1] - self.strip / view.scale, view.high[1]))
        ax.set(xticks=[], yticks=[], facecolor="white")
        ax.set_aspect("equal", adjustable="box")
        ax.legend(
            list(key.values()),
            list(key),
            loc="lower left",
            ncols=self._columns,
            prop=fonts.font("", _LEGEND_SIZE),
            labelcolor=INK,
            frameon=False,
            handlelength=1.8,
            handletextpad=0.6,
            columnspacing=1.2,
            labelspacing=0.45,
            borderpad=0.3,
            borderaxespad=0.4,
        ).set_zorder(9)

        def paint(renderer: RendererBase) -> None:
            pen = Pen(renderer, (ax.bbox.x0, ax.bbox.y0))
            width = ax.bbox.width / pen.pixels
            height = ax.bbox.height / pen.pixels
            scale = width / ax.viewLim.width
            size = np.array([width, max(1.0, height - self.strip)])
            now = View(ax.viewLim.p1 - size / 2 / scale, scale, size)
            pen.box(0, 0, width, self.strip, fill="white")
            corner = (
                (4.0, self._foot - scale_and_north.HEIGHT) if self._stacked else (width - scale_and_north.WIDTH, 0.0)
            )
            scale_and_north.draw_corner(pen, self.content, now, *corner)
            pen = Pen(renderer, (ax.bbox.x0, ax.bbox.y0 + self.strip * pen.pixels))
            grid.label_grid(pen, grid_lines, now)
            labels = annotate(pen, now)
            if backdrop:
                backdrop.write_names(pen, now, labels)

        ax.add_artist(Drawing(paint, zorder=8))

    def _key_with(self, backdrop: Backdrop | None, *, without: set[str]) -> dict[str, Any]:
        """Contours are listed only where there are some, and with their interval."""
        key = {}
        for name, artist in self._key.items():
            if name in without:
                continue
            if name != _CONTOURS:
                key[name] = artist
            elif backdrop and backdrop.contours:
                interval = self.content.layers.settings.units.length(backdrop.contours.interval)
                key[f"Contours, {interval}"] = artist
        return key

    def _legend_entries(self) -> dict[str, Artist]:
        content = self.content
        settings = self.content.layers.settings
        key: dict[str, Artist] = {
            name: Line2D([], [], linestyle="", markeredgewidth=0.7, **_MARKERS[kind])
            for kind, name in KIND_NAMES.items()
            if kind in content.network.kinds
        }
        if self._shared:
            key["Shared spot"] = Line2D([], [], linestyle="", markeredgewidth=0.7, **_SHARED)
        key |= self._chance_entries() if self._has_chances else self._link_entries()
        if len(content.clutter):
            key["Clutter"] = Patch(**_CLUTTER)
        if len(content.zones):
            key[zone_name(content.layers)] = Patch(**self._zone_style)
            if settings.clearance:
                key[f"{settings.units.length(settings.clearance)} clearance"] = Patch(**_CLEARANCE)
        if len(content.area):
            key["Permitted area"] = Patch(**_AREA)
        if len(content.cover):
            has_polygons = (shapely.get_dimensions(content.cover) == 2).any()
            key[COVER_NAME] = Patch(**_COVER) if has_polygons else Line2D([], [], **self._cover_line)
        if len(content.candidates):
            key["Candidate"] = Line2D([], [], **_CANDIDATE)
        if len(content.gateway_candidates):
            key["Gateway candidate"] = Line2D([], [], **_GATEWAY_CANDIDATE)
        if content.layers.relief:
            key[_CONTOURS] = Line2D([], [], **{**CONTOUR, "linewidth": 0.55})
        return key

    def _link_entries(self) -> dict[str, Artist]:
        spokes = self.content.spokes
        key: dict[str, Artist] = {}
        if not (spokes | self._weak).all():
            key["Link"] = Line2D([], [], **_LINK)
        if (spokes & ~self._weak).any():
            key["Last link to a site"] = Line2D([], [], **_SPOKE)
        if self._weak.any():
            key[WEAK_LINK_NAME] = Line2D([], [], **_WEAK_LINK)
        return key

    def _chance_entries(self) -> dict[str, Artist]:
        key: dict[str, Artist] = {}
        for number, band in enumerate(BANDS):
            if number and number in self._site_bands:
                style = {**_MARKERS[SITE], "markerfacecolor": band.colour}
                key[f"Site, route {band.name}"] = Line2D([], [], linestyle="", markeredgewidth=0.7, **style)
        for number, band in enumerate(BANDS):
            if number in self._link_bands:
                key[f"Link, {band.name}"] = Line2D([], [], color=band.colour, linewidth=1.1)
        if self._weak.any():
            key[WEAK_LINK_NAME] = Line2D([], [], **{**_WEAK_LINK, "color": FAINT})
        return key

    def _draw_ground(self, ax: Axes, view: View) -> None:
        content = self.content
        clearance = content.layers.settings.clearance * content.units_per_metre(view.centre)
        margin = clearance + 10 / view.scale  # cut edges stay out of sight
        unseen = 0.1 / view.scale
        area, clutter, zones, candidates, gateway_candidates = (
            clip(shapes, view.low - margin, view.high + margin)
            for shapes in (content.area, content.clutter, content.zones, content.candidates, content.gateway_candidates)
        )
        draw_polygons(ax, area, zorder=1, **self._see_through(_AREA))
        outlines = simple_parts(shapely.simplify(clutter, unseen, preserve_topology=False))
        draw_polygons(ax, outlines, zorder=1.05, **self._see_through(_CLUTTER))
        if clearance * view.scale > 0.2:
            band = shapely.buffer(shapely.simplify(zones, unseen), clearance, quad_segs=4)
            draw_polygons(ax, simple_parts(band), zorder=1.1, **self._see_through(_CLEARANCE))
        outlines = simple_parts(shapely.simplify(zones, unseen, preserve_topology=False))
        draw_polygons(ax, outlines, zorder=1.2, **self._zone_style)
        draw_lines_and_points(
            ax, zones, color=_ZONE["edgecolor"], linewidth=1.2, linestyle="-", marker=".", markersize=4
        )
        for shapes, style in ((candidates, _CANDIDATE), (gateway_candidates, _GATEWAY_CANDIDATE)):
            # Many dots would hide the faint links, or the roads.
            recede = len(shapes) > 500 and (self._has_backdrop or content.spokes.any() or len(content.cover) > 0)
            draw_lines_and_points(ax, shapes, **({**style, "color": "#d3c19b", "markersize": 1} if recede else style))
        cover = shapely.simplify(clip(content.cover, view.low - margin, view.high + margin), unseen)
        draw_polygons(ax, cover, zorder=1.4, **_COVER)
        draw_lines(ax, cover, zorder=1.4, **self._cover_line)
        if content.projection and (pole := content.projection.pole_within(view.low, view.high)):
            ax.plot(*pole[1], marker="+", markersize=14, markeredgewidth=0.7, color=INK, zorder=1.6)

    @property
    def _cover_line(self) -> dict[str, Any]:
        """A town's roads would hide what a trail does not."""
        return {**_COVER_LINE, "linewidth": 0.55, "alpha": 0.8} if len(self.content.cover) > 100 else _COVER_LINE

    def _see_through(self, style: dict[str, Any]) -> dict[str, Any]:
        return {**style, "facecolor": to_rgba(style["facecolor"], 0.45)} if self._has_backdrop else style

    def _draw_network(self, ax: Axes, view: View) -> None:
        xy = self.content.xy
        network = self.content.network
        shown = view.shows(xy)
        # Markers shrink where they would hide the links and each other.
        spots = len(np.unique(np.round(view.on_paper(xy[shown])), axis=0))
        shrink = float(np.clip(min(self.content.usual_link * view.scale / 14, 35 / math.sqrt(1 + spots)), 0.3, 1))
        self._draw_links(ax, view, shrink)
        crowd_of_stars = self.content.spokes.any() and spots > 1000
        for kind, style in _MARKERS.items():
            chosen = shown & (network.kinds == kind)
            if kind != SITE:
                _markers(ax, xy[chosen], style, self._kept_large(shrink, int(chosen.sum()), kind))
            elif crowd_of_stars:  # small, and under the links between relays
                self._draw_sites(ax, chosen, {**style, "markeredgecolor": "#6b737d", "zorder": 1.95}, 0.6 * shrink)
            elif chosen.sum() > 10_000:  # or they would run together into black
                self._draw_sites(ax, chosen, {**style, "markeredgecolor": "#a3aab3"}, shrink)
            else:
                self._draw_sites(ax, chosen, style, shrink)
        shared = xy[self._shared][shown[self._shared]]
        _markers(ax, shared, _SHARED, self._kept_large(shrink, len(shared), NEW))

    def _draw_sites(self, ax: Axes, chosen: Bools, style: dict[str, Any], factor: float) -> None:
        sites = np.flatnonzero(chosen)
        bands = self._site_bands[sites]
        _markers(ax, self.content.xy[sites[bands == 0]], style, factor)
        for band in np.unique(bands[bands > 0]):
            _markers(
                ax, self.content.xy[sites[bands == band]], {**style, "markerfacecolor": BANDS[band].colour}, factor
            )

    def _draw_links(self, ax: Axes, view: View, shrink: float) -> None:
        segments = self.content.xy[self.content.network.ends]
        spokes = self.content.spokes
        crossing = np.all((segments.min(axis=1) <= view.high) & (segments.max(axis=1) >= view.low), axis=1)
        sound = crossing & ~self._weak & (self._link_bands == 0)
        width = _LINK["linewidth"] * shrink
        if spokes.any():
            faint = _broken(segments[sound & spokes])
            ax.plot(*faint.T, color=_SPOKE["color"], linewidth=_SPOKE["linewidth"] * shrink, zorder=1.9)
            width = 1.3 * _LINK["linewidth"] * max(shrink, 0.7)
        if self.content.layers.context.pictures:  # a white edge lifts them off a photo
            ax.plot(*_broken(segments[crossing & ~spokes]).T, color="white", linewidth=width + 1.2, zorder=1.95)
        ax.plot(*_broken(segments[sound & ~spokes]).T, color=_LINK["color"], linewidth=width, zorder=2)
        marked = crossing & ~sound
        for chosen, weight in ((marked & spokes, _SPOKE["linewidth"] * shrink), (marked & ~spokes, 1.4 * width)):
            for band, is_weak in itertools.product(range(len(BANDS)), (False, True)):
                rows = chosen & (self._link_bands == band) & (self._weak == is_weak)
                style = {**(_WEAK_LINK if is_weak else _LINK), "linewidth": weight}
                if self._has_chances:
                    style["color"] = BANDS[band].colour
                if rows.any():
                    ax.plot(*_broken(segments[rows]).T, **style, zorder=2)

    def _kept_large(self, shrink: float, count: int, kind: str) -> float:
        """Relays and gateways are what the map is for, so a few among many sites stay large."""
        if count > 1000:
            return shrink
        stands_out = count <= 100 and (kind in (*GATEWAYS, LEFT_OUT) or self.content.spokes.any())
        return max(shrink, 0.9 if stands_out else 0.55)


def _markers(ax: Axes, points: Floats, style: dict[str, Any], factor: float) -> None:
    sized = {"zorder": 3, **style, "markersize": style["markersize"] * factor, "markeredgewidth": 0.7 * factor}
    ax.plot(*points.T, linestyle="", **sized)


def _broken(segments: Floats) -> Floats:
    """Segments as one line with gaps, which is far quicker to draw than many."""
    return np.concatenate([segments, np.full((len(segments), 1, 2), np.nan)], axis=1).reshape(-1, 2)
