"""What the radio model and the readings say of each link, as text."""

import math
from typing import NamedTuple

import numpy as np

from georelay.model.layers import PlanLayers
from georelay.report.chances import chance_text, link_chances
from georelay.support.arrays import Bools, Floats, Ints

WEAK_MARGIN = 3.0  # dB. The plugin's checked_links_by_margin.qml has the same figure
WEAK_LINK_NAME = f"Margin under {WEAK_MARGIN:g} dB"
# The values of `measured`: a level was read; the link was only found to work; it has no reading.
LEVEL_READ = "yes"
WORKED = "worked"
NOT_MEASURED = "no"
_READING_WORDS = {LEVEL_READ: "measured", WORKED: "found to work"}


class Signal(NamedTuple):
    """In dB, rounded to the safe side. A figure that the plan does not give is empty."""

    loss: str = ""
    margin: str = ""
    measured: str = ""
    is_weak: bool = False
    chance: str = ""  # in percent

    @property
    def reading(self) -> str:
        return _READING_WORDS.get(self.measured, "")

    @property
    def remark(self) -> str:
        """'weak, measured'"""
        return ", ".join(filter(None, ["weak" if self.is_weak else "", self.reading]))

    def in_words(self, *, with_loss: bool = False) -> str:
        """'margin 0.4 dB, loss 134.6 dB, weak, measured'"""
        parts = []
        if self.margin:
            parts.append(f"{'modelled ' if self.measured == WORKED else ''}margin {self.margin} dB")
        if self.loss and with_loss:
            parts.append(f"loss {self.loss} dB")
        if self.chance and not self.reading:
            parts.append(f"{self.chance}% likely")
        return ", ".join(filter(None, [*parts, self.remark]))


def signals(layers: PlanLayers) -> list[Signal]:
    """One for each link."""
    columns = (figures(layers, "loss_db"), figures(layers, "margin_db"), _measured(layers), weak_links(layers))
    return [
        Signal(_rounded_up(loss, 1), rounded_down(margin, 1), measured, bool(is_weak), chance_text(chance))
        for loss, margin, measured, is_weak, chance in zip(*columns, link_chances(layers), strict=True)
    ]


def figures(layers: PlanLayers, column: str) -> Floats:
    """NaN for a link that has none."""
    if column not in layers.links:
        return np.full(len(layers.links), np.nan)
    return np.asarray(layers.links[column].to_numpy(dtype=float))


def weak_links(layers: PlanLayers) -> Bools:
    return figures(layers, "margin_db") < WEAK_MARGIN


def weakest_first(layers: PlanLayers) -> Ints:
    """The rows of all links. Those with no margin come last, in the plan's order."""
    return np.argsort(figures(layers, "margin_db"), kind="stable")


def weak_rows(layers: PlanLayers) -> Ints:
    """The rows of the weak links, weakest first."""
    return weakest_first(layers)[: weak_links(layers).sum()]


def rounded_down(value: float, decimals: int) -> str:
    return f"{math.floor(value * 10**decimals) / 10**decimals:.{decimals}f}" if math.isfinite(value) else ""


def _rounded_up(value: float, decimals: int) -> str:
    return f"{math.ceil(value * 10**decimals) / 10**decimals:.{decimals}f}" if math.isfinite(value) else ""


def _measured(layers: PlanLayers) -> list[str]:
    links = layers.links
    readings = layers.measured
    if readings is None:
        return [""] * len(links)
    by_pair = {
        frozenset((a, b)): LEVEL_READ if math.isfinite(loss) else WORKED
        for a, b, loss in zip(readings["from_node"], readings["to_node"], readings["measured_loss_db"], strict=True)
    }
    pairs = zip(links["from_node"], links["to_node"], strict=True)
    return [by_pair.get(frozenset(pair), NOT_MEASURED) for pair in pairs]
