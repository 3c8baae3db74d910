"""The options that a plan records, each declared once. Lengths are metres, or drawing units when `planar`."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

from georelay.model.link_limits import LinkLimits
from georelay.model.metric import METRICS, Metric
from georelay.model.node_columns import NodeColumns
from georelay.model.option import PLAN, Group, Option, setting
from georelay.model.option_types import Choice, Distance, Elevation, Positive, Switch, Text, Whole, is_given, truth
from georelay.model.radio_spec import DEVICES, RadioSpec, RadioType
from georelay.model.requirement import Requirement
from georelay.model.spacing import Spacing
from georelay.model.units import Units

MAX_K = 8
MAX_HOPS = 255
MAX_PAPER_SITES = 1_000

Length = float | str


@dataclass(frozen=True, kw_only=True)
class Settings:
    radio_range: float | None = setting(
        Distance(), Group.EVERYDAY, "Radio range: 250, 1.5km or 800ft. With a link budget, a cap.", spelled=("--range",)
    )
    radio: RadioSpec | None = setting(
        RadioType(),
        Group.EVERYDAY,
        "A preset (see `georelay radios`) or a TOML file. It sets the link budget.",
        once=True,
    )
    k: int = setting(Whole(1, MAX_K), Group.EVERYDAY, f"Survive any k - 1 failures; 1 to {MAX_K}.", 2, spelled=("-k",))
    connectivity: str = setting(
        Choice(("vertex", "edge")), Group.FAILURES, "Survive failed nodes (vertex) or links (edge).", "vertex"
    )
    full: bool = setting(Switch(), Group.FAILURES, "Keep relays connected too, not only sites.", False)
    max_hops: int | None = setting(
        Whole(1, MAX_HOPS), Group.EVERYDAY, "The most links on a route, even after failures. Meshtastic's 3 is 4 here."
    )
    gateways_fail: bool = setting(Switch(), Group.FAILURES, "A gateway counts among the things that may fail.", False)
    no_forwarding: bool = setting(Switch(), Group.ROUTES, "Sites do not pass on each other's messages.", False)
    forwarding_column: str | None = setting(Text(), Group.ROUTES, "Only sites that are true in this column forward.")
    gateway_cost: float | None = setting(
        Positive("relays"), Group.ROUTES, "Place new gateways too, each at the price of so many relays."
    )
    skip_unreachable: bool = setting(
        Switch(), Group.ROUTES, "Leave out the sites that cannot be served, and name them.", False
    )
    cost_column: str | None = setting(
        Text(), Group.GROUND, "The column of --candidates with each one's price in relays."
    )
    clearance: float = setting(Distance(), Group.GROUND, "Keep relays this far from zones.", 0)
    tolerance: float = setting(Distance(), Group.EVERYDAY, "Stay valid with each relay this far from its mark.", 0)
    separation: float = setting(Distance(), Group.GROUND, "Keep new relays this far from every other node.", 0)
    link_budget: float | None = setting(
        Positive("dB"), Group.RADIO, "The most loss that a link may have, margin already taken off."
    )
    frequency: float | None = setting(
        Positive("MHz"), Group.RADIO, "For a link budget. Without one, keep 60% of the first Fresnel zone clear."
    )
    relay_range: float | None = setting(Distance(), Group.RADIO, "The range of links with no site at either end.")
    metric: str = setting(
        Choice(tuple(METRICS), any_case=True),
        Group.RADIO,
        "A link's length: on the map, in space, or |dx| + |dy|.",
        "2d",
    )
    site_height: float = setting(Distance(), Group.RADIO, "Antenna height at sites.", 2)
    relay_height: float = setting(Distance(), Group.RADIO, "Antenna height at relays.", 2)
    gateway_height: float | None = setting(Distance(), Group.RADIO, "Antenna height at gateways, if not as at relays.")
    height_column: str | None = setting(Text(), Group.RADIO, "The column with each node's or candidate's own height.")
    clutter_column: str | None = setting(Text(), Group.TERRAIN, "The column of --clutter with each polygon's height.")
    nodata_height: float | None = setting(
        Elevation(), Group.TERRAIN, "The height of the nodata cells of --dem, such as 0 for a sea."
    )
    method: str = setting(
        Choice(("best", "paper")),
        Group.SEARCH,
        "The optimiser, or the published algorithm.",
        "best",
        commands=(PLAN,),
    )
    effort: str = setting(
        Choice(("quick", "normal", "thorough")), Group.SEARCH, "How long to search.", "normal", commands=(PLAN,)
    )
    time_limit: float | None = setting(
        Positive("seconds"), Group.SEARCH, "Search for this long, then keep the best plan.", commands=(PLAN,)
    )
    seed: int = setting(Whole(0, 2**63 - 1), Group.SEARCH, "Another seed gives another plan.", 0, commands=(PLAN,))
    planar: bool = setting(
        Switch(), Group.READING, "Ignore any CRS: coordinates are a flat drawing in the range's unit.", False
    )
    all_links: bool = setting(Switch(), Group.WRITING, "Write every pair in range, not just the links needed.", False)

    @classmethod
    def options(cls) -> list[Option]:
        return [replace(field.metadata["option"], name=field.name) for field in fields(cls)]

    @classmethod
    def parse(cls, **given: Any) -> "Settings":
        """Check and convert the settings among what a user gave. A radio fills in the frequency and heights."""
        planar = truth(given.get("planar"), "--planar")
        options = [option for option in cls.options() if option.name in given]
        parsed = {option.name: option.parse(given[option.name], planar=planar) for option in options}
        if radio := parsed.get("radio"):
            own = {f"{name}_height": device.height_m for name, device in zip(DEVICES, radio.devices, strict=True)}
            for name, value in (own | {"frequency": radio.frequency_mhz}).items():
                if value is not None and not is_given(given.get(name)):
                    parsed[name] = value
        settings = cls(**parsed)
        settings.limits.check()
        to_site = settings.radio_range or math.inf
        settings.spacing.check_room(to_site, settings.relay_range or to_site, settings.metric_used, "--range")
        return settings

    @property
    def metric_used(self) -> Metric:
        return METRICS[self.metric]

    @property
    def units(self) -> Units:
        return Units(self.planar)

    @property
    def limits(self) -> LinkLimits:
        at_gateways = self.relay_height if self.gateway_height is None else self.gateway_height
        return LinkLimits(
            radio_range=self.radio_range,
            relay_range=self.relay_range,
            radio=self.radio,
            link_budget=self.link_budget,
            frequency=self.frequency,
            heights=(self.site_height, self.relay_height, at_gateways),
            metric=self.metric_used,
            units=self.units,
        )

    @property
    def columns(self) -> NodeColumns:
        usual = self.limits.heights
        return NodeColumns(height=self.height_column, cost=self.cost_column, usual_heights=usual, units=self.units)

    @property
    def spacing(self) -> Spacing:
        return Spacing(clearance=self.clearance, tolerance=self.tolerance, separation=self.separation)

    def radio_figures(self) -> dict[str, Any]:
        """For --json. The budget is that between a site and a relay."""
        return {
            "range": self.radio_range,
            "relay_range": self.relay_range,
            "metric": str(self.metric),
            "radio": None if self.radio is None else self.radio.name,
            "link_budget": self.limits.budgets[0][1] if self.limits.has_budget else None,
            "frequency": self.frequency,
        }

    def nodata_in_words(self) -> list[str]:
        if self.nodata_height is None:
            return []
        return [f"Nodata in the elevation model is taken as ground at {self.units.length(self.nodata_height)}."]

    def requirement(self, *, to_gateways: bool) -> Requirement:
        return Requirement(
            k=self.k,
            vertex=self.connectivity == "vertex",
            full=self.full,
            max_hops=self.max_hops,
            to_gateways=to_gateways,
            gateways_fail=self.gateways_fail,
            sites_forward=not self.no_forwarding and self.forwarding_column is None,
        )

    @property
    def is_priced(self) -> bool:
        """Whether the cost can be other than the number of new relays."""
        return self.gateway_cost is not None or self.cost_column is not None
