"""Cases that need no working engine."""

import os
import sys
from pathlib import Path

from georelay_qgis.engine.location import find_engine
from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QLockFile
from tools import Log, has, layer, processes_naming, refusal, run
from wheelhouse import WORKING_ENGINE, go_offline, serve

PRIVATE = Path(QgsApplication.qgisSettingsDirPath()) / "georelay"
SITES = [(0, 0), (400, 0)]


def _program(path, body):
    path.write_text(f"#!{sys.executable}\nimport os, signal, sys, time\n{body}\n")
    path.chmod(0o755)
    return str(path)


def cancel_during_set_up(_):
    log = Log(cancel_at="Installing build dependencies")
    assert run("set_up_engine", log) == {}
    assert log.isCanceled()
    assert processes_naming(PRIVATE / "engine") == []
    has(refusal("check_network", SITES=layer("Point", SITES)), "not completely installed", "georelay:set_up_engine")


def every_algorithm_has_help_and_an_icon(_):
    for name in ("place_relays", "check_plan", "check_network", "export_for_crew", "set_up_engine"):
        algorithm = QgsApplication.processingRegistry().algorithmById(f"georelay:{name}")
        has(algorithm.shortHelpString(), "<p>")
        assert not algorithm.icon().pixmap(16).isNull()


def a_named_python_that_cannot_serve(folder):
    sites = layer("Point", SITES)
    ProcessingConfig.setSettingValue("GEORELAY_PYTHON", _program(folder / "empty", "sys.exit('No module named x')"))
    has(refusal("place_relays", SITES=sites), "(No module named x)", str(folder / "empty"), "Providers > georelay")
    os.environ["GEORELAY_PYTHON"] = str(folder / "missing")
    has(refusal("place_relays", SITES=sites), "missing is not a program", "environment variable GEORELAY_PYTHON")
    ProcessingConfig.setSettingValue("GEORELAY_PYTHON", "")


def the_child_gets_none_of_the_variables_of_qgis(folder):
    names = ("PYTHONHOME", "PYTHONPATH", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH", "PIP_TIMEOUT")
    os.environ.update(dict.fromkeys(names, str(folder)))
    body = f"sys.exit('error: ' + ' '.join(name for name in {names} if name in os.environ))"
    os.environ["GEORELAY_PYTHON"] = _program(folder / "python", body)
    assert refusal("place_relays", SITES=layer("Point", SITES)).strip() == "PIP_TIMEOUT"


def cancel_kills_a_child_that_ignores_signals(folder):
    body = "signal.signal(signal.SIGTERM, signal.SIG_IGN); print('note: busy', file=sys.stderr); time.sleep(3600)"
    os.environ["GEORELAY_PYTHON"] = _program(folder / "stubborn", body)
    assert run("place_relays", Log(cancel_at="Busy"), SITES=layer("Point", SITES)) == {}
    assert processes_naming(folder / "stubborn") == []


def set_up_says_why_it_cannot(folder):
    has(refusal("set_up_engine", BASE_PYTHON=_program(folder / "old", "sys.exit('no')")), "3.10", "old: no")
    assert not (PRIVATE / "engine").exists()

    lock = QLockFile(str(PRIVATE / "set-up.lock"))
    assert lock.tryLock(0)
    has(refusal("set_up_engine"), "being set up already")
    lock.unlock()

    go_offline()
    message = refusal("set_up_engine")
    has(message, "pip could not install the engine", "Check the connection", "ERROR")
    assert "found none that works" not in message
    has(refusal("place_relays", SITES=layer("Point", SITES)), "not completely installed")


def a_python_without_builds_is_not_taken_for_a_lost_connection(folder):
    serve(folder, compiled_tag="cp27-cp27m-win32")
    has(refusal("set_up_engine", BASE_PYTHON=sys.executable), "found none that works", "no build", "kiwisolver")
    serve(folder, engine_needs="llvmlite")
    has(refusal("set_up_engine", BASE_PYTHON=sys.executable), "found none that works", "no build", "llvmlite")


def an_own_python_is_used_if_it_has_this_georelay_and_else_built_on(folder):
    serve(folder)
    body = f"""
if sys.argv[1:3] != ['-m', 'georelay']: os.execv(sys.executable, [sys.executable, *sys.argv[1:]])
elif '--version' in sys.argv: print('georelay, version', os.path.basename(sys.argv[0]))
else: {WORKING_ENGINE}"""
    log = Log()
    private = run("set_up_engine", log, OWN_PYTHON=_program(folder / "0.9", body))["PYTHON"]
    has("\n".join(log.lines), "has georelay 0.9, and the plugin needs 1", f"Building on {folder / '0.9'}")
    assert find_engine().python == Path(private) == PRIVATE / "engine" / "bin" / "python"

    own = _program(folder / "1", body)
    try:
        assert run("set_up_engine", OWN_PYTHON=own) == {"PYTHON": own}
        assert find_engine().python == Path(own)
    finally:
        ProcessingConfig.setSettingValue("GEORELAY_PYTHON", "")
    has(refusal("set_up_engine", OWN_PYTHON=own, BASE_PYTHON=own), "both given")
    has(refusal("set_up_engine", OWN_PYTHON=__file__), "is not a program", "“My own Python”")


def a_failed_engine_shows_its_cause(folder):
    long_error = "\nnumpy failed\n" + "Read this advice.\n" * 200 + "It was: dlopen\n"
    sites = layer("Point", SITES)
    for body, parts in (
        ("sys.exit('no library\\n\\n  ')", ["(no library)"]),
        (
            f"raise ImportError({long_error!r})",
            ["(ImportError: numpy failed", "dlopen)"],
        ),
        ("os.kill(os.getpid(), signal.SIGKILL)", ["killed by SIGKILL, as when memory runs out"]),
        ("print('progress: 5% Reading', file=sys.stderr); sys.exit(7)", ["(it ended with status 7"]),
        ("print('Python was not found')", ["(Python was not found)"]),
    ):
        os.environ["GEORELAY_PYTHON"] = _program(folder / "python", body)
        message = refusal("place_relays", SITES=sites)
        has(message, *parts)
        assert len(message) < 1500
