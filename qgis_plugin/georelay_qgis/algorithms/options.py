"""The parameters, made from the options that the engine declares. A new option needs no change here."""

from __future__ import annotations

from typing import Any, cast

from ..compat import LINES, POINTS, POLYGONS
from ..engine import catalogue
from .option_types import (
    LARGEST_WHOLE,
    Backdrop,
    Choice,
    Column,
    Download,
    File,
    Files,
    Height,
    Layer,
    Length,
    MoreLayers,
    MoreTiles,
    Named,
    Number,
    Option,
    Range,
    Raster,
    RasterForPolygons,
    SharedColumn,
    Table,
    Text,
    Whole,
)

SITES = Layer(
    "SITES",
    "Sites",
    "The places to connect. A polygon stands for a point on its surface. Only with ground to cover may there be none.",
    advanced=False,
    kinds=(POINTS, POLYGONS),
    hint="the places to connect",
)
# A flag may repeat, or take two kinds of input, where a parameter cannot.
_SECOND_FORMS = (
    MoreLayers(
        "MORE_ZONES",
        "More zones",
        "Any number of layers. Lines and points need a clearance.",
        advanced=False,
        spelled="--zones",
        hint="polygons, lines or points",
    ),
    MoreTiles(
        "MORE_DEM",
        "More elevation tiles",
        "They are joined with the elevation model. A gap between tiles blocks links.",
        advanced=False,
        spelled="--dem",
    ),
    File(
        "RADIO_FILE",
        "Radio file",
        "In place of a preset: your own radio, as a TOML file. It needs three lines, such as frequency_mhz = 868, "
        "power_dbm = 14 and sensitivity_dbm = -130. It may add gain_dbi, cable_loss_db, height_m and fade_margin_db.",
        spelled="--radio",
        file_filter="TOML files (*.toml);;All files (*.*)",
        hint="your own radio, in place of a preset",
    ),
    RasterForPolygons(
        "CLUTTER_RASTER",
        "Clutter raster",
        "In place of polygons: the heights of trees and buildings above the ground, not above the sea.",
        spelled="--clutter",
        hint="heights of trees and buildings",
    ),
    RasterForPolygons(
        "LAND_COVER_RASTER",
        "Land cover raster",
        "In place of polygons: the classes of ESA WorldCover or of NLCD, for a radio or a link budget.",
        advanced=False,
        spelled="--land-cover",
        hint="WorldCover or NLCD",
    ),
    Download(
        "DOWNLOAD_DEM",
        "Download elevation",
        "Fetch the 30 m Copernicus model round the sites, and keep it beside the plan. The server learns roughly "
        "where they are. An elevation model that you give too comes first.",
        advanced=False,
        spelled="--dem",
        hint="Copernicus, 30 m",
        source="copernicus",
    ),
    Download(
        "DOWNLOAD_LAND_COVER",
        "Download land cover",
        "Fetch ESA WorldCover round the sites, for a radio or a link budget, and keep it beside the plan. The server "
        "learns roughly where they are.",
        advanced=False,
        spelled="--land-cover",
        hint="ESA WorldCover, for a radio",
        source="worldcover",
    ),
)
# The order in the dialogs. An option that is not named here follows the last of its group.
_ORDER = """
    RELAYS RANGE RADIO ENVIRONMENT COVER ZONES MORE_ZONES GATEWAYS MAX_HOPS K TOLERANCE DEM MORE_DEM DOWNLOAD_DEM
    LAND_COVER_RASTER DOWNLOAD_LAND_COVER SITE_HEIGHT RELAY_HEIGHT
    CLEARANCE CLOSED_LINES EXISTING AREA CANDIDATES COST_COLUMN SEPARATION
    CONNECTIVITY FULL GATEWAYS_FAIL NO_FORWARDING FORWARDING_COLUMN SKIP_UNREACHABLE GATEWAY_COST GATEWAY_CANDIDATES
    GATEWAY_COST_COLUMN MAX_COST SERVE WEIGHT_COLUMN RELAY_LOAD GATEWAY_LOAD
    RADIO_FILE LINK_BUDGET LINK_CHANCE FREQUENCY RELAY_RANGE GATEWAY_HEIGHT HEIGHT_COLUMN
    NODATA_HEIGHT CLUTTER CLUTTER_COLUMN CLUTTER_RASTER LAND_COVER LAND_COVER_COLUMN
    MEASURED METRIC Z_COLUMN ALL_LINKS PLANAR
    PAPER CONTEXT AS_BUILT METHOD EFFORT TIME_LIMIT SEED
"""
# Never add to these: QGIS would call the models that were saved without the parameter invalid.
_RELEASED_AS_REQUIRED = """
    K TOLERANCE SITE_HEIGHT RELAY_HEIGHT CLEARANCE SEPARATION CONNECTIVITY FULL ALL_LINKS PLANAR
    PAPER METHOD EFFORT SEED
"""
_GEOMETRIES = {"points": POINTS, "lines": LINES, "polygons": POLYGONS}
_CLASS_BY_KIND: dict[str, type[Option]] = {
    "switch": Option,
    "choice": Choice,
    "whole": Whole,
    "number": Number,
    "length": Length,
    "preset": Named,
    "layer": Layer,
    "table": Table,
    "raster": Raster,
    "file": File,
    "column": Column,
    "shared_column": SharedColumn,
    "text": Text,
}
# These become words otherwise than the rest of their kind.
_CLASS_BY_NAME: dict[str, type[Option]] = {
    "RANGE": Range,
    "CELL_SIZE": Range,
    "SITE_HEIGHT": Height,
    "RELAY_HEIGHT": Height,
    "CONTEXT": Backdrop,
    "AS_BUILT": Files,
}


