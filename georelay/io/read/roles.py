"""One reader for each role that an input can have. They take the geometry that the role can use."""

from collections.abc import Collection
from dataclasses import replace
from typing import Literal

import numpy as np
import shapely

from georelay.errors import InputError, counted, warn
from georelay.io import shapes
from georelay.io.antimeridian import wrap
from georelay.io.degrees import half_turn
from georelay.io.read.crs import settle_crs
from georelay.io.read.no_fix import without_no_fix
from georelay.io.read.node_heights import with_heights, with_z_aside
from georelay.io.read.outliers import warn_of_outlying_sites, warn_of_whole_degrees
from georelay.io.read.outlines import filled, nested
from georelay.io.read.own_files import nodes_for
from georelay.io.read.request import LINES, POINTS, POLYGONS, Layer, Raw, ReadOptions, Role, refuse_too_many_sites
from georelay.io.read.sources import load, load_layers
from georelay.model.inputs import Source
from georelay.model.options import LAYER_CHOICES
from georelay.support.arrays import Bools, Geometries, Ints
from georelay.support.messages import Words, by_front_end, compose, keyword

_KIND_NAMES = ("points", "lines", "polygons")


def read_sites(source: Source, options: ReadOptions) -> Layer:
    """One point for each site, in the order of the input. A polygon stands for a point on its surface."""
    raw = _read(source, options, _role("sites", {POINTS}, {POLYGONS}))
    if raw.features.empty:
        raise InputError(f"{raw.name} holds no sites. Give a layer with at least one point.")
    if (_kinds(raw) == POINTS).any() or not (_kinds(raw) == POLYGONS).any():
        raw = _keep(raw, {POINTS}, "sites are points or, in a layer with no points, polygons", "Give a point layer.")
    else:
        raw = _repaired(_gathered(_without(raw, _kinds(raw) == LINES, "a line cannot be a site")))
        raw = _with(raw, shapely.point_on_surface(_geometries(raw)), np.arange(len(raw.features)))
        raw = raw.noting(f"{counted(len(raw.features), 'polygon site')} in {raw.name}: each is a point on its surface.")
    refuse_too_many_sites(raw.name, len(raw.features))
    warn_of_outlying_sites(raw)
    return _layer(with_heights(raw, options, are_sites=True))


def read_relays(source: Source, options: ReadOptions, role: Literal["relays", "existing"] = "relays") -> Layer:
    """The points of relays that are placed already. There may be none."""
    return read_points(source, options, role)


def read_points(source: Source, options: ReadOptions, role: str) -> Layer:
    wanted = replace(_role(role, {POINTS}), is_in_space=options.needs_heights)
    raw = _keep(_read(source, options, wanted), {POINTS}, "a node is a point", "Give a point layer.")
    return _layer(with_heights(raw, options, are_sites=role == "sites") if wanted.has_heights else raw)


def read_zones(source: Source, options: ReadOptions, *, clearance: bool) -> Layer:
    """Valid polygons and, if there is a clearance to give them a width, lines and points. There may be none."""
    tiers = ({POLYGONS, LINES}, {POINTS}) if clearance else ({POLYGONS}, {LINES}, {POINTS})
    raw = _read(source, options, _role("zones", *tiers))
    if options.closed_lines == "outlines":
        raw = _outlines_filled(raw, could_be_lines=clearance)
    if raw.points_are_sites and (_kinds(raw) != POINTS).any():
        if clearance:
            raw = _keep(
                raw,
                {LINES, POLYGONS},
                compose("points are taken for sites, unless {zones_layer=} names their folder"),
                "",
            )
        else:
            raw = raw.having(raw.features[_kinds(raw) != POINTS])
    if clearance:
        raw = _repaired(_gathered(raw))
    else:
        reason = compose("a line or point has no area, so it is a zone only with {clearance=}")
        raw = _repaired(_gathered(_keep(raw, {POLYGONS}, reason, compose("Add a distance, such as {clearance=10}."))))
        raw = _without(
            raw, _kinds(raw) != POLYGONS, compose("they have no area even after repair. {clearance=} would keep them")
        )
    if raw.features.empty:
        warn(f"{raw.name} holds no zones, so it forbids nothing.")
    return _layer(raw)


def read_area(source: Source, options: ReadOptions) -> Layer:
    """The valid polygons inside which relays may stand."""
    raw = _polygons(
        source, options, "area", "an area is made of polygons", compose("Give points and lines as {candidates=}.")
    )
    if raw.features.empty:
        raise InputError(
            compose(
                "{name} holds no polygons, so no relay could stand anywhere. Add some, or drop {area=}.", name=raw.name
            )
        )
    return _layer(raw)


