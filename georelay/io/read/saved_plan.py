"""Read a saved plan, in any released format."""

import math
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from geopandas import GeoDataFrame

from georelay.errors import InputError, warn
from georelay.io import engines, geopackage
from georelay.io.columns import with_own_columns
from georelay.io.geopackage import MAIN_LAYERS
from georelay.io.read import roles
from georelay.io.read.radio import find_preset, read_radio
from georelay.io.read.raster.pictures import PictureFile
from georelay.io.read.request import ANY_KIND, ReadOptions, Role
from georelay.io.read.sources import load
from georelay.io.reprojecting import reprojected
from georelay.model.layers import PlanLayers
from georelay.model.map_context import Context
from georelay.model.protocol_rules import ProtocolRules
from georelay.model.settings import Settings
from georelay.support.messages import by_front_end, compose

_LAST_WITH_THE_EARLY_FIT = 5
_SHARES = ("served_share", "cover_share")


def read_saved_plan(path: str | os.PathLike[str], *, engine: str = "pyogrio") -> PlanLayers:
    """A saved plan as it stands, hand edits and all. Nothing is checked or worked out, and the links may be stale."""
    path = Path(path)
    record = _record(path)
    try:
        settings = _settings(record)
        lower_bound = int(record["lower_bound"])
        dem = _raster(path, record["dem"])
        clutter_raster = _raster(path, record.get("clutter_raster", []))
        more_tiles = _tiles(path, record.get("more_tiles", []))
        land_cover_tiles = _tiles(path, record.get("land_cover_tiles", []))
        share, cover_share = (None if record.get(key) is None else float(record[key]) for key in _SHARES)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"The settings recorded in {path} are damaged ({error}). Plan again.") from None
    with engines.reading(str(path)), geopackage.inspect(path) as database:
        present = geopackage.table_names(database)

    def tables(role: str) -> list[ReadOptions]:
        names = record["layers"].get(role, [])
        if missing := [name for name in names if name.lower() not in present]:
            raise InputError(
                f"{path} has lost its layer {missing[0]!r}, which the plan needs. Restore it, or plan again."
            )
        heights = settings.metric_used.has_heights
        return [ReadOptions(layer=name, planar=settings.planar, engine=engine, needs_heights=heights) for name in names]

    sites = roles.read_points(path, tables("sites")[0], "sites").features
    if sites.empty and not tables("cover"):
        raise InputError(f"The sites layer of {path} is empty. Restore it, or plan again.")
    if settings.limits.has_budget and not record.get("has_chances"):  # any column `chance` is then the user's
        sites = with_own_columns(sites, {"chance": np.full(len(sites), np.nan)}).drop(columns="chance")
    relays = roles.read_relays(path, replace(tables("relays")[0], sites_crs=sites.crs)).features
    links = GeoDataFrame({"from_node": [], "to_node": [], "length_m": []}, geometry=[], crs=sites.crs)
    if "links" in present:
        links = _lines(path, tables("links")[0])
    return PlanLayers(
        sites=sites,
        relays=_in_crs_of(sites, relays),
        links=_in_crs_of(sites, links),
        settings=settings,
        reach=settings.radio_range or math.nan,
        zones=tuple(
            roles.read_zones(path, table, clearance=settings.clearance > 0).features for table in tables("zones")
        ),
        area=next((roles.read_area(path, table).features for table in tables("area")), None),
        candidates=next((roles.read_candidates(path, table).features for table in tables("candidates")), None),
        gateways=next(
            (_in_crs_of(sites, roles.read_gateways(path, table).features) for table in tables("gateways")), None
        ),
        gateway_candidates=next(
            (
                roles.read_candidates(path, table, "gateway_candidates").features
                for table in tables("gateway_candidates")
            ),
            None,
        ),
        cover=next((roles.read_cover(path, table).features for table in tables("cover")), None),
        dem=dem,
        more_tiles=more_tiles,
        clutter=next((roles.read_clutter(path, table).features for table in tables("clutter")), None),
        clutter_raster=clutter_raster,
        land_cover=next((roles.read_land_cover(path, table).features for table in tables("land_cover")), None),
        land_cover_tiles=land_cover_tiles,
        has_early_readings=record["format_version"] <= _LAST_WITH_THE_EARLY_FIT,
        measured=next((_in_crs_of(sites, _lines(path, table)) for table in tables("measured")), None),
        lower_bound=lower_bound,
        recorded_id=record.get("plan_id"),
        recorded_share=share,
        recorded_cover_share=cover_share,
        input_paths=(path.absolute(),),
    )


