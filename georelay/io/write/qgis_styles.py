"""Default styles, stored where QGIS looks for them: the GeoPackage's table `layer_styles`.

The symbols are those of the crew's maps.
"""

import sqlite3
from collections.abc import Mapping, Sequence
from copy import deepcopy
from html import escape
from importlib import resources
from typing import NamedTuple
from xml.etree.ElementTree import SubElement, fromstring, tostring  # reads only our own styles  # nosec B405

from georelay.io import geopackage
from georelay.io.geopackage import quoted
from georelay.io.write.geopackage import add_table
from georelay.model.layers import PlanLayers
from georelay.report.chances import BANDS, Band
from georelay.report.links import WEAK_LINK_NAME, WEAK_MARGIN
from georelay.report.names import name_columns

_DESCRIPTION = "Default style from georelay"  # tells our rows from those that the user saved
_COLUMNS = (
    "f_table_catalog TEXT(256), f_table_schema TEXT(256), f_table_name TEXT(256), f_geometry_column TEXT(256), "
    "styleName TEXT(30), styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT, owner TEXT(30), "
    "ui TEXT(30), update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now'))"
)
_CANDIDATES = {"POINT": "candidate_points", "LINESTRING": "candidate_lines"}
_BY_GEOMETRY = {
    "zones": {"POLYGON": "zones", "LINESTRING": "zone_lines", "POINT": "zone_points"},
    "cover": {"POLYGON": "cover", "LINESTRING": "cover_lines"},
    "candidates": _CANDIDATES,
    "gateway_candidates": _CANDIDATES,
}
_TIGHT_SHARE = 0.98  # of the range
_TIGHT_CLEARANCE = 0.5  # metres


def store(database: sqlite3.Connection, tables: Mapping[str, Sequence[str]], layers: PlanLayers) -> None:
    """Replace our styles for the tables of each role. A default that the user saved stays the default."""
    if "layer_styles" not in geopackage.table_names(database):
        add_table(database, "layer_styles", _COLUMNS)
    database.execute("DELETE FROM layer_styles WHERE description = ?", (_DESCRIPTION,))
    for role, names in tables.items():
        for table in names:
            query = "SELECT geometry_type_name FROM gpkg_geometry_columns WHERE table_name = ?"
            (geometry,) = database.execute(query, (table,)).fetchone()
            if (qml := _style(role, geometry.removeprefix("MULTI"), layers)) is None:
                continue
            query = "SELECT count(*) = 0 FROM layer_styles WHERE f_table_name = ? AND useAsDefault"
            (is_default,) = database.execute(query, (table,)).fetchone()
            database.execute(
                "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, "
                "styleName, styleQML, styleSLD, useAsDefault, description, owner) "
                "VALUES ('', '', ?, ?, 'georelay', ?, '', ?, ?, '')",
                (table, geopackage.geometry_column(database, table), qml, is_default, _DESCRIPTION),
            )


def _style(role: str, geometry: str, layers: PlanLayers) -> str | None:
    """None for mixed geometry, of which one style would hide a part, and for layers with classes of their own."""
    if role in ("context", "land_cover"):
        return None
    if role in _BY_GEOMETRY:
        name = _BY_GEOMETRY[role].get(geometry)
        return _read(name) if name else None
    if role == "links" and layers.shown_reliability is not None:
        return _links_by_chance()
    if role == "links":
        label, condition = _tight_links(layers)
        return _read(role).replace('"Tight link" filter="FALSE"', f'"{escape(label)}" filter="{escape(condition)}"')
    if role == "sites":
        # In any other plan, a column `served` is the user's own.
        qml = _read("served_sites" if layers.settings.leaves_sites_out else role)
        if layers.shown_reliability is not None:
            qml = _sites_by_chance(has_left_out=layers.settings.leaves_sites_out)
        return qml.replace('fieldName="node"', f'fieldName="{escape(_site_label(layers))}"')
    return _read(role)


def _read(name: str) -> str:
    return (resources.files(__package__) / "styles" / f"{name}.qml").read_text(encoding="utf-8")


class _Rule(NamedTuple):
    label: str
    condition: str
    symbol: int  # in the plain style
    colour: str = ""  # of its top layer, if not the symbol's own


def _links_by_chance() -> str:
    rules = []
    for band, condition in _conditions_of_bands():
        weak = f"coalesce(margin_db < {WEAK_MARGIN:g}, FALSE)"
        rules.append(_Rule(band.name.capitalize(), f"{condition} AND NOT {weak}", 1, band.colour))
        rules.append(_Rule(f"{band.name.capitalize()}, weak", f"{condition} AND {weak}", 0, band.colour))
    return _with_rules("links", rules)


def _sites_by_chance(*, has_left_out: bool) -> str:
    served = " AND served" if has_left_out else ""
    rules = [_Rule("Site", "ELSE", 0)]
    for band, condition in _conditions_of_bands()[1:]:
        rules.append(_Rule(f"Route {band.name}", condition + served, 0, band.colour))
    if has_left_out:
        rules.append(_Rule("Left-out site", "NOT served", 1))
    return _with_rules("served_sites", rules)


def _conditions_of_bands() -> list[tuple[Band, str]]:
    tops = ["", *(f" AND chance < {band.least:g}" for band in BANDS)]
    return [(band, f"chance >= {band.least:g}{top}") for band, top in zip(BANDS, tops, strict=False)]


def _with_rules(name: str, rules: Sequence[_Rule]) -> str:
    """A style of ours with other rules, each with its own copy of a symbol."""
    root = fromstring(_read(name))  # nosec B314
    listed, symbols = root[0]
    plain = list(symbols)
    del listed[:], symbols[:]
    for number, rule in enumerate(rules):
        SubElement(listed, "rule", key=f"rule{number}", symbol=str(number), label=rule.label, filter=rule.condition)
        symbol = deepcopy(plain[rule.symbol])
        symbol.set("name", str(number))
        for option in symbol[-1].iter("Option"):
            if rule.colour and option.get("name") in ("color", "line_color"):
                option.set("value", ",".join(map(str, [*bytes.fromhex(rule.colour[1:]), 255])))
        symbols.append(symbol)
    return "<!DOCTYPE qgis>\n" + tostring(root, encoding="unicode")


def _site_label(layers: PlanLayers) -> str:
    """An expression for 'S4 Boathouse'."""
    columns = name_columns(layers.sites, layers.own_columns("sites"))
    names = "".join(f"nullif(trim(to_string({quoted(column)})), ''), " for column in columns)
    return f"trim(concat(node, ' ', coalesce({names}'')))"


def _tight_links(layers: PlanLayers) -> tuple[str, str]:
    """The legend's entry, and the expression that picks them."""
    settings = layers.settings
    if settings.limits.has_budget:
        return WEAK_LINK_NAME, f"margin_db < {WEAK_MARGIN:g}"
    with_site, without = (_TIGHT_SHARE * row[1] for row in settings.limits.ranges[:2])
    label = f"Over {_TIGHT_SHARE:.0%} of the range"
    condition = f"length_m > if(from_node LIKE 'S%' OR to_node LIKE 'S%', {with_site!r}, {without!r})"
    if "clearance_m" in layers.links:
        label += f", or clear by under {settings.units.length(_TIGHT_CLEARANCE)}"
        condition += f" OR clearance_m < {_TIGHT_CLEARANCE}"
    return label, condition
