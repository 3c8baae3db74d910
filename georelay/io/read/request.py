"""What the readers are asked, and what they hand on."""

import codecs
import re
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any, Literal

import numpy as np
from geopandas import GeoDataFrame
from pyproj import CRS
from pyproj.exceptions import CRSError

from georelay.errors import InputError, counted, name_some, warn
from georelay.io.shapes import kinds_in
from georelay.model.option_types import Choice, Text
from georelay.model.options import AXIS_ORDERS, CLOSED_LINES, ENGINES
from georelay.support.arrays import Bools, Floats
from georelay.support.messages import Words, compose, keyword

# shapely's dimensions.
POINTS = 0
LINES = 1
POLYGONS = 2
ANY_KIND = frozenset({POINTS, LINES, POLYGONS})
MAX_SITES = 500_000
# The titles of columns by which a message names a feature, best first.
_NAMING = ("name", "node", r"(.*[._ ])?(long|adv|host|node|site)[._ ]?name", r".*[._ ]name|label|user", "id")
_FEATURES_NAMED = 8
_LONGEST_NAME = 40  # characters

# With no CRS, values that look like degrees are WGS84 by the format's rule, by a guess, or not at all.
Degrees = Literal["rule", "guess", "never"]


class NoCoordinatesError(InputError):
    """A file or table has no coordinates. Beside other layers it is merely not one of them."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The options that settle a doubt about an input."""

    crs: Any = None  # anything that pyproj accepts
    planar: bool = False
    engine: str = "pyogrio"
    layer: str | None = None
    x_column: str | None = None
    y_column: str | None = None
    z_column: str | None = None
    wkt_column: str | None = None
    encoding: str | None = None
    decimal: str | None = None  # "." or ","
    axis_order: str | None = None
    closed_lines: str = CLOSED_LINES[0]
    sites_are_beside_zero: bool = False  # so that other nodes at 0, 0 may be real too
    needs_heights: bool = False  # of nodes
    sites_crs: CRS | None = None  # its vertical unit is also that of relays on the same grid that name none

    def __post_init__(self) -> None:
        Choice(ENGINES).parse(self.engine, "engine", self.planar)
        Choice(CLOSED_LINES).parse(self.closed_lines, "closed_lines", self.planar)
        if self.axis_order is not None:
            Choice(AXIS_ORDERS).parse(self.axis_order, "axis_order", self.planar)
        if self.z_column is not None:
            Text().parse(self.z_column, "z_column", self.planar)
        if (self.x_column is None) != (self.y_column is None):
            raise InputError(compose("{x_column=} and {y_column=} go together. Give both, or neither."))
        if self.decimal not in (None, ".", ","):
            raise InputError(compose("{decimal=} is {decimal!r}. Give '.' or ','.", decimal=self.decimal))
        if self.encoding is not None:
            try:
                b"text".decode(codecs.lookup(self.encoding).name, "replace")
            except (LookupError, ValueError):
                raise InputError(
                    compose(
                        "{option} is unknown. Give a name such as cp1252.", option=keyword("encoding", self.encoding)
                    )
                ) from None
        self.given_crs()

    def given_crs(self) -> CRS | None:
        if self.crs is None:
            return None
        try:
            return CRS.from_user_input(self.crs)
        except CRSError:
            raise InputError(
                compose(
                    "{option} is not a known CRS. Give a code such as EPSG:32633.", option=keyword("crs", str(self.crs))
                )
            ) from None


@dataclass(frozen=True)
class Layer:
    """A clean input: geometry in the column `geometry`, a RangeIndex, and a CRS unless it is a flat drawing.

    Both are 2D, but for nodes whose heights are needed.
    """

    features: GeoDataFrame
    name: str
    paths: tuple[Path, ...] = ()  # every file read, sidecars included
    notes: tuple[str, ...] = ()  # sentences for the summary
    heights: Floats | None = None  # of nodes that are kept 2D, in metres


@dataclass(frozen=True)
class Role:
    """What an input is for."""

    name: str
    layer_choice: Words  # how to pick its layer
    kinds: tuple[frozenset[int], ...]  # the geometry that can serve, best first
    is_in_space: bool = False  # its points need heights, as those of sites and relays may always have

    @property
    def has_heights(self) -> bool:
        return self.is_in_space or self.name in ("sites", "relays", "existing", "as_built")