def _parameter(declared: dict[str, Any]) -> Option:
    name = declared["name"]
    kind = _CLASS_BY_NAME.get(name) or _CLASS_BY_KIND[declared["kind"]]
    return kind(
        name,
        declared["label"],
        declared["help"],
        advanced=not declared["everyday"],
        required=name in _RELEASED_AS_REQUIRED.split(),
        spelled=declared["flag"],
        hint=declared["hint"],
        **_details(kind, declared),
    )


def _details(kind: type[Option], declared: dict[str, Any]) -> dict[str, Any]:
    """The fields that only this kind of parameter has."""
    default = declared["default"]
    if kind is Choice:
        values = tuple(declared["choices"])
        number = None if default is None else values.index(default)
        return {"values": values, "choices": tuple(declared["choices"].values()), "default": number}
    if kind is Whole:
        least, most = declared["span"]
        return {"default": default, "span": (least, min(most, LARGEST_WHOLE))}
    if kind is Number:
        return {"default": default, "least": declared["least"]}
    if issubclass(kind, Length):
        return {"default": default}
    if kind is Named:
        return {"choices": catalogue.PRESETS}
    if kind is Layer:
        return {"kinds": tuple(_GEOMETRIES[geometry] for geometry in declared["geometries"])}
    if kind is Column:
        return {"layer": declared["parent"]}
    return {}


def _names_in_order() -> list[str]:
    names = _ORDER.split()
    for new in catalogue.OPTIONS:
        if new["name"] in names:
            continue
        # A column must also follow the layer that has it.
        earlier = {one["name"] for one in catalogue.OPTIONS if one["group"] == new["group"]} | {new.get("parent")}
        last = max((place for place, name in enumerate(names) if name in earlier), default=len(names))
        names.insert(last + 1, new["name"])
    return names


_BY_NAME = {option.name: option for option in (*map(_parameter, catalogue.OPTIONS), *_SECOND_FORMS)}
_IN_ORDER = [_BY_NAME[name] for name in _names_in_order()]


def _taken_by(command: str, *, but_group: str = "") -> list[Option]:
    flags = {one["flag"] for one in catalogue.OPTIONS if command in one["commands"] and one["group"] != but_group}
    return [option for option in _IN_ORDER if option.flag in flags]


RANGE = cast(Range, _BY_NAME["RANGE"])
HEIGHTS = tuple(option for option in _IN_ORDER if isinstance(option, Height))
CONTEXT = _BY_NAME["CONTEXT"]
MEASURED = _BY_NAME["MEASURED"]
CELL_SIZE = _BY_NAME["CELL_SIZE"]
AS_BUILT = _BY_NAME["AS_BUILT"]  # it needs a saved plan, which other algorithms take
TO_PLAN = (SITES, *(option for option in _taken_by("plan") if option is not AS_BUILT))
TO_CHECK = (SITES, *(option for option in _taken_by("check") if option is not AS_BUILT))
TO_EXPORT = tuple(_taken_by("export", but_group="reading"))  # a saved plan's layers are already read
# What a plan must meet, and a check judges by.
REQUIREMENT = tuple(option for option in TO_PLAN if option in TO_CHECK and option is not SITES)
