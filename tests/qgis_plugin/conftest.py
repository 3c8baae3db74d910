"""Real QGIS, driven from outside: it has its own Python, and the plugin is installed from the built zip."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

HERE = Path(__file__).parent
PROJECT = HERE.parents[1]
PATIENCE = 900  # seconds, after which something hangs


def require(found, what):
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")
    return found


class Qgis:
    """QGIS with a clean profile, in which the plugin is installed and enabled."""

    def __init__(self, home, plugin_zip):
        # Debian's wrapper passes an option that the program rejects.
        self.program = require(shutil.which("qgis_process.bin") or shutil.which("qgis_process"), "QGIS")
        self.python = require(shutil.which("python3", path=Path(self.program).parent), "QGIS's python3")
        self.home, self.profile = home, home / "profiles" / "default"
        self.plugin = self.profile / "python" / "plugins" / "georelay_qgis"
        self.environment = {
            **{name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "GEORELAY"))},
            "PATH": f"{Path(self.program).parent}{os.pathsep}{os.environ['PATH']}",
            "QGIS_CUSTOM_CONFIG_PATH": str(home),
            "QT_QPA_PLATFORM": "offscreen",
            "PYTHONDONTWRITEBYTECODE": "1",
            "LC_ALL": "C.UTF-8",
        }
        with zipfile.ZipFile(plugin_zip) as archive:
            archive.extractall(self.plugin.parent)
        enabled = self.call(self.program, "plugins", "enable", "georelay_qgis")
        assert enabled.returncode == 0, enabled.stdout + enabled.stderr

    def call(self, *command, **variables):
        environment = {**self.environment, **{name: str(value) for name, value in variables.items()}}
        words = [str(word) for word in command]
        return subprocess.run(words, env=environment, cwd=self.home, capture_output=True, text=True, timeout=PATIENCE)

    def attempt(self, algorithm, **parameters):
        pairs = (f"{name}={value}" for name, value in parameters.items())
        return self.call(self.program, "run", f"georelay:{algorithm}", "--json", "--", *pairs)

    def run(self, algorithm, **parameters):
        done = self.attempt(algorithm, **parameters)
        assert done.returncode == 0, done.stdout + done.stderr
        return json.loads(done.stdout)["results"]

    def case(self, name, folder):
        """Run a function of inside/ in QGIS's Python. It fails by raising."""
        done = self.call(self.python, HERE / "inside" / "driver.py", name, folder)
        assert done.returncode == 0, done.stdout + done.stderr

    def desktop(self, script, folder):
        """Run a script in the desktop program, on a virtual screen."""
        screen = [require(shutil.which("xvfb-run"), "xvfb"), "-a", "-s", "-screen 0 1400x1000x24"]
        program = [require(shutil.which("qgis"), "QGIS's desktop program"), "--nologo", "--noversioncheck"]
        settings = folder / "defaults.ini"  # the welcome page would fetch news
        settings.write_text("[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n")
        options = ["--profiles-path", self.home, "--globalsettingsfile", settings, "--code", script]
        variables = {"CASE_FOLDER": folder, "CASE_ENGINE": self.engine, "PYTHONPATH": script.parent}
        done = self.call(*screen, *program, *options, QT_QPA_PLATFORM="xcb", **variables)
        assert done.returncode == 0, done.stderr[-3000:]


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    path = tmp_path_factory.mktemp("dist") / "georelay-qgis.zip"
    subprocess.run([sys.executable, PROJECT / "qgis_plugin" / "package.py", "-o", path], check=True)
    return path


@pytest.fixture(scope="session")
def spare_profile(tmp_path_factory, plugin_zip):
    return Qgis(tmp_path_factory.mktemp("bare"), plugin_zip)


@pytest.fixture
def bare(spare_profile):
    """A profile with no engine."""
    yield spare_profile
    shutil.rmtree(spare_profile.profile / "georelay", ignore_errors=True)


@pytest.fixture(scope="session")
def installed(tmp_path_factory, plugin_zip):
    """A profile after the one real set-up, which starts from the remains of a canceled one."""
    qgis = Qgis(tmp_path_factory.mktemp("installed") / "Jörg's profile", plugin_zip)
    qgis.case("engine.cancel_during_set_up", tmp_path_factory.mktemp("cancel"))
    (qgis.profile / "georelay" / "engine" / "remains").touch()
    qgis.engine = Path(qgis.run("set_up_engine")["PYTHON"])
    yield qgis
    shutil.rmtree(qgis.profile / "georelay")  # a gigabyte


@pytest.fixture(scope="session")
def qgis(request, tmp_path_factory, plugin_zip):
    """A profile with an engine. While working on the plugin, name one in GEORELAY_PYTHON to save the set-up."""
    if not (engine := os.environ.get("GEORELAY_PYTHON")):
        return request.getfixturevalue("installed")
    named = Qgis(tmp_path_factory.mktemp("named"), plugin_zip)
    named.engine = named.environment["GEORELAY_PYTHON"] = engine
    return named
