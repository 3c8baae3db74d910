"""From whatever a user gives to one raw layer: the format, and the choice among layers."""

import os
import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame, GeoSeries

from georelay.errors import InputError, name_some
from georelay.io import engines, sidecars
from georelay.io.columns import attributes, build_gdf
from georelay.io.read.formats import FORMAT_NAMES, layers_in
from georelay.io.read.request import ANY_KIND, FoundLayer, Raw, ReadOptions, Request, Role
from georelay.io.read.vector import gdal
from georelay.model.inputs import Source
from georelay.support.messages import compose

_LAYERS_SHOWN = 40


def load(source: Source, options: ReadOptions, role: Role) -> Raw:
    return load_layers(source, options, role, every=False)[0]


def load_layers(source: Source, options: ReadOptions, role: Role, *, every: bool) -> list[Raw]:
    """The one layer that suits the role or, unless one is named, `every` layer."""
    if not isinstance(source, str | os.PathLike):
        return [_in_memory(source, role)]
    path, layer = locate(os.fsdecode(source), options, role)
    try:
        with tempfile.TemporaryDirectory(prefix="georelay-") as scratch:
            request = Request(str(path), options, role, Path(scratch))
            if path.is_dir() and path.suffix.lower() != ".gdb":
                raise InputError(f"{path} is a folder. Give one file: {FORMAT_NAMES}.")
            offers = layers_in(path.absolute(), request)
            raws = []
            if every and layer is None:
                raws = [offer.read() for offer in offers if not offer.only_by_name]
            if not raws:
                raws = [_choose(offers, layer, request)]
            parts = [file for raw in raws for file in raw.paths if Path(scratch) not in file.parents]
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror or error}. Check the file and its permissions."
        ) from error
    return [replace(raw, paths=tuple(dict.fromkeys([path.absolute(), *parts]))) for raw in raws]


def _in_memory(source: Source, role: Role) -> Raw:
    name = f"the {role.name} layer"
    if isinstance(source, GeoSeries):
        return Raw(build_gdf([], source.to_numpy(), crs=source.crs), name)
    if isinstance(source, GeoDataFrame) and source.active_geometry_name in source.columns:
        index = [(level, source.index.get_level_values(level).array) for level in source.index.names if level]
        columns = [column for column in index if column[0] not in source.columns] + attributes(source)
        return Raw(build_gdf(columns, source.geometry.to_numpy(), crs=source.crs).copy(), name)
    if type(source).__module__.startswith("fiona") and hasattr(source, "schema"):
        return _from_fiona(source, name)
    raise InputError(
        f"{name} is a {type(source).__name__} with no geometry. "
        "Give a path, GeoDataFrame, GeoSeries or fiona collection."
    )


def _from_fiona(collection: Any, name: str) -> Raw:
    if collection.closed:
        raise InputError(f"{name} is a closed fiona collection. Pass it while it is open, or pass its path.")
    with engines.reading(name):
        gdf = gdal.read_collection(collection)
    path = Path(collection.path).absolute()
    paths = []
    if path.exists():
        paths.append(path)
        if path.suffix.lower() == ".shp":
            paths.extend(sidecars.files_of(path).values())
    if collection.driver == "GeoJSON" and gdf.crs == "EPSG:4326":  # GDAL says so even of metres
        return Raw(gdf.set_crs(None, allow_override=True), name, degrees="rule", paths=tuple(paths))
    return Raw(gdf, name, paths=tuple(paths))


def locate(text: str, options: ReadOptions, role: Role) -> tuple[Path, str | None]:
    """The file, and the layer that is asked for."""
    if re.match(r"[A-Za-z][\w+.-]+:/|[/\\]vsi\w+[/\\]", text):
        raise InputError(f"{text} is not a local file, and georelay reads no other. Download it, and give its path.")
    layer = options.layer
    if "|" in text and not os.path.lexists(text):
        text, *extras = text.split("|")
        for extra in extras:
            key, _, layer = extra.partition("=")
            if key != "layername":
                raise InputError(
                    f"{text} is followed by |{extra}, but only |layername= is understood. Export that layer."
                )
    path = Path(os.path.expanduser(text))  # noqa: PTH111 (Path.expanduser raises on a name such as ~$sites.xlsx)
    if not text or not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        raise InputError(f"The {role.name} file {text!r} does not exist. Check its name and folder.")
    return path, layer


def _choose(offers: list[FoundLayer], layer: str | None, request: Request) -> Raw:
    if not offers:
        raise InputError(f"{request.name} holds no layer with geometry. Give a file in one of: {FORMAT_NAMES}.")
    unnamed = [offer for offer in offers if not offer.only_by_name]
    if layer is not None:
        chosen = _by_name(offers, layer, request)
        raw = chosen.read()
    elif len(unnamed) == 1:
        return unnamed[0].read()
    else:
        chosen = _by_geometry(unnamed, offers, request)
        raw = chosen.read().noting(f"The layer {chosen.name!r} of {request.name} was taken as the {request.role.name}.")
    if len(offers) > 1 and raw.name == request.name:
        return replace(raw, name=f"{raw.name}, layer {chosen.name}")
    return raw


def _by_name(offers: list[FoundLayer], layer: str, request: Request) -> FoundLayer:
    matches = [offer for offer in offers if offer.name == layer]
    if not matches:
        matches = [offer for offer in offers if offer.name.lower() == layer.lower()]
    if not matches:
        raise _undecided(f"has no layer {layer!r}. Its layers are", offers, request)
    return matches[-1]  # a KML folder, rather than the file of the same name


def _by_geometry(unnamed: list[FoundLayer], offers: list[FoundLayer], request: Request) -> FoundLayer:
    """The only one of `unnamed` with the geometry that suits the role best. A refusal may list all `offers`."""
    # A layer of mixed polygons and multipolygons is declared as any geometry, so only a look can tell.
    known = [FoundLayer.of(offer.name, offer.read()) if offer.kinds == ANY_KIND else offer for offer in unnamed]
    for kinds in request.role.kinds:
        matches = [offer for offer in known if offer.kinds & kinds]
        if len(matches) > 1:
            raise _undecided(f"has several layers that could be the {request.role.name}:", matches, request)
        if matches:
            return matches[0]
    raise _undecided(f"has no layer that suits the {request.role.name}. Its layers are", offers, request)


def _undecided(cause: str, offers: list[FoundLayer], request: Request) -> InputError:
    names = name_some(list(dict.fromkeys(offer.name for offer in offers)), _LAYERS_SHOWN)
    return InputError(
        compose(
            "{name} {cause} {names}. Choose one with {layer_choice}.",
            name=request.name,
            cause=cause,
            names=names,
            layer_choice=request.role.layer_choice,
        )
    )