def read_saved_context(path: str | os.PathLike[str], *, engine: str = "pyogrio") -> Context:
    """It decides nothing, so a part that is lost is only warned of."""
    path = Path(path)
    record = _record(path)
    planar = bool(record["settings"].get("planar"))
    shapes = []
    pictures = []
    with engines.reading(str(path)), geopackage.inspect(path) as database:
        present = geopackage.table_names(database)
    for name in record["layers"].get("context", []):
        if name.lower() in present:
            shapes += roles.read_context(path, ReadOptions(layer=name, planar=planar, engine=engine))
        else:
            warn(
                compose(
                    "{path} has lost its layer {name!r}, so the maps lack it. Give it again as {context=}.",
                    path=path,
                    name=name,
                )
            )
    try:
        pictures = [
            PictureFile(str(_raster(path, picture["paths"])), picture["crs"], planar)
            for picture in record.get("pictures", [])
        ]
    except (KeyError, TypeError):
        warn(
            compose(
                "The list of pictures in {path} is damaged, so the maps lack them. Give them again as {context=}.",
                path=path,
            )
        )
    return Context(tuple(layer.features for layer in shapes), tuple(pictures))


def _settings(record: dict[str, Any]) -> Settings:
    settings = Settings.parse(**record["settings"])
    if settings.radio is None:
        return settings
    return replace(settings, radio=replace(settings.radio, rules=_rules(record, settings.radio.name)))


def _rules(record: dict[str, Any], radio_name: str) -> ProtocolRules:
    """A plan from before rules were recorded takes those of its preset."""
    if "protocol_rules" not in record:
        return read_radio(radio_name).rules if find_preset(radio_name) else ProtocolRules()
    # Rules only warn, so one from a later release is no reason to refuse the plan.
    known = {key: value for key, value in record["protocol_rules"].items() if key in ProtocolRules.names()}
    return ProtocolRules.from_table(known, "protocol_rules")


def _raster(plan: Path, recorded: list[str]) -> str | None:
    paths = [plan.resolve().parent / path for path in recorded]
    beside = [plan.resolve().with_name(path.name) for path in paths[:1]]  # as when both came by mail
    return os.path.normpath(next((path for path in (*paths, *beside) if path.exists()), paths[-1])) if paths else None


def _tiles(plan: Path, recorded: list[list[str]]) -> tuple[str, ...]:
    return tuple(filter(None, (_raster(plan, tile) for tile in recorded)))


def _lines(plan: Path, table: ReadOptions) -> GeoDataFrame:
    return load(plan, table, Role(str(table.layer), "", (ANY_KIND,))).features.reset_index(drop=True)


def is_saved_plan(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and _record_if_any(Path(source).expanduser()) is not None


def saved_metric(path: str | os.PathLike[str]) -> object:
    """As it is recorded. None in a plan from before there were several."""
    settings = _record(Path(path).expanduser()).get("settings")
    return settings.get("metric") if isinstance(settings, dict) else None


def _record_if_any(path: Path) -> dict[str, Any] | None:
    with engines.reading(str(path)):
        if not geopackage.is_sqlite(path):
            return None
        with geopackage.inspect(path) as database:
            return geopackage.read_record(database, str(path))


def _record(path: Path) -> dict[str, Any]:
    if not path.exists():
        raise InputError(f"The plan file {str(path)!r} does not exist. Check its name and folder.")
    record = _record_if_any(path)
    if record is None or not all(len(record["layers"].get(role, [])) == 1 for role in MAIN_LAYERS):
        wrote = by_front_end(
            '`Plan.write("plan.gpkg")` wrote',
            command="`georelay plan -o plan.gpkg` wrote",
            qgis="“Place relays” wrote as “Saved plan”",
        )
        raise InputError(
            compose("{path} is not a saved plan. Give the GeoPackage that {wrote}.", path=path, wrote=wrote)
        )
    return record


def _in_crs_of(sites: GeoDataFrame, gdf: GeoDataFrame) -> GeoDataFrame:
    if sites.crs is None or gdf.crs is None:
        return gdf.set_crs(sites.crs, allow_override=True)
    return reprojected(gdf, sites.crs)
