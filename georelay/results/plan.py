"""A finished plan."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geopandas import GeoDataFrame

from georelay import report
from georelay.errors import InputError, counted
from georelay.io.write.outputs import write_outputs
from georelay.model.layers import PlanLayers

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Plan:
    """Relays and links that have passed every check. `plan` and `load` make them."""

    def __init__(self, layers: PlanLayers, *, notes: Iterable[str] = ()) -> None:
        self._layers, self._notes = layers, tuple(notes)
        # The public layers are copies, so that editing one cannot get an unchecked plan written.
        self.sites: GeoDataFrame = layers.sites.copy()
        self.relays: GeoDataFrame = layers.relays.copy()
        self.links: GeoDataFrame = layers.links.copy()

    @property
    def relay_count(self) -> int:
        """The number of new relays."""
        return int((self._layers.relays["status"] == "new").sum())

    @property
    def lower_bound(self) -> int:
        """No valid plan has fewer new relays."""
        return self._layers.lower_bound

    @property
    def optimal(self) -> bool:
        """Whether the count is proven to be the least possible."""
        return self.relay_count == self.lower_bound

    def to_dict(self) -> dict[str, Any]:
        """The figures of the plan, as `--json` prints them."""
        layers, settings = self._layers, self._layers.settings
        slack, lengths = layers.relays["slack_m"].dropna(), layers.links["length_m"]
        return {
            "sites": len(layers.sites),
            "relays": self.relay_count,
            "existing_relays": len(layers.relays) - self.relay_count,
            "links": len(layers.links),
            "lower_bound": self.lower_bound,
            "optimal": self.optimal,
            "range": settings.radio_range,
            "k": settings.k,
            "connectivity": settings.connectivity,
            "full": settings.full,
            "method": settings.method,
            "longest_link": float(lengths.max()) if len(lengths) else None,
            "least_slack": float(slack.min()) if len(slack) else None,
            "median_slack": float(slack.median()) if len(slack) else None,
            "notes": list(self._notes),
        }

    def summary(self) -> str:
        figures, settings = self.to_dict(), self._layers.settings
        existing = f" and {counted(figures['existing_relays'], 'existing relay')}" if figures["existing_relays"] else ""
        lines = [
            f"{counted(self.relay_count, 'new relay' if existing else 'relay')} for {counted(figures['sites'], 'site')}"
            f"{existing} at a range of {settings.length(settings.radio_range)}.",
            "This is optimal: no plan has fewer."
            if self.optimal
            else f"Lower bound: no plan has fewer than {self.lower_bound:,}.",
            f"The network {settings.requirement.in_words()} (k = {settings.k}, {settings.connectivity}), "
            f"over {counted(figures['links'], 'link')}.",
        ]
        if self.relay_count:
            least, median = (settings.length(float(f"{figures[key]:.2g}")) for key in ("least_slack", "median_slack"))
            lines.append(f"Slack round each relay's mark: about {least} at the tightest, {median} at the median.")
        return "\n".join([*lines, *self._notes])

    def write(
        self, *paths: str | os.PathLike[str], overwrite: bool = False, paper: str = "a4", engine: str = "pyogrio"
    ) -> list[Path]:
        """Write each path in the format of its extension, all of them or none. Return the files written."""
        if paper not in report.PAPERS:
            raise InputError(f"--paper is {paper!r}. Choose one of: {', '.join(report.PAPERS)}.")
        return write_outputs(replace(self._layers, paper=paper), paths, overwrite=overwrite, engine=engine)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the overview map."""
        return report.plot(self._layers, ax)

    def _repr_png_(self) -> bytes:
        return report.png_bytes(self._layers)

    def __repr__(self) -> str:
        return f"<Plan: {counted(self.relay_count, 'relay')} for {counted(len(self._layers.sites), 'site')}>"
