"""Install with pip, and tell a Python that cannot serve from a download that fails."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.core import QgsProcessingException

from ..progress import Meter
from . import child
from .environment import Unfit, last_line_of

# The engine needs both anyway, so whatever serves its libraries has them. Each is a small download.
_FOR_ANY_PYTHON = "defusedxml"
_COMPILED = "kiwisolver"
_COMPILED_MODULE = "kiwisolver._cext"  # it has no stand-in in pure Python
_NOT_BUILT = re.compile("No matching distribution|ResolutionImpossible|Failed to build|metadata-generation-failed")
_ALWAYS = ("--no-input", "--progress-bar=off", "--disable-pip-version-check")


def try_a_compiled_wheel(python: Path, scratch: Path, meter: Meter) -> None:
    """The Python in a macOS bundle loads its own compiled modules, and refuses those of wheels."""
    _require_downloads(python, scratch, meter)
    pip_install(python, _COMPILED, scratch, meter, only_wheels=True)
    try:
        last_line_of([python, "-c", f"import {_COMPILED_MODULE}"], scratch, meter)
    except Unfit as fault:
        raise Unfit(f"it cannot load compiled libraries ({fault})") from None


def pip_install(python: Path, requirement: str, scratch: Path, meter: Meter, *, only_wheels: bool = False) -> None:
    """Raise Unfit where another Python might do better."""
    wheels = "--only-binary=:all:" if only_wheels else "--prefer-binary"
    outcome = _pip(python, ["install", "--no-user", "--no-compile", wheels, requirement], scratch, meter)
    if not outcome.status:
        return
    if not any(map(_NOT_BUILT.search, outcome.messages)):
        raise _failure(outcome)
    _require_downloads(python, scratch, meter)  # pip says the same when it has lost the connection
    meter.feedback.pushConsoleInfo(outcome.last_words())
    raise Unfit(f"pip has no build of a library for it ({outcome.cause()})")


def _require_downloads(python: Path, scratch: Path, meter: Meter) -> None:
    """If this fails, the Python is not to blame."""
    outcome = _pip(python, ["download", "--no-deps", "--no-cache-dir", _FOR_ANY_PYTHON], scratch, meter)
    if outcome.status:
        raise _failure(outcome)


def _pip(python: Path, words: list[str], scratch: Path, meter: Meter) -> child.Outcome:
    command = [str(python), "-m", "pip", *words, *_ALWAYS]
    return child.run(command, scratch, meter, on_output=meter.feedback.pushConsoleInfo, has_children=True)


def _failure(outcome: child.Outcome) -> QgsProcessingException:
    return QgsProcessingException(
        "pip could not install the engine. Check the connection, pip's proxy settings and the free space, "
        f"then run this again.\n{outcome.last_words()}"
    )
