"""The heights of nodes: from Z, or from the column that --z-column names."""

import math
import re
from dataclasses import replace

import numpy as np
import shapely

from georelay.errors import InputError, name_some, warn
from georelay.io.columns import cell_text
from georelay.io.read.request import Raw, ReadOptions
from georelay.io.read.tables.coordinates import decimal_marks, parse_number, tidy
from georelay.io.read.tables.sheet import says_something
from georelay.model.option_types import METRES_PER_UNIT, is_number
from georelay.model.vertical import has_vertical_axis, horizontal, metres_per_z
from georelay.support.arrays import Floats, Geometries
from georelay.support.messages import Message, by_front_end, compose

_Z = "georelay z"  # a column that carries each part's Z while the layer is cleaned
_NO_DATA = (-9999, -32767, -32768, -99999, -999999)  # what sampling an elevation model gives where it has no height
_WITH_UNIT = re.compile(rf"(.*?)\s*({'|'.join(METRES_PER_UNIT)})?", re.IGNORECASE | re.DOTALL)
_LIKELY = re.compile(r"z|.*(ele|alt|height|depth|level).*", re.IGNORECASE)


def with_z_aside(raw: Raw, parts: Geometries) -> Raw:
    """`parts` has a geometry for each row. Only a point has a height."""
    return raw.having(raw.features.assign(**{_Z: shapely.get_z(parts)}))


def with_heights(raw: Raw, options: ReadOptions, *, are_sites: bool) -> Raw:
    """Its points get their Z back if heights are needed. Otherwise the heights are only noted."""
    z = raw.features[_Z].to_numpy(dtype=float)
    raw = raw.having(raw.features.drop(columns=_Z))
    crs = raw.features.crs
    if crs is not None and crs.is_projected and raw.crs_with_heights is None and horizontal(options.sites_crs) == crs:
        raw = replace(raw, crs_with_heights=options.sites_crs)
    # Relays that were dragged in a plan still have the column that they were read from.
    column = None if raw.is_from_plan and np.isfinite(z).any() else _column(raw, options, z, are_sites)
    if column is not None:
        written = _written(raw, column, options)
        z = np.where(np.isnan(written) & (z != 0), z, written)
    z = np.where(np.abs(z) < 1e15, z, np.nan)
    if column is not None or not raw.is_from_plan:
        z[np.isin(z, _NO_DATA)] = np.nan
    if not options.needs_heights:
        return replace(raw, heights=z * metres_per_z(raw.crs_with_heights) if np.isfinite(z).any() else None)
    if np.isnan(z).any():
        raise InputError(_lack_of_heights(raw, z, column))
    _doubt(raw, z, column, are_sites)
    points = shapely.points(np.column_stack([shapely.get_coordinates(raw.features.geometry.to_numpy()), z]))
    features = raw.features.set_geometry(points, crs=raw.features.crs)
    return raw.having(features.set_crs(raw.crs_with_heights or features.crs, allow_override=True))


def _names(raw: Raw) -> list[str]:
    return [name for name in raw.features.columns if name != raw.features.geometry.name]


def _column(raw: Raw, options: ReadOptions, z: Floats, are_sites: bool) -> str | None:
    wanted = options.z_column
    if wanted is None or raw.features.empty or not (are_sites or options.needs_heights):
        return None
    found = [name for name in _names(raw) if str(name).strip().lower() == wanted.strip().lower()]
    if found:
        return wanted if wanted in found else found[0]
    if not np.isfinite(z).any():
        known = name_some(_names(raw), 20) or "none"
        raise InputError(
            compose(
                "{z_column=} is {wanted!r}, but {name} has no such column, and no Z. Its columns are: {known}. Give "
                "the heights one name in every layer of nodes.",
                wanted=wanted,
                name=raw.name,
                known=known,
            )
        )
    warn(
        compose(
            "{name} has no column {wanted!r}, which {z_column=} names, so its heights were taken from Z.",
            name=raw.name,
            wanted=wanted,
        )
    )
    return None


