"""A GeoTIFF on a web server, read by ranges of bytes.

GDAL could do that itself, but it cannot be interrupted, and it does not tell a missing file from a failed request.
"""

import http.client
import io
import re
import ssl
import time
import urllib.error
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from georelay import __version__

TIMEOUT = 20.0  # seconds of silence
PAUSES = (1.0, 3.0)  # seconds before each further try
_SLOWEST = 10_000  # bytes a second
_LEAST_RANGE = 65_536  # bytes, which hold the whole header of a cloud-optimised file
_MOST_BYTES = 200_000_000  # of one reply, as from a server that knows no ranges
_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_WORTH_ANOTHER_TRY = (408, 429, 500, 502, 503, 504)


class DownloadFault(Exception):
    """Its text is the cause."""


class _PassingFault(DownloadFault):
    pass


class NoSuchFile(Exception):
    """The answer was 404."""

    def __init__(self, *, is_from_s3: bool) -> None:
        self.is_from_s3 = is_from_s3  # in words that no login page has


class RemoteFile:
    """What has been fetched stays in memory, and no more of it is kept."""

    def __init__(self, url: str) -> None:
        self._url = url
        self._parts: dict[int, bytes] = {}  # by their first byte
        self.size = -1
        self.fault: BaseException | None = None
        if not self.read(0, 4).startswith(_TIFF_STARTS):
            raise DownloadFault("the reply is no GeoTIFF, as when a network wants you to log in first")

    def read(self, start: int, count: int) -> bytes:
        stop = start + count if self.size < 0 else min(start + count, self.size)
        if stop <= start:
            return b""
        for first, part in self._parts.items():
            if first <= start and stop <= first + len(part):
                return part[start - first : stop - first]
        first, part = self._with_retries(start, max(stop, start + _LEAST_RANGE))
        self._parts[first] = part
        return part[start - first : stop - first]

    def _with_retries(self, start: int, stop: int) -> tuple[int, bytes]:
        for pause in PAUSES:
            try:
                return self._fetch(start, stop)
            except _PassingFault:
                time.sleep(pause)
        return self._fetch(start, stop)

    def _fetch(self, start: int, stop: int) -> tuple[int, bytes]:
        headers = {"Range": f"bytes={start}-{stop - 1}", "User-Agent": f"georelay/{__version__}"}
        # The proxies are looked up anew, since a program may set them between two plans.
        opener = urllib.request.build_opener(urllib.request.HTTPSHandler(context=_trust()))
        try:
            with opener.open(urllib.request.Request(self._url, headers=headers), timeout=TIMEOUT) as reply:
                return self._checked(reply, _body(reply), start, stop)
        except urllib.error.HTTPError as error:
            with error:
                raise self._refusal(error) from None
        except (OSError, http.client.HTTPException) as error:
            cause = getattr(error, "reason", error)
            if isinstance(cause, ssl.SSLCertVerificationError):
                raise DownloadFault(f"the server's certificate is not trusted: {cause.verify_message}") from None
            raise _PassingFault(str(cause) or type(cause).__name__) from None

    def _refusal(self, error: urllib.error.HTTPError) -> Exception:
        answer = f"the server answered {error.code} {error.reason}"
        if error.code in _WORTH_ANOTHER_TRY:
            return _PassingFault(answer)
        if error.code != 404 or error.url != self._url or self.size >= 0:
            return DownloadFault(answer)
        try:
            body = error.read(_LEAST_RANGE)
        except (OSError, http.client.HTTPException):
            return _PassingFault("the reply was cut short")
        if b"NoSuchBucket" in body:
            return DownloadFault("the server has no such data")
        return NoSuchFile(is_from_s3=b"<Code>NoSuchKey</Code>" in body)

    def _checked(self, reply: Any, body: bytes, start: int, stop: int) -> tuple[int, bytes]:
        if match := re.fullmatch(r"bytes (\d+)-\d+/(\d+)", reply.headers.get("Content-Range", "")):
            first, size = map(int, match.groups())
            expected = min(stop, size) - start
        else:  # the whole file, or a page in its place
            first = 0
            size = expected = int(reply.headers.get("Content-Length") or len(body))
        if len(body) < expected:
            raise _PassingFault("the reply was cut short")
        if first > start or self.size not in (-1, size):
            raise DownloadFault("the replies do not fit together, as when a network wants you to log in again")
        self.size = size
        return first, body

    @contextmanager
    def as_raster(self, **options: Any) -> Iterator[Any]:
        """An error cannot pass through GDAL, so it is kept, and raised once GDAL has given up."""
        import rasterio

        def opener(path: str, mode: str = "rb") -> io.RawIOBase:
            if path != "tile.tif":
                raise FileNotFoundError(path)
            return _Stream(self)

        try:
            with rasterio.open("tile.tif", driver="GTiff", opener=opener, **options) as raster:
                yield raster
        except rasterio.errors.RasterioError as error:
            raise self.fault or DownloadFault(f"the tile is damaged: {error.__cause__ or error}") from None
        if self.fault is not None:
            raise self.fault


class _Stream(io.RawIOBase):
    def __init__(self, file: RemoteFile) -> None:
        self._file = file
        self._place = 0

    def read(self, size: int = -1) -> bytes:
        if self._file.fault is not None:
            return b""
        try:
            found = self._file.read(self._place, self._file.size if size < 0 else size)
        except BaseException as fault:  # Ctrl-C too
            self._file.fault = fault
            return b""
        self._place += len(found)
        return found

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._place = offset + {io.SEEK_SET: 0, io.SEEK_CUR: self._place, io.SEEK_END: self._file.size}[whence]
        return self._place

    def tell(self) -> int:
        return self._place


def _body(reply: Any) -> bytes:
    """A reply that only trickles would never time out by itself."""
    began = time.monotonic()
    body = bytearray()
    while chunk := reply.read1(_LEAST_RANGE):
        body += chunk
        if time.monotonic() - began > TIMEOUT + len(body) / _SLOWEST:
            raise _PassingFault("the connection is too slow")
        if len(body) > _MOST_BYTES:
            raise DownloadFault("the server sends whole files, and this one is too large")
    return bytes(body)


@cache
def _trust() -> ssl.SSLContext:
    """Some Pythons, as on macOS, come with no certificates of their own."""
    import certifi

    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())
    return context
