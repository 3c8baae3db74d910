"""The downloads that a saved plan keeps in files beside it."""

import json
import re
import shutil
import sqlite3
from contextlib import suppress
from pathlib import Path

from georelay.errors import GeorelayError
from georelay.io import geopackage
from georelay.io.write.staging import Stage
from georelay.model.layers import PlanLayers
from georelay.model.public_data import extract_name

_STAND_IN = re.compile(r"^\.georelay-[0-9a-f]+-")  # the plugin writes a plan that is open under such a name first


def kept_beside(layers: PlanLayers, plan: Path) -> dict[str, Path]:
    """For each download, its file there. The name tells the content, so a file that has it is never another's."""
    names = {raster: extract_name(raster) for raster in (*layers.dem_tiles, *layers.land_cover_tiles)}
    return {raster: plan.resolve().with_name(f"{_stem(plan)}_{name}") for raster, name in names.items() if name}


def stage_downloads(stage: Stage, kept: dict[str, Path], plan: Path) -> None:
    """Those of the plan that is replaced go, unless another plan in the folder uses them."""
    for raster, target in kept.items():
        if not (target.exists() and target.samefile(raster)):
            stage.put(Path(shutil.copyfile(raster, stage.new_folder(target.parent) / target.name)), target)
    plan = plan.resolve()
    if not plan.exists():
        return
    in_use = _record_of(plan)
    stale = [
        file
        for file in plan.parent.glob("*.tif")
        if file.name == f"{_stem(plan)}_{extract_name(file.name)}" and json.dumps(file.name) in in_use
    ]
    others = [other for other in plan.parent.glob("*.gpkg") if other != plan] if stale else []
    in_use_by_others = "".join(map(_record_of, others))
    for file in stale:
        if file not in kept.values() and json.dumps(file.name) not in in_use_by_others:
            stage.remove(file)


def _stem(plan: Path) -> str:
    return _STAND_IN.sub("", plan.resolve().stem)


def _record_of(plan: Path) -> str:
    with suppress(sqlite3.Error, OSError, GeorelayError), geopackage.inspect(plan) as database:
        return json.dumps(geopackage.read_record(database, str(plan)))
    return ""
