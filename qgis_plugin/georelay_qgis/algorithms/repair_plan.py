"""georelay:repair_plan, which runs `georelay plan --as-built`."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingException,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingUtils,
)

from ..engine.command import run_command
from ..events import in_main_thread
from ..plans import group
from .job import Job
from .on_a_plan import OnAPlan
from .options import AS_BUILT, MEASURED

_TITLE = "Repaired plan"


class RepairPlan(OnAPlan):
    NAME = "repair_plan"
    TITLE = "Repair plan"
    OPTIONS = (replace(AS_BUILT, required=True), MEASURED)

    def initAlgorithm(self, _configuration: object = None) -> None:
        self.add_plan()
        super().initAlgorithm()
        self.add_map_switch("Put the repaired plan on the map")
        self.add_file_output("REPAIRED", _TITLE, ["gpkg"], by_default=True)
        self.addOutput(QgsProcessingOutputNumber("RELAY_COUNT", "Relays still to build"))
        self.addOutput(QgsProcessingOutputString("CHANGES", "What the repair changes"))

    def work(self, job: Job) -> dict[str, Any]:
        engine = self.engine()
        words = ["plan", str(self._plan.file(job, {})), *self.option_words(job)]
        target = job.output_file("REPAIRED", ["gpkg"], _TITLE)
        target = target or Path(QgsProcessingUtils.generateTempFilename("plan.gpkg"))
        if target.exists():  # it may be on the map, with edits
            raise QgsProcessingException(f"{target} exists. Choose a new name for “{_TITLE}”.")
        result = run_command(engine, [*words, f"--output={target}"], job.scratch, job.meter, job.names)
        if job.is_ticked("SHOW") and self._project is not None:
            in_main_thread(partial(group.show, self._project, target))
        return {"REPAIRED": str(target), "RELAY_COUNT": result["relays"], "CHANGES": " ".join(result["notes"])}
