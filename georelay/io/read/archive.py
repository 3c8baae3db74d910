"""Zip files, unpacked within stated limits."""

import tempfile
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from shutil import copyfileobj

from georelay.errors import InputError
from georelay.io.read.request import Request

MAX_UNPACKED_BYTES = 1_000_000_000
MAX_MEMBERS = 10_000


def member_names(path: Path, request: Request) -> list[str]:
    """The names in a zip that is within the limits. `zipfile` unpacks no member past its stated size."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError(f"{request.name} is not a whole zip file. Copy or download it again.") from None
    size = sum(member.file_size for member in members)
    if size > MAX_UNPACKED_BYTES or len(members) > MAX_MEMBERS:
        raise InputError(
            f"{request.name} unpacks to {size / 1e6:,.0f} MB in {len(members):,} files, past the limit of "
            f"{MAX_UNPACKED_BYTES / 1e6:,.0f} MB or {MAX_MEMBERS:,} files. Unpack it, and give one layer."
        )
    return [member.filename for member in members]


def unpack(path: Path, request: Request) -> Path:
    """Unpack into a new scratch folder, without hidden files, `__MACOSX`, or anything that points outside it."""
    folder = Path(tempfile.mkdtemp(dir=request.scratch))
    try:
        with zipfile.ZipFile(path) as archive:
            for member in archive.infolist():
                name = member.filename.replace("\\", "/")
                parts = PurePosixPath(name.replace(":", "_").lstrip("/")).parts
                if name.endswith("/") or not parts or any(part.startswith((".", "__MACOSX")) for part in parts):
                    continue
                target = folder.joinpath(*parts)
                target.parent.mkdir(parents=True, exist_ok=True)
                with archive.open(member) as packed, target.open("wb") as file:
                    copyfileobj(packed, file)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:  # the last: a password, a rare method
        cause = "it needs a password" if "password" in str(error) else error
        raise InputError(f"{request.name} cannot be unpacked ({cause}). Unpack it, or download it again.") from None
    return folder
