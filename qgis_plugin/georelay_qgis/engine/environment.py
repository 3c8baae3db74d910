"""Make a virtual environment that works, on the best Python that can have one."""

from __future__ import annotations

import json
import re
import shutil
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Mapping, Sequence

from qgis.core import QgsProcessingException

from ..progress import Meter
from . import child, pythons
from .location import PrivateEnvironment, own_python_folders

_DESCRIBE = "import json, sys; print(json.dumps([sys.version_info[:2], sys.maxsize > 2**32, sys.base_prefix]))"
_SITE_PACKAGES = "import json, sysconfig; print(json.dumps(sysconfig.get_path('purelib')))"


@dataclass(frozen=True)
class _Base:
    python: Path
    rank: int
    prefix: Path
    variables: Mapping[str, str]  # that it needs in order to start


class Unfit(Exception):
    """Why a Python cannot serve."""


def make_environment(
    private: PrivateEnvironment, chosen: Path | None, scratch: Path, meter: Meter, fill: Callable[[], object]
) -> None:
    """Build on each Python in turn, until `fill` does not find it unfit.

    What is there is replaced only once a likely Python has been found.
    """
    bases = []
    faults = []
    for python in [chosen] if chosen else pythons.found_pythons():
        try:
            bases.append(_described(python, scratch, meter))
        except Unfit as fault:
            faults.append(f"{python}: {fault}")
    for base in sorted(bases, key=lambda one: one.rank):
        meter.feedback.pushInfo(f"Building on {base.python}")
        try:
            _build(private, base, scratch, meter)
            fill()
        except Unfit as fault:
            faults.append(f"{base.python}: {fault}")
            meter.feedback.pushInfo(f"That did not work: {fault}")
        else:
            return
    then = "Then run this again, with that Python or with none named." if chosen else "Then run this again."
    tried = "".join(f"\n  {fault}" for fault in faults)
    raise QgsProcessingException(
        f"The engine needs a 64-bit Python 3.10 or newer, and found none that works. {pythons.advice()}. {then}{tried}"
    )


def _described(python: Path, scratch: Path, meter: Meter) -> _Base:
    # The Python in a macOS bundle finds its library only when told where it is.
    variables = {"PYTHONHOME": sys.prefix} if python.parent in own_python_folders() else {}
    printed = last_line_of([python, "-c", _DESCRIBE], scratch, meter, variables)
    try:
        (major, minor), is_64_bit, prefix = json.loads(printed)
    except (TypeError, ValueError):
        raise Unfit("it is not a Python") from None
    rank = pythons.rank(minor) if major == 3 else None
    if rank is None or not is_64_bit:
        raise Unfit(f"the engine's libraries are not built for {'' if is_64_bit else '32-bit '}{major}.{minor} here")
    return _Base(python, rank, Path(prefix), variables)


def _build(private: PrivateEnvironment, base: _Base, scratch: Path, meter: Meter) -> None:
    """It is the environment that is tried, since it can lack what its base has."""
    private.stamp.unlink(missing_ok=True)
    if private.folder.exists():
        shutil.rmtree(private.folder)
    last_line_of([base.python, "-m", "venv", "--without-pip", private.folder], scratch, meter, base.variables)
    ask_for_packages: list[str | Path] = [private.python, "-c", _SITE_PACKAGES]
    try:
        packages = last_line_of(ask_for_packages, scratch, meter)
    except Unfit:
        _point_at_library(private.folder / "pyvenv.cfg", base.prefix)
        packages = last_line_of(ask_for_packages, scratch, meter)
    _add_osgeo4w_libraries(Path(json.loads(packages)), base.prefix)
    last_line_of([private.python, "-c", "import ctypes, sqlite3, ssl"], scratch, meter)
    last_line_of([private.python, "-m", "ensurepip"], scratch, meter)


def _point_at_library(configuration: Path, prefix: Path) -> None:
    """Python looks for its library upward from `home`. In a macOS bundle the two are in separate branches."""
    with suppress(OSError):
        text = configuration.read_text(encoding="utf-8")
        configuration.write_text(
            re.sub(r"(?m)^home = .*", lambda _: f"home = {prefix / 'bin'}", text), encoding="utf-8"
        )


def _add_osgeo4w_libraries(packages: Path, prefix: Path) -> None:
    """OSGeo4W keeps sqlite3.dll and others in its `bin`. Its own Python is told so, and an environment is not."""
    folder = prefix.parent.parent / "bin"
    if prefix.parent.name.lower() == "apps" and (folder / "sqlite3.dll").is_file():
        line = f"import os; os.path.isdir({str(folder)!a}) and os.add_dll_directory({str(folder)!a})\n"
        (packages / "osgeo4w.pth").write_text(line, encoding="ascii")


def last_line_of(
    command: Sequence[str | Path], scratch: Path, meter: Meter, variables: Mapping[str, str] | None = None
) -> str:
    """What it prints last. Raise Unfit if it fails."""
    try:
        outcome = child.run(command, scratch, meter, variables=variables, has_children=True)
    except OSError as error:
        raise Unfit(f"it cannot start ({error})") from None
    if outcome.status:
        raise Unfit(outcome.cause())
    return outcome.output.rpartition("\n")[2]
