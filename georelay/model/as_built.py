"""What a crew has built of a plan."""

import math
from dataclasses import dataclass
from typing import Any

from geopandas import GeoDataFrame

from georelay.errors import counted, name_some
from georelay.model.units import Units


@dataclass(frozen=True)
class AsBuilt:
    # Where each stands, farthest from its mark first: `node`, `off_mark_m`, `slack_m` (NaN if unknown) and `note`.
    built: GeoDataFrame
    to_build: tuple[str, ...]
    unchanged: int  # of those, how many are listed only as marks
    corrected: tuple[str, ...]  # existing nodes that were found to stand elsewhere
    has_gateways: bool  # among the new nodes

    @property
    def names(self) -> list[str]:
        return [str(name) for name in self.built["node"]]

    def to_dict(self) -> dict[str, Any]:
        nodes = [
            {
                "node": node,
                "off_mark_m": off,
                "slack_m": None if math.isnan(slack) else slack,
                "within_slack": None if math.isnan(slack) else off <= slack,
                "note": note,
            }
            for node, off, slack, note in self._rows()
        ]
        planned = len(nodes) + len(self.to_build)
        return {"built": len(nodes), "planned": planned, "to_build": list(self.to_build), "nodes": nodes}

    def progress(self) -> str:
        planned = counted(len(self.built) + len(self.to_build), "new node" if self.has_gateways else "new relay")
        text = f"Built: {len(self.built):,} of {planned}."
        if self.to_build:
            text += f" Still to build, and judged at their marks: {name_some(self.to_build)}."
        if self.unchanged:
            text += f" Listed only as marks, and so not counted as built: {self.unchanged:,}."
        if self.corrected:
            text += f" Existing, and judged at their reported positions: {name_some(self.corrected)}."
        return text

    def lines(self, units: Units) -> list[str]:
        lines = [self.progress()]
        for node, off, slack, note in self._rows():
            text = f"{_rough(off, units)} from its mark" if off else "on its mark"
            if off and not math.isnan(slack):
                text += f", {'within' if off <= slack else 'beyond'} its slack of {_rough(slack, units)}"
            lines.append(f"  {node}: {text}." + (f" Note: {note}" if note else ""))
        return lines

    def _rows(self) -> list[tuple[str, float, float, str]]:
        return list(
            zip(*(self.built[name].tolist() for name in ("node", "off_mark_m", "slack_m", "note")), strict=True)
        )


def _rough(length: float, units: Units) -> str:
    return units.rough_length(length)
