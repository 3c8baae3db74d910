"""Imports follow the data."""

import ast
from pathlib import Path

import pytest

import georelay

PACKAGE = Path(georelay.__file__).parent
# Besides itself, `errors` and `support`.
_PHYSICS = ("model", "terrain", "radio")
_NETWORK = (*_PHYSICS, "graph", "ground", "links")
MAY_IMPORT = {
    "support": (),
    "model": (),
    "graph": ("model",),
    "terrain": (),
    "radio": ("model", "terrain"),
    "ground": (*_PHYSICS, "graph"),
    "links": (*_PHYSICS, "graph", "ground"),
    "solve": _NETWORK,
    "judge": _NETWORK,
    "report": ("model",),
    "io": ("model", "report"),
    "inputs": (*_PHYSICS, "ground", "io"),
    "survey": (*_NETWORK, "judge", "io", "inputs"),
    "diagnosis": (*_NETWORK, "solve", "judge", "io", "inputs", "survey"),
    "saved": (*_NETWORK, "judge", "io", "inputs", "survey"),
    "results": (*_NETWORK, "judge", "report", "io", "inputs", "survey", "saved"),
    "workflows": (*_NETWORK, "solve", "judge", "io", "inputs", "survey", "diagnosis", "saved", "results"),
    "cli": ("model", "io"),
}
FORBIDDEN = {
    "graph": ("shapely",),
    "terrain": ("geopandas",),
    "ground": ("geopandas",),
    "radio": ("geopandas",),
    "links": ("geopandas",),
    "solve": ("geopandas", "pandas", "pyproj", "georelay.model.inputs", "georelay.model.layers"),
    "io/read": ("georelay.io.write", "georelay.report"),
    "solve/compiled_plan": ("georelay.solve.first", "georelay.solve.anneal", "georelay.solve.paper"),
    "solve/link_graph": ("georelay.solve.first", "georelay.solve.anneal", "georelay.solve.compiled_plan"),
    "solve/bounds": ("georelay.solve.first", "georelay.solve.anneal", "georelay.solve.paper"),
}


def imports_of(folder):
    imported = set()
    for path in (PACKAGE / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                imported |= {prefix + alias.name for alias in node.names}
    assert imported
    return imported


def test_every_folder_has_its_place():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(MAY_IMPORT)
    assert {path.stem for path in PACKAGE.glob("*.py")} == {"__init__", "__main__", "api", "errors"}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_what_lies_upstream(folder):
    used = {name.split(".")[1] for name in imports_of(folder) if name.startswith("georelay.")}
    assert used <= {folder, "errors", "support", "__version__", *MAY_IMPORT[folder]}


@pytest.mark.parametrize("folder", FORBIDDEN)
def test_what_a_folder_must_not_know(folder):
    assert not [name for name in imports_of(folder) if name.startswith(FORBIDDEN[folder])]
