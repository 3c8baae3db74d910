"""georelay:place_relays, which runs `georelay plan`."""

from __future__ import annotations

import math
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProcessingOutputNumber, QgsProcessingUtils

from ..compat import LINES, POINTS
from ..engine.command import run_command
from ..engine.wording import worded
from ..events import events, in_main_thread
from ..plans import copies, findings, group, originals
from ..plans.project import layers_on_file, likely_sites, new_plan_path
from ..plans.replacing import through_a_twin
from ..styling import Result, stored_style, style_when_loaded
from . import coverage, radio, routes
from .base import Algorithm
from .job import Job
from .options import TO_PLAN
from .plan_inputs import warn_of_relays_as_sites

_TITLE = "Relay plan"
# Copies of the plan's layers, from the bottom of the map to the top.
_COPIES = {"LINKS": "links", "PLAN_SITES": "sites", "RELAYS": "relays", "PLAN_GATEWAYS": "gateways"}
_COPY_TITLES = {"links": "Links", "sites": "Planned sites", "relays": "Relays", "gateways": "Planned gateways"}


class PlaceRelays(Algorithm):
    NAME = "place_relays"
    TITLE = "Place relays"
    ASK_BEFORE_REPLACING = ("PLAN",)
    OPTIONS = TO_PLAN

    def initAlgorithm(self, _configuration: object = None) -> None:
        super().initAlgorithm()
        self.add_map_switch("Put the plan on the map")
        self.add_file_output("PLAN", "Saved plan", ["gpkg"], by_default=True)
        for name, role in reversed(list(_COPIES.items())):
            self.add_sink(name, f"Copy of the {role}", LINES if role == "links" else POINTS)
        coverage.add_output(self)
        self.suggest("SITES", likely_sites)
        self.suggest("PLAN", new_plan_path)
        self.addOutput(QgsProcessingOutputNumber("RELAY_COUNT", "New relays"))
        self.addOutput(QgsProcessingOutputNumber("LOWER_BOUND", "Lower bound on new relays"))
        self.addOutput(QgsProcessingOutputNumber("GATEWAY_COUNT", "New gateways"))
        self.addOutput(QgsProcessingOutputNumber("COST", "Cost, in relays"))
        self.addOutput(QgsProcessingOutputNumber("COST_BOUND", "Lower bound on the cost"))
        self.addOutput(QgsProcessingOutputNumber("LEAST_ON_SPOTS_TRIED", "Least cost among the spots tried"))
        self.addOutput(QgsProcessingOutputNumber("SHARE_BOUND", "Upper bound on the share served"))
        routes.add_outputs(self)
        radio.add_outputs(self)

    def prepareAlgorithm(self, parameters: dict[str, Any], context: QgsProcessingContext, _feedback: object) -> bool:
        """Only here, in the main thread, may the project's layers be looked at."""
        self._project = context.project()
        path = self.parameterAsFileOutput(parameters, "PLAN", context)
        open_layers = layers_on_file(self._project, Path(path)) if path else []
        self._is_open = bool(open_layers)
        self._edited = [layer.name() for layer in open_layers if getattr(layer, "isModified", bool)()]
        return True

    def work(self, job: Job) -> dict[str, Any]:
        engine = self.engine()
        made = job.scratch / "result.gpkg"
        warn_of_relays_as_sites(job)
        words = ["plan", *self.option_words(job), f"--output={made}", "--overwrite"]
        saved = job.output_file("PLAN", ["gpkg"], _TITLE) or Path(QgsProcessingUtils.generateTempFilename("plan.gpkg"))
        if self._edited:
            raise QgsProcessingException(
                f"“{self._edited[0]}” has unsaved edits, and is in {saved}. "
                "Choose another name for “Saved plan”, or save or discard the edits."
            )
        job.check_sinks(*_COPIES)
        raster = coverage.CoverageOutput(job)
        words += raster.words
        radio.log_choices(job)
        show = job.is_ticked("SHOW") and self._project is not None

        def show_unserved(places: dict[str, list[float]]) -> None:
            if show and places:
                in_main_thread(partial(findings.show_unserved, self._project, job.crs_of_the_plan(), places))

        with through_a_twin(saved) if self._is_open else nullcontext(saved) as target:
            job.names[str(target)] = str(saved)
            words.append(f"--output={target}")
            result = run_command(engine, words, job.scratch, job.meter, job.names, on_no_plan=show_unserved)

        layers = _fill_sinks(job, made, saved, result)
        style_when_loaded(job.context, [*raster.layers, *layers.values()])
        if show or self._is_open:
            in_main_thread(
                partial(group.show, self._project, saved, drawn_in=job.crs_of_the_plan(), only_if_shown=not show)
            )
            in_main_thread(partial(originals.note, self._project, saved, job.layer_ids))
        if show:
            events.planned.emit(saved, _headline(job, result))
        _log(job, result)
        return {
            **{name: layer.destination for name, layer in layers.items()},
            **raster.outputs,
            "RELAY_COUNT": result["relays"],
            "LOWER_BOUND": result["lower_bound"],
            "GATEWAY_COUNT": result["gateways"],
            "COST": result["cost"],
            "COST_BOUND": result["cost_bound"],
            "LEAST_ON_SPOTS_TRIED": result["least_on_spots_tried"],
            "SHARE_BOUND": result["share_bound"],
            **routes.outputs(result),
            **radio.outputs(result),
            "PLAN": str(saved),
        }


