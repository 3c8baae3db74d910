"""georelay:export_for_crew, which runs `georelay export`."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingException

from ..engine.command import run_command
from ..events import events
from ..styling import style_when_loaded
from . import coverage, radio
from .job import Job
from .on_a_plan import OnAPlan
from .option_types import Layer
from .options import TO_EXPORT

_FILES = {
    "PDF": ("Maps and schedule to print", ("pdf",)),
    "HTML": ("Offline map for phones", ("html",)),
    "IMAGE": ("Overview map", ("png", "svg")),
    "SCHEDULE": ("Relay schedule", ("csv", "xlsx")),
    "GPS": ("Waypoints", ("gpx", "kml", "kmz")),
}
_EDITED = {
    role: Layer(role.upper(), f"Edited {role}", "Exported in place of the plan's own. The plan is not changed.")
    for role in ("relays", "gateways")
}


class ExportForCrew(OnAPlan):
    NAME = "export_for_crew"
    TITLE = "Export for crew"
    ASK_BEFORE_REPLACING = tuple(_FILES)
    OPTIONS = TO_EXPORT

    def initAlgorithm(self, _configuration: object = None) -> None:
        self.add_plan()
        for option in _EDITED.values():
            self.addParameter(option.parameter())
        super().initAlgorithm()
        for name, (label, extensions) in _FILES.items():
            self.add_file_output(name, label, extensions, by_default=name == "PDF")
        coverage.add_output(self)
        radio.add_outputs(self)

    def work(self, job: Job) -> dict[str, Any]:
        engine = self.engine()
        options = self.option_words(job)
        title = self._plan.path.stem
        plan = self._plan.file(job, {role: option for role, option in _EDITED.items() if job.is_given(option.name)})
        files = {name: path for name, (_, kinds) in _FILES.items() if (path := job.output_file(name, kinds, title))}
        raster = coverage.CoverageOutput(job)
        if not files and not raster.outputs:
            names = ", ".join([*_FILES, coverage.NAME])
            raise QgsProcessingException(f"No output is chosen. Give a file for one or more of: {names}.")
        words = ["export", str(plan), *options, "--overwrite", *(f"--output={path}" for path in files.values())]
        result = run_command(engine, [*words, *raster.words], job.scratch, job.meter, job.names)
        style_when_loaded(job.context, raster.layers)
        gateways = f" New gateways: {result['gateways']:,}." if result["gateways"] else ""
        job.meter.feedback.pushInfo(f"The plan passed its check. New relays: {result['relays']:,}.{gateways}")
        radio.log_figures(job, result)
        if files:
            events.exported.emit(list(files.values()))
        return {**{name: str(path) for name, path in files.items()}, **raster.outputs, **radio.outputs(result)}
