import ast
import configparser
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import georelay


@pytest.fixture(scope="module")
def files(plugin_zip):
    with zipfile.ZipFile(plugin_zip) as archive:
        assert {name.split("/")[0] for name in archive.namelist()} == {"georelay_qgis"}
        return {name.removeprefix("georelay_qgis/"): archive.read(name) for name in archive.namelist()}


def test_the_zip_suits_the_plugin_repository(plugin_zip, files):
    assert plugin_zip.stat().st_size < 25e6
    assert b"GNU GENERAL PUBLIC LICENSE" in files["LICENSE"]
    assert [name for name, content in files.items() if b"\0" in content and not name.endswith(".png")] == []


def test_a_python_with_no_packages_builds_the_same_zip(plugin_zip, tmp_path):
    script = Path(__file__).parents[2] / "qgis_plugin" / "package.py"
    subprocess.run([sys.executable, "-E", "-S", script, "-o", tmp_path / "plain.zip"], check=True, cwd=tmp_path)
    assert (tmp_path / "plain.zip").read_bytes() == plugin_zip.read_bytes()


def test_the_presets_and_raster_endings_are_found(files):
    catalogue = json.loads(files["engine/catalogue.json"])
    assert catalogue["presets"] == list(georelay.radios()["name"])
    endings = set(catalogue["raster_endings"])
    assert endings >= {".tif", ".jp2", ".vrt"}
    assert not endings & {".gpkg", ".zip"}  # these may hold polygons


def test_the_metadata(files):
    metadata = configparser.ConfigParser()
    metadata.read_string(files["metadata.txt"].decode())
    general = metadata["general"]
    assert general["version"] == georelay.__version__
    assert (general["qgisMinimumVersion"], general["qgisMaximumVersion"]) == ("3.22", "4.99")
    assert general["icon"] in files
    assert "supportsQt6" not in general  # deprecated: the maximum version says it


def test_the_plugin_needs_only_qgis_and_the_syntax_of_an_old_python(files):
    imported = set()
    for name in (name for name in files if name.endswith(".py") and not name.startswith("bundle/")):
        for node in ast.walk(ast.parse(files[name], name, feature_version=(3, 8))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    assert imported - sys.stdlib_module_names == {"qgis", "processing"}
