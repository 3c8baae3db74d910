"""A link that fails, and by how much."""

import math
from dataclasses import dataclass
from typing import Any

from georelay.model.units import Units
from georelay.support.messages import Message, Node, compose


@dataclass(frozen=True)
class Shortfall:
    """Lengths are metres. A figure is 0 where that test is passed or does not apply."""

    length: float
    too_long: float = 0.0  # beyond the range that was given
    too_weak: float = 0.0  # dB over the budget
    blocked: float = 0.0  # by which the sight line is too low
    is_measured: bool = False
    has_tolerance: bool = False  # the figures are for the worst places that the ends may stand

    @property
    def is_over_unknown_ground(self) -> bool:
        return not math.isfinite(self.too_weak + self.blocked)

    @property
    def rank(self) -> tuple[float, ...]:
        """The least comes nearest to working."""
        has_failed_a_trial = self.is_measured and not self.too_weak
        return has_failed_a_trial, self.too_long, self.too_weak + self.blocked, self.length

    def in_words(self, units: Units) -> str:
        """'loses 4.2 dB more than its budget'"""
        if self.is_measured:
            return (
                f"was measured at {_up(self.too_weak):g} dB over its budget" if self.too_weak else "failed when tried"
            )
        faults = []
        if self.too_long:
            faults.append(f"is {units.rough_length(self.too_long)} too long")
        if self.is_over_unknown_ground:
            faults.append("crosses ground that has no height in the elevation model")
        elif self.too_weak:
            faults.append(f"loses {_up(self.too_weak):g} dB more than its budget")
        elif self.blocked:
            faults.append(f"needs {units.length(_up(self.blocked))} more clearance")
        text = " and ".join(faults) or "misses by a hair"
        return f"{text}, allowing for the tolerance" if self.has_tolerance else text

    def to_dict(self) -> dict[str, Any]:
        is_known = not self.is_over_unknown_ground
        return {
            "length_m": self.length,
            "too_long_m": self.too_long,
            "too_weak_db": self.too_weak if is_known else None,
            "blocked_m": self.blocked if is_known else None,
            "measured": self.is_measured,
        }


@dataclass(frozen=True)
class Miss:
    start: Node
    end: Node
    shortfall: Shortfall

    def as_the_nearest(self, units: Units) -> Message:
        return compose(
            "The nearest link that fails is from {start} to {end}, {length} away: it {fault}.",
            start=self.start,
            end=self.end,
            length=units.rough_length(self.shortfall.length),
            fault=self.shortfall.in_words(units),
        )

    def to_dict(self, units: Units) -> dict[str, Any]:
        ends = {"from_node": self.start.name, "to_node": self.end.name}
        ends |= {"from_label": self.start.label, "to_label": self.end.label}
        return {**ends, **self.shortfall.to_dict(), "fault": self.shortfall.in_words(units)}


def _up(value: float) -> float:
    return math.ceil(value * 10) / 10
