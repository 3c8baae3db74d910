"""Default styles, stored where QGIS looks for them: the GeoPackage's table `layer_styles`.

The symbols are those of the crew's maps.
"""

import sqlite3
from collections.abc import Mapping, Sequence
from html import escape
from importlib import resources

from georelay.io import geopackage
from georelay.io.geopackage import quoted
from georelay.io.write.geopackage import add_table
from georelay.model.layers import PlanLayers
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
    """None for mixed geometry, of which one style would hide a part, and for context, which could be anything."""
    if role == "context":
        return None
    if role in _BY_GEOMETRY:
        name = _BY_GEOMETRY[role].get(geometry)
        return _read(name) if name else None
    if role == "links":
        label, condition = _tight_links(layers)
        return _read(role).replace('"Tight link" filter="FALSE"', f'"{escape(label)}" filter="{escape(condition)}"')
    if role == "sites":
        # In any other plan, a column `served` is the user's own.
        qml = _read("served_sites" if layers.settings.skip_unreachable else role)
        return qml.replace('fieldName="node"', f'fieldName="{escape(_site_label(layers))}"')
    return _read(role)


def _read(name: str) -> str:
    return (resources.files(__package__) / "styles" / f"{name}.qml").read_text(encoding="utf-8")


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
