"""The options that a plan records, each declared once. Lengths are metres, or drawing units when `planar`."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

from georelay.errors import InputError
from georelay.model.metric import METRICS, Metric
from georelay.model.option_types import (
    PLAN,
    Choice,
    Distance,
    Elevation,
    Group,
    Option,
    Positive,
    Switch,
    Text,
    Whole,
    is_given,
    setting,
    truth,
)
from georelay.model.radio_spec import DEVICES, HIGHEST_MHZ, LOWEST_MHZ, RadioSpec, RadioType
from georelay.model.requirement import Requirement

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
        settings._check_radio()
        settings._check_ranges()
        return settings

    def _check_radio(self) -> None:
        if not self.has_budget:
            if self.radio_range is None:
                raise InputError(
                    "Nothing says how far the radios reach. Give --range, such as 250 or 1.5km; or --radio "
                    "(`georelay radios` lists the presets); or --link-budget with --frequency."
                )
            return
        if self.frequency is None:
            raise InputError("--link-budget needs the radio's frequency. Add it in MHz, such as --frequency 868.")
        if not LOWEST_MHZ <= self.frequency <= HIGHEST_MHZ:
            raise InputError(
                f"--frequency is {self.frequency:g} MHz, but the loss model holds only from 30 MHz to 6 GHz "
                "(6000 MHz). Check its unit, or plan by --range instead of a link budget."
            )
        if self.relay_range is not None:
            raise InputError(
                "--relay-range does not go with a link budget, which sets how far each link reaches. Drop it, and "
                "give relays their own figures in a --radio file, or their own --relay-height."
            )

    def _check_ranges(self) -> None:
        for flag, length in (("--range", self.radio_range), ("--relay-range", self.relay_range)):
            if length == 0:
                raise InputError(f"{flag} is 0, so nothing could link. Give the radio's range, such as 250 or 1.5km.")
        to_site = self.radio_range or math.inf
        self.check_room(to_site, self.relay_range or to_site, "--range")

    def check_room(self, to_site: float, to_relay: float, remedy: str) -> None:
        """Refuse a tolerance or separation that leaves a relay's links no room. `remedy` is what would help."""
        stray = self.tolerance * self.metric_used.stray
        if self.metric_used.is_rectilinear and 2 * stray >= to_relay:
            raise InputError(
                "--tolerance is over 35% of the range, so two relays that stray along a diagonal could never link "
                "with --metric rectilinear. Lower it."
            )
        if 2 * stray >= to_relay:
            raise InputError("--tolerance is half the range or more, so two relays could never link. Lower it.")
        if stray >= to_site:
            raise InputError("--tolerance takes up all of a site's range, so no relay could link to one. Lower it.")
        if self.separation and self.separation >= min(to_relay - 4 * stray, to_site - 2 * stray):
            raise InputError(
                f"--separation (with --tolerance) keeps relays out of each other's range. Lower it, or raise {remedy}."
            )

    @property
    def metric_used(self) -> Metric:
        return METRICS[self.metric]

    @property
    def has_budget(self) -> bool:
        return self.link_budget is not None or self.radio is not None

    @property
    def heights(self) -> tuple[float, float, float]:
        """Of the antennas at sites, relays and gateways."""
        return (
            self.site_height,
            self.relay_height,
            self.relay_height if self.gateway_height is None else self.gateway_height,
        )

    @property
    def ranges(self) -> list[list[float]]:
        """The longest link between each two of site, relay and gateway. Infinite where only a budget limits it."""
        with_site = math.inf if self.radio_range is None else self.radio_range
        without = with_site if self.relay_range is None else self.relay_range
        return [[with_site] * 3, [with_site, without, without], [with_site, without, without]]

    @property
    def budgets(self) -> list[list[float]]:
        """The most loss in dB between each two of site, relay and gateway. Infinite where there is no budget."""
        if self.radio is None or self.link_budget is not None:
            return [[self.link_budget or math.inf] * 3] * 3
        return [[self.radio.budget(one, other) for other in self.radio.devices] for one in self.radio.devices]

    @property
    def doubt_of_the_reach(self) -> str:
        """What to check where links come out absurdly short."""
        if self.has_budget:
            return "Check the link budget, the frequency in MHz, and the unit of any --range."
        return "Check the unit of --range: 2 means metres, 2km kilometres."

    def radio_figures(self) -> dict[str, Any]:
        """For --json. The budget is that between a site and a relay."""
        return {
            "range": self.radio_range,
            "relay_range": self.relay_range,
            "metric": str(self.metric),
            "radio": None if self.radio is None else self.radio.name,
            "link_budget": self.budgets[0][1] if self.has_budget else None,
            "frequency": self.frequency,
        }

    def limit_in_words(self, *, gateways: bool) -> str:
        """What limits a link: 'a range of 250 m', 'a link budget of 135 dB at 868 MHz'."""
        limits = []
        if self.has_budget:
            count = 3 if gateways else 2
            budgets = sorted(
                {budget for row in self.budgets[:2] for budget in row[:count]}
            )  # no route joins two gateways
            span = f"{budgets[0]:.4g}" if len(budgets) == 1 else f"{budgets[0]:.4g} to {budgets[-1]:.4g}"
            limits.append(f"a link budget of {span} dB at {self.frequency:.6g} MHz")
        if self.radio_range is not None:
            limits.append(f"a range of {self.length(self.radio_range)}{self.metric_in_words()}")
        beyond = "" if self.relay_range is None else f" ({self.length(self.relay_range)} with no site at either end)"
        return " and ".join(limits) + beyond

    def metric_in_words(self) -> str:
        """What follows a range."""
        return {"3d": " in space", "rectilinear": " along the axes"}.get(self.metric, "")

    def nodata_in_words(self) -> list[str]:
        if self.nodata_height is None:
            return []
        return [f"Nodata in the elevation model is taken as ground at {self.length(self.nodata_height)}."]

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

    def length(self, value: float) -> str:
        """A length for people: '250 m', '1.5 km', or a bare number in a flat drawing."""
        if self.planar:
            return f"{value:,.6g}"
        return f"{value / 1000:,.5g} km" if value >= 1000 else f"{value:.5g} m"
