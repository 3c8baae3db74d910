"""QGIS drops the vertical part of a CRS, and with it the unit of Z. A copy for the engine gets it back from here."""

from __future__ import annotations

import re
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from qgis.core import QgsProviderRegistry, QgsVectorLayer

from .plans.saved import connect_to_read

_FIRST_OWN_ID = 200_000


def compound_crs(layer: QgsVectorLayer) -> str:
    """As WKT, from a GeoPackage or Shapefile. Nothing if it has no vertical part, or the user has set another CRS."""
    if layer.providerType() != "ogr" or layer.crs() != layer.dataProvider().crs():
        return ""
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    path = Path(parts.get("path") or "")
    wkt = ""
    with suppress(OSError, sqlite3.Error):
        if path.suffix.lower() == ".gpkg":
            wkt = _in_geopackage(path, parts.get("layerName") or None)
        elif path.suffix.lower() == ".shp":
            wkt = path.with_suffix(".PRJ" if path.suffix.isupper() else ".prj").read_text("utf-8-sig", "replace")
    return wkt.strip() if re.search(r"VERT_?(CS|CRS)\[", wkt) else ""


def _in_geopackage(path: Path, table: str | None) -> str:
    query = (
        "SELECT definition FROM gpkg_geometry_columns JOIN gpkg_spatial_ref_sys USING (srs_id) "
        "WHERE table_name = coalesce(?, table_name) COLLATE NOCASE"
    )
    with closing(connect_to_read(path)) as database:
        found = {wkt for (wkt,) in database.execute(query, (table,))}
    return str(found.pop()) if len(found) == 1 else ""


def assign(path: Path, table: str, wkt: str) -> None:
    """Give a layer of a GeoPackage this CRS."""
    with closing(sqlite3.connect(path)) as database, database:
        (last,) = database.execute("SELECT max(srs_id) FROM gpkg_spatial_ref_sys").fetchone()
        number = max(last + 1, _FIRST_OWN_ID)
        row = {"srs_name": table, "srs_id": number, "organization": "NONE", "organization_coordsys_id": number}
        row["definition"] = wkt
        columns = [column[1] for column in database.execute("PRAGMA table_info(gpkg_spatial_ref_sys)")]
        values = [row.get(name, None if name == "epoch" else "undefined") for name in columns]
        marks = ", ".join("?" * len(values))
        database.execute(f"INSERT INTO gpkg_spatial_ref_sys VALUES ({marks})", values)  # nosec B608
        database.execute("UPDATE gpkg_contents SET srs_id = ? WHERE table_name = ?", (number, table))
        database.execute("UPDATE gpkg_geometry_columns SET srs_id = ? WHERE table_name = ?", (number, table))