def _has_gateways(result: dict[str, Any]) -> bool:
    return bool(result["gateways"] or result["existing_gateways"])


def _fill_sinks(job: Job, made: Path, saved: Path, result: dict[str, Any]) -> dict[str, Result]:
    layers = {}
    for name, role in _COPIES.items():
        # Not even an empty layer without gateways: a check that is given one asks for routes to a gateway.
        if job.is_given(name) and (role != "gateways" or _has_gateways(result)):
            mark = partial(copies.mark, saved, role) if role in ("relays", "gateways") else None
            # Scripts find them by these names. Beside the plan's own layers, they must be called copies.
            title = "" if job.is_ticked("SHOW") else _COPY_TITLES[role]
            layers[name] = Result(job.fill_sink(name, made, role), stored_style(made, role), mark, title)
    return layers


def _is_priced(job: Job) -> bool:
    return any(map(job.is_given, ("GATEWAY_COST", "GATEWAY_COST_COLUMN", "COST_COLUMN")))


def _headline(job: Job, result: dict[str, Any]) -> str:
    counts = f"Sites: {result['sites']:,}. New relays: {result['relays']:,}."
    if _has_gateways(result):
        counts += f" New gateways: {result['gateways']:,}."
    if _is_priced(job):
        counts += f" Cost, in relays: {result['cost']:,.10g}."
    if result["unserved"]:
        counts += f" Sites left out: {len(result['unserved']):,}."
    return " ".join([counts, *routes.service_lines(result), _bound(result, is_priced=_is_priced(job))])


def _log(job: Job, result: dict[str, Any]) -> None:
    feedback = job.meter.feedback
    is_priced = _is_priced(job)
    feedback.pushInfo(_headline(job, result))
    for line in (*_spot_lines(result, is_priced=is_priced), *routes.hop_lines(result)):
        feedback.pushInfo(line)
    radio.log_figures(job, result)
    if unserved := result["unserved"]:
        feedback.pushWarning(f"Left out: {len(unserved):,} of {result['sites']:,} sites ({routes.some(unserved)}).")
        for reason in worded(result, "unserved_reasons", job.names):
            feedback.pushWarning(reason)


def _bound(result: dict[str, Any], *, is_priced: bool) -> str:
    if result["optimal"]:
        return "This is optimal."
    if result["share_bound"] is not None and result["served_share"] < 1:
        most = math.ceil(round(result["share_bound"] * 1000, 6)) / 10
        return f"No plan within the cap serves over {most:g}%." if most < 100 else "A better plan may exist."
    if not is_priced:
        return f"No plan has fewer than {result['lower_bound']:,} relays."
    return f"No plan costs less than {_rounded_down(result['cost_bound'])}."


def _spot_lines(result: dict[str, Any], *, is_priced: bool) -> list[str]:
    """One line for the log, or none where the bound on all plans says as much."""
    least = result["least_on_spots_tried"]
    if least is None or least <= result["cost_bound"]:
        return []
    less = f"costs less than {_rounded_down(least)}" if is_priced else f"has fewer than {_rounded_down(least)} relays"
    return [f"Among the {result['spots_tried']:,} spots tried, no plan {less}. Other ground may allow less."]


def _rounded_down(bound: float) -> str:
    """So that it is still a bound."""
    return f"{math.floor(round(bound * 1000, 6)) / 1000:,.10g}"