def read_cover(source: Source, options: ReadOptions) -> Layer:
    """The valid polygons and lines on which a device must be served. A closed line stays a line, as a trail does."""
    raw = _read(source, options, _role("cover", {POLYGONS, LINES}))
    raw = _keep(raw, {POLYGONS, LINES}, "ground to cover is polygons or lines", "Give points as the sites.")
    raw = _repaired(_gathered(raw))
    raw = _without(raw, _kinds(raw) == POINTS, "they have no length even after repair")
    if raw.features.empty:
        raise InputError(
            compose("{name} holds no polygons or lines to cover. Add some, or drop {cover=}.", name=raw.name)
        )
    return _layer(raw)


def read_clutter(source: Source, options: ReadOptions) -> Layer:
    """The valid polygons of trees and buildings. There may be none."""
    raw = _polygons(source, options, "clutter", "clutter is a raster or polygons", "Buffer them to their width first.")
    if raw.features.empty:
        warn(f"{raw.name} holds no clutter, so it blocks nothing.")
    return _layer(raw)


def read_land_cover(source: Source, options: ReadOptions) -> Layer:
    """The valid polygons of woods, fields and towns. There may be none."""
    reason = "land cover is a raster or polygons"
    return _layer(_polygons(source, options, "land_cover", reason, "Give a layer of polygons."))


def read_gateways(source: Source, options: ReadOptions) -> Layer:
    """The points of gateways. There may be none."""
    return read_points(source, options, "gateways")


def read_candidates(source: Source, options: ReadOptions, role: str = "candidates") -> Layer:
    """The single points and lines on which new nodes may stand."""
    raw = _read(source, options, replace(_role(role, {POINTS, LINES}), is_in_space=options.needs_heights))
    if options.needs_heights:
        raw = _keep(raw, {POINTS}, "candidates in space are points", "Give a point layer.")
    raw = _keep(raw, {POINTS, LINES}, "candidates are points or lines", compose("Give polygons as {area=}."))
    if raw.features.empty:
        raise InputError(
            compose(
                "{name} holds no points or lines for new nodes to stand on. Add some, or drop {option}.",
                name=raw.name,
                option=keyword(role),
            )
        )
    if options.needs_heights:
        return _layer(with_heights(raw, options, are_sites=False))
    parts = _geometries(raw)
    spots = np.where(shapely.is_valid(parts), parts, shapely.get_point(parts, 0))  # a line of no length is a point
    return _layer(_with(raw, spots, np.arange(len(parts))))


def read_context(source: Source, options: ReadOptions) -> list[Layer]:
    """Every layer of a file, whatever its geometry. It is only drawn, so nothing is repaired."""
    role = _role("context", {LINES, POLYGONS, POINTS})
    return [_layer(_settled(raw, options, role)) for raw in load_layers(source, options, role, every=True)]


def _polygons(source: Source, options: ReadOptions, role: str, reason: Words, remedy: Words) -> Raw:
    """Valid polygons only. `reason` and `remedy` are for other kinds of geometry."""
    raw = _read(source, options, _role(role, {POLYGONS}, {LINES}))
    if not (_kinds(raw) == POLYGONS).any():  # beside polygons, a closed line is more likely a walk round them
        raw = _outlines_filled(raw, could_be_lines=False)
        if role == "area" and (inner := nested(_geometries(raw))).any():
            warn(
                compose(
                    "{name} has outlines within others: {features}. They count as part of the area. If they are holes "
                    "in it, give them as {zones=} too.",
                    name=raw.name,
                    features=raw.describe(inner),
                )
            )
    raw = _repaired(_gathered(_keep(raw, {POLYGONS}, reason, remedy)))
    return _without(raw, _kinds(raw) != POLYGONS, "they have no area even after repair")


def _outlines_filled(raw: Raw, *, could_be_lines: bool) -> Raw:
    if raw.is_from_plan or not (_kinds(raw) == LINES).any():
        return raw
    raw, is_filled = filled(raw)
    if not is_filled.any():
        return raw
    said = (
        f"{raw.name}: each closed line was taken as an outline, with all that is inside it: {raw.describe(is_filled)}."
    )
    if could_be_lines:
        remedy = by_front_end(compose("give {closed_lines=lines}"), qgis=compose("set {closed_lines=} to Lines"))
        warn(compose("{said} If only the line is meant, as for a ring road, {remedy}.", said=said, remedy=remedy))
        return raw
    return raw.noting(said)


def _role(name: str, *kinds: set[int]) -> Role:
    return Role(name, keyword(LAYER_CHOICES[name].name, "NAME"), tuple(map(frozenset, kinds)))


