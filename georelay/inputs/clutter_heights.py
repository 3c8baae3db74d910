"""The heights of clutter's polygons, as maps of buildings really give them."""

import math
import re
from typing import Any

import numpy as np
from geopandas import GeoDataFrame

from georelay.errors import InputError, counted, warn
from georelay.inputs.columns import column_named, known_columns, required_column
from georelay.inputs.lengths import FOOT, TALLEST, is_titled_in_feet, length_in, words_in
from georelay.io.columns import cell_text
from georelay.model.environment import CANOPY
from georelay.model.units import Units
from georelay.support.arrays import Bools, Floats
from georelay.support.messages import by_front_end, compose, keyword

STOREY = 3.0  # metres
USUAL_BUILDING = 9.0
_ABOVE_THE_SEA = 120.0  # metres: few towns have half of their roofs higher
_STOREYS = re.compile(
    r"(n|num|no)?(levels|lvls|floors?|store?ys?|stories|[eé]tages?n?|geschoss\w*|pisos|plantas|piani|verdiepingen)"
    r"|building l\w*"
)
_NOT_STOREYS = {"height", "elev", "elevation", "m", "ft", "area", "min", "roof", "underground", "sea"}
_ELEVATIONS = {"elev", "elevation", "alt", "altitude", "asl", "amsl", "msl"}
_NO_VALUE = {"", "unknown", "na", "n/a", "nan", "null", "none", "-", "?"}
_WOODS = {"natural": "wood", "landuse": "forest"}  # OpenStreetMap's tags
# Columns that hold the tags which have none of their own.
_TAG_COLUMNS = ("other_tags", "all_tags", "tags")


def clutter_heights(clutter: GeoDataFrame, column: str | None, units: Units) -> Floats:
    """A polygon with no height gets one from its storeys, or else the usual one."""
    is_from_osm = any(_tag(clutter, "building")) or bool(_is_wood(clutter).any())
    title = _title(clutter, column, is_from_osm=is_from_osm)
    if clutter.empty:
        return np.empty(0)
    heights = _stated(_tag(clutter, title), title, units, may_be_junk=is_from_osm)
    lacking = np.isnan(heights)
    if lacking.any():
        heights[lacking] = _guessed(clutter, lacking, title, units, is_from_osm=is_from_osm)
    return heights


def _title(clutter: GeoDataFrame, column: str | None, *, is_from_osm: bool) -> str:
    if is_from_osm and (column or "height").lower() in ("height", "building:levels"):
        return column or "height"
    if column is None:
        lack = by_front_end(
            compose("{clutter=} holds polygons. Name the column of their heights with {clutter_column=}."),
            qgis=compose("“Clutter polygons” need heights. Choose the {clutter_column=}."),
        )
        raise InputError(lack + f" {known_columns(clutter)}")
    return (
        column if clutter.empty else str(required_column(clutter, column, keyword("clutter_column"), "polygons").name)
    )


def _tag(clutter: GeoDataFrame, key: str) -> list[str]:
    """From its own column, or from one of tags as a dict, as JSON or as ogr2ogr writes them."""
    if (column := column_named(clutter, key)) is not None:
        return [cell_text(value) for value in clutter[column].tolist()]
    pattern = re.compile(rf'"{re.escape(key)}"\s*(?:=>|:)\s*"((?:[^"\\]|\\.)*)"')

    def value_in(tags: Any) -> str:
        if isinstance(tags, dict):
            return cell_text(tags.get(key))
        match = pattern.search(tags) if isinstance(tags, str) else None
        return match[1].replace('\\"', '"') if match else ""

    for column in filter(None, (column_named(clutter, name) for name in _TAG_COLUMNS)):
        return [value_in(tags) for tags in clutter[column].tolist()]
    return [""] * len(clutter)


