"""georelay:check_network, which runs `georelay check` on any layers."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterFeatureSink

from ..compat import LINES, POINTS
from ..engine.command import run_command
from ..plans.project import likely_sites
from ..styling import Result, own_style, style_when_loaded
from . import coverage, radio, verdict
from .base import Algorithm
from .job import Job
from .options import TO_CHECK
from .plan_inputs import recorded_zone_words, warn_of_relays_as_sites


class CheckNetwork(Algorithm):
    NAME = "check_network"
    TITLE = "Check a network that has no plan"
    OPTIONS = TO_CHECK

    def initAlgorithm(self, _configuration: object = None) -> None:
        super().initAlgorithm()
        self.addParameter(QgsProcessingParameterFeatureSink("LINKS", "Checked links", LINES))
        self.addParameter(QgsProcessingParameterFeatureSink("WEAK_POINTS", "Weak points", POINTS))
        coverage.add_output(self)
        verdict.add_outputs(self)
        self.suggest("SITES", likely_sites)

    def work(self, job: Job) -> dict[str, Any]:
        engine = self.engine()
        made = job.scratch / "result.gpkg"
        warn_of_relays_as_sites(job)
        words = ["check", *self.option_words(job), *recorded_zone_words(job), f"--output={made}"]
        job.check_sinks("LINKS", "WEAK_POINTS")
        raster = coverage.CoverageOutput(job)
        radio.log_choices(job)
        result = run_command(engine, [*words, *raster.words], job.scratch, job.meter, job.names)

        links = job.fill_sink("LINKS", made, "checked_links")
        weak = job.fill_sink("WEAK_POINTS", made, "weak_points")
        link_style = "checked_links" if result["least_margin_db"] is None else "checked_links_by_margin"
        if radio.shows_chances(result):
            link_style = "checked_links_by_chance"
        found = [Result(links, own_style(link_style)), Result(weak, own_style("weak_points"))]
        style_when_loaded(job.context, [*raster.layers, *found])
        return {"LINKS": links, "WEAK_POINTS": weak, **raster.outputs, **verdict.report(job, result)}