def _written(raw: Raw, column: str, options: ReadOptions) -> Floats:
    """In the unit of Z. NaN where a cell is empty."""
    given = raw.features[column].tolist()
    # Only in delimited text can a cell that looks like a number have another decimal mark.
    numbers = np.array([cell if is_number(cell) and raw.unit != "line" else math.nan for cell in given], dtype=float)
    cells = [tidy(cell_text(cell)) if math.isnan(number) else "" for cell, number in zip(given, numbers, strict=True)]
    parts = [match.groups() for match in map(_WITH_UNIT.fullmatch, cells) if match]
    texts = [number for number, _ in parts]
    mark = options.decimal or _only_decimal_mark(texts)
    heights = np.array([parse_number(text, mark or ".") for text in texts], dtype=float)
    heights = np.where(np.isnan(numbers), heights, numbers)
    if mark is None:
        _refuse_doubtful_commas(texts, raw, column)
    units = np.array([METRES_PER_UNIT[unit.lower()] if unit else math.nan for _, unit in parts])
    if options.planar and np.isfinite(units).any():
        raise InputError(
            compose(
                "The column {column!r} of {name} has units, but a {planar=True} drawing has none. Drop them.",
                column=column,
                name=raw.name,
            )
        )
    wrong = np.isnan(heights) & np.array([says_something(cell) for cell in cells], dtype=np.bool_)
    if wrong.any():
        raise InputError(
            f"The column {column!r} of {raw.name} holds no height in {raw.describe(wrong)}, such as "
            f"{cells[wrong.argmax()][:40]!r}. Write a number, such as -12.5 or 40ft."
        )
    if np.isnan(units).any() and options.needs_heights:
        _doubt_the_unit(raw)
    return np.where(np.isnan(units), heights, heights * units / abs(metres_per_z(raw.crs_with_heights)))


def _refuse_doubtful_commas(numbers: list[str], raw: Raw, column: str) -> None:
    for number in numbers:
        if re.search(r"\d,\d", number):
            raise InputError(
                compose(
                    "The column {column!r} of {name} has {example!r}, whose comma may be a decimal mark or group "
                    "thousands. Name the decimal mark with {decimal=.} or {decimal=,}.",
                    column=column,
                    name=raw.name,
                    example=number,
                )
            )


def _only_decimal_mark(numbers: list[str]) -> str | None:
    marks = decimal_marks([number for number in numbers if "." in number or "," in number])
    return marks.pop() if len(marks) == 1 else None


def _lack_of_heights(raw: Raw, z: Floats, column: str | None) -> Message:
    if column is not None or np.isfinite(z).any():
        source = "Z" if column is None else f"the column {column!r}"
        return compose(
            "{name} has no height for {features}: {source} is empty there, or holds a mark for no data such as -9999. "
            "Every node needs one for {metric=3d}. Fill it in, or delete those.",
            name=raw.name,
            features=raw.describe(np.isnan(z)),
            source=source,
        )
    likely = [name for name in _names(raw) if _LIKELY.fullmatch(str(name))]
    example = f" Its column {likely[0]!r} may hold them." if likely else ""
    return compose(
        "{name} has no heights, which {metric=3d} needs. Give points with Z, or name a column with "
        "{z_column=}.{example}",
        name=raw.name,
        example=example,
    )


def _doubt(raw: Raw, z: Floats, column: str | None, are_sites: bool) -> None:
    """Refuse or warn of heights that are probably not what they seem."""
    if raw.is_from_plan:
        if "node" in raw.features and (added := raw.features["node"].isna().to_numpy() & (z == 0)).any():
            warn(f"{raw.name} has {raw.describe(added)} at Z 0, where QGIS puts a new point. Set the real height.")
    elif column is not None:
        if "depth" in str(column).lower() and z.min() >= 0 < z.max() and metres_per_z(raw.crs_with_heights) > 0:
            warn(
                f"The column {column!r} of {raw.name} was read as heights, which count upward. If these are depths, "
                "write them as negative numbers: crew files would otherwise show the plan upside down."
            )
    elif len(z):
        _doubt_the_unit(raw)
        flat = f"Every Z in {raw.name} is 0, as in a flat layer that was saved with Z."
        if not z.any() and are_sites:
            flatten = by_front_end(compose("drop {metric=3d}"), qgis=compose("set {metric=} to 2D"))
            raise InputError(
                compose("{flat} Name a column of heights with {z_column=}, or {flatten}.", flat=flat, flatten=flatten)
            )
        if not z.any():
            warn(
                compose("{flat} If its nodes are at other heights, name a column of them with {z_column=}.", flat=flat)
            )


def _doubt_the_unit(raw: Raw) -> None:
    crs = raw.features.crs
    if crs is None or not crs.is_projected or has_vertical_axis(raw.crs_with_heights):
        return
    if (axis := crs.axis_info[0]).unit_conversion_factor != 1:
        warn(
            compose(
                "The CRS of {name} has x and y in {unit_name}, but no vertical unit, so its heights were read as "
                "metres. If they are feet, save it in a CRS with heights, such as EPSG:2263+6360, or write them as "
                "40ft in the column of {z_column=}.",
                name=raw.name,
                unit_name=axis.unit_name,
            )
        )
