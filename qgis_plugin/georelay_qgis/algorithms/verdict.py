"""What both kinds of check give: outputs, and lines for the log."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
)

from . import radio, routes
from .job import Job

_FAULTS = {
    "in_zone": "In or too near a zone",
    "outside_area": "Outside the permitted area",
    "off_candidates": "Not on a candidate of its own",
    "too_close": "Too close to another node",
    "off_terrain": "Where the elevation model has no height",
    "overloaded": "Over its load, by the shortest routes",
}


def add_outputs(algorithm: QgsProcessingAlgorithm) -> None:
    algorithm.addOutput(QgsProcessingOutputBoolean("PASSED", "Meets the requirement"))
    algorithm.addOutput(QgsProcessingOutputNumber("K_FOUND", "Separate paths found"))
    algorithm.addOutput(QgsProcessingOutputString("VERDICT", "The verdict in words"))
    routes.add_outputs(algorithm)
    radio.add_outputs(algorithm)


def report(job: Job, result: dict[str, Any], unit: str = " m") -> dict[str, Any]:
    """Log the findings, and return them as outputs. `unit` follows a length."""
    feedback = job.meter.feedback
    verdict = _in_words(result)
    as_built = result["as_built"]
    if as_built:
        verdict += f" Built: {as_built['built']:,} of {as_built['planned']:,}."
    (feedback.pushInfo if result["ok"] else feedback.pushWarning)(verdict)
    for node in as_built["nodes"] if as_built else ():
        feedback.pushInfo(_as_built_line(node, unit))
    for line in routes.hop_lines(result):
        feedback.pushInfo(line)
    radio.log_figures(job, result)
    if result["unserved"]:
        why = "Left out, and not judged" if result["max_cost"] is None and result["serve"] is None else "Not served"
        feedback.pushWarning(f"{why}: {_some(result, result['unserved'])}.")
    outputs = {"PASSED": result["ok"], "K_FOUND": result["connectivity"], "VERDICT": verdict}
    return {**outputs, **routes.outputs(result), **radio.outputs(result)}


def _node(result: dict[str, Any], name: str) -> str:
    label = result.get("labels", {}).get(name)
    return f"{name} ({label})" if label else name


def _link(result: dict[str, Any], ends: list[str]) -> str:
    return "-".join(_node(result, name) for name in ends)


def _some(result: dict[str, Any], names: list[str]) -> str:
    return routes.some([_node(result, name) for name in names])


def _as_built_line(node: dict[str, Any], unit: str) -> str:
    beyond = ", which is beyond its slack" if node["within_slack"] is False else ""
    note = f" Note: {node['note']}" if node["note"] else ""
    return f"{node['node']} is off its mark by {node['off_mark_m']:,.1f}{unit}{beyond}.{note}"


def _in_words(result: dict[str, Any]) -> str:
    """A failure leads with its cause."""
    if result["ok"]:
        return " ".join(["Passed.", _paths(result), *routes.service_lines(result)])
    lines = list(result["shortfalls"])
    lines += [f"{_FAULTS.get(kind, kind)}: {_some(result, nodes)}." for kind, nodes in result["faults"].items()]
    if broken := [_link(result, pair) for pair in result["broken_links"]]:
        lines.append(f"Links that no longer hold: {routes.some(broken)}.")
    if result["connectivity"] < result["k"]:
        lines += [*_weakness(result), *_nearest_miss(result), _paths(result)]
    return " ".join(["Failed.", *lines])


def _nearest_miss(result: dict[str, Any]) -> list[str]:
    if not result["nearest_misses"]:
        return []
    miss = result["nearest_misses"][0]
    labels = {miss["from_node"]: miss["from_label"], miss["to_node"]: miss["to_label"]}
    return [f"The nearest link that fails is {_link({'labels': labels}, list(labels))}: it {miss['fault']}."]


def _paths(result: dict[str, Any]) -> str:
    where = " to a gateway" if result["gateways"] else ""
    if result["max_hops"]:
        where += f" within the hop limit of {result['max_hops']}"
    found = f"{'' if result['exact'] else 'at least '}{result['connectivity']}"
    return f"Separate paths{where}: {found}, of {result['k']} required."


def _weakness(result: dict[str, Any]) -> list[str]:
    nodes = [_node(result, name) for name in result["weak_nodes"]]
    links = [f"the link {_link(result, ends)}" for ends in result["weak_links"]]
    losses = routes.some(nodes + links)
    lines = []
    if cut_off := _some(result, result["cut_off"]):
        lines.append(f"Losing {losses} cuts off {cut_off}." if losses else f"Cut off already: {cut_off}.")
    if too_far := _some(result, result["too_far"]):
        when = f"after losing {losses}" if losses else "already"
        lines.append(f"Over the hop limit {when}: {too_far}.")
    return lines
