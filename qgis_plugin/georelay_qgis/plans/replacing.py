"""Write a new plan into a file that the project has open."""

from __future__ import annotations

import secrets
import sqlite3
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Iterator

from qgis.core import QgsProcessingException

from .project import free_path
from .saved import connect_to_read, copy_database


@contextmanager
def through_a_twin(path: Path) -> Iterator[Path]:
    """Give the engine a twin beside the file, and then copy its content in.

    The engine renames a new file over the old. Open layers would go on showing the old or, on Windows, forbid that.
    """
    twin = path.with_name(f".georelay-{secrets.token_hex(4)}-{path.name}")
    try:
        with closing(connect_to_read(path)) as watcher:
            version = watcher.execute("PRAGMA data_version").fetchone()
            copy_database(path, twin)
            yield twin
            is_as_it_was = watcher.execute("PRAGMA data_version").fetchone() == version
        _copy_in(twin, path, is_as_it_was)
    except sqlite3.Error as error:
        raise QgsProcessingException(
            f"{path} cannot be used for the plan ({error}). Check its folder's permissions, or choose another name."
        ) from None
    finally:
        for ending in ("", "-wal", "-shm"):
            with suppress(OSError):
                Path(f"{twin}{ending}").unlink()


def _copy_in(twin: Path, path: Path, is_as_it_was: bool) -> None:
    fault = "it was changed during the search"
    if is_as_it_was:
        try:
            copy_database(twin, path)
        except sqlite3.Error as error:
            fault = str(error)
        else:
            return
    twin.rename(kept := free_path(path))
    raise QgsProcessingException(f"{path} is left as it is, since {fault}. The new plan is in {kept}.")
