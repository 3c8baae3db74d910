"""The result of checking a network."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame

from georelay.errors import counted
from georelay.io.write.geotiff import CoverageRequest, parsed_cell_size
from georelay.io.write.outputs import write_findings
from georelay.model.as_built import AsBuilt
from georelay.model.calibration import Calibration
from georelay.model.layers import MostHops, least_margin
from georelay.model.link_limits import LinkLimits
from georelay.model.miss import Miss
from georelay.model.option_types import truth
from georelay.model.reliability import Reliability, reliability_figures
from georelay.model.requirement import Requirement
from georelay.model.service import ServiceFigures, service_figures
from georelay.model.settings import Length, Settings
from georelay.support.messages import Message, Node, Wording, Words, as_message, by_front_end, compose, joined, some_of

FAULTS = {
    "in_zone": "In or too near a zone",
    "outside_area": "Outside the area, or too near its edge",
    "off_candidates": "Not on a candidate of its own",
    "too_close": "Too close to another node",
    "off_terrain": "Where the elevation model has no height",
    "overloaded": "Over its load, by the shortest routes",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Check:
    """True when the network meets the requirement and no relay stands where it may not."""

    ok: bool
    connectivity: int  # the fewest failures that leave some node without the route that it needs
    exact: bool  # false where counting stopped: the real connectivity is then at least that
    weak_nodes: tuple[str, ...]  # with `weak_links`, a smallest set whose failure parts the network
    weak_links: tuple[tuple[str, str], ...]
    cut_off: tuple[str, ...]  # the smaller part after that failure
    too_far: tuple[str, ...]  # nodes that then have a route, but over the limit on hops
    unserved: tuple[str, ...]  # sites that were not judged
    served_share: float | None  # of the sites and any ground to cover. None where it is too hard to tell
    cost: float  # of the new nodes, in relays
    faults: dict[str, tuple[str, ...]]  # misplaced nodes by the kind of fault; kinds with none are left out
    links: GeoDataFrame = field(repr=False)
    weak_points: GeoDataFrame = field(repr=False)  # all of the above as points, with `node` and `problem`
    # The links of a saved plan that no longer hold, where that fails it. None unless it was judged as it recorded.
    broken_links: GeoDataFrame | None = field(default=None, repr=False)
    plan_id: str | None = None  # of such a plan
    repair_command: str | None = None  # where it does not hold as it was built
    _repair_call: str | None = field(default=None, repr=False)  # the same in Python
    _as_built: AsBuilt | None = field(default=None, repr=False)
    _service: ServiceFigures | None = field(repr=False)
    _shortfalls: tuple[str, ...] = field(repr=False)
    _calibration: Calibration | None = field(repr=False)
    _reliability: Reliability | None = field(repr=False)
    _misses: tuple[Miss, ...] = field(repr=False)
    _limits: LinkLimits = field(repr=False)
    _settings: Settings = field(repr=False)
    _requirement: Requirement = field(repr=False)
    _hops: MostHops = field(repr=False)
    _counts: tuple[int, int, int] = field(repr=False)  # sites, relays and gateways
    _notes: tuple[Words, ...] = field(repr=False)
    _labels: dict[str, str] = field(repr=False)  # what the user calls the nodes that are named above
    _coverage: CoverageRequest = field(repr=False)
    _inputs: tuple[Path, ...] = field(repr=False)

    def __bool__(self) -> bool:
        return self.ok

    @property
    def relays_in_zones(self) -> tuple[str, ...]:
        return self.faults.get("in_zone", ())

    @property
    def as_built(self) -> GeoDataFrame | None:
        """The nodes that were built, farthest from their marks first: `node`, `off_mark_m`, `slack_m` and `note`."""
        return None if self._as_built is None else self._as_built.built.copy()

    @property
    def expected_share(self) -> float | None:
        """The mean share of the sites that have a route when losses scatter as real ones do. None with no budget."""
        return None if self._reliability is None else self._reliability.expected_share

    @property
    def site_chances(self) -> GeoDataFrame | None:
        """The sites, with `node` and the `chance` of a route. None with no budget."""
        return None if self._reliability is None else self._reliability.sites.copy()

    @property
    def links_to_try(self) -> GeoDataFrame | None:
        """Those most in doubt that most sites depend on. Filled in, the table can be given as `measured`."""
        return None if self._reliability is None else self._reliability.to_try.copy()

    @property
    def most_hops(self) -> int | None:
        """On the shortest route of any node that has one."""
        return self._hops.normal

    @property
    def worst_hops(self) -> int | None:
        """The same after any k - 1 failures. None if they can cut a node off, or are too many to try."""
        return self._hops.after_failures

    def to_dict(self, *, wording: Callable[[Words], object] = str) -> dict[str, Any]:
        """The findings, as `--json` prints them."""
        return {
            "ok": self.ok,
            "sites": self._counts[0],
            "relays": self._counts[1],
            "gateways": self._counts[2],
            "cost": self.cost,
            "k": self._settings.k,
            "connectivity": self.connectivity,
            "exact": self.exact,
            "weak_nodes": list(self.weak_nodes),
            "weak_links": [list(link) for link in self.weak_links],
            "broken_links": self._broken_pairs(),
            "cut_off": list(self.cut_off),
            "too_far": list(self.too_far),
            "nearest_misses": [miss.to_dict(self._settings.units) for miss in self._misses],
            "unserved": list(self.unserved),
            **service_figures(self._service, self._settings.goal, self.served_share),
            "shortfalls": list(self._shortfalls),
            "max_hops": self._settings.max_hops,
            **self._hops.to_dict(),
            "relays_in_zones": list(self.relays_in_zones),
            "faults": {kind: list(nodes) for kind, nodes in self.faults.items()},
            **self._settings.radio_figures(self._limits),
            "least_margin_db": least_margin(self.links),
            **reliability_figures(self._reliability),
            "calibration": None if self._calibration is None else self._calibration.to_dict(),
            "plan_id": self.plan_id,
            "as_built": None if self._as_built is None else self._as_built.to_dict(),
            "repair_command": self.repair_command,
            "labels": dict(self._labels),
            "notes": [wording(note) for note in self._notes],
        }

    def summary(self, *, wording: Wording = str) -> str:
        return wording(self.message)

    @property
    def message(self) -> Message:
        """The summary, with its options and nodes as data."""
        lines: list[Words]
        if self.ok:
            lines = [f"Passed: {self._measure()}", *self._weakness()]
        else:
            first, *causes = self._causes()
            lines = [compose("Failed. {first}", first=first), *causes, self._measure()]
        if self._service is not None:
            lines += self._service.in_words(self._settings.goal)
        if hops := self._hops.in_words(self._settings.k):
            lines.append(hops)
        if (margin := least_margin(self.links)) is not None:
            lines.append(f"The weakest link listed has {margin:.1f} dB of its budget to spare.")
        lines += self._field_lines()
        if self.unserved:
            why = "Left out, and not judged" if self._service is None else "Not served"
            lines.append(compose("{why}: {nodes}.", why=why, nodes=self._some(self.unserved)))
        if self._as_built is not None:
            lines += self._as_built.lines(self._settings.units)
        lines += self._notes
        if self.plan_id is not None:
            lines.append(f"The plan's id is {self.plan_id}.")
        if self.repair_command is not None:
            repair = by_front_end(
                f"To plan the repair:\n  {self._repair_call}",
                command=f"To plan the repair:\n  {self.repair_command}",
                qgis="“Repair plan” can mend it.",
            )
            lines.append(repair)
        return joined("\n", lines)

    @property
    def _shown_reliability(self) -> Reliability | None:
        return None if self._limits.assumes_bare_ground else self._reliability

    def _field_lines(self) -> list[str]:
        """What to expect of the real links."""
        lines = [self._limits.ground_in_words()]
        if self._calibration is not None:
            lines.append(self._calibration.in_words())
        if (reliability := self._shown_reliability) is not None:
            lines += [reliability.share_in_words(self._requirement), reliability.to_try_in_words()]
        return [line for line in lines if line]

    def _node(self, name: str) -> Node:
        return Node(name, self._labels.get(name, ""))

    def _some(self, names: Iterable[str]) -> Message:
        return some_of(map(self._node, names))

    def _link(self, ends: Iterable[str]) -> Message:
        return joined("-", map(self._node, ends))

    def _causes(self) -> list[Words]:
        causes: list[Words] = [*self._shortfalls]
        causes += [
            compose("{fault}: {nodes}.", fault=FAULTS[kind], nodes=self._some(nodes))
            for kind, nodes in self.faults.items()
        ]
        if broken := [self._link(pair) for pair in self._broken_pairs()]:
            causes.append(compose("Planned links that no longer hold: {broken}.", broken=some_of(broken)))
        if self.connectivity < self._settings.k:
            causes += self._weakness() or ["There are too few separate paths."]
            causes += [miss.as_the_nearest(self._settings.units) for miss in self._misses[:1]]
        return causes

    def _broken_pairs(self) -> list[list[str]]:
        return [] if self.broken_links is None else self.broken_links[["from_node", "to_node"]].to_numpy().tolist()

    def _measure(self) -> str:
        settings = self._settings
        sites, relays, gateways = self._counts
        nodes = f"{counted(sites, 'site')} and {counted(relays, 'relay')}"
        if self._requirement.to_gateways:
            nodes = f"{counted(sites, 'site')}, {counted(relays, 'relay')} and {counted(gateways, 'gateway')}"
        limit = settings.limits.in_words(gateways=self._requirement.to_gateways)
        if not sites:
            nodes = counted(relays, "relay") + (f" and {counted(gateways, 'gateway')}" if gateways else "")
            if self.connectivity >= settings.k:
                return f"{nodes} at {limit} were judged at k = {settings.k}, {settings.connectivity}."
        found = str(self.connectivity) if self.exact else f"at least {self.connectivity}"
        if self._requirement.to_gateways:
            found += " to a gateway"
        if settings.max_hops:
            found += f" within {counted(settings.max_hops, 'hop')}"
        return f"{nodes} at {limit} have {settings.connectivity} connectivity {found}; {settings.k} is required."

    def _weakness(self) -> list[Message]:
        losses = [as_message(self._node(name)) for name in self.weak_nodes]
        losses += ["the link " + self._link(ends) for ends in self.weak_links]
        beyond = f"over {counted(self._settings.max_hops or 0, 'hop')} away"
        cut_off = self._some(self.cut_off)
        too_far = self._some(self.too_far)
        if losses:
            effects = []
            if self.cut_off:
                effects.append("cuts off " + cut_off)
            if self.too_far:
                effects.append(compose("leaves {nodes} {beyond}", nodes=too_far, beyond=beyond))
            return [compose("Losing {losses} {effects}.", losses=some_of(losses), effects=joined(", and ", effects))]
        lines = []
        if self.cut_off:
            lines.append(compose("Cut off already: {nodes}.", nodes=cut_off))
        if self.too_far:
            lines.append(compose("Already {beyond}: {nodes}.", beyond=beyond, nodes=too_far))
        return lines

    def write(
        self,
        path: str | os.PathLike[str],
        *more: str | os.PathLike[str],
        overwrite: bool = False,
        engine: str = "pyogrio",
        cell_size: Length | None = None,
    ) -> Path:
        """Write the findings to a .gpkg, or the coverage to a .tif: all of the files or none. Return the first.

        The findings are the layers checked_links and weak_points and, where there are such, broken_links, as_built,
        site_chances and links_to_try.
        """
        layers = {"checked_links": self.links, "weak_points": self.weak_points}
        if self.broken_links is not None:
            layers["broken_links"] = self.broken_links
        if self._as_built is not None:
            layers["as_built"] = self._as_built.built
        if (reliability := self._shown_reliability) is not None:
            layers |= {"site_chances": reliability.sites, "links_to_try": reliability.to_try}
        coverage = replace(self._coverage, cell_size=parsed_cell_size(cell_size, planar=self._settings.planar))
        overwrite = truth(overwrite, "overwrite")
        paths = [path, *more]
        return write_findings(paths, layers, coverage, inputs=self._inputs, overwrite=overwrite, engine=engine)[0]
