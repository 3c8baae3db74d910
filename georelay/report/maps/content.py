"""Everything that a map shows, in the map's plane."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georelay.report.maps.clipping import near_plan, near_plan_by_row, simple_parts
from georelay.report.maps.projection import local_projection, sites_projection
from georelay.report.names import place_names
from georelay.report.network import Network
from georelay.support.arrays import Bools, Floats, Geometries


@dataclass(frozen=True)
class View:
    """A part of the map's plane on paper. `size` is in points, and `scale` in points per map unit."""

    centre: Floats
    scale: float
    size: Floats

    @property
    def low(self) -> Floats:
        return self.centre - self.size / 2 / self.scale

    @property
    def high(self) -> Floats:
        return self.centre + self.size / 2 / self.scale

    def shows(self, xy: Floats) -> Bools:
        return np.asarray(np.all((xy >= self.low) & (xy <= self.high), axis=1))

    def on_paper(self, xy: Floats) -> Floats:
        return (xy - self.low) * self.scale


class MapContent:
    def __init__(self, network: Network, *, prefer_sites_crs: bool = False) -> None:
        self.network = network
        self.layers = network.layers
        self.projection = (
            None if network.flat else (sites_projection if prefer_sites_crs else local_projection)(network)
        )
        self.xy = network.xy if self.projection is None else self.projection.from_degrees(network.lonlat)
        cover = network.cover_lonlat if self.projection is None else self.projection.from_degrees(network.cover_lonlat)
        self.cover_hull: Floats = shapely.get_coordinates(shapely.convex_hull(shapely.multipoints(cover)))
        self.whole: Floats = np.r_[self.xy, self.cover_hull]  # what an overview must show
        self.middle: Floats = (self.whole.min(axis=0) + self.whole.max(axis=0)) / 2
        self.usual_link = network.usual_link * self.units_per_metre(self.middle)
        # Wide enough that no page shows where the zones were cut off.
        self.radius = 1.2 * max(float(np.ptp(self.whole, axis=0).max()), 2 * self.usual_link)

    def units_per_metre(self, xy: Floats) -> float:
        return 1.0 if self.projection is None else abs(self.projection.step(xy, 0))

    def to_world(self, xy: Floats) -> Floats:
        return xy if self.projection is None else self.projection.to_degrees(xy)

    def view_of(self, xy: Floats, size: Floats, *, least: float = 0.5, margin: float = 28.0) -> View:
        """The closest view of these points with room for their labels, at least `least` usual links across."""
        low = xy.min(axis=0)
        high = xy.max(axis=0)
        room = size - 2 * np.minimum(margin, size / 8)
        return View((low + high) / 2, float((room / np.maximum(high - low, least * self.usual_link)).min()), size)

    @cached_property
    def zones(self) -> Geometries:
        return self._near(*self.layers.zones)

    @cached_property
    def clutter(self) -> Geometries:
        return self._near(self.layers.clutter)

    @cached_property
    def area(self) -> Geometries:
        return self._near(self.layers.area)

    @cached_property
    def cover(self) -> Geometries:
        return self._near(self.layers.cover)

    @cached_property
    def candidates(self) -> Geometries:
        return self._near(self.layers.candidates)

    @cached_property
    def gateway_candidates(self) -> Geometries:
        return self._near(self.layers.gateway_candidates)

    @cached_property
    def context(self) -> tuple[Geometries, Geometries]:
        """Its shapes and their names. The pieces of a named road are joined, so that the name has room along it."""
        shapes = [np.empty(0, dtype=object)]
        names = [np.empty(0, dtype=object)]
        for layer in self.layers.context.shapes:
            near, rows = near_plan_by_row(layer, self.projection, self.middle - self.radius, self.middle + self.radius)
            shapes.append(near)
            names.append(np.array(place_names(layer), dtype=object)[rows])
        every = np.concatenate(shapes)
        called = np.concatenate(names)
        is_road = (shapely.get_dimensions(every) == 1) & (called != "")
        roads, road = np.unique(called[is_road], return_inverse=True)
        if not len(roads):
            return every, called
        order = np.argsort(road, kind="stable")
        joined = shapely.line_merge(shapely.multilinestrings(every[is_road][order], indices=road[order]))
        parts, road = shapely.get_parts(joined, return_index=True)
        return np.r_[every[~is_road], parts], np.r_[called[~is_road], roads[road]]

    @cached_property
    def spokes(self) -> Bools:
        """Where there are stars, the links that end at a site and lead no further. Maps draw them faintly."""
        network = self.network
        if not network.is_hub.any():
            return np.zeros(len(network.ends), dtype=bool)
        dead_end = network.is_site & (np.bincount(network.ends.ravel(), minlength=len(network.nodes)) == 1)
        dead_end[: network.site_count] |= ~self.layers.forwarding_sites
        return np.asarray(dead_end[network.ends].any(axis=1))

    def _near(self, *layers: GeoDataFrame | None) -> Geometries:
        low = self.middle - self.radius
        high = self.middle + self.radius
        shapes = [near_plan(layer, self.projection, low, high) for layer in layers if layer is not None]
        return np.concatenate([np.empty(0, dtype=object), *shapes])

    def shapes_in_degrees(self, shapes: Geometries, *, seam: float | None) -> Geometries:
        """Shapes in longitude and latitude, slit along the meridian `seam` so that none wraps round the world.

        Longitudes then run from `seam` - 360 to `seam`. A flat drawing is returned as it is.
        """
        projection = self.projection
        if projection is None:
            return shapes
        if seam is not None:
            latitudes = np.linspace(-90, 90, 3601)
            meridian = projection.from_degrees(np.column_stack([np.full_like(latitudes, seam), latitudes]))
            near = meridian[np.hypot(*(meridian - self.middle).T) < 2 * self.radius + 20_000]
            if len(near) > 1:
                # Sampled again, finely, since a meridian bends in this plane.
                south, north = projection.to_degrees(near[[0, -1]])[:, 1]
                fine = np.column_stack([np.full(2001, seam), np.linspace(south, north, 2001)])
                slit = shapely.LineString(projection.from_degrees(fine)).buffer(self.radius * 1e-5, quad_segs=16)
                crossing = shapely.intersects(shapes, slit) & (shapely.get_dimensions(shapes) > 0)
                cut = shapely.segmentize(shapely.difference(shapes[crossing], slit), self.radius / 256)
                shapes = np.concatenate([shapes[~crossing], simple_parts(cut)])

        def to_degrees(xy: Floats) -> Floats:
            lonlat = projection.to_degrees(xy)
            if seam is not None:
                lonlat[:, 0] = seam - (seam - lonlat[:, 0]) % 360
            return lonlat

        result: Geometries = shapely.orient_polygons(shapely.transform(shapes, to_degrees))
        return result
