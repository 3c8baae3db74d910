"""What the readers are asked, and what they hand on."""

import codecs
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from geopandas import GeoDataFrame
from pyproj import CRS
from pyproj.exceptions import CRSError

from georelay.errors import InputError, counted, name_some
from georelay.io.shapes import kinds_in
from georelay.model.options import ENGINES
from georelay.support.arrays import Bools

POINTS, LINES, POLYGONS = 0, 1, 2  # shapely's dimensions
ANY_KIND = frozenset({POINTS, LINES, POLYGONS})


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The options that settle a doubt about an input."""

    crs: Any = None  # anything that pyproj accepts
    planar: bool = False
    engine: str = "pyogrio"
    layer: str | None = None
    x_column: str | None = None
    y_column: str | None = None
    wkt_column: str | None = None
    encoding: str | None = None
    decimal: str | None = None  # "." or ","

    def __post_init__(self) -> None:
        if self.engine not in ENGINES:
            raise InputError(f"--engine is {self.engine!r}. Choose one of: {', '.join(ENGINES)}.")
        if (self.x_column is None) != (self.y_column is None):
            raise InputError("--x-column and --y-column go together. Give both, or neither.")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal is {self.decimal!r}. Give '.' or ','.")
        if self.encoding is not None:
            try:
                b"text".decode(codecs.lookup(self.encoding).name, "replace")
            except (LookupError, ValueError):
                raise InputError(f"--encoding {self.encoding} is unknown. Give a name such as cp1252.") from None
        self.given_crs()

    def given_crs(self) -> CRS | None:
        if self.crs is None:
            return None
        try:
            return CRS.from_user_input(self.crs)
        except CRSError:
            raise InputError(f"--crs {self.crs} is not a known CRS. Give a code such as EPSG:32633.") from None


@dataclass(frozen=True)
class Layer:
    """A clean input: 2D geometry in the column `geometry`, a RangeIndex, and a CRS unless it is a flat drawing."""

    features: GeoDataFrame
    name: str
    paths: tuple[Path, ...] = ()  # every file read, sidecars included
    notes: tuple[str, ...] = ()  # sentences for the summary


@dataclass(frozen=True)
class Role:
    """What an input is for."""

    name: str
    flag: str  # the option that picks its layer
    kinds: tuple[frozenset[int], ...]  # the geometry that can serve, best first


@dataclass(frozen=True)
class Request:
    """One input being read."""

    name: str  # for messages
    options: ReadOptions
    role: Role
    scratch: Path  # a folder that is removed afterwards


@dataclass(frozen=True)
class Raw:
    """A layer as its file has it. The index numbers the features as their owner would count them."""

    features: GeoDataFrame
    name: str
    unit: str = "feature"  # what the index counts
    # With no CRS, values that look like degrees are WGS84 by the format's rule, by a guess, or not at all.
    degrees: Literal["rule", "guess", "never"] = "guess"
    points_are_sites: bool = False  # a whole KML file, in which placemarks of every role are mixed
    paths: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()

    def having(self, gdf: GeoDataFrame) -> "Raw":
        return replace(self, features=gdf)

    def noting(self, note: str) -> "Raw":
        return replace(self, notes=(*self.notes, note))

    def describe(self, chosen: Bools) -> str:
        """Count and name some features: '2 features (3 "Mill", 9 "Weir")'."""
        rows = self.features[np.asarray(chosen)]
        rows = rows[~rows.index.duplicated()]
        labels = [str(number) for number in rows.index]
        titles = {str(column).lower(): column for column in rows.columns}
        title = next((titles[key] for key in ("name", "node", "id") if key in titles), None)
        if title is not None:
            for i, (value, known) in enumerate(zip(rows[title].head(8), rows[title].notna(), strict=False)):
                labels[i] += f' "{str(value)[:40]}"' if known else ""
        units = f"{self.unit}s" if len(rows) > 1 else self.unit
        return f"{counted(len(rows), self.unit)} ({units} {name_some(labels)})"


@dataclass(frozen=True)
class Offer:
    """One layer that a file holds."""

    name: str
    kinds: frozenset[int]
    read: Callable[[], Raw]
    only_by_name: bool = False

    @classmethod
    def of(cls, name: str, raw: Raw, *, only_by_name: bool = False) -> "Offer":
        """Offer a layer that has been read already."""
        return cls(name, kinds_in(raw.features.geometry.to_numpy()), lambda: raw, only_by_name)
