"""The result of checking a network."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame

from georelay.errors import counted, name_some
from georelay.io.write.outputs import write_findings
from georelay.model.settings import Settings

FAULTS = {
    "in_zone": "In or too near a zone",
    "outside_area": "Outside the area, or too near its edge",
    "off_candidates": "Not on a candidate of its own",
    "too_close": "Too close to another node",
    "off_terrain": "Where the elevation model has no height",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Check:
    """True when the network meets the requirement and no relay stands where it may not."""

    ok: bool
    connectivity: int  # the fewest disjoint paths between two nodes that need them
    exact: bool  # false where counting stopped: the real connectivity is then at least that
    weak_nodes: tuple[str, ...]  # with `weak_links`, a smallest set whose failure parts the network
    weak_links: tuple[tuple[str, str], ...]
    cut_off: tuple[str, ...]  # the smaller part after that failure
    faults: dict[str, tuple[str, ...]]  # misplaced nodes by the kind of fault; kinds with none are left out
    links: GeoDataFrame = field(repr=False)
    weak_points: GeoDataFrame = field(repr=False)  # all of the above as points, with `node` and `problem`
    _settings: Settings = field(repr=False)
    _counts: tuple[int, int] = field(repr=False)  # sites and relays
    _notes: tuple[str, ...] = field(repr=False)
    _inputs: tuple[Path, ...] = field(repr=False)

    def __bool__(self) -> bool:
        return self.ok

    @property
    def relays_in_zones(self) -> tuple[str, ...]:
        return self.faults.get("in_zone", ())

    def to_dict(self) -> dict[str, Any]:
        """The findings, as `--json` prints them."""
        return {
            "ok": self.ok,
            "sites": self._counts[0],
            "relays": self._counts[1],
            "k": self._settings.k,
            "connectivity": self.connectivity,
            "exact": self.exact,
            "weak_nodes": list(self.weak_nodes),
            "weak_links": [list(link) for link in self.weak_links],
            "cut_off": list(self.cut_off),
            "relays_in_zones": list(self.relays_in_zones),
            "faults": {kind: list(nodes) for kind, nodes in self.faults.items()},
            "notes": list(self._notes),
        }

    def summary(self) -> str:
        settings, (sites, relays) = self._settings, self._counts
        found = self.connectivity if self.exact else f"at least {self.connectivity}"
        lines = [
            f"{'Passed' if self.ok else 'Failed'}: {counted(sites, 'site')} and {counted(relays, 'relay')} at a range "
            f"of {settings.length(settings.radio_range)} have {settings.connectivity} connectivity {found}; "
            f"{settings.k} is required."
        ]
        losses = [*self.weak_nodes, *(f"the link {a}-{b}" for a, b in self.weak_links)]
        if losses:
            lines.append(f"Losing {name_some(losses)} cuts off {name_some(self.cut_off)}.")
        elif self.cut_off:
            lines.append(f"Cut off already: {name_some(self.cut_off)}.")
        lines += [f"{FAULTS[kind]}: {name_some(nodes)}." for kind, nodes in self.faults.items()]
        return "\n".join([*lines, *self._notes])

    def write(self, path: str | os.PathLike[str], *, overwrite: bool = False, engine: str = "pyogrio") -> Path:
        """Write `links` and `weak_points` to a GeoPackage, as the layers checked_links and weak_points."""
        return write_findings(
            path, self.links, self.weak_points, inputs=self._inputs, overwrite=overwrite, engine=engine
        )
