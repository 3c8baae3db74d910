"""The options that a plan records, each declared once. Lengths are metres, or drawing units when `planar`."""

from dataclasses import dataclass, fields, replace
from typing import Any

from georelay.errors import InputError
from georelay.model.option_types import PLAN, Choice, Distance, Group, Option, Positive, Switch, Text, Whole, setting
from georelay.model.requirement import Requirement

MAX_K = 8
MAX_HOPS = 255

Length = float | str


@dataclass(frozen=True, kw_only=True)
class Settings:
    radio_range: float = setting(
        Distance(), Group.EVERYDAY, "Radio range: 250, 1.5km or 800ft.", spelled=("--range",), required=True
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
    clearance: float = setting(Distance(), Group.GROUND, "Keep relays this far from zones.", 0.0)
    tolerance: float = setting(Distance(), Group.EVERYDAY, "Stay valid with each relay this far from its mark.", 0.0)
    separation: float = setting(Distance(), Group.GROUND, "Keep new relays this far from every other node.", 0.0)
    site_height: float = setting(Distance(), Group.TERRAIN, "Antenna height at sites, with --dem.", 2.0)
    relay_height: float = setting(Distance(), Group.TERRAIN, "Antenna height at relays, with --dem.", 2.0)
    frequency: float | None = setting(
        Positive("MHz"), Group.TERRAIN, "With --dem, keep 60% of the first Fresnel zone clear."
    )
    method: str = setting(
        Choice(("best", "paper")), Group.SEARCH, "The optimiser, or the published algorithm.", "best", commands=(PLAN,)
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
        """Check and convert the settings among what a user gave."""
        planar = bool(given.get("planar"))
        options = [option for option in cls.options() if option.name in given]
        settings = cls(**{option.name: option.parse(given[option.name], planar=planar) for option in options})
        settings._check_lengths()
        return settings

    def _check_lengths(self) -> None:
        if self.radio_range == 0:
            raise InputError("--range is 0, so nothing could link. Give the radio's range, such as 250 or 1.5km.")
        if 2 * self.tolerance >= self.radio_range:
            raise InputError("--tolerance is half the range or more, so two relays could never link. Lower it.")
        if self.separation + 4 * self.tolerance >= self.radio_range:
            raise InputError(
                "--separation (with --tolerance) keeps relays out of each other's range. Lower it, or raise --range."
            )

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