def _stated(texts: list[str], title: str, units: Units, *, may_be_junk: bool) -> Floats:
    """NaN where there is none."""
    if _counts_storeys(title):
        warn(f"The clutter's column {title!r} counts storeys, and each is taken as {units.length(STOREY)} high.")
        heights = _storeys(texts) * STOREY
    else:
        in_feet = is_titled_in_feet(title) and not units.planar
        if in_feet:
            warn(f"The clutter's column {title!r} is read as feet, by its title.")
        heights = np.array([_greatest(text, units.planar, FOOT if in_feet else 1.0) for text in texts])
    junk = [row for row, text in enumerate(texts) if np.isnan(heights[row]) and not _stands_for_unknown(text)]
    if junk and not may_be_junk and len(junk) > np.isfinite(heights).sum():
        raise InputError(
            compose(
                "The column {title!r} of {clutter_column=} holds {text!r} for polygon {number:,}. Give heights above "
                "the ground, such as 12 or 40ft, or name another column.",
                title=title,
                text=texts[junk[0]][:40],
                number=junk[0] + 1,
            )
        )
    _warn_if_above_the_sea(heights[np.isfinite(heights)], title, units)
    return heights


def _counts_storeys(title: str) -> bool:
    words = words_in(title)
    return _NOT_STOREYS.isdisjoint(words) and any(map(_STOREYS.fullmatch, (*words, " ".join(words))))


def _storeys(texts: list[str]) -> Floats:
    return np.array([_greatest(text, planar=True, unit=1.0) for text in texts])


def _greatest(text: str, planar: bool, unit: float) -> float:
    """Of '10;12', '10-12' or '~10'."""
    if (whole := length_in(text, planar=planar, unit=unit)) is not None:
        return whole if whole <= TALLEST else math.nan
    parts = re.split(r";|(?<=\d) ?[-–] ?(?=\d)", re.sub(r"(?i)^(~|ca?\.|approx\.?|about) ?", "", text))
    lengths = [length_in(part, planar=planar, unit=unit) for part in parts]
    return max((length for length in lengths if length is not None and length <= TALLEST), default=math.nan)


def _stands_for_unknown(text: str) -> bool:
    return text.lower() in _NO_VALUE or bool(re.fullmatch(r"-[\d.]+|9999+(\.\d*)?", text))


def _warn_if_above_the_sea(heights: Floats, title: str, units: Units) -> None:
    if not len(heights):
        return
    usual = float(np.median(heights))
    if usual > _ABOVE_THE_SEA or not _ELEVATIONS.isdisjoint(words_in(title)):
        warn(
            f"The clutter's column {title!r} may hold heights above the sea: half are {units.length(usual)} or more. "
            "They are taken as heights above the ground. If they are not, subtract the ground's elevation first."
        )


def _is_wood(clutter: GeoDataFrame) -> Bools:
    return np.asarray(np.any([np.array(_tag(clutter, key), object) == value for key, value in _WOODS.items()], axis=0))


def _guessed(clutter: GeoDataFrame, lacking: Bools, title: str, units: Units, *, is_from_osm: bool) -> Floats:
    column = next(filter(_counts_storeys, map(str, clutter.columns)), "building:levels")
    heights = _storeys(_tag(clutter, column))[lacking] * STOREY
    ways = {f"{units.length(STOREY)} for each of their storeys": np.isfinite(heights)}
    is_wood = np.isnan(heights) & _is_wood(clutter)[lacking]
    heights[is_wood] = CANOPY
    ways[f"{units.length(CANOPY)} as woods"] = is_wood
    if is_from_osm:  # an extract also has parks, districts and car parks
        tags = zip(_tag(clutter, "building"), _tag(clutter, "building:part"), strict=True)
        is_open = np.isnan(heights) & np.array([(whole or part) in ("", "no") for whole, part in tags])[lacking]
        heights[is_open] = 0.0
        ways["none, being neither buildings nor woods"] = is_open
    ways[f"the usual {units.length(USUAL_BUILDING)}"] = np.isnan(heights)
    given = "; ".join(f"{int(rows.sum()):,} get {way}" for way, rows in ways.items() if rows.any())
    warn(
        f"{title!r} gives no height for {int(lacking.sum()):,} of the clutter's {counted(len(clutter), 'polygon')}: "
        f"{given}. Fill in those that matter."
    )
    return np.asarray(np.nan_to_num(heights, nan=USUAL_BUILDING))
