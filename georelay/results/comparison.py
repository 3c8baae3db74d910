"""A finished comparison."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pandas import DataFrame

from georelay.errors import counted
from georelay.io.write.single_files import write_comparison
from georelay.model.comparison import CostTable
from georelay.model.option_types import truth
from georelay.report.comparison.text import summary
from georelay.results.plan import Plan
from georelay.support.messages import Wording

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Comparison:
    """What each combination of some options costs. `compare` makes it."""

    def __init__(self, costs: CostTable, plans: Iterable[Plan | None], input_paths: Iterable[Path]) -> None:
        self._costs = costs
        self._input_paths = tuple(input_paths)
        self.table: DataFrame = DataFrame(costs.records())
        self.plans: tuple[Plan | None, ...] = tuple(plans)  # one for each row of the table

    def to_dict(self, *, wording: Wording = str) -> dict[str, Any]:
        """The values tried and the table's rows, as `--json` prints them."""
        costs = self._worded(wording)
        return {"vary": {one.name: list(one.values) for one in costs.varied}, "rows": costs.records()}

    def summary(self, *, wording: Wording = str) -> str:
        return summary(self._worded(wording), wording)

    def write(self, *paths: str | os.PathLike[str], overwrite: bool = False, wording: Wording = str) -> list[Path]:
        """Write the table (.csv, .xlsx) or the plot (.png, .svg, .pdf) to each path, all of them or none."""
        costs = self._worded(wording)
        return write_comparison(costs, paths, overwrite=truth(overwrite, "overwrite"), inputs=self._input_paths)

    def _worded(self, wording: Wording) -> CostTable:
        rows = []
        for row, made in zip(self._costs.rows, self.plans, strict=True):
            reason = None if row.reason is None else wording(row.reason)
            figures = row.figures if made is None else made.to_dict(wording=wording)
            rows.append(replace(row, reason=reason, figures=figures))
        return replace(self._costs, rows=tuple(rows))

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """Draw the costs on an empty figure, or on a new one of pyplot's."""
        from georelay.report.comparison.chart import plot

        return plot(self._costs, figure)

    def __repr__(self) -> str:
        planned = sum(made is not None for made in self.plans)
        return f"<Comparison: {counted(len(self.plans), 'combination')}, {planned} with a plan>"
