"""A folder of tiny wheels in place of the package index, and a bundle that needs no download."""

import os
import shutil
import zipfile

from georelay_qgis import resources

BACKEND = """
import shutil
def build_wheel(folder, *_, **__):
    shutil.copy("georelay-1-py3-none-any.whl", folder)
    return "georelay-1-py3-none-any.whl"
"""
WORKING_ENGINE = "print('{\"notes\": []}')"


def _wheel(folder, name, modules, tag="py3-none-any", needs=""):
    with zipfile.ZipFile(folder / f"{name}-1-{tag}.whl", "w") as wheel:
        for module, code in modules.items():
            wheel.writestr(f"{name}/{module}.py", code)
        metadata = f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n"
        if needs:
            metadata += f"Requires-Dist: {needs}\n"
        wheel.writestr(f"{name}-1.dist-info/METADATA", metadata)
        wheel.writestr(f"{name}-1.dist-info/WHEEL", f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}\n")
        wheel.writestr(f"{name}-1.dist-info/RECORD", "")


def go_offline():
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        del os.environ[name]
    os.environ.update(PIP_CONFIG_FILE=os.devnull, PIP_NO_INDEX="1")


def serve(folder, *, compiled="", compiled_tag="py3-none-any", engine=WORKING_ENGINE, engine_needs=""):
    """`compiled` runs when the compiled module is imported, and `engine` for every command."""
    wheels = folder / "wheels"
    bundle = folder / "small bundle"
    for made in (wheels, bundle):
        shutil.rmtree(made, ignore_errors=True)
        made.mkdir()
    _wheel(wheels, "defusedxml", {"__init__": ""})
    _wheel(wheels, "kiwisolver", {"__init__": "", "_cext": compiled}, compiled_tag)
    _wheel(bundle, "georelay", {"__init__": "", "__main__": engine}, needs=engine_needs)
    (bundle / "backend.py").write_text(BACKEND)
    (bundle / "pyproject.toml").write_text('[build-system]\nrequires=[]\nbuild-backend="backend"\nbackend-path=["."]')
    (bundle / "georelay").mkdir()
    (bundle / "georelay" / "__init__.py").write_text('__version__ = "1"')
    (bundle / "fingerprint.txt").write_text("small")
    resources.BUNDLE = bundle
    go_offline()
    os.environ["PIP_FIND_LINKS"] = wheels.as_uri()
