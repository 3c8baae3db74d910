"""The layers of a GeoPackage. A saved plan offers its own layer for each role."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from georelay.errors import InputError, name_some
from georelay.io import engines
from georelay.io.columns import build_gdf
from georelay.io.geopackage import inspect, quoted, read_record, table_names
from georelay.io.read.request import ANY_KIND, FoundLayer, Raw, Request
from georelay.io.read.vector import gdal
from georelay.support.messages import by_front_end, compose, keyword

_PLAIN_IDS = ("fid", "ogc_fid", "objectid", "georelay_fid")  # row numbers, which mean nothing to the owner


def layers(path: Path, request: Request) -> list[FoundLayer]:
    with engines.reading(request.name), inspect(path) as database:
        if "gpkg_contents" not in table_names(database):
            raise InputError(f"{request.name} is an SQLite database, but not a GeoPackage. Export it as one.")
        record = read_record(database, request.name)
    kinds_by_name = gdal.list_layers(path, request)
    own = record["layers"] if record else {}
    role = "relays" if request.role.name in ("existing", "as_built") else request.role.name
    default = [name for name in own.get(role, []) if name in kinds_by_name]
    ours = {name for names in own.values() for name in names}
    found = [
        FoundLayer(name, kinds, partial(_read, path, name, request), only_by_name=bool(default) or name in ours)
        for name, kinds in kinds_by_name.items()
    ]
    has_no_zones = bool(record) and role == "zones" and all(offer.only_by_name for offer in found)
    if default or has_no_zones:
        own_name = default[0] if default else role
        found.insert(0, FoundLayer(own_name, ANY_KIND, partial(_read_own, path, default, request)))
    return [offer.then(partial(replace, is_from_plan=offer.name in ours)) for offer in found]


def _read_own(path: Path, layers: list[str], request: Request) -> Raw:
    """What a plan holds for a role. Of zones it may have no layer, or several."""
    gdfs = [_read(path, layer, request).features for layer in layers] or [build_gdf([], [])]
    if any(gdf.crs != gdfs[0].crs for gdf in gdfs):
        one_layer = f"{request.name}|layername=NAME"
        each = by_front_end(keyword("zones", one_layer), command=keyword("zones", f'"{one_layer}"'))
        raise InputError(
            compose(
                "{name} has zones in different CRSs: {listed}. Give each as {each}, or choose one with {layer_choice}.",
                name=request.name,
                listed=name_some(layers),
                each=each,
                layer_choice=request.role.layer_choice,
            )
        )
    gdf = pd.concat(gdfs, ignore_index=True)
    return Raw(gdf.set_axis(gdf.index + 1), request.name)


def _read(path: Path, layer: str, request: Request) -> Raw:
    with engines.reading(request.name), inspect(path) as database:
        key = next((row[1] for row in database.execute(f"PRAGMA table_info({quoted(layer)})") if row[5]), None)
        (count,) = database.execute(f"SELECT count(*) FROM {quoted(layer)}").fetchone()  # nosec B608
    id_column = key if key and not key.lower().startswith(_PLAIN_IDS) else None
    gdf = gdal.read_layer(path, request, layer=layer, id_column=id_column)
    if len(gdf) != count:
        raise InputError(f"{request.name} is damaged: {len(gdf):,} of {count:,} features can be read. Copy it again.")
    return Raw(gdf, request.name)
