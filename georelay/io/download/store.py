"""Where tiles come from: their publisher's server, a mirror, or a folder.

Cells are cached only once they have been decoded, so nothing but data gets into the cache. A missing tile means sea,
and a network that wants a login may answer 404 to everything. So a server is believed only if it also has a real tile,
or answers as S3 does. Only in the first case is that remembered.
"""

import hashlib
import json
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from georelay.errors import InputError
from georelay.io.download.cache import cache_folder, new_file
from georelay.io.download.remote_file import DownloadFault, NoSuchFile, RemoteFile
from georelay.io.download.sources import Address
from georelay.io.read.raster.tile import reading

BLOCK = 1024  # cells along the side of what is fetched and cached at once, as in the publishers' own files
_VARIABLE = "GEORELAY_TILES"


@dataclass(frozen=True)
class Layout:
    """Of a tile's cells, in degrees."""

    left: float
    top: float
    cell_width: float
    cell_height: float
    columns: int
    rows: int
    overviews: int

    @classmethod
    def of(cls, raster: Any) -> "Layout":
        grid = raster.transform
        if not (raster.crs and raster.crs.is_geographic and grid.a > 0 > grid.e and grid.b == grid.d == 0):
            raise DownloadFault("the tile is not on a grid of degrees, as the published ones are")
        return cls(grid.c, grid.f, grid.a, -grid.e, raster.width, raster.height, len(raster.overviews(1)))


def store_in_use() -> "Folder | Server":
    place = os.environ.get(_VARIABLE, "")
    if not place or place.lower().startswith(("http://", "https://")):
        return Server(place.rstrip("/"))
    folder = Path(place).expanduser()
    if not folder.is_dir():
        raise InputError(f"{_VARIABLE} is {place!r}, which is no folder and no http or https URL. Correct or unset it.")
    return Folder(folder)


class Folder:
    """A `level` is 0 for a tile's own cells, and one more for each halving in its overviews."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def place_of(self, address: Address) -> str:
        return str(self._path / address.bucket)

    def layout(self, address: Address, level: int = 0) -> Layout | None:
        """None for a tile that does not exist."""
        if not (self._path / address.bucket / address.path).exists():
            return None
        with self._opened(address, level) as raster:
            return Layout.of(raster)

    def block(self, address: Address, level: int, row: int, column: int) -> NDArray[Any]:
        with self._opened(address, level) as raster:
            return _block_of(raster, row, column)

    def confirm_the_missing(self, present: Address) -> None:
        pass

    def has_the_data(self, address: Address) -> bool:
        """Whether to believe that ground with no tile at all is sea."""
        return (self._path / address.bucket).is_dir()

    @contextmanager
    def _opened(self, address: Address, level: int) -> Iterator[Any]:
        import rasterio

        path = (self._path / address.bucket / address.path).absolute()
        with reading(f"tile {path}"), rasterio.open(path, driver="GTiff", **_at(level)) as raster:
            yield raster


class Server:
    """As a `Folder`. Without a mirror, it is the publisher's."""

    def __init__(self, mirror: str) -> None:
        self._mirror = mirror
        own = hashlib.sha256(mirror.encode()).hexdigest()[:12] if mirror else "published"
        self._cache = cache_folder() / "tiles" / own
        self._open: dict[Address, RemoteFile] = {}
        self._has_given_a_tile = False
        self._answers_as_s3 = True
        self._said_missing: list[Address] = []

    def place_of(self, address: Address) -> str:
        return f"{self._mirror}/{address.bucket}" if self._mirror else f"https://{address.bucket}.{address.host}"

    def layout(self, address: Address, level: int = 0) -> Layout | None:
        path = self._cache / address.name / f"{level}.json"
        with suppress(OSError, ValueError, TypeError):
            figures = json.loads(path.read_bytes())
            return None if figures is None else Layout(**figures)
        try:
            with self._file(address).as_raster(**_at(level)) as raster:
                layout = Layout.of(raster)
        except NoSuchFile as answer:
            self._said_missing.append(address)
            self._answers_as_s3 &= answer.is_from_s3
            return None
        _keep_text(path, json.dumps(vars(layout)))
        return layout

    def block(self, address: Address, level: int, row: int, column: int) -> NDArray[Any]:
        path = self._cache / address.name / f"{level}_{row}_{column}.npz"
        with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error), np.load(path) as kept:
            return np.asarray(kept["cells"])
        with self._known_file(address).as_raster(**_at(level)) as raster:
            cells = _block_of(raster, row, column)
        with new_file(path.parent) as new:
            with new.open("wb") as file:
                np.savez_compressed(file, cells=cells)
            new.replace(path)
        return cells

    def confirm_the_missing(self, present: Address) -> None:
        """`present` is a tile that is known to exist, if only from the cache."""
        if self._said_missing and not self._has_given_a_tile:
            self._known_file(present)
        for address in self._said_missing:
            _keep_text(self._cache / address.name / "0.json", "null")

    def has_the_data(self, address: Address) -> bool:
        return self._answers_as_s3

    def _known_file(self, address: Address) -> RemoteFile:
        try:
            return self._file(address)
        except NoSuchFile:
            raise DownloadFault("the server answered 404 for a tile that it had before") from None

    def _file(self, address: Address) -> RemoteFile:
        if address not in self._open:
            self._open = {address: RemoteFile(f"{self.place_of(address)}/{address.path}")}
            self._has_given_a_tile = True
        return self._open[address]


def _at(level: int) -> dict[str, int]:
    return {"overview_level": level - 1} if level else {}


def _block_of(raster: Any, row: int, column: int) -> NDArray[Any]:
    """Unknown heights are NaN."""
    rows = (row * BLOCK, min((row + 1) * BLOCK, raster.height))
    columns = (column * BLOCK, min((column + 1) * BLOCK, raster.width))
    cells = raster.read(1, window=(rows, columns), masked=True)
    return np.asarray(cells.data if cells.dtype == np.uint8 else cells.astype(np.float32).filled(np.nan))


def _keep_text(path: Path, text: str) -> None:
    with new_file(path.parent) as new:
        new.write_text(text, encoding="utf-8")
        new.replace(path)
