"""Loading pyogrio or fiona, and turning their noise and errors into the user's terms."""

import importlib
import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from georelay.errors import GeorelayError, InputError
from georelay.support.messages import compose, keyword


def load_engine(engine: str) -> Any:
    try:
        return importlib.import_module(engine)
    except ImportError:
        raise InputError(
            compose(
                "{option} is not installed. Run `pip install {engine}`, or drop {engine=}.",
                option=keyword("engine", engine),
                engine=engine,
            )
        ) from None


@contextmanager
def quiet() -> Iterator[None]:
    """GDAL's remarks are about things that the callers check and report in the user's terms."""
    log = logging.getLogger("fiona")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        log.setLevel(level)


@contextmanager
def reading(name: str) -> Iterator[None]:
    try:
        with quiet():
            yield
    except (GeorelayError, MemoryError):
        raise
    except Exception as error:  # the engines' errors share no base class
        cause = str(error).split("; ")[0].rstrip(".")
        raise InputError(f"{name} cannot be read ({cause}). It may be damaged: copy or export it again.") from error


def is_plain(path: Path) -> bool:
    """pyogrio parses a path as a URL, and would open another file: /b.gpkg for /a!/b.gpkg."""
    return not re.search(r"[!;?\t\r\n]", str(path.absolute()))
