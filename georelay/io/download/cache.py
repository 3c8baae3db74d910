"""The user's cache of downloads. A file is there whole or not at all, and any may be deleted."""

import os
import secrets
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from georelay.errors import InputError

_KEPT_SECONDS = 30 * 86_400


def cache_folder() -> Path:
    if named := os.environ.get("GEORELAY_CACHE"):
        return Path(named).expanduser().absolute()
    from platformdirs import user_cache_path

    return user_cache_path("georelay", appauthor=False)


@contextmanager
def new_file(folder: Path) -> Iterator[Path]:
    """A name to write to, and then to rename. Whatever is left under it is removed."""
    path = folder / f".{secrets.token_hex(8)}.part"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        path.touch()
        yield path
    except OSError as error:
        raise InputError(
            f"The cache of downloads, {folder}, cannot be written ({error.strerror or error}). Free some space there, "
            f"or set the environment variable GEORELAY_CACHE to another folder, such as {tempfile.gettempdir()}."
        ) from error
    finally:
        with suppress(OSError):
            path.unlink()


def remove_old_files(folder: Path) -> None:
    for file in folder.iterdir():
        with suppress(OSError):
            if time.time() - file.stat().st_mtime > _KEPT_SECONDS:
                file.unlink()
