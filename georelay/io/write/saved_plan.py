"""Write the saved plan: a GeoPackage that holds all that is needed to check and export it again."""

import json
import os
import sqlite3
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame

import georelay
from georelay.errors import OutputError
from georelay.io import geopackage
from georelay.io.antimeridian import cut_links
from georelay.io.columns import free_name
from georelay.io.geopackage import MAIN_LAYERS, RECORD_TABLE
from georelay.io.write import qgis_styles
from georelay.io.write.geopackage import add_layer, add_table, drop_layer
from georelay.model.layers import PlanLayers
from georelay.model.metric import PLANE

_DESCRIPTION = "Part of a georelay plan"
_EMPTY_TYPES = MAIN_LAYERS | {"gateways": "Point", "measured": "LineString"}


def check_replaceable(target: Path) -> None:
    """Refuse a GeoPackage whose other layers could not be carried over."""
    if not geopackage.is_sqlite(target):
        return
    try:
        with geopackage.connect(target) as database:
            geopackage.read_record(database, str(target))
    except sqlite3.Error as error:
        raise OutputError(
            f"{target} is damaged or in use ({error}), so its other layers cannot be kept. "
            "Close it, or choose another name."
        ) from error
    # A write-ahead log that outlives our connection belongs to another, and would corrupt the new file.
    if Path(f"{target.resolve()}-wal").exists():
        raise OutputError(f"{target} is open in another program, such as QGIS. Close it there, or choose another name.")


def write_plan(layers: PlanLayers, path: Path, *, target: Path, engine: str) -> None:
    """Write at `path` what is to replace `target`: the plan, and whatever else `target` holds."""
    taken = _carry_over(target, path) | set(MAIN_LAYERS)
    gdfs = _by_role(layers)
    names = {}
    for role in gdfs:
        names[role] = [role if role in MAIN_LAYERS else free_name(role, taken) for _ in gdfs[role]]
    for role in gdfs:
        for name, gdf in zip(names[role], gdfs[role], strict=True):
            add_layer(
                path,
                name,
                gdf,
                empty_type=_EMPTY_TYPES.get(role, "Polygon"),
                has_z=role in (*MAIN_LAYERS, "gateways") and layers.settings.metric_used.has_heights,
                engine=engine,
            )
    record = _record(layers, names, target)
    with geopackage.connect(path) as database:
        add_table(database, RECORD_TABLE, "key TEXT NOT NULL UNIQUE, value TEXT NOT NULL")
        rows = [(key, json.dumps(value)) for key, value in record.items()]
        database.executemany(f"INSERT INTO {RECORD_TABLE} (key, value) VALUES (?, ?)", rows)  # nosec B608
        ours = [(_DESCRIPTION, name) for role in names for name in names[role]]
        database.executemany("UPDATE gpkg_contents SET description = ? WHERE table_name = ?", ours)
        qgis_styles.store(database, names, layers)
        if database.execute("PRAGMA quick_check").fetchone() != ("ok",):
            raise OSError("the file came out damaged, as on a full disk")


def _by_role(layers: PlanLayers) -> dict[str, list[GeoDataFrame]]:
    gdfs = {
        "relays": [layers.relays],
        "links": [cut_links(layers.links)],
        "sites": [layers.sites],
        "zones": list(layers.zones),
        "area": [] if layers.area is None else [layers.area],
        "candidates": [] if layers.candidates is None else [layers.candidates],
    }
    for role in ("gateways", "gateway_candidates", "cover", "clutter", "land_cover", "measured"):
        gdf = getattr(layers, role)
        if gdf is not None:
            gdfs[role] = [gdf]
    if (reliability := layers.shown_reliability) is not None and len(reliability.to_try):
        gdfs["links_to_try"] = [cut_links(reliability.to_try)]
    if layers.context.shapes:
        gdfs["context"] = list(layers.context.shapes)
    return gdfs


