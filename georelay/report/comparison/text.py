"""A comparison in plain words, and as a table for the terminal."""

import math

from georelay.errors import counted
from georelay.model.comparison import (
    ON_SPOTS,
    SERVED,
    SERVED_BOUND,
    SHARE,
    CostTable,
    Outcome,
    Row,
    combination_in_words,
)
from georelay.model.environment import BARE_GROUND_ASSUMED
from georelay.model.service import percent
from georelay.model.varying import value_text
from georelay.support.messages import Wording, by_front_end

_MOST_REASONS = 8


def summary(costs: CostTable, wording: Wording = str) -> str:
    return "\n".join(
        [*_aligned(_columns(costs)), "", *explanations(costs), *_reasons(costs, wording), *plan_notes(costs)]
    )


def explanations(costs: CostTable) -> list[str]:
    outcomes = [row.outcome for row in costs.rows]
    lines = []
    if Outcome.PLANNED in outcomes:
        lines.append("Costs are counted in relays. No plan costs less than its lower bound.")
    if costs.has(SERVED_BOUND):
        lines.append("No plan within the cap serves more than the upper bound. The lower bound is for that share.")
    if costs.has(ON_SPOTS):
        lines.append("The least on the spots tried is no bound on all plans: other spots may allow a cheaper one.")
    if costs.has(SHARE):
        lines.append("The expected share is that of the sites which have a route, when losses scatter as real ones do.")
    if costs.assumes_bare_ground:
        lines.append(BARE_GROUND_ASSUMED)
    if any(row.unserved for row in costs.rows) and not costs.chooses_whom_to_serve:
        lines.append("A plan that leaves sites out does not pay for them, so its cost may look low.")
    if untried := outcomes.count(Outcome.NOT_TRIED):
        lines.append(f"The comparison was stopped with {counted(untried, 'combination')} not tried.")
    return lines


def plan_notes(costs: CostTable) -> list[str]:
    return list(dict.fromkeys(note for row in costs.rows for note in row.figures.get("notes", ())))


def cost_text(cost: float) -> str:
    return f"{round(cost, 3):,.10g}"


def share_text(row: Row) -> str:
    share = row.figures.get(SHARE)
    return "" if share is None else f"{math.floor(share * 1000 + 1e-6) / 10:.1f}%"


def _columns(costs: CostTable) -> dict[str, list[str]]:
    rows = costs.rows
    columns = {one.heading: [value_text(row.values[i]) for row in rows] for i, one in enumerate(costs.varied)}
    columns["cost"] = _figure(costs, "cost")
    columns["lower bound"] = [_bound(row) for row in rows]
    if costs.chooses_whom_to_serve:
        columns["served"] = [percent(row.figures[SERVED]) if row.figures else "-" for row in rows]
    if costs.has(SERVED_BOUND):
        bounds = (row.figures.get(SERVED_BOUND) for row in rows)
        columns["upper bound"] = ["-" if bound is None else percent(bound, up=True) for bound in bounds]
    if costs.has(ON_SPOTS):
        columns["least on spots tried"] = _figure(costs, ON_SPOTS)
    if any(row.figures and row.figures["cost"] != row.figures["relays"] for row in rows):
        columns["relays"] = _figure(costs, "relays")
        columns["gateways"] = _figure(costs, "gateways")
    if costs.has(SHARE):
        columns["expected share"] = [share_text(row) or "-" for row in rows]
    columns["most hops"] = _figure(costs, "most_hops")
    if any(row.unserved for row in rows):
        columns["sites left out"] = ["-" if row.unserved is None else f"{row.unserved:,}" for row in rows]
    columns["outcome"] = ["optimal" if row.figures.get("optimal") else row.outcome.value for row in rows]
    return columns


def _figure(costs: CostTable, name: str) -> list[str]:
    figures = (row.figures.get(name) for row in costs.rows)
    return ["-" if figure is None else cost_text(figure) for figure in figures]


def _bound(row: Row) -> str:
    """Rounded down, so that it stays a bound."""
    return cost_text(math.floor(row.figures["cost_bound"] * 1000 + 1e-6) / 1000) if row.figures else "-"


def _aligned(columns: dict[str, list[str]]) -> list[str]:
    """Figures to the right, and the words of the last column to the left."""
    *figures, words = ([heading, *cells] for heading, cells in columns.items())
    padded = [[cell.rjust(max(map(len, column))) for cell in column] for column in figures]
    return ["  ".join(cells) for cells in zip(*padded, words, strict=True)]


def _reasons(costs: CostTable, wording: Wording) -> list[str]:
    """The first line of each reason, once for all the rows that share it."""
    rows_by_reason: dict[str, list[Row]] = {}
    for row in costs.rows:
        if row.reason:
            rows_by_reason.setdefault(wording(row.reason).splitlines()[0], []).append(row)
    lines = []
    for reason, (first, *others) in rows_by_reason.items():
        more = f" (and {len(others)} more)" if others else ""
        lines.append(f"At {combination_in_words(costs.varied, first.values)}{more}: {reason}")
    if len(lines) > _MOST_REASONS:
        rest = by_front_end(
            "The other reasons are in the `table`.",
            command="The other reasons are in --json, and in a table written with -o.",
        )
        return [*lines[:_MOST_REASONS], wording(rest)]
    return lines
