"""georelay:check_plan, which runs `georelay check` on a saved plan as the map shows it."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsProcessingException

from ..compat import LINES, POINTS
from ..engine.command import run_command
from ..events import in_main_thread
from ..plans.findings import Rows, show_check
from ..styling import style_when_loaded
from . import coverage, verdict
from .job import Job
from .on_a_plan import OnAPlan
from .options import AS_BUILT, CELL_SIZE, MEASURED

_SINKS = {"LINKS": "checked_links", "WEAK_POINTS": "weak_points"}


class CheckPlan(OnAPlan):
    NAME = "check_plan"
    TITLE = "Check plan"
    OPTIONS = (AS_BUILT, MEASURED, CELL_SIZE)

    def initAlgorithm(self, _configuration: object = None) -> None:
        self.add_plan()
        super().initAlgorithm()
        self.add_map_switch("Redraw the links, and mark what is wrong")
        self.add_sink("LINKS", "Checked links", LINES)
        self.add_sink("WEAK_POINTS", "Weak points", POINTS)
        coverage.add_output(self)
        verdict.add_outputs(self)

    def work(self, job: Job) -> dict[str, Any]:
        engine = self.engine()
        made = job.scratch / "result.gpkg"
        plan = self._plan
        if plan.saved is None:
            raise QgsProcessingException(f"{plan.path} is not a saved plan. Give one that “Place relays” wrote.")
        words = ["check", str(plan.file(job, {})), *self.option_words(job), f"--output={made}"]
        job.check_sinks(*_SINKS)
        raster = coverage.CoverageOutput(job)
        result = run_command(engine, [*words, *raster.words], job.scratch, job.meter, job.names)
        style_when_loaded(job.context, raster.layers)

        if job.is_ticked("SHOW") and self._project is not None:
            tables = [*_SINKS.values(), "broken_links", *(["as_built"] if result["as_built"] else [])]
            found = {table: Rows.read(made, table) for table in tables}
            is_as_saved = result["ok"] and not plan.has_edits and not result["as_built"]
            is_as_saved = is_as_saved and not job.is_given(MEASURED.name)
            in_main_thread(partial(show_check, self._project, plan.saved, found, is_as_saved=is_as_saved))
        sinks = {name: job.fill_sink(name, made, table) for name, table in _SINKS.items() if job.is_given(name)}
        return {
            **sinks,
            **raster.outputs,
            **verdict.report(job, result, "" if plan.saved.settings.get("planar") else " m"),
        }
