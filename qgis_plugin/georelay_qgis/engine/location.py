"""Where the engine is: in an interpreter that the user has named, or in the private environment."""

from __future__ import annotations

import os
import re
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsApplication, QgsProcessingException, QgsSettings

from .. import resources

SETTING = "GEORELAY_PYTHON"  # both the provider's setting and the environment variable
RUN_SET_UP = "run “Set up engine” (georelay:set_up_engine) from the Processing Toolbox"


@dataclass(frozen=True)
class Engine:
    python: Path
    remedy: str  # for when it does not work


class PrivateEnvironment:
    """A virtual environment in the user's profile, outside the plugin's folder, which an upgrade replaces."""

    def __init__(self) -> None:
        self.folder = Path(QgsApplication.qgisSettingsDirPath()).absolute() / "georelay" / "engine"
        self.python = self.folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
        self.stamp = self.folder / "fingerprint.txt"  # written last, so a half-finished install has none

    def fault(self) -> str | None:
        """Why it cannot be used, if it cannot."""
        if not self.folder.exists():
            return "is not installed yet"
        if not (self.stamp.is_file() and self.python.is_file()):
            return "is not completely installed"
        return None if self.stamp.read_bytes() == bundled_fingerprint() else "is from another version of the plugin"


def bundled_fingerprint() -> bytes:
    return _bundled("fingerprint.txt")


def bundled_version() -> str:
    return str(re.findall(r'__version__ = "(.+)"', _bundled("georelay/__init__.py").decode())[0])


def _bundled(name: str) -> bytes:
    try:
        return (resources.BUNDLE / name).read_bytes()
    except OSError:
        raise QgsProcessingException(
            "This copy of the plugin holds no engine. Install the zip that qgis_plugin/package.py builds."
        ) from None


def named_python() -> tuple[str, str] | None:
    """The interpreter that the user has named, and where they did so."""
    if name := os.environ.get(SETTING, "").strip():
        return name, f"the environment variable {SETTING}"
    if name := str(QgsSettings().value(f"Processing/Configuration/{SETTING}", "") or "").strip():
        return name, "Settings > Options > Processing > Providers > georelay"
    return None


def name_python(python: Path) -> None:
    """As the user would in Processing's options."""
    ProcessingConfig.setSettingValue(SETTING, str(python))


def find_program(name: str) -> Path | None:
    """Links are not followed: a virtual environment's python is one."""
    found = shutil.which(os.path.expanduser(name))  # noqa: PTH111 (Path.expanduser raises on an unknown user)
    return Path(found).absolute() if found else None


def own_python_folders() -> list[Path]:
    """Where QGIS's own interpreter is. On Windows and macOS, sys.executable is QGIS itself."""
    beside_qgis = [Path(sys.executable).parent] if Path(sys.executable).parent.name == "MacOS" else []
    return [Path(sys.prefix), Path(sys.prefix) / "bin", *beside_qgis]


def needs_isolation(python: Path) -> bool:
    """QGIS's variables mislead any Python but its own, which needs them."""
    return python.parent not in own_python_folders()


def set_up_fault() -> str | None:
    """Why “Set up engine” must be run first, if it must."""
    return None if named_python() else PrivateEnvironment().fault()


def find_engine() -> Engine:
    if named := named_python():
        name, place = named
        if (python := find_program(name)) is None:
            raise QgsProcessingException(f"{name} is not a program: correct or clear {place}.")
        return Engine(python, f"install this version of georelay in {python}, or clear {place}")
    private = PrivateEnvironment()
    if fault := private.fault():
        raise QgsProcessingException(f"The georelay engine {fault}: {RUN_SET_UP}.")
    return Engine(private.python, RUN_SET_UP)
