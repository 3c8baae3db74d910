"""The figures of a radio's links, and the log's lines about them."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingOutputNumber

from .job import Job
from .options import HEIGHTS, RANGE
from .routes import some


def add_outputs(algorithm: QgsProcessingAlgorithm) -> None:
    algorithm.addOutput(QgsProcessingOutputNumber("LEAST_MARGIN_DB", "Least margin of a link (dB)"))
    algorithm.addOutput(QgsProcessingOutputNumber("EXPECTED_SHARE", "Expected share of sites with a route"))


def outputs(result: dict[str, Any]) -> dict[str, float | None]:
    return {"LEAST_MARGIN_DB": result["least_margin_db"], "EXPECTED_SHARE": result["expected_share"]}


def shows_chances(result: dict[str, Any]) -> bool:
    """They would mislead on ground that was only assumed to be bare."""
    return result["expected_share"] is not None and not result["bare_ground_assumed"]


def log_choices(job: Job) -> None:
    """Say how values that may only have been left in the dialog are taken, before a search fails for them."""
    feedback = job.meter.feedback
    if any(map(job.is_given, ("RADIO", "RADIO_FILE", "LINK_BUDGET"))) and (cap := RANGE.value(job)):
        feedback.pushInfo(f"“{RANGE.label}” caps every link at {cap:,.10g} m. Clear it to let the budget alone decide.")
    if job.is_given("RADIO_FILE"):
        for height in HEIGHTS:
            if height.value(job) is None:
                feedback.pushInfo(f"“{height.label}” is at its default, so a height in the radio file holds.")


def log_figures(job: Job, result: dict[str, Any]) -> None:
    lines = []
    if result["link_budget"] is not None:
        radio = f" ({result['radio']})" if result["radio"] else ""
        lines.append(
            f"Link budget between a site and a relay: {result['link_budget']:.5g} dB "
            f"at {result['frequency']:.6g} MHz{radio}."
        )
    if result["least_margin_db"] is not None:
        lines.append(f"The weakest link has {result['least_margin_db']:.1f} dB of its budget to spare.")
    if result["ground"] is not None:
        lines.append(result["ground"])
    if result["calibration"] is not None:
        lines += _fit_lines(result["calibration"])
    if shows_chances(result):
        lines += _chance_lines(result)
    for line in lines:
        job.meter.feedback.pushInfo(line)


def _chance_lines(result: dict[str, Any]) -> list[str]:
    share = min(result["expected_share"], 0.99)
    lines = [f"About {share:.0%} of the sites can be expected to have a route, as real losses scatter."]
    links = [f"{one['from_node']}-{one['to_node']} ({int(one['chance'] * 100)}%)" for one in result["links_to_try"]]
    if links:
        lines.append(f"Try these links in the field first: {some(links)}.")
    return lines


def _fit_lines(fit: dict[str, Any]) -> list[str]:
    counts = f"Pairs whose readings overrule the model: {fit['pairs']:,}. With a level: {fit['levels']:,}."
    before = fit["error_before_db"]
    after = fit["error_after_db"]
    if before is None:
        return [counts, f"A fit adds {fit['offset_db']:+.1f} dB at 1 km to other links."] if fit["fitted"] else [counts]
    if after is None:
        return [counts, f"The model is off by {before:.1f} dB (RMS). These are too few levels to fit it to."]
    errors = f"Its error is {before:.1f} dB before the fit and {after:.1f} dB after (RMS, on readings left out of it)."
    if not fit["fitted"]:
        return [counts, "A fit does not help the model, and is not used.", errors]
    correction = f"{fit['offset_db']:+.1f} dB at 1 km, and {fit['slope_db_per_decade']:+.1f} dB per tenfold distance"
    if fit["surveyed_m"] is not None and fit["slope_db_per_decade"]:
        correction += ", held level below {:,.0f} m and beyond {:,.0f} m".format(*fit["surveyed_m"])
    return [counts, f"For all other links, a fit corrects the model's loss by {correction}.", errors]
