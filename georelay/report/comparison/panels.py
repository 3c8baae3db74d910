"""Which varied option goes where in the plot: along the axis, into colours, or into panels."""

import math
from dataclasses import dataclass

from georelay.model.comparison import CostTable, Row
from georelay.model.varying import Varied
from georelay.report.comparison.text import cost_text, share_text

COLOURS = ("#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#0072B2", "#D55E00")  # apart for colour-blind readers too
_MOST_COLOURED_BARS = 48  # in one panel
_LETTER_WIDTH = 0.085  # inches
_PANEL_WIDTHS = (2.6, 15.0)  # inches
_USUAL_WIDTH = 14.0  # inches


@dataclass(frozen=True)
class Bar:
    row: Row
    x: float
    colour: str

    @property
    def label(self) -> str:
        """The cost, over any expected share."""
        if not self.row.figures:
            return ""
        return "\n".join(filter(None, [cost_text(self.row.figures["cost"]), share_text(self.row)]))


class Panels:
    """The first option runs along the axis. The second gets colours, if they can be told apart."""

    def __init__(self, costs: CostTable) -> None:
        self.costs = costs
        self.along, *others = [one for one in costs.varied if len(one.values) > 1] or costs.varied[:1]
        self.fixed = [one for one in costs.varied if one not in (self.along, *others)]
        self.coloured = others.pop(0) if others and self._can_colour(others[0]) else None
        self._group_size = len(self.coloured.values) if self.coloured else 1
        self.bar_width = 0.8 / self._group_size  # the values along the axis are 1 apart

        self.bars: dict[str, list[Bar]] = {}  # by their panel's title
        for row in costs.rows:
            title = "\n".join(one.in_words(one.values[self._place(row, one)]) for one in others)
            self.bars.setdefault(title, []).append(self._bar(row))

        letters = max(3, *(len(line) for bars in self.bars.values() for bar in bars for line in bar.label.split("\n")))
        wanted = 0.5 + _LETTER_WIDTH * letters * len(self.along.values) / self.bar_width
        narrowest, widest = _PANEL_WIDTHS
        self.is_crowded = wanted > 1.25 * widest  # no room for the bars' labels
        width = min(max(wanted, narrowest), widest)
        self.columns = self._column_count(width, others)
        self.rows = math.ceil(len(self.bars) / self.columns)
        height = 3.6 if self.rows == 1 else 2.1 + 0.17 * len(others)
        self.size = max(7.5, width * self.columns + 0.8), height * self.rows + 1.3

    def _can_colour(self, one: Varied) -> bool:
        return len(one.values) <= len(COLOURS) and len(one.values) * len(self.along.values) <= _MOST_COLOURED_BARS

    def _place(self, row: Row, one: Varied) -> int:
        return one.values.index(row.values[self.costs.varied.index(one)])

    def _bar(self, row: Row) -> Bar:
        in_group = self._place(row, self.coloured) if self.coloured else 0
        offset = (in_group - (self._group_size - 1) / 2) * self.bar_width
        return Bar(row, self._place(row, self.along) + offset, COLOURS[in_group])

    def _column_count(self, width: float, others: list[Varied]) -> int:
        """A column for each value of the last option if they fit, and never a grid much taller than wide."""
        count = len(self.bars)
        most = max(1, int(_USUAL_WIDTH / width), math.ceil(math.sqrt(count * 2 / width)))
        last = len(others[-1].values) if others else 1
        if last <= most and count / last <= 2 * most:
            return last
        return math.ceil(count / math.ceil(count / most))
