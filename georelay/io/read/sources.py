"""From whatever a user gives to one raw layer: the format, and the choice among layers."""

import os
import re
import tempfile
from dataclasses import replace
from pathlib import Path

from geopandas import GeoDataFrame, GeoSeries

from georelay.errors import InputError, name_some
from georelay.io import engines, sidecars
from georelay.io.columns import attributes, build_gdf
from georelay.io.read.formats import FORMAT_NAMES, layers_in
from georelay.io.read.request import ANY_KIND, FoundLayer, Raw, ReadOptions, Request, Role
from georelay.io.read.vector import gdal
from georelay.model.inputs import Source
from georelay.support.messages import compose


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
            layers = layers_in(path.absolute(), request)
            raws = [one.read() for one in layers if not one.only_by_name] if every and layer is None else []
            raws = raws or [_choose(layers, layer, request)]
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
        if source.closed:
            raise InputError(f"{name} is a closed fiona collection. Pass it while it is open, or pass its path.")
        with engines.reading(name):
            gdf = gdal.read_collection(source)
        path = Path(source.path).absolute()
        paths = (
            [path, *(sidecars.files_of(path).values() if path.suffix.lower() == ".shp" else ())]
            if path.exists()
            else []
        )
        if source.driver == "GeoJSON" and gdf.crs == "EPSG:4326":  # GDAL says so even of metres
            return Raw(gdf.set_crs(None, allow_override=True), name, degrees="rule", paths=tuple(paths))
        return Raw(gdf, name, paths=tuple(paths))
    raise InputError(
        f"{name} is a {type(source).__name__} with no geometry. "
        "Give a path, GeoDataFrame, GeoSeries or fiona collection."
    )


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


def _choose(layers: list[FoundLayer], layer: str | None, request: Request) -> Raw:
    if not layers:
        raise InputError(f"{request.name} holds no layer with geometry. Give a file in one of: {FORMAT_NAMES}.")
    unnamed = [one for one in layers if not one.only_by_name]
    if layer is not None:
        matches = [one for one in layers if one.name == layer]
        matches = matches or [one for one in layers if one.name.lower() == layer.lower()]
        if not matches:
            raise _undecided(f"has no layer {layer!r}. Its layers are", layers, request)
        chosen = matches[-1]  # a KML folder, rather than the file of the same name
    elif len(unnamed) == 1:
        return unnamed[0].read()
    else:
        # A layer of mixed polygons and multipolygons is declared as any geometry, so only a look can tell.
        unnamed = [FoundLayer.of(one.name, one.read()) if one.kinds == ANY_KIND else one for one in unnamed]
        fitting = ([one for one in unnamed if one.kinds & kinds] for kinds in request.role.kinds)
        matches = next(filter(None, fitting), [])
        if not matches:
            raise _undecided(f"has no layer that suits the {request.role.name}. Its layers are", layers, request)
        if len(matches) > 1:
            raise _undecided(f"has several layers that could be the {request.role.name}:", matches, request)
        chosen = matches[0]
    raw = chosen.read()
    if layer is None:
        raw = raw.noting(f"The layer {chosen.name!r} of {request.name} was taken as the {request.role.name}.")
    return (
        replace(raw, name=f"{raw.name}, layer {chosen.name}") if len(layers) > 1 and raw.name == request.name else raw
    )


def _undecided(cause: str, layers: list[FoundLayer], request: Request) -> InputError:
    names = name_some(list(dict.fromkeys(one.name for one in layers)), 40)
    return InputError(
        compose(
            "{name} {cause} {names}. Choose one with {layer_choice}.",
            name=request.name,
            cause=cause,
            names=names,
            layer_choice=request.role.layer_choice,
        )
    )
