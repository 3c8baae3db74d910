"""georelay:export_for_crew, which runs `georelay export`."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingException

from ..engine.command import run_command
from ..events import events
from . import radio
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
        radio.add_outputs(self)

    def work(self, job: Job) -> dict[str, Any]:
        engine = self.engine()
        options = self.option_words(job)
        title = self._plan.path.stem
        plan = self._plan.file(job, {role: option for role, option in _EDITED.items() if job.is_given(option.name)})
        files = {name: path for name, (_, kinds) in _FILES.items() if (path := job.output_file(name, kinds, title))}
        if not files:
            raise QgsProcessingException(f"No output is chosen. Give a file for one or more of: {', '.join(_FILES)}.")
        words = ["export", str(plan), *options, "--overwrite", *(f"--output={path}" for path in files.values())]
        result = run_command(engine, words, job.scratch, job.meter, job.names)
        gateways = f" New gateways: {result['gateways']:,}." if result["gateways"] else ""
        job.meter.feedback.pushInfo(f"The plan passed its check. New relays: {result['relays']:,}.{gateways}")
        radio.log_figures(job, result)
        events.exported.emit(list(files.values()))
        return {**{name: str(path) for name, path in files.items()}, **radio.outputs(result)}
