"""Read the layers that a user gave."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from pyproj import CRS

from georelay.errors import InputError, counted, name_some, warn
from georelay.ground.frame import WGS84, Frame, transform
from georelay.inputs.reprojection import in_crs_of
from georelay.io import read
from georelay.io.read.as_built import Reports
from georelay.io.read.joining import in_the_same_place
from georelay.io.read.raster.pictures import PictureFile, is_picture
from georelay.model.inputs import Inputs, Source, coordinates, outline
from georelay.model.link_limits import LinkLimits
from georelay.model.map_context import Context
from georelay.model.options import INPUTS, LAYER_CHOICES, READING
from georelay.model.public_data import COPERNICUS, WORLDCOVER
from georelay.model.settings import Settings
from georelay.radio.reach import free_space_reach, level_reach
from georelay.support.messages import compose, keyword

_NODES = ("relays", "existing", "gateways")
_PLACES_OF_NODES = ("existing", "gateways", "candidates", "gateway_candidates")
_USUAL_HOPS = 10  # of a route, where there is no limit
_ROLES: dict[str, Callable[[Source, read.ReadOptions], read.Layer]] = {
    "relays": read.read_relays,
    "existing": partial(read.read_relays, role="existing"),
    "area": read.read_area,
    "candidates": read.read_candidates,
    "gateways": read.read_gateways,
    "cover": read.read_cover,
    "clutter": read.read_clutter,
    "land_cover": read.read_land_cover,
    "gateway_candidates": partial(read.read_candidates, role="gateway_candidates"),
}


def read_settings(given: Mapping[str, Any]) -> Settings:
    radio = given.get("radio")
    return Settings.parse(
        **{**given, "radio": read.read_radio(radio) if isinstance(radio, str | os.PathLike) else radio}
    )


class Reader:
    """`sources` has each input under its keyword, and `reading` the options that settle doubts about files."""

    def __init__(self, settings: Settings, sources: Mapping[str, Source], reading: Mapping[str, Any]) -> None:
        known = {option.name for option in (*READING, *LAYER_CHOICES.values())}
        if unknown := sorted(reading.keys() - known):
            raise TypeError(f"got an unexpected keyword argument {unknown[0]!r}")
        if reading.get("z_column") is not None and settings.metric_used.is_rectilinear:
            raise InputError(compose("{z_column=} gives heights, and {metric=rectilinear} is flat. Drop one of them."))
        self.sources: dict[str, Source] = {
            name: source if as_list(source) else None for name, source in sources.items()
        }
        for option in INPUTS:
            self.sources.setdefault(option.name, None)
        self._settings = settings
        self._reading = reading
        self._beside_zero = False  # known once the sites are read
        self.sites_crs: CRS | None = None  # the same

    def options(self, role: str) -> read.ReadOptions:
        """The options for one input: those for all, and its own layer name."""
        shared = {option.name: self._reading.get(option.name, option.default) for option in READING}
        layer = self._reading.get(LAYER_CHOICES[role].name) if role in LAYER_CHOICES else None
        shared |= {"needs_heights": self._settings.metric_used.has_heights, "sites_crs": self.sites_crs}
        return read.ReadOptions(
            planar=self._settings.planar, layer=layer, sites_are_beside_zero=self._beside_zero, **shared
        )

    def layer(self, role: str, sources: Source) -> read.Layer:
        """One layer, from one source or several."""
        return read.join_layers(self._each(role, sources), are_nodes=role in _NODES)

    def _each(self, role: str, sources: Source) -> list[read.Layer]:
        return [_ROLES[role](source, self.options(role)) for source in as_list(sources)]

    def inputs(self, sites: read.Layer | None = None) -> Inputs:
        """`sites` take the place of those among the sources."""
        dem = self._tiles("dem", COPERNICUS)
        clutter_raster = self._clutter_raster()
        land_cover_tiles = self._land_cover_tiles()
        are_rasters = {"clutter": clutter_raster, "land_cover": land_cover_tiles}
        if sites is None and self.sources["sites"] is not None:
            sites = read.read_sites(self.sources["sites"], self.options("sites"))
        given = {}
        if sites is None:
            given["cover"] = self._cover_alone()
            sites = _no_sites(given["cover"][0])
            landmarks = replace(sites, features=outline(given["cover"][0].features))
        else:
            landmarks = sites
        self._beside_zero = read.is_beside_zero(landmarks.features)
        self.sites_crs = sites.features.crs
        has_clearance = self._settings.clearance > 0
        zones = [
            read.read_zones(source, self.options("zones"), clearance=has_clearance)
            for source in as_list(self.sources["zones"])
        ]
        given |= {
            role: self._each(role, self.sources[role])
            for role in _ROLES
            if role not in ("relays", *given) and self.sources[role] is not None and not are_rasters.get(role)
        }
        measured, measured_paths = self.measured()
        others = [*zones, *(layer for layers in given.values() for layer in layers)]
        context, context_paths = self.context(landmarks.features)
        for layer in others:
            holds_nodes = any(layer is one for role in _PLACES_OF_NODES for one in given.get(role, ()))
            read.warn_if_far(
                landmarks,
                [layer],
                _reach_of_a_route(self._settings.limits, self._settings.max_hops) if holds_nodes else 0.0,
            )
        features = {role: read.join_layers(given[role], are_nodes=role in _NODES).features for role in given}
        no_points = sites.features.iloc[:0][["geometry"]]
        has_gateways = "gateways" in given or self._settings.places_gateways
        gateways = in_crs_of(sites.features, features.get("gateways", no_points))
        _warn_if_the_same(sites.features, gateways)
        return Inputs(
            sites=sites.features,
            site_heights=sites.heights,
            existing=in_crs_of(sites.features, features.get("existing", no_points)),
            zones=tuple(layer.features for layer in zones),
            area=features.get("area"),
            candidates=features.get("candidates"),
            gateways=gateways if has_gateways else None,
            gateway_candidates=features.get("gateway_candidates"),
            cover=features.get("cover"),
            dem=dem[0] if dem else None,
            more_tiles=tuple(dem[1:]),
            clutter=features.get("clutter"),
            clutter_raster=clutter_raster,
            land_cover=features.get("land_cover"),
            land_cover_tiles=land_cover_tiles,
            measured=measured,
            context=context,
            fallback_crs=self._reading.get("crs"),
            paths=(*(path for layer in (sites, *others) for path in layer.paths), *measured_paths, *context_paths),
            notes=(*(note for layer in (sites, *others) for note in layer.notes), *self._terrain_notes(dem)),
        )

    def _cover_alone(self) -> list[read.Layer]:
        if self.sources["cover"] is None:
            raise InputError(compose("There is nothing to serve. Give the sites, or ground to cover as {cover=}."))
        return self._each("cover", self.sources["cover"])

    def context(self, sites: GeoDataFrame) -> tuple[Context, tuple[Path, ...]]:
        """With the files that it was read from."""
        sources = as_list(self.sources.get("context"))
        options = self.options("context")
        layers = [layer for one in sources if not is_picture(one) for layer in read.read_context(one, options)]
        crs = None if (given := options.given_crs()) is None else given.to_wkt()
        files = read.raster_files(list(filter(is_picture, sources)))
        pictures = tuple(PictureFile(path, crs, options.planar) for path in files)
        if layers:
            read.warn_if_far(read.Layer(sites, "the sites"), layers)
        if pictures:
            _try_pictures(pictures, sites)
        return Context(tuple(layer.features for layer in layers), pictures), sum((one.paths for one in layers), ())

    def as_built(self, sites: GeoDataFrame) -> list[Reports]:
        self._beside_zero = read.is_beside_zero(sites)
        options = self.options("as_built")
        return [read.read_as_built(source, options, sites.crs) for source in as_list(self.sources["as_built"])]

    def _clutter_raster(self) -> str | None:
        sources = as_list(self.sources["clutter"])
        if not any(map(read.is_raster, sources)):
            return None
        if len(sources) > 1:
            raise InputError(
                compose(
                    "{clutter=} takes several layers of polygons, but a raster only by itself. Merge them into one "
                    "raster, or zip the tiles of one."
                )
            )
        return read.raster_files(sources)[0]

    def _land_cover_tiles(self) -> tuple[str, ...]:
        sources = as_list(self.sources["land_cover"])
        are_rasters = [read.is_raster(one) or read.is_folder_of_tiles(one) or _public_data(one) for one in sources]
        if any(are_rasters) and not all(are_rasters):
            raise InputError(
                compose("{land_cover=} takes rasters or polygons, but not both. Burn the polygons into the raster.")
            )
        return tuple(self._tiles("land_cover", WORLDCOVER)) if any(are_rasters) else ()

    def _tiles(self, role: str, public: str) -> list[str]:
        """The files, and among them the name of the role's public data, which is fetched once its window is known."""
        tiles = []
        for source in as_list(self.sources[role]):
            name = _public_data(source)
            if name not in (None, public):
                raise InputError(
                    compose(
                        "{given} is another kind of data. Give {right}.",
                        given=keyword(role, name or ""),
                        right=keyword(role, public),
                    )
                )
            if name and self._settings.planar:
                raise InputError(
                    compose(
                        "{option} needs a place on the earth, and a {planar=True} drawing has none. Drop one of them.",
                        option=keyword(role, name),
                    )
                )
            tiles += [name] if name else read.without_side_rasters(read.raster_files(source))
        return list(dict.fromkeys(tiles))

    def measured(self) -> tuple[pd.DataFrame | None, tuple[Path, ...]]:
        found = [read.read_measured(source, self.options("measured")) for source in as_list(self.sources["measured"])]
        if not found:
            return None, ()
        tables, paths = zip(*found, strict=True)
        return pd.concat(tables, ignore_index=True), sum(paths, ())

    def _terrain_notes(self, dem: list[str]) -> list[str]:
        notes = [f"The elevation model is joined from {counted(len(dem), 'file')}."] if len(dem) > 1 else []
        return [*notes, *self._settings.nodata_in_words()]