def _read(source: Source, options: ReadOptions, role: Role) -> Raw:
    return _settled(nodes_for(load(source, options, role), role), options, role)


def _settled(raw: Raw, options: ReadOptions, role: Role) -> Raw:
    """One row for each single part, flat, in a settled CRS. The parts of a feature share its number."""
    parts, owners = shapes.single_parts(_geometries(raw))
    if role.name == "sites":  # before the slow work on a CRS
        refuse_too_many_sites(raw.name, int(np.count_nonzero(np.abs(shapely.get_x(parts)) > 0)))
    xy, rows = shapely.get_coordinates(parts, return_index=True)
    void = np.isin(np.arange(len(parts)), rows[~(np.abs(xy) < 1e15).all(axis=1)])  # NaN or -1.8e308, for no point
    features = np.arange(len(raw.features))
    if (broken := np.isin(features, owners[void & (shapely.get_dimensions(parts) != POINTS)])).any():
        raise InputError(f"{raw.name} has coordinates that are not numbers in {raw.describe(broken)}. Redraw them.")
    if (blank := ~np.isin(features, owners[~void])).any():
        warn(f"{raw.name}: left out {raw.describe(blank)} with no position, or an empty or unreadable geometry.")
    raw = _with(raw, shapely.force_2d(parts[~void]), owners[~void])
    if role.has_heights:
        raw = with_z_aside(raw, parts[~void])
    raw = settle_crs(raw, options, role)
    if raw.features.crs is not None and raw.features.crs.is_geographic:
        parts, jumped = wrap(_geometries(raw), half_turn(raw.features.crs))
        if jumped.any():
            warn(
                f"{raw.name}: {raw.describe(jumped)} jumped from one side of the map to the other, and went the short "
                "way across 180°. If the long way was meant, add a vertex in the middle of the long edges."
            )
        raw = _with(raw, *shapes.single_parts(parts))
    raw = without_no_fix(raw, sites_are_beside_zero=None if role.name == "sites" else options.sites_are_beside_zero)
    if POINTS in role.kinds[0] and not raw.is_from_plan:
        warn_of_whole_degrees(raw.having(raw.features[_kinds(raw) == POINTS]))
    return raw


def _geometries(raw: Raw) -> Geometries:
    return np.asarray(raw.features.geometry.to_numpy())


def _kinds(raw: Raw) -> Ints:
    return np.asarray(shapely.get_dimensions(_geometries(raw)))


def _with(raw: Raw, geometries: Geometries, rows: Ints) -> Raw:
    return raw.having(raw.features.iloc[rows].set_geometry(geometries, crs=raw.features.crs))


def _gathered(raw: Raw) -> Raw:
    """Put the parts of each feature together again."""
    _, first, features = np.unique(raw.features.index, return_index=True, return_inverse=True)
    whole, owners = shapes.gather(_geometries(raw), features)
    return _with(raw, whole, first[owners])


def _keep(raw: Raw, kinds: Collection[int], reason: Words, remedy: Words) -> Raw:
    """Leave out other kinds of geometry with a warning, or refuse a layer that has nothing else."""
    others = ~np.isin(_kinds(raw), list(kinds))
    found = " and ".join(_KIND_NAMES[kind] for kind in np.unique(_kinds(raw)[others]))
    if others.any() and others.all():
        raise InputError(
            compose(
                "{name} holds only {found}, but {reason}. {remedy}",
                name=raw.name,
                found=found,
                reason=reason,
                remedy=remedy,
            )
        )
    return _without(raw, others, compose("they are {found}, and {reason}", found=found, reason=reason))


def _without(raw: Raw, unwanted: Bools, reason: Words) -> Raw:
    if not unwanted.any():
        return raw
    warn(
        compose("{name}: left out {features}: {reason}.", name=raw.name, features=raw.describe(unwanted), reason=reason)
    )
    return raw.having(raw.features[~unwanted])


def _repaired(raw: Raw) -> Raw:
    geometries = _geometries(raw).copy()
    invalid = ~shapely.is_valid(geometries)
    if not invalid.any():
        return raw
    fault = shapely.is_valid_reason(geometries[invalid][0]).partition("[")[0].lower()
    warn(f"{raw.name}: repaired {raw.describe(invalid)} with invalid geometry, such as: {fault}.")
    geometries[invalid] = shapes.as_array([shapes.repair(geometry) for geometry in geometries[invalid]])
    return _with(raw, *shapes.gather(*shapes.single_parts(geometries)))


def _layer(raw: Raw) -> Layer:
    return Layer(raw.features.reset_index(drop=True), raw.name, raw.paths, raw.notes, raw.heights)
