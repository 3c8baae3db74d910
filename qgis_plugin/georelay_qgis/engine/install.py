"""Build the private environment: a virtual environment, the bundled engine, and its compiled loops."""

from __future__ import annotations

import json
import shutil
from pathlib import Path

from qgis.core import QgsProcessingException

from .. import resources
from ..progress import Meter
from .command import run_command
from .environment import Unfit, make_environment
from .location import Engine, PrivateEnvironment, bundled_fingerprint
from .packages import pip_install, try_a_compiled_wheel


def install(private: PrivateEnvironment, base_python: Path | None, scratch: Path, meter: Meter, *, fonts: bool) -> None:
    """Replace whatever is there. Until the stamp is written, the other algorithms will not use it."""
    fingerprint = bundled_fingerprint()
    # From a copy, since a build obeys any .gitignore above its folder, and a profile may be under version control.
    shutil.copytree(resources.BUNDLE, scratch / "bundle", copy_function=shutil.copyfile)
    bundle = "./bundle[terrain,fonts]" if fonts else "./bundle[terrain]"

    def fill() -> None:
        try_a_compiled_wheel(private.python, scratch, meter)
        meter.begin("Installing the engine and its dependencies", 0.5)
        pip_install(private.python, bundle, scratch, meter)
        try:
            warm_up(private.python, scratch, meter)
        except QgsProcessingException as error:
            raise Unfit(str(error)) from None

    meter.begin("Making the environment", 0.08)
    make_environment(private, base_python, scratch, meter, fill)
    private.stamp.write_bytes(fingerprint)


def warm_up(python: Path, scratch: Path, meter: Meter) -> None:
    """Plan and check a few sites round a zone. That proves the engine, and fills its cache of compiled loops."""
    meter.begin("Trying the engine", 0.95)
    points = [[0, 0], [0.009, 0], [0.009, 0.008], [0, 0.009], [0.014, 0.004]]
    ring = [[0.003, -0.002], [0.006, -0.002], [0.006, 0.004], [0.003, 0.004], [0.003, -0.002]]
    for name, kind, coordinates in (("sites", "MultiPoint", points), ("zones", "Polygon", [ring])):
        feature = {"type": "Feature", "properties": {}, "geometry": {"type": kind, "coordinates": coordinates}}
        (scratch / f"{name}.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    engine = Engine(python, "use another Python")
    plan = ["plan", "sites.geojson", "--effort=quick", "--output=trial.gpkg", "--overwrite"]
    for words in ([*plan, "--zones=zones.geojson", "--range=250"], ["check", "trial.gpkg"]):
        run_command(engine, words, scratch, meter, {}, stages=False)
