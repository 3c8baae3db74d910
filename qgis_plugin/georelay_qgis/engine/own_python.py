"""Use a Python of the user's own as the engine, if it has georelay."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingException

from ..progress import Meter
from . import child
from .install import warm_up
from .location import bundled_version, needs_isolation


def serves_as_it_is(python: Path, scratch: Path, meter: Meter) -> bool:
    """The log says why not."""
    fault = _fault(python, scratch, meter)
    if fault:
        meter.feedback.pushInfo(f"{python} {fault}. A private engine is built on it, and it is left as it is.")
    return not fault


def _fault(python: Path, scratch: Path, meter: Meter) -> str | None:
    command = [str(python), "-m", "georelay", "--version"]
    try:
        outcome = child.run(command, scratch, meter, isolated=needs_isolation(python))
    except OSError as error:
        raise QgsProcessingException(f"{python} cannot start ({error}). Choose another Python.") from None
    if outcome.status:
        return f"cannot run georelay ({outcome.cause()})"
    version = outcome.output.rpartition(" ")[2]
    if version != bundled_version():
        return f"has georelay {version}, and the plugin needs {bundled_version()}"
    try:
        warm_up(python, scratch, meter)
    except QgsProcessingException as error:
        meter.feedback.pushWarning(str(error))
        return "has a georelay that does not work"
    return None
