"""Build dist/georelay-qgis.zip, the file that QGIS's Install from ZIP takes."""

from __future__ import annotations

import argparse
import hashlib
import json
import re
import sys
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
PROJECT = HERE.parent
PLUGIN = "georelay_qgis"
# For the nodes of older plans, and for the coverage.
SHARED_STYLES = ("relays", "gateways", "sites", "served_sites", "coverage")


def files_in(folder: Path) -> dict[str, bytes]:
    """Contents by relative name, without caches and hidden files."""
    names = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    kept = (name for name in names if not any(part.startswith((".", "__pycache__")) for part in name.parts))
    return {name.as_posix(): (folder / name).read_bytes() for name in kept}


def engine_files() -> dict[str, bytes]:
    """What pip needs to install the engine, and a fingerprint by which the plugin notices an upgrade."""
    files = {f"georelay/{name}": content for name, content in files_in(PROJECT / "georelay").items()}
    files.update({name: (PROJECT / name).read_bytes() for name in ("pyproject.toml", "README.md", "LICENSE")})
    digest = hashlib.sha256()
    for name, content in sorted(files.items()):
        digest.update(f"{name}\0{len(content)}\0".encode() + content)
    return {**files, "fingerprint.txt": digest.hexdigest().encode()}


def catalogue() -> bytes:
    """What the engine declares, for the plugin, which cannot import it."""
    if sys.version_info < (3, 10):
        sys.exit("The zip is built from the engine's declarations, which need Python 3.10 or later. Use one of those.")
    sys.path.insert(0, str(PROJECT))  # the engine that goes into the zip, not one that is installed
    from declarations import declared

    return json.dumps(declared(), indent=1).encode()


def plugin_files() -> dict[str, bytes]:
    files = files_in(HERE / PLUGIN)
    engine = engine_files()
    (version,) = re.findall(rb'^__version__ = "(.+)"', engine["georelay/__init__.py"], re.MULTILINE)
    files["metadata.txt"] = files["metadata.txt"].replace(b"@VERSION@", version)
    files["engine/catalogue.json"] = catalogue()
    files["LICENSE"] = (HERE / "LICENSE").read_bytes()
    files.update({f"styles/{name}.qml": engine[f"georelay/io/write/styles/{name}.qml"] for name in SHARED_STYLES})
    files.update({f"manual/{name}": content for name, content in files_in(PROJECT / "docs").items()})
    files.update({f"bundle/{name}": content for name, content in engine.items()})
    return files


def build(target: Path) -> None:
    files = plugin_files()
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in sorted(files.items()):
            member = zipfile.ZipInfo(f"{PLUGIN}/{name}")  # with a fixed date, so that equal sources give equal zips
            member.external_attr = 0o100644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=PROJECT / "dist" / "georelay-qgis.zip", metavar="FILE")
    output = parser.parse_args().output
    build(output)
    print(f"Wrote {output}")