def _record(layers: PlanLayers, names: dict[str, list[str]], target: Path) -> dict[str, Any]:
    """What a plan holds besides its layers. `names` has the tables of each role."""
    radio = layers.settings.radio
    settings = asdict(layers.settings)
    if radio is not None:
        del settings["radio"]["rules"]  # older releases refuse a key there that they do not know
    return {
        "format_version": _format_version(layers),
        "georelay_version": georelay.__version__,
        "plan_id": layers.id_of_positions,
        "settings": settings,
        "protocol_rules": {} if radio is None else radio.rules.stated(),
        "lower_bound": int(layers.lower_bound),
        "cost": layers.cost,
        "cost_bound": layers.cost_bound,
        "served_share": None if layers.service is None else layers.service.share,
        "cover_share": None if layers.service is None else layers.service.cover_share,
        "layers": names,
        "dem": _raster_paths(layers.dem, target),
        "more_tiles": [_raster_paths(tile, target) for tile in layers.more_tiles],
        "clutter_raster": _raster_paths(layers.clutter_raster, target),
        "land_cover_tiles": [_raster_paths(tile, target) for tile in layers.land_cover_tiles],
        "has_chances": layers.reliability is not None,
        "pictures": [
            {"paths": _raster_paths(picture.path, target), "crs": picture.crs} for picture in layers.context.pictures
        ],
    }


def _format_version(layers: PlanLayers) -> int:
    """The oldest format that holds the plan, so that older releases open all that they can judge."""
    settings = layers.settings
    if settings.has_goal(layers) or settings.gateway_cost_column is not None:
        return 7
    if not layers.limits.is_bare or settings.link_chance is not None:
        return 6
    if layers.calibration is not None and layers.calibration.was_tried and not layers.has_early_readings:
        return 6
    if settings.metric_used is not PLANE:
        return 5 if layers.requirement.is_connectivity and layers.candidates is None else 6
    if layers.more_tiles or settings.nodata_height is not None:
        return 4
    if layers.has_radio_rules:
        return 3
    return 1 if layers.requirement.is_connectivity and not settings.is_priced and not settings.skip_unreachable else 2


def _carry_over(target: Path, path: Path) -> set[str]:
    """Copy an existing GeoPackage without its old plan, and return the names that remain in use."""
    if not _copied(target, path):
        return set()
    with geopackage.connect(path) as database:
        record = geopackage.read_record(database, str(target))
        listed = {name for names in record["layers"].values() for name in names} if record else set()
        # A user may have saved a layer of their own over one of ours. That takes the description away.
        described = database.execute("SELECT table_name FROM gpkg_contents WHERE description = ?", (_DESCRIPTION,))
        stale = [name for (name,) in described if name in listed]
        for name in (*MAIN_LAYERS, *stale, RECORD_TABLE):
            drop_layer(database, name)
        return geopackage.table_names(database)


def write_findings(layers: Mapping[str, GeoDataFrame], path: Path, *, target: Path, engine: str) -> None:
    """Write at `path` what is to replace `target`: the findings of a check, and whatever else `target` holds."""
    if _copied(target, path):
        with geopackage.connect(path) as database:
            for name in layers:
                drop_layer(database, name)
    for name, gdf in layers.items():
        if "links" in name:
            add_layer(path, name, cut_links(gdf), empty_type="LineString", engine=engine)
        else:
            add_layer(path, name, gdf, empty_type="Point", engine=engine)


def _copied(target: Path, path: Path) -> bool:
    """Copy a GeoPackage, if there is one."""
    if not geopackage.is_sqlite(target):
        return False
    with geopackage.connect(target) as old, geopackage.connect(path) as database:
        old.backup(database)  # unlike a copy of the file, this includes what is still in a write-ahead log
        database.execute("PRAGMA journal_mode = DELETE")
        if "gpkg_contents" not in geopackage.table_names(database):
            raise OutputError(f"{target} is an SQLite database, but not a GeoPackage. Choose another name.")
    return True


def _raster_paths(raster: str | None, target: Path) -> list[str]:
    """Plans are sent to others, so the path is absolute only on another drive. Older plans list both."""
    if raster is None:
        return []
    path = Path(raster).resolve()
    with suppress(ValueError):
        path = Path(os.path.relpath(path, target.resolve().parent))
    return [path.as_posix()]
