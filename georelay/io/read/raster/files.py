"""Which files are rasters, and how GDAL is to open them: in a folder, packed, or renamed."""

import gzip
import os
import re
import sqlite3
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from georelay.errors import InputError
from georelay.io.geopackage import inspect
from georelay.model.raster_endings import LOOSE_RASTERS, RASTERS, ZIPPED_RASTERS

_HGT = re.compile(r"(?i)\.hgt\b[^.]*(\.gz)?$")  # a browser numbers a second download before either dot
_HGT_CORNER = re.compile(r"(?i)([ns]\d\d)[\W_]?([ew]\d{3})")
# In the names that Copernicus, ALOS, ASTER, NASADEM, ArcticDEM, WorldCover and GIS programs give to such rasters.
_SIDE_WORDS = {
    *("auxfiles", "preview", "browse", "ql", "edm", "flm", "hem", "wbm", "acm", "msk", "stk", "num", "swb", "mask"),
    *("matchtag", "bitmask", "datamask", "inputquality", "hillshade", "shaded", "shd", "hs", "slope", "aspect"),
}
_MOST_HGT_BYTES = 2 * 7201**2


def is_raster(source: object) -> bool:
    """By its name or its list of contents, since GDAL would open some vector files as rasters too."""
    if not isinstance(source, str | os.PathLike):
        return False
    file = Path(source).expanduser()
    if file.suffix.lower() == ".zip":
        with suppress(zipfile.BadZipFile, OSError):
            return bool(_zipped_rasters(file))
    if file.suffix.lower() == ".gpkg":
        with suppress(sqlite3.Error, OSError), inspect(file) as database:
            kinds = {kind for (kind,) in database.execute("SELECT data_type FROM gpkg_contents")}
            return "features" not in kinds and bool(kinds & {"tiles", "2d-gridded-coverage"})
    return file.suffix.lower() in RASTERS


def is_folder_of_tiles(source: object) -> bool:
    if not isinstance(source, str | os.PathLike):
        return False
    path = Path(source).expanduser()
    return tiles_in(path) != [path]


def tiles_in(path: Path) -> list[Path]:
    """The rasters in a folder and its subfolders, by name. A file, or a folder that is one raster, is its own tile."""
    if not os.path.isdir(path) or (path / "hdr.adf").exists():  # noqa: PTH112 (Path.is_dir raises on a long name)
        return [path]
    seen = (file for file in path.rglob("*") if not any(map(_is_hidden, file.relative_to(path).parts)))
    return sorted(filter(_is_tile, seen)) or [path]


def without_side_rasters(names: Sequence[str]) -> list[str]:
    """Of the rasters in one folder or zip: a download has masks, errors and previews beside its data."""
    if len(names) < 2:
        return list(names)
    folder = os.path.commonpath(names)
    return [name for name in names if not is_side_raster(os.path.relpath(name, folder or "."))] or list(names)


def is_side_raster(name: str) -> bool:
    return not _SIDE_WORDS.isdisjoint(re.findall(r"[a-z]+", name.lower()))


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "__MACOSX"))


def _is_tile(file: Path) -> bool:
    """A .vrt is none: it only repeats the tiles beside it, with 0 in their gaps."""
    name = file.name.lower()
    if name.endswith((".zip", ".gpkg")):
        return is_raster(file)
    return name == "hdr.adf" or name.removesuffix(".gz").endswith(LOOSE_RASTERS) or bool(_HGT.search(name))


def _zipped_rasters(file: Path) -> list[str]:
    with zipfile.ZipFile(file) as archive:
        names = sorted(archive.namelist())
    return [name for name in names if name.lower().endswith(ZIPPED_RASTERS) and not _is_hidden(Path(name).name)]


def members_of(file: Path) -> list[str]:
    """The rasters in a zip. Any other file has one, with no name."""
    if file.suffix.lower() != ".zip":
        return [""]
    if members := _zipped_rasters(file):
        return without_side_rasters(members)
    raise InputError(f"{file} holds no raster of a common format. Unpack it, and give the raster.")


@contextmanager
def opened(file: Path, member: str) -> Iterator[Any]:
    import rasterio

    name = str(file.absolute())  # a relative name might pass for a URL or a driver's prefix
    with ExitStack() as stack:
        if _HGT.search(member or file.name):
            name = stack.enter_context(
                rasterio.MemoryFile(_hgt_bytes(file, member), filename=_hgt_name(file, member))
            ).name
        elif member:
            name = f"/vsizip/{name}/{member}"
        elif file.suffix.lower() == ".gz":
            name = f"/vsigzip/{name}"
        yield stack.enter_context(rasterio.open(name))


def _hgt_name(file: Path, member: str) -> str:
    """GDAL places such a tile by its name, and knows only the name that it was published under."""
    corner = _HGT_CORNER.search(Path(member).name) or _HGT_CORNER.search(file.name)
    if corner is None:
        raise InputError(
            f"{file} is an SRTM tile, and only its name can say where it lies. "
            "Name it after its south-west corner again, such as N47E011.hgt."
        )
    return f"{corner[1]}{corner[2]}".upper() + ".hgt"


def _hgt_bytes(file: Path, member: str) -> bytes:
    if member:
        with zipfile.ZipFile(file) as archive, archive.open(member) as packed:
            return packed.read(_MOST_HGT_BYTES + 1)
    with gzip.open(file) if file.suffix.lower() == ".gz" else file.open("rb") as stream:
        return stream.read(_MOST_HGT_BYTES + 1)


def parts_of(raster: Any) -> list[Path]:
    """The raster's files. GDAL lists the tiles of a mosaic, but not those of a mosaic within it."""
    import rasterio

    found: dict[Path, None] = {}
    waiting = list(raster.files)
    while waiting:
        name = waiting.pop()
        if name.startswith("/vsi") or (part := Path(name).resolve()) in found:
            continue
        found[part] = None
        if part.suffix.lower() == ".vrt":
            with suppress(rasterio.errors.RasterioError), rasterio.open(part) as mosaic:
                waiting += mosaic.files
    return list(found)
