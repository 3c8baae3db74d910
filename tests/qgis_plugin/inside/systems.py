"""Cases for setting up on Windows and macOS, against copies of this Python laid out as QGIS's packagers lay theirs."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

from georelay_qgis.engine import pythons
from georelay_qgis.engine.environment import make_environment
from georelay_qgis.engine.location import PrivateEnvironment
from georelay_qgis.progress import Meter
from tools import Log, has, refusal, run
from wheelhouse import WORKING_ENGINE, serve

REAL, LIBRARY = Path(sys.executable).resolve(), Path(sysconfig.get_path("stdlib"))


def _copy_of_python(program, prefix):
    """It has forgotten where it was built for, so it finds only the library under `prefix`, which is returned."""
    built_for = sysconfig.get_config_var("prefix").encode()
    program.parent.mkdir(parents=True, exist_ok=True)
    program.write_bytes(REAL.read_bytes().replace(built_for + b"\0", b"/" + b"_" * (len(built_for) - 1) + b"\0"))
    program.chmod(0o755)
    library = prefix / "lib" / LIBRARY.name
    library.mkdir(parents=True)
    for entry in LIBRARY.iterdir():
        if entry.name != "sitecustomize.py":
            (library / entry.name).symlink_to(entry)
    return library


def _prepend(library, package, code):
    (library / package).unlink()
    shutil.copytree(LIBRARY / package, library / package, ignore=shutil.ignore_patterns("__pycache__"))
    first = library / package / "__init__.py"
    first.write_text(f"{code}\n{first.read_text()}")


def _posing_as(path, minor, bits=64):
    """This Python, but for the version that it gives."""
    path.parent.mkdir(parents=True, exist_ok=True)
    answer = f'[[3, {minor}], {str(bits == 64).lower()}, \\"/usr\\"]'
    path.write_text(f'#!/bin/sh\ncase "$2" in *version_info*) echo "{answer}";; *) exec {REAL} "$@";; esac\n')
    path.chmod(0o755)
    return path


def _run_as(system, folder, prefix, executable, machine="arm64"):
    """With no PATH to speak of, as when QGIS is started from its icon."""
    pythons.SYSTEM, pythons.MACHINE, pythons.MAC_FOLDERS = system, machine, (f"{folder}/Versions/*/bin",)
    sys.prefix, sys.executable, os.environ["PATH"] = str(prefix), str(executable), str(folder / "nothing")
    sys.modules.setdefault("winreg", _registry({}))


def _registry(values):
    """`values` are those of the user's hive, by their keys."""

    def open_key(hive, path):
        below = [key.removeprefix(path + "\\").split("\\")[0] for key in values if key.startswith(path + "\\")]
        if hive != "user" or not below:
            raise FileNotFoundError(path)
        return nullcontext(sorted(set(below)))

    def query_value(_, path):
        if path not in values:
            raise FileNotFoundError(path)
        return values[path]

    return SimpleNamespace(
        HKEY_CURRENT_USER="user",
        HKEY_LOCAL_MACHINE="machine",
        OpenKey=open_key,
        QueryInfoKey=lambda key: (len(key), 0, 0),
        EnumKey=list.__getitem__,
        QueryValue=query_value,
    )


def _built_on(folder):
    """Make the environment, see that it works by itself, and return the Python that it was built on."""
    private, log = PrivateEnvironment(), Log()
    make_environment(private, None, folder, Meter(log), fill=lambda: None)
    subprocess.run([private.python, "-c", "import pip, sqlite3, ssl"], check=True, env={})
    return Path(re.findall(r"Building on (.+)", "\n".join(log.lines))[-1])


def _plain_environment_fails(folder, python, prefix, symptom):
    command = [python, "-m", "venv", "--without-pip", folder / "plain"]
    subprocess.run(command, check=True, env={"PYTHONHOME": str(prefix)})
    done = subprocess.run([folder / "plain/bin/python", "-c", "import sqlite3"], capture_output=True, text=True, env={})
    has(done.stderr, symptom)


def _osgeo4w(root, *, knows_dll_folders=True):
    prefix = root / "apps" / "Python312"
    library = _copy_of_python(prefix / "python.exe", prefix)
    (root / "bin").mkdir()
    (root / "bin" / "sqlite3.dll").touch()
    adding = "sys.dll_folders.append" if knows_dll_folders else "len"
    _prepend(library, "encodings", f"import posix, sys; sys.dll_folders = []; posix.add_dll_directory = {adding}")
    _prepend(library, "sqlite3", f"import sys; assert {str(root / 'bin')!r} in sys.dll_folders, 'DLL load failed'")
    return prefix