def _no_sites(cover: read.Layer) -> read.Layer:
    """A plan is in its sites' CRS, so this one has that of the ground to cover."""
    return read.Layer(GeoDataFrame(geometry=[], crs=cover.features.crs), cover.name)


def _public_data(source: Source) -> str | None:
    """A file of the same name wins."""
    is_named = isinstance(source, str) and source.lower() in (COPERNICUS, WORLDCOVER)
    return source.lower() if is_named and not Path(source).exists() else None


def _reach_of_a_route(limits: LinkLimits, max_hops: int | None) -> float:
    """In metres: hops over level ground, or one link between summits."""
    level = longest = float(np.max(limits.ranges))
    if limits.has_budget and limits.frequency:
        budget = np.max(limits.budgets)
        height = max(limits.heights)
        level = min(level, float(level_reach(limits.frequency, budget, height, height)[0]))
        longest = min(longest, float(free_space_reach(limits.frequency, budget)[0]))
    return max(longest, level * (max_hops or _USUAL_HOPS))


def _warn_if_the_same(sites: GeoDataFrame, gateways: GeoDataFrame) -> None:
    """A few sites may well have an uplink. All of them is the mark of one layer chosen twice."""
    if len(sites) and len(gateways) and in_the_same_place(sites, gateways).all():
        warn(
            compose(
                "Every site has a gateway at its own position, so the sites and the gateways look like the same "
                "points. Check that {gateways=} is the right layer."
            )
        )


def _try_pictures(pictures: tuple[PictureFile, ...], sites: GeoDataFrame) -> None:
    """A picture is read when a map is drawn, which is too late to learn that it cannot be."""
    world = transform(coordinates(sites), sites.crs, WGS84)
    frame = Frame.about(world, sites.crs, 1.0)
    xy = frame.from_world(world)
    bounds = [*(xy.min(axis=0) - 1), *(xy.max(axis=0) + 1)]
    if not [patch for picture in pictures for patch in picture.patches(frame.to_world, bounds, 8)]:
        names = name_some([picture.path for picture in pictures], 1)
        warn(f"The picture {names} does not reach the sites. Check that it is the right one, and its CRS.")


def as_list(sources: Source) -> list[Source]:
    if sources is None:
        return []
    return list(sources) if isinstance(sources, list | tuple) else [sources]
