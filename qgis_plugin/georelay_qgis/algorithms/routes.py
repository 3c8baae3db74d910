"""The figures of routes, which a plan and a check both give."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingOutputNumber

_MOST_NAMED = 8


def add_outputs(algorithm: QgsProcessingAlgorithm) -> None:
    algorithm.addOutput(QgsProcessingOutputNumber("MOST_HOPS", "Most hops on a route"))
    algorithm.addOutput(QgsProcessingOutputNumber("WORST_HOPS", "Most hops after failures"))
    algorithm.addOutput(QgsProcessingOutputNumber("UNSERVED_COUNT", "Sites left out"))
    algorithm.addOutput(QgsProcessingOutputNumber("SERVED_SHARE", "Share served"))


def outputs(result: dict[str, Any]) -> dict[str, float | None]:
    return {
        "MOST_HOPS": result["most_hops"],
        "WORST_HOPS": result["worst_hops"],
        "UNSERVED_COUNT": len(result["unserved"]),
        "SERVED_SHARE": result["served_share"],
    }


def service_lines(result: dict[str, Any]) -> list[str]:
    """What is served and carried, where more was asked than to serve every site."""
    lines = []
    if any(result[key] is not None for key in ("max_cost", "serve", "cover_share")):
        lines.append(f"Served: {math.floor(round(result['served_share'] * 1000, 6)) / 10:g}%.")
    if result["most_relay_load"] is not None:
        lines.append(
            f"Most sites on a relay: {result['most_relay_load']:,}. On a gateway: {result['most_gateway_load']:,}."
        )
    return lines


def hop_lines(result: dict[str, Any]) -> list[str]:
    """One line for the log, or none where there is no route."""
    if not result["most_hops"]:
        return []
    line = f"Most hops on a route: {'' if result['most_hops_exact'] else 'at least '}{result['most_hops']:,}."
    if result["k"] > 1 and result["worst_hops"] is not None:
        line += f" After failures: {result['worst_hops']:,}."
    return [line]


def some(names: list[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")
