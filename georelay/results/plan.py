"""A finished plan."""

import math
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from geopandas import GeoDataFrame

from georelay import report
from georelay.errors import InputError, counted, name_some
from georelay.io.write.geotiff import parsed_cell_size
from georelay.io.write.outputs import write_outputs
from georelay.model.as_built import AsBuilt
from georelay.model.layers import PlanLayers, least_margin
from georelay.model.option_types import truth
from georelay.model.reliability import reliability_figures
from georelay.model.service import percent, service_figures
from georelay.model.settings import Length
from georelay.support.messages import Message, Wording, Words, compose

if TYPE_CHECKING:
    import networkx
    from matplotlib.axes import Axes

_NO_SLACK = 1e-4  # of the reach
_MOST_USUAL_HOPS = 24  # Wi-SUN's limit, the highest among common mesh radios


class Plan:
    """Relays and links that have passed every check. `plan` and `load` make them."""

    def __init__(
        self,
        layers: PlanLayers,
        *,
        notes: Iterable[Words] = (),
        reasons: Iterable[Words] = (),
        as_built: AsBuilt | None = None,
    ) -> None:
        self._as_built = as_built
        self._layers = layers
        self._notes = (*notes, *_hop_note(layers))
        self._reasons = tuple(reasons)
        # The public layers are copies, so that editing one cannot get an unchecked plan written.
        self.sites: GeoDataFrame = layers.sites.copy()
        self.relays: GeoDataFrame = layers.relays.copy()
        self.gateways: GeoDataFrame | None = None if layers.gateways is None else layers.gateways.copy()
        self.links: GeoDataFrame = layers.links.copy()

    @property
    def plan_id(self) -> str:
        """As on the crew's sheets. It follows from where the nodes stand."""
        return self._layers.plan_id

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
        """Whether the cost is proven to be the least possible or, under `max_cost`, the share to be the most."""
        if self._layers.settings.max_cost is not None and self._layers.service is not None:
            return self._layers.service.is_the_most and (self.served_share < 1 or self.cost <= self.cost_bound)
        return self.cost <= self.cost_bound

    @property
    def gateway_count(self) -> int:
        """The number of new gateways."""
        gateways = self._layers.gateways
        return 0 if gateways is None else int((gateways["status"] == "new").sum())

    @property
    def cost(self) -> float:
        """Of the new relays and gateways, in relays. Without prices it is `relay_count`."""
        return self._layers.cost

    @property
    def cost_bound(self) -> float:
        """No valid plan costs less."""
        return self._layers.cost_bound

    @property
    def served_share(self) -> float:
        """Of the sites and any ground to cover, by weight: what meets the whole requirement."""
        layers = self._layers
        return 1 - len(layers.unserved) / len(layers.sites) if layers.service is None else layers.service.share

    @property
    def share_bound(self) -> float | None:
        """No plan within `max_cost` serves more. None without one, and for a plan that was loaded."""
        return None if self._layers.service is None else self._layers.service.share_bound

    @property
    def least_on_spots_tried(self) -> float | None:
        """No plan on the spots that the search tried costs less; one on other ground might. None if not worked out."""
        return None if self._layers.spots_bound is None else self._layers.spots_bound.cost

    @property
    def most_hops(self) -> int | None:
        """On the shortest route of any site that is served. A lower estimate in a large plan with no gateway."""
        return self._layers.hops.normal

    @property
    def expected_share(self) -> float | None:
        """The mean share of the sites that have a route when losses scatter as real ones do. None with no budget."""
        return None if self._layers.reliability is None else self._layers.reliability.expected_share

    @property
    def links_to_try(self) -> GeoDataFrame | None:
        """Those most in doubt that most sites depend on. Filled in, the table can be given as `measured`."""
        return None if self._layers.reliability is None else self._layers.reliability.to_try.copy()

    @property
    def unserved(self) -> tuple[str, ...]:
        """The sites that `skip_unreachable`, `max_cost` or `serve` left out."""
        return tuple(self._layers.unserved)

    def to_dict(self, *, wording: Callable[[Words], object] = str) -> dict[str, Any]:
        """The figures of the plan, as `--json` prints them."""
        layers = self._layers
        settings = self._layers.settings
        placed = [layer["slack_m"].dropna() for layer in (layers.relays, layers.gateways) if layer is not None]
        slack = np.concatenate(placed)
        lengths = layers.links["length_m"]
        return {
            "sites": len(layers.sites),
            "relays": self.relay_count,
            "existing_relays": len(layers.relays) - self.relay_count,
            "gateways": self.gateway_count,
            "existing_gateways": 0 if layers.gateways is None else len(layers.gateways) - self.gateway_count,
            "links": len(layers.links),
            "lower_bound": self.lower_bound,
            "cost": self.cost,
            "cost_bound": self.cost_bound,
            "optimal": self.optimal,
            **service_figures(layers.service, settings.goal, self.served_share),
            "share_bound": self.share_bound,
            "least_on_spots_tried": self.least_on_spots_tried,
            "spots_tried": None if layers.spots_bound is None else layers.spots_bound.spots,
            **settings.radio_figures(layers.limits),
            "least_margin_db": least_margin(layers.links),
            **reliability_figures(layers.reliability),
            "calibration": None if layers.calibration is None else layers.calibration.to_dict(),
            "k": settings.k,
            "connectivity": settings.connectivity,
            "full": settings.full,
            "max_hops": settings.max_hops,
            **layers.hops.to_dict(),
            "unserved": list(self.unserved),
            "unserved_reasons": [wording(reason) for reason in self._reasons],
            "method": settings.method,
            "longest_link": float(lengths.max()) if len(lengths) else None,
            "least_slack": float(slack.min()) if len(slack) else None,
            "median_slack": float(np.median(slack)) if len(slack) else None,
            "plan_id": self.plan_id,
            "as_built": None if self._as_built is None else self._as_built.to_dict(),
            "notes": [wording(note) for note in self._notes],
        }

    def summary(self, *, wording: Wording = str) -> str:
        layers = self._layers
        figures = self.to_dict(wording=wording)
        settings = self._layers.settings
        the = "Apart from those left out, the" if self.unserved and layers.cover is None else "The"
        lines = [
            f"{self._counts(figures)} at {settings.limits.in_words(gateways=layers.gateways is not None)}.",
            *([] if layers.service is None else layers.service.in_words(settings.goal)),
            self._bound(),
            self._spots_bound(),
            f"{the} network {layers.requirement_in_words()} (k = {settings.k}, {settings.connectivity}), "
            f"over {counted(figures['links'], 'link')}.",
            layers.hops.in_words(settings.k),
        ]
        if figures["least_slack"] is not None:
            least, median = (self._slack_in_words(figures[key]) for key in ("least_slack", "median_slack"))
            each = "new node" if self.gateway_count else "relay"
            lines.append(f"Slack round each {each}'s mark: {least} at the tightest, {median} at the median.")
        if figures["least_margin_db"] is not None:
            lines.append(f"The weakest link has {figures['least_margin_db']:.1f} dB of its budget to spare.")
        lines.append(layers.limits.ground_in_words())
        if layers.calibration is not None:
            lines.append(layers.calibration.in_words())
        if (reliability := layers.shown_reliability) is not None:
            lines += [reliability.share_in_words(layers.requirement), reliability.to_try_in_words()]
        if self.unserved:
            lines.append(f"Left out: {counted(len(self.unserved), 'site')} ({name_some(self.unserved)}).")
            lines += [f"  {reason}" for reason in figures["unserved_reasons"]]
        if self._as_built is not None:
            lines += self._as_built.lines(settings.units)
        return "\n".join(filter(None, [*lines, *figures["notes"], f"The plan's id is {self.plan_id}."]))

    def _slack_in_words(self, slack: float) -> str:
        if slack < _NO_SLACK * self._layers.reach:
            return "next to none"
        return f"about {self._layers.settings.units.length(float(f'{slack:.2g}'))}"

    def _counts(self, figures: dict[str, Any]) -> str:
        new = [counted(self.relay_count, "new relay" if figures["existing_relays"] else "relay")]
        if self._layers.settings.places_gateways:
            new.append(counted(self.gateway_count, "new gateway"))
        sites = counted(figures["sites"], "site")
        given = [f"{figures['sites'] - len(self.unserved):,} of {sites}" if self.unserved else sites]
        if self._layers.cover is not None:
            given = [*(given if figures["sites"] else []), "the ground to cover"]
        given += [
            counted(n, f"existing {kind}") for kind in ("relay", "gateway") if (n := figures[f"existing_{kind}s"])
        ]
        return f"{' and '.join(new)} for {' and '.join(given)}"

    def _bound(self) -> str:
        settings = self._layers.settings
        if settings.max_cost is not None and self.served_share < 1:
            return self._share_bound(settings.max_cost)
        if self._layers.service is not None and self.cost > self.cost_bound == 0:
            return f"The cost is that of {self.cost:,.10g} {'relay' if self.cost == 1 else 'relays'}."
        if not self._layers.settings.is_priced:
            if self.optimal:
                return "This is optimal: no plan has fewer."
            gap = f"At most {self.relay_count - self.lower_bound:,} of these {self.relay_count:,} could be saved."
            return f"Lower bound: no plan has fewer than {self.lower_bound:,}. {gap}"
        cost = f"The cost is that of {self.cost:,.10g} {'relay' if self.cost == 1 else 'relays'}."
        if self.optimal:
            return f"{cost} This is optimal: no plan costs less."
        gap = f"At most {math.ceil((self.cost - self.cost_bound) * 1000 - 1e-6) / 1000:,.10g} could be saved."
        return f"{cost} Lower bound: no plan costs less than {_rounded_down(self.cost_bound)}. {gap}"

    def _share_bound(self, cap: float) -> str:
        cost = f"It costs {self.cost:,.10g} of the {cap:,.10g} allowed, counted in relays."
        if self.share_bound is None or self.share_bound == 1:
            return cost
        if self.optimal:
            return f"{cost} This is optimal: no plan serves more for that."
        return f"{cost} Upper bound: no plan serves over {percent(self.share_bound, up=True)} for that."

    def _spots_bound(self) -> str:
        bound = self._layers.spots_bound
        if bound is None or bound.cost <= self.cost_bound:
            return ""
        least = "costs less than" if self._layers.settings.is_priced else "has fewer than"
        return (
            f"Among the {counted(bound.spots, 'spot')} tried, no plan {least} {_rounded_down(bound.cost)}. "
            "Other ground may allow less."
        )

    def write(
        self,
        *paths: str | os.PathLike[str],
        overwrite: bool = False,
        paper: str = "a4",
        engine: str = "pyogrio",
        cell_size: Length | None = None,
        no_coverage: bool = False,
    ) -> list[Path]:
        """Write each path in the format of its extension, all of them or none. Return the files written.

        A .tif has the coverage, in cells of `cell_size`. `no_coverage` leaves it off the maps.
        """
        if paper not in report.PAPERS:
            raise InputError(
                compose(
                    "{paper=} is {paper!r}. Choose one of: {choices}.", paper=paper, choices=", ".join(report.PAPERS)
                )
            )
        layers = replace(
            self._layers,
            paper=paper,
            cell_size=parsed_cell_size(cell_size, planar=self._layers.settings.planar),
            draws_coverage=not truth(no_coverage, "no_coverage"),
        )
        return write_outputs(layers, paths, overwrite=truth(overwrite, "overwrite"), engine=engine)

    def to_networkx(self) -> "networkx.Graph":
        """The network by node name. Nodes and links have their layers' columns, and nodes `kind`, `x` and `y`."""
        from georelay.results.graph import as_graph

        return as_graph(self._layers)

    def plot(self, ax: "Axes | None" = None, *, no_coverage: bool = False) -> "Axes":
        """Draw the overview map."""
        return report.plot(replace(self._layers, draws_coverage=not truth(no_coverage, "no_coverage")), ax)

    def _repr_png_(self) -> bytes:
        return report.png_bytes(self._layers)

    def __repr__(self) -> str:
        return f"<Plan: {counted(self.relay_count, 'relay')} for {counted(len(self._layers.sites), 'site')}>"


def _rounded_down(cost: float) -> str:
    return f"{math.floor(cost * 1000 + 1e-6) / 1000:,.10g}"


def _hop_note(layers: PlanLayers) -> list[Message]:
    radio = layers.settings.radio
    if radio is not None and radio.rules.limits_hops:  # its own limit is warned of
        return []
    longest = max(layers.hops.normal or 0, layers.hops.after_failures or 0)
    if layers.settings.max_hops is not None or longest <= _MOST_USUAL_HOPS:
        return []
    return [
        compose(
            "Few mesh radios pass a message over more than {most_usual_hops} hops. Give your radio's limit as "
            "{max_hops=}.",
            most_usual_hops=_MOST_USUAL_HOPS,
        )
    ]
