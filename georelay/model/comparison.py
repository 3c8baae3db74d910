"""What a comparison found: one row for each combination of the varied options."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from georelay.model.varying import Value, Varied
from georelay.support.messages import Words

COMPARED_STAGE = "Comparing"  # reported as each combination is finished
ON_SPOTS = "least_on_spots_tried"
SHARE = "expected_share"
SERVED = "served_share"
SERVED_BOUND = "share_bound"
# Keys of `Plan.to_dict`, in the order of the table's columns.
_FIGURES = (
    "cost",
    "cost_bound",
    SERVED,
    SERVED_BOUND,
    "optimal",
    ON_SPOTS,
    "relays",
    "gateways",
    "most_hops",
    "least_slack",
    SHARE,
)


class Outcome(Enum):
    PLANNED = "planned"
    NO_PLAN = "no plan exists"
    NOT_FOUND = "no plan found"
    REFUSED = "refused"
    NOT_TRIED = "not tried"


@dataclass(frozen=True)
class Row:
    values: tuple[Value, ...]  # of each varied option
    outcome: Outcome
    figures: Mapping[str, Any] = field(default_factory=dict)  # its plan's, if it has one
    reason: Words | None = None  # why it has none

    @property
    def unserved(self) -> int | None:
        return len(self.figures["unserved"]) if self.figures else None


@dataclass(frozen=True)
class CostTable:
    varied: tuple[Varied, ...]
    rows: tuple[Row, ...]  # the last option changes fastest

    def has(self, figure: str) -> bool:
        return any(row.figures.get(figure) is not None for row in self.rows)

    @property
    def assumes_bare_ground(self) -> bool:
        return any(row.figures.get("bare_ground_assumed") for row in self.rows)

    @property
    def chooses_whom_to_serve(self) -> bool:
        return self.has("max_cost") or self.has("serve") or self.has("cover_share")

    def records(self) -> list[dict[str, Any]]:
        """The rows by column. A row without a plan has None for each figure."""
        is_shown = {figure: self.has(figure) for figure in (ON_SPOTS, SHARE, SERVED_BOUND)}
        is_shown[SERVED] = self.chooses_whom_to_serve
        figures = [figure for figure in _FIGURES if is_shown.get(figure, True)]
        return [
            {
                **{one.name: value for one, value in zip(self.varied, row.values, strict=True)},
                "outcome": row.outcome.value,
                **{figure: row.figures.get(figure) for figure in figures},
                "unserved_count": row.unserved,
                "reason": None if row.reason is None else str(row.reason),
            }
            for row in self.rows
        ]


def combination_in_words(varied: tuple[Varied, ...], values: tuple[Value, ...]) -> str:
    """'range = 200 m, k = 2'"""
    return ", ".join(one.in_words(value) for one, value in zip(varied, values, strict=True))
