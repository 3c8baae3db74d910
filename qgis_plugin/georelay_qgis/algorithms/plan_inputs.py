"""Guards for when a plan's layers are given as the inputs of another run."""

from __future__ import annotations

from ..events import layers_in_use
from ..plans.project import origin_of
from .job import Job


def warn_of_relays_as_sites(job: Job) -> None:
    with layers_in_use:
        layer = job.vector_layer("SITES")
        origin = origin_of(layer)
        if layer is not None and origin and origin[1] == "relays":
            job.meter.feedback.pushWarning(f"“Sites” is “{layer.name()}”, which holds a plan's relays, not its sites.")


def recorded_zone_words(job: Job) -> list[str]:
    """With a plan's relays and no zones, the plan's: a relay in the lake must not pass for a field left empty."""
    with layers_in_use:
        origin = origin_of(job.vector_layer("RELAYS")) if job.is_given("RELAYS") else None
    if origin is None:
        return []
    plan = origin[0]
    feedback = job.meter.feedback
    feedback.pushInfo(
        f"These relays are from {plan.path}. “Check plan” would judge them by every option and layer that it recorded."
    )
    if job.is_given("ZONES") or job.is_given("MORE_ZONES") or not plan.tables("zones"):
        return []
    feedback.pushInfo("No zones are given, so the plan's own are used.")
    return [word for table in plan.tables("zones") for word in ("--zones", plan.uri(table))]
