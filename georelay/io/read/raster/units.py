"""Find the unit of a raster's heights, wherever its maker has put it."""

import re
from typing import Any

from pyproj import CRS

from georelay.errors import InputError, name_some

NO_UNIT = ("", "none", "unknown", "unspecified", "undefined")
SET_UNIT = "gdal_edit.py -units ft (or m)"
_UNITS = (
    (r"(us|u s) ?(survey )?(ft|foot|feet)|(ft|foot|feet) ?us|survey (ft|foot|feet)", 1200 / 3937),
    (r"(international |intl )?(ft|foot|feet)", 0.3048),
    (r"m|masl|mamsl|met(er|re)s?", 1.0),
    (r"dm|decimet(er|re)s?", 0.1),
    (r"cm|centimet(er|re)s?", 0.01),
    (r"mm|millimet(er|re)s?", 0.001),
    (r"km|kilomet(er|re)s?", 1000.0),
)
_OF_HEIGHTS = r"(z|vert|vertical|height|elev|elevation|altitude|data|band) ?(units?|uom)( name| type)?"
_OF_ANYTHING = r"units?( ?type| name)?|uom"
_IN_A_DESCRIPTION = re.compile(r"[(\[]([^()\[\]]+)[)\]]|(?:\bin |_)([^_]+)$")
_RESCALED = re.compile(r"<(ScaleRatio|LUT|Exponent)>")
_MOST_NESTED = 4  # mosaics within mosaics


def stated_unit(raster: Any, name: str, depth: int = 0) -> str | None:
    """The band's own, else one in its metadata or description, else that of the files behind a virtual mosaic."""
    if words_of(raster.units[0] or "") not in NO_UNIT:
        return str(raster.units[0])
    lengths = (text for text in _mentions(raster) if named_factor(words_of(text)) is not None)
    if unit := next(lengths, None):
        return unit
    return _unit_of_the_sources(raster, name, depth) if raster.driver == "VRT" and depth < _MOST_NESTED else None


def _mentions(raster: Any) -> list[str]:
    """A plain `units` of the whole file may be that of its grid."""
    is_of_the_grid = raster.crs is not None and raster.crs.is_projected and raster.crs.linear_units_factor[1] != 1
    either = f"{_OF_HEIGHTS}|{_OF_ANYTHING}"
    found = []
    for tags, keys in ((raster.tags(1), either), (raster.tags(), _OF_HEIGHTS if is_of_the_grid else either)):
        found += [value for key, value in tags.items() if re.fullmatch(keys, words_of(key))]
    return found + [bracketed or last for bracketed, last in _IN_A_DESCRIPTION.findall(raster.descriptions[0] or "")]


def _unit_of_the_sources(mosaic: Any, name: str, depth: int) -> str | None:
    import rasterio

    if any(map(_RESCALED.search, mosaic.tags(1, ns="vrt_sources").values())):  # its maker has converted them
        return None
    units = {}
    for file in mosaic.files[1:]:
        try:
            with rasterio.open(file) as source:
                unit = stated_unit(source, file, depth + 1) or _vertical_unit(source)
        except rasterio.errors.RasterioError:  # a sidecar, or a fault that reading the cells will name
            continue
        if unit is not None:
            units[round(named_factor(words_of(unit)) or 0, 4)] = unit
    if len(units) > 1:
        raise InputError(f"{name} joins tiles whose heights are in {name_some(list(units.values()))}. Give the tiles.")
    return next(iter(units.values()), None)


def _vertical_unit(raster: Any) -> str | None:
    axes = CRS.from_wkt(raster.crs.to_wkt(version="WKT2_2019")).axis_info if raster.crs else []
    return next((axis.unit_name for axis in axes if axis.direction == "up"), None)


def words_of(text: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+", text.lower()))


def named_factor(words: str) -> float | None:
    """In metres. Words may follow the unit, as in "metres above sea level"."""
    for pattern, factor in _UNITS:
        if re.match(rf"({pattern})\b", words):
            return factor
    return None
