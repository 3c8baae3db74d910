"""A finished comparison."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pandas import DataFrame

from georelay.errors import counted
from georelay.io.write.comparison import write_comparison
from georelay.model.comparison import CostTable
from georelay.model.option_types import truth
from georelay.report.comparison.text import summary
from georelay.results.plan import Plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Comparison:
    """What each combination of some options costs. `compare` makes it."""

    def __init__(self, costs: CostTable, plans: Iterable[Plan | None], input_paths: Iterable[Path]) -> None:
        self._costs = costs
        self._input_paths = tuple(input_paths)
        self.table: DataFrame = DataFrame(costs.records())
        self.plans: tuple[Plan | None, ...] = tuple(plans)  # one for each row of the table

    def to_dict(self) -> dict[str, Any]:
        """The values tried and the table's rows, as `--json` prints them."""
        return {"vary": {one.name: list(one.values) for one in self._costs.varied}, "rows": self._costs.records()}

    def summary(self) -> str:
        return summary(self._costs)

    def write(self, *paths: str | os.PathLike[str], overwrite: bool = False) -> list[Path]:
        """Write the table (.csv, .xlsx) or the plot (.png, .svg, .pdf) to each path, all of them or none."""
        return write_comparison(self._costs, paths, overwrite=truth(overwrite, "--overwrite"), inputs=self._input_paths)

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """Draw the costs on an empty figure, or on a new one of pyplot's."""
        from georelay.report.comparison.chart import plot

        return plot(self._costs, figure)

    def __repr__(self) -> str:
        planned = sum(made is not None for made in self.plans)
        return f"<Comparison: {counted(len(self.plans), 'combination')}, {planned} with a plan>"