def osgeo4w_keeps_its_libraries_elsewhere(folder):
    prefix = _osgeo4w(folder / "Jörg's QGIS 3.40")
    _plain_environment_fails(folder, prefix / "python.exe", prefix, "DLL load failed")
    _run_as("Windows", folder, prefix, prefix.parents[1] / "bin" / "qgis-bin.exe")
    assert _built_on(folder) == prefix / "python.exe"


def windows_has_its_other_pythons_in_the_registry(folder):
    prefix = _osgeo4w(folder / "QGIS", knows_dll_folders=False)
    installed = {"3.14": (14, 64), "3.13": (13, 64), "3.12-32": (12, 32)}
    values = {"Software\\Python\\PyLauncher\\Settings": ""}
    for tag, version in installed.items():
        python = _posing_as(folder / tag / "python.exe", *version)
        values[f"Software\\Python\\PythonCore\\{tag}\\InstallPath"] = str(python.parent)
    sys.modules["winreg"] = _registry(values)
    _run_as("Windows", folder, prefix, folder / "QGIS" / "bin" / "qgis-bin.exe")
    assert _built_on(folder) == folder / "3.13" / "python.exe"


def a_new_mac_bundle_keeps_its_library_apart_from_its_python(folder):
    contents = folder / "QGIS.app" / "Contents"
    python, prefix = contents / "MacOS" / "python3.12", contents / "Frameworks"
    _copy_of_python(python, prefix)
    _plain_environment_fails(folder, python, prefix, "No module named 'encodings'")
    _run_as("Darwin", folder, prefix, contents / "MacOS" / "QGIS")
    assert _built_on(folder) == python


def an_old_mac_bundle_needs_another_python(folder):
    prefix = folder / "QGIS.app" / "Contents" / "MacOS"
    _posing_as(prefix / "bin" / "python3", 9)
    _posing_as(folder / "Versions" / "3.14" / "bin" / "python3", 14)
    _run_as("Darwin", folder, prefix, prefix / "QGIS", "x86_64")
    has(refusal("set_up_engine"), "Python 3.12, macOS 64-bit universal2 installer", "for 3.9 here", "for 3.14 here")
    assert not PrivateEnvironment().folder.exists()
    for minor in (13, 12):
        newest = _posing_as(folder / "Versions" / f"3.{minor}" / "bin" / f"python3.{minor}", minor)
        assert _built_on(folder) == newest


def _on_the_bundle(code):
    """Code that runs only in an environment built on QGIS's own Python."""
    return f"import os, sys\nif 'QGIS.app' in sys.base_prefix: {code}\n"


def _set_up_on_a_mac_with_two_pythons(folder):
    """Return the log for QGIS's own, once the second has served."""
    prefix = folder / "QGIS.app" / "Contents" / "Frameworks"
    _copy_of_python(prefix / "bin" / "python3", prefix)
    second = _posing_as(folder / "Versions" / "3.12" / "bin" / "python3", 12)
    _run_as("Darwin", folder, prefix, prefix.parent / "MacOS" / "QGIS")
    log = Log()
    run("set_up_engine", log)
    assert PrivateEnvironment().fault() is None
    first, found, _ = "\n".join(log.lines).partition(f"Building on {second}")
    assert found
    return first


def a_mac_bundle_that_refuses_wheels_is_left_before_the_large_download(folder):
    serve(folder, compiled=_on_the_bundle("raise ImportError('dlopen(_cext.so):\\n different Team IDs\\n')"))
    log = _set_up_on_a_mac_with_two_pythons(folder)
    has(log, "cannot load compiled libraries (ImportError: dlopen(_cext.so): different Team IDs)")
    assert "Installing the engine" not in log


def a_python_on_which_the_engine_crashes_gives_way_to_the_next(folder):
    serve(folder, engine=_on_the_bundle("os.kill(os.getpid(), 9)") + WORKING_ENGINE)
    has(_set_up_on_a_mac_with_two_pythons(folder), "Trying the engine", "killed by SIGKILL")


def windows_with_no_python_is_told_what_to_install(folder):
    _posing_as(folder / "Python39" / "python.exe", 9)
    _run_as("Windows", folder, folder / "Python39", folder / "qgis-bin.exe")
    has(refusal("set_up_engine"), "Python 3.13, Windows installer (64-bit)", "python.org")