@dataclass(frozen=True)
class Request:
    """One input being read."""

    name: str  # for messages
    options: ReadOptions
    role: Role
    scratch: Path  # a folder that is removed afterwards

    def scratch_file(self, name: str) -> Path:
        return Path(tempfile.mkdtemp(dir=self.scratch)) / name

    def refuse_too_many(self, has_position: Iterable[object]) -> None:
        """To be asked before the slow work of reading each position."""
        if self.role.name == "sites":
            refuse_too_many_sites(self.name, sum(1 for _ in islice(filter(None, has_position), MAX_SITES + 1)))


def refuse_too_many_sites(name: str, count: int) -> None:
    if count > MAX_SITES:
        raise InputError(f"{name} has over {MAX_SITES:,} sites. Plan one region at a time.")


def warn_of_cut_download(request: Request, sign: str) -> None:
    warn(
        f"{request.name} says that the server cut the download short ({sign}), so features may be missing. "
        "Download a smaller area, or every page."
    )


@dataclass(frozen=True)
class Raw:
    """A layer as its file has it. The index numbers the features as their owner would count them."""

    features: GeoDataFrame
    name: str
    unit: str = "feature"  # what the index counts
    degrees: Degrees = "guess"
    points_are_sites: bool = False  # a whole KML file or drawing, in which things of every role are mixed
    is_from_plan: bool = False  # every doubt about it was settled when the plan was made
    paths: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()
    crs_with_heights: CRS | None = None  # where the settled CRS is the horizontal part of this
    heights: Floats | None = None

    def having(self, gdf: GeoDataFrame) -> "Raw":
        return replace(self, features=gdf)

    def noting(self, note: str) -> "Raw":
        return replace(self, notes=(*self.notes, note))

    def describe(self, chosen: Bools) -> str:
        """Count and name some features: '2 features (3 "Mill", 9 "Weir")'."""
        rows = self.features[np.asarray(chosen)]
        rows = rows[~rows.index.duplicated()]
        labels = [str(number) for number in rows.index]
        title = _naming_column(rows)
        if title is not None:
            names = rows[title].head(_FEATURES_NAMED)
            for i, (value, known) in enumerate(zip(names, names.notna(), strict=True)):
                if known:
                    labels[i] += f' "{str(value)[:_LONGEST_NAME]}"'
        units = f"{self.unit}s" if len(rows) > 1 else self.unit
        return f"{counted(len(rows), self.unit)} ({units} {name_some(labels)})"


def _naming_column(features: GeoDataFrame) -> Any:
    for pattern in _NAMING:
        for title in features.columns:
            if re.fullmatch(pattern, str(title).lower()):
                return title
    return None


@dataclass(frozen=True)
class FoundLayer:
    """One layer that a file holds."""

    name: str
    kinds: frozenset[int]
    read: Callable[[], Raw]
    only_by_name: bool = False
    includes: frozenset[Path] = frozenset()  # other files of the same zip, which are then no layers of their own

    @classmethod
    def of(cls, name: str, raw: Raw, *, only_by_name: bool = False) -> "FoundLayer":
        """Offer a layer that has been read already."""
        return cls(name, kinds_in(raw.features.geometry.to_numpy()), lambda: raw, only_by_name)

    def then(self, step: Callable[[Raw], Raw]) -> "FoundLayer":
        return replace(self, read=lambda: step(self.read()))


def whole_and_groups(name: str, raw: Raw, groups: Sequence[Iterable[str]]) -> list[FoundLayer]:
    """A file as one layer, and each folder or drawing layer by its name. `groups` has those of each feature."""
    members: dict[str, dict[int, None]] = {}
    for row, names in enumerate(groups):
        for group in names:
            members.setdefault(group, {})[row] = None
    parts = [(group, raw.having(raw.features.iloc[list(rows)])) for group, rows in members.items()]
    whole = FoundLayer.of(name, replace(raw, points_are_sites=True))
    return [whole, *(FoundLayer.of(group, part, only_by_name=True) for group, part in parts)]
