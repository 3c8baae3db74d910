"""Write a layer as a Shapefile, within that format's limits on names and values."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS
from pyproj.exceptions import CRSError

from georelay.errors import name_some, warn
from georelay.io.antimeridian import cut_links
from georelay.io.columns import attributes, cut, free_name
from georelay.io.degrees import to_lonlat
from georelay.io.shapes import as_array
from georelay.io.sidecars import files_of, find_damage, small_text
from georelay.io.write import gdal
from georelay.io.write.fields import Field, to_field

_NAME_BYTES = 10
_TEXT_BYTES = 254
# GDAL would read whole numbers of more than 18 characters as floats.
_INT_CEILING = 10**18
_INT_FLOOR = -(10**17)
_FLOAT_CEILING = 1e22  # larger numbers are written as text
_SAME_DEGREES = 2e-5  # about 2 m


def write(gdf: GeoDataFrame, path: Path, *, geometry_type: str, own: Collection[str], engine: str) -> None:
    """Write one layer, and warn of what the format cannot hold. `own` names our columns, which need no warning."""
    columns = attributes(gdf)
    taken: set[str] = set()
    short = {}
    for name, _ in sorted(columns, key=lambda column: len(str(column[0]).encode()) > _NAME_BYTES):
        short[name] = free_name(re.sub(r"[\s:]", "_", str(name)), taken, _NAME_BYTES)
    if renamed := [f"{name} is {new}" for name, new in short.items() if name != new and name not in own]:
        warn(f"A Shapefile has short column names, so in {path.name} {name_some(renamed)}. A .gpkg keeps them whole.")
    fields = [
        _fitted(replace(to_field(name, values, datetimes=False), name=short[name]), path) for name, values in columns
    ]
    gdal.write_layer(
        path,
        cut_links(gdf).geometry.to_numpy(),
        fields,
        engine=engine,
        driver="ESRI Shapefile",
        geometry_type=geometry_type,
        has_z=bool(gdf.has_z.any()),
        crs=gdf.crs,
        RESIZE="YES",
    )
    # On a full disk GDAL can leave short files and report nothing.
    if fault := find_damage(path, len(gdf)):
        raise OSError(f"{fault}, as on a full disk")
    if not small_text(path.with_suffix(".cpg")):
        raise OSError("the .cpg file is empty, as on a full disk")
    if gdf.crs is not None:
        _check_prj(gdf, path)


def _check_prj(gdf: GeoDataFrame, path: Path) -> None:
    """A .prj has no room for the datum shift of a custom CRS, without which the layer lies elsewhere."""
    try:
        written = CRS.from_wkt(small_text(files_of(path).get(".prj")))
    except CRSError:
        raise OSError("its CRS could not be written to a .prj file") from None
    xy = shapely.get_coordinates(gdf.geometry.to_numpy()[:1])
    if not np.allclose(to_lonlat(xy, gdf.crs), to_lonlat(xy, written), rtol=0, atol=_SAME_DEGREES):
        warn(f"A .prj file cannot hold all of the CRS, so other programs may misplace {path.name}. Use a .gpkg.")


def _fitted(field: Field, path: Path) -> Field:
    known = field.values[~field.null]
    if field.kind == "int" and ((known >= _INT_CEILING) | (known <= _INT_FLOOR)).any():
        return replace(field, kind="str", values=as_array([str(value) for value in field.values]))
    if field.kind == "float" and (np.abs(known) >= _FLOAT_CEILING).any():
        return replace(field, kind="str", values=as_array([repr(value) for value in field.values.tolist()]))
    if field.kind == "str" and any(len(text.encode()) > _TEXT_BYTES for text in known):
        warn(f"A Shapefile holds {_TEXT_BYTES} bytes of text, so {field.name} is cut in {path.name}. Use a .gpkg.")
        return replace(field, values=as_array([text and cut(text, _TEXT_BYTES) for text in field.values]))
    return field
