"""The Pythons on this machine that an engine could be built on, and what to install if there is none."""

from __future__ import annotations

import os
import platform
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, Iterator

from .location import find_program, own_python_folders

SYSTEM = platform.system()
MACHINE = platform.machine()
# QGIS started from Finder does not have the user's PATH. These are of python.org, Homebrew's two homes and MacPorts.
MAC_FOLDERS = (
    "/Library/Frameworks/Python.framework/Versions/*/bin",
    "/opt/homebrew/bin",
    "/usr/local/bin",
    "/opt/local/bin",
)
_NAMES = ("python3", "python", "python.exe", *(f"python3.{minor}" for minor in range(10, 16)))
_APPLES_STUB = Path("/usr/bin/python3")  # too old, and running it can ask to install the developer tools
_ADVICE = {
    "Windows": "Install “Python 3.13, Windows installer (64-bit)” from python.org, with its usual choices",
    "Darwin": "Install “Python 3.12, macOS 64-bit universal2 installer” from python.org, or run "
    "`brew install python@3.12`",
}
_ADVICE_ELSEWHERE = (
    "Install your system's Python with its venv module (on Debian and Ubuntu: `apt install python3-venv`)"
)


def advice() -> str:
    return _ADVICE.get(SYSTEM, _ADVICE_ELSEWHERE)


def found_pythons() -> list[Path]:
    """Each once, QGIS's own first."""
    folders = [*own_python_folders(), *_installed_folders(), *map(Path, os.get_exec_path())]
    programs = (find_program(str(folder.absolute() / name)) for folder in folders for name in _NAMES)
    distinct: dict[Path, Path] = {}
    for program in filter(None, programs):
        if not (SYSTEM == "Darwin" and program == _APPLES_STUB):
            distinct.setdefault(program.resolve(), program)
    return list(distinct.values())


def rank(minor: int) -> int | None:
    """For Python 3.minor: lower where the engine's libraries are surer to come ready built. None where they do not."""
    is_mac = SYSTEM == "Darwin"
    if minor < 10 or (is_mac and MACHINE == "x86_64" and minor > 13):
        return None
    if minor > 13:
        return minor
    return 1 if is_mac and minor == 13 else 0  # on macOS 13, some have no build after 3.12


def _installed_folders() -> Iterator[Path]:
    if SYSTEM == "Darwin":
        for pattern in MAC_FOLDERS:
            yield from sorted(Path("/").glob(pattern.lstrip("/")))
    elif SYSTEM == "Windows":
        yield from _registered_folders()


def _registered_folders() -> Iterator[Path]:
    """Where PEP 514 has installers note themselves. QGIS's launcher replaces the user's PATH."""
    registry: Any = import_module("winreg")

    def children(hive: int, path: str) -> Iterator[str]:
        with suppress(OSError), registry.OpenKey(hive, path) as key:
            for place in range(registry.QueryInfoKey(key)[0]):
                yield f"{path}\\{registry.EnumKey(key, place)}"

    for hive in (registry.HKEY_CURRENT_USER, registry.HKEY_LOCAL_MACHINE):
        for company in children(hive, "Software\\Python"):
            for tag in children(hive, company):
                with suppress(OSError):
                    yield Path(registry.QueryValue(hive, f"{tag}\\InstallPath"))
