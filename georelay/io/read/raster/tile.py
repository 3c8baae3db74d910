"""One raster of an elevation model: where it lies, and which of its cells a plan needs."""

import math
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS
from pyproj.exceptions import ProjError

from georelay.errors import InputError, name_some, warn
from georelay.io.read.crs import WITH_CRS
from georelay.io.read.raster import files
from georelay.io.read.raster.grid import RasterGrid
from georelay.support.arrays import Floats
from georelay.support.messages import by_front_end, compose

MARGIN = 2  # cells round the box: one to interpolate with, one for its bending between samples


@dataclass(frozen=True)
class Cells:
    """A block of a grid. On one that circles the earth, the columns run on past its seam."""

    rows: range
    columns: range

    def __bool__(self) -> bool:
        return bool(self.rows and self.columns)

    @classmethod
    def under(cls, pixels: Floats) -> "Cells":
        pixels = pixels[np.isfinite(pixels).all(axis=1)]
        if len(pixels) == 0:
            return cls(range(0), range(0))
        left, top = (math.floor(value) - MARGIN for value in pixels.min(axis=0))
        right, bottom = (math.ceil(value) + MARGIN for value in pixels.max(axis=0))
        return cls(range(top, bottom), range(left, right))

    @classmethod
    def round_all(cls, blocks: "list[Cells]") -> "Cells":
        rows = [block.rows for block in blocks]
        columns = [block.columns for block in blocks]
        return cls(*(range(min(run.start for run in runs), max(run.stop for run in runs)) for runs in (rows, columns)))

    def within(self, other: "Cells") -> "Cells":
        pairs = ((self.rows, other.rows), (self.columns, other.columns))
        return Cells(*(range(max(one.start, two.start), min(one.stop, two.stop)) for one, two in pairs))

    def moved(self, columns: int, rows: int) -> "Cells":
        pairs = ((self.rows, rows), (self.columns, columns))
        return Cells(*(range(run.start + step, run.stop + step) for run, step in pairs))

    def place_in(self, outer: "Cells") -> tuple[slice, slice]:
        inner = self.moved(-outer.columns.start, -outer.rows.start)
        return slice(inner.rows.start, inner.rows.stop), slice(inner.columns.start, inner.columns.stop)


@dataclass(frozen=True)
class Tile:
    file: Path
    member: str  # its name within a zip
    crs: CRS | None
    grid: RasterGrid
    cells: Cells  # all that it has
    corners: Floats  # two opposite ones, in its own CRS
    paths: tuple[Path, ...]

    @property
    def name(self) -> str:
        return str(self.file / self.member)

    def blocks_under(self, wanted: Cells) -> list[tuple[Cells, int]]:
        """Each with its shift from the raster's own columns. One that circles the earth has a block on each side."""
        shifts = (-self.grid.wrap, 0, self.grid.wrap) if self.grid.wrap else (0,)
        blocks = [(wanted.within(self.cells.moved(shift, 0)), shift) for shift in shifts]
        return [block for block in blocks if block[0]]


@contextmanager
def reading(name: str) -> Iterator[None]:
    from rasterio.errors import CRSError, RasterioError

    try:
        yield
    except (RasterioError, CRSError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        raise InputError(
            f"The {name} cannot be read ({str(error.__cause__ or error).rstrip('.')}). "
            "Give a whole raster that GDAL reads, such as a GeoTIFF, or a folder of them."
        ) from error


def tiles_of(file: Path, noun: str, near: Floats, *, planar: bool, crs: Any) -> Iterator[Tile]:
    """The one raster of a file, or those of a zip. `crs` stands in where one has none."""
    with reading(f"{noun} {file}"):
        if not file.exists():
            raise InputError(f"The {noun} {file} does not exist. Give the path of a local raster file.")
        members = files.members_of(file)
    for member in members:
        name = f"{noun} {file / member}"
        with reading(name), files.opened(file, member) as raster:
            _check_layout(raster, file, name, planar)
            try:
                own = None if planar else _crs_of(raster, name, crs)
                grid = RasterGrid(raster.transform, raster.width, raster.height, own, near=near)
            except ProjError as error:
                where = by_front_end(compose("with {crs=}"), qgis="in the layer's properties")
                raise InputError(
                    compose(
                        "The CRS for the {name} cannot be used ({error}). Give it a known one with gdal_edit.py "
                        "-a_srs, or {where} if it has none.",
                        name=name,
                        error=error,
                        where=where,
                    )
                ) from error
            cells = Cells(range(raster.height), range(raster.width))
            corners = np.reshape(raster.bounds, (2, 2))
            paths = (file.resolve(), *files.parts_of(raster))
        yield Tile(file, member, own, grid, cells, corners, paths)


def _check_layout(raster: Any, file: Path, name: str, planar: bool) -> None:
    if raster.count == 0:
        raise InputError(
            f"{file} holds several rasters ({name_some(raster.subdatasets)}). "
            "Copy the elevations to a file of their own with gdal_translate."
        )
    if raster.transform.is_degenerate or (raster.transform.is_identity and not planar):
        raise InputError(
            f"The {name} does not say where its grid lies. Keep its world file beside it, "
            "or, if it has control points, turn it into a map grid with gdalwarp."
        )
    if raster.transform.is_identity:
        warn(f"{file} does not say where its grid lies, so its columns and rows are taken as x and y.")


def _crs_of(raster: Any, name: str, fallback: Any) -> CRS:
    own = CRS.from_wkt(raster.crs.to_wkt(version="WKT2_2019")) if raster.crs else None
    if own is not None and (own.is_geographic or own.is_projected):
        return own
    if fallback is None:
        raise InputError(
            compose(
                "The {name} has no CRS that places it on the earth. Name it {with_crs}, or use {planar=True} for a "
                "flat drawing.",
                name=name,
                with_crs=WITH_CRS,
            )
        )
    return CRS.from_user_input(fallback)
