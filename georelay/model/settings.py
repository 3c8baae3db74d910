"""The options that a plan records, each declared once. Lengths are metres, or drawing units when `planar`."""

import math
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

from georelay.model.dialog import Dialog
from georelay.model.environment import ENVIRONMENTS
from georelay.model.goal import Goal
from georelay.model.link_limits import LinkLimits
from georelay.model.metric import METRICS, Metric
from georelay.model.node_columns import NodeColumns
from georelay.model.option import PLAN, Group, Option, setting
from georelay.model.option_types import (
    Choice,
    Distance,
    Elevation,
    Positive,
    Share,
    Switch,
    Text,
    Whole,
    is_given,
    truth,
)
from georelay.model.radio_spec import DEVICES, RadioSpec, RadioType
from georelay.model.requirement import Requirement
from georelay.model.spacing import Spacing
from georelay.model.units import Units
from georelay.support.messages import keyword

if TYPE_CHECKING:  # --help must not wait for geopandas
    from georelay.model.given_layers import GivenLayers

MAX_K = 8
MAX_HOPS = 255
MAX_PAPER_SITES = 1_000
MAX_LOAD = 1_000_000

Length = float | str

_HEIGHT_HELP = (
    "Metres above the ground. Left at 2, it gives way to a radio file's height. Any other value overrules that."
)


@dataclass(frozen=True, kw_only=True)
class Settings:
    radio_range: float | None = setting(
        Distance(),
        Group.EVERYDAY,
        "Radio range: 250, 1.5km or 800ft. With a link budget, a cap.",
        spelled=("--range",),
        dialog=Dialog(
            "Radio range",
            "The longest link, in metres on the ground. With a radio or a link budget it is only a cap: leave it "
            "unset, or at 0, for none.",
            hint="the longest link",
        ),
    )
    radio: RadioSpec | None = setting(
        RadioType(),
        Group.EVERYDAY,
        "A preset (see `georelay radios`) or a TOML file. It sets the link budget.",
        once=True,
        dialog=Dialog(
            "Radio preset",
            "In place of a range. It sets the frequency and the link budget, and links are then judged by their loss.",
            hint="in place of a range",
        ),
    )
    environment: str | None = setting(
        Choice(ENVIRONMENTS, any_case=True),
        Group.EVERYDAY,
        "What covers the ground, for a radio or a link budget.",
        dialog=Dialog(
            "Environment",
            "What covers the ground, for a radio or a link budget. With land cover it fills the gaps. If neither is "
            "set, the ground is taken as bare, and real links lose 20 to 35 dB more than that.",
            hint="what covers the ground, for a radio",
            choices={
                "open": "Open (grass, desert, water)",
                "rural": "Rural (farmland, scrub)",
                "forest": "Forest",
                "suburban": "Suburban (houses and gardens)",
                "urban": "Urban (a town or city)",
                "bare": "Bare (nothing at all: too hopeful)",
            },
        ),
    )
    k: int = setting(
        Whole(1, MAX_K),
        Group.EVERYDAY,
        f"Survive any k - 1 failures; 1 to {MAX_K}.",
        2,
        spelled=("-k",),
        dialog=Dialog(
            "Separate paths (k)",
            "From each site to a gateway or, with none, to every other site. The network then survives any k - 1 "
            "failures.",
            hint="2 survives any one failure",
        ),
    )
    connectivity: str = setting(
        Choice(("vertex", "edge")),
        Group.FAILURES,
        "Survive failed nodes (vertex) or links (edge).",
        "vertex",
        dialog=Dialog(
            "Connectivity",
            "Whether the paths share no node, or only no link.",
            hint="what may fail",
            choices={"vertex": "Vertex (survive failed nodes)", "edge": "Edge (survive failed links)"},
        ),
    )
    full: bool = setting(
        Switch(),
        Group.FAILURES,
        "Keep relays connected too, not only sites.",
        False,
        dialog=Dialog("Give relays k paths too", "Otherwise only the sites need them."),
    )
    max_hops: int | None = setting(
        Whole(1, MAX_HOPS),
        Group.EVERYDAY,
        "The most links on a route, even after failures. Meshtastic's 3 is 4 here.",
        dialog=Dialog(
            "Hop limit",
            "The most links on a route, even after failures. Meshtastic counts rebroadcasts, so its 3 is 4 here.",
            hint="the most links on a route",
        ),
    )
    gateways_fail: bool = setting(
        Switch(),
        Group.FAILURES,
        "A gateway counts among the things that may fail.",
        False,
        dialog=Dialog("Gateways may fail too", "A gateway then counts among the k - 1 failures."),
    )
    no_forwarding: bool = setting(
        Switch(),
        Group.ROUTES,
        "Sites do not pass on each other's messages.",
        False,
        dialog=Dialog("Sites do not forward", "Only relays then pass on the messages of others."),
    )
    forwarding_column: str | None = setting(
        Text(),
        Group.ROUTES,
        "Only sites that are true in this column forward.",
        dialog=Dialog(
            "Field of the sites that forward",
            "Only sites that hold true, yes or 1 in this field pass on the messages of others.",
            parent="sites",
        ),
    )
    gateway_cost: float | None = setting(
        Positive("relays"),
        Group.ROUTES,
        "Place new gateways too, each at the price of so many relays.",
        dialog=Dialog(
            "Price of a new gateway (in relays)",
            "With a price, new gateways are placed too. At 5, a gateway is worth placing where it saves over 5 relays.",
        ),
    )
    gateway_cost_column: str | None = setting(
        Text(),
        Group.ROUTES,
        "The column of --gateway-candidates with each one's price in relays.",
        dialog=Dialog(
            "Field of the gateway candidates' prices",
            "The price of a new gateway on each candidate, in relays: 0 for a roof that you own, 8 for a rented tower. "
            "Where it is empty, the price of a new gateway holds.",
            parent="gateway_candidates",
        ),
    )
    max_cost: float | None = setting(
        Positive("relays", or_zero=True),
        Group.SERVICE,
        "Spend at most the price of so many relays, and serve as much as can be.",
        dialog=Dialog(
            "Most to spend (in relays)",
            "Spend no more than the price of so many relays, and serve as much as can be.",
        ),
    )
    serve: float | None = setting(
        Share(or_all=True),
        Group.SERVICE,
        "Serve at least this share, such as 95%, at the least cost.",
        dialog=Dialog(
            "Share to serve (%)",
            "Serve at least this share of the sites and the ground to cover, such as 95, at the least cost.",
        ),
    )
    weight_column: str | None = setting(
        Text(),
        Group.SERVICE,
        "The column with what each site, or feature of --cover, counts for.",
        dialog=Dialog(
            "Field of the weights",
            "Type the name of a field of the sites and of the ground to cover, such as the people in each. Without it "
            "sites count alike, polygons by area and lines by length.",
        ),
    )
    relay_load: int | None = setting(
        Whole(1, MAX_LOAD),
        Group.SERVICE,
        "The most sites whose route passes one relay.",
        dialog=Dialog("Most sites on a relay", "The most sites whose route, with nothing failed, passes one relay."),
    )
    gateway_load: int | None = setting(
        Whole(1, MAX_LOAD),
        Group.SERVICE,
        "The most sites whose route ends at one gateway.",
        dialog=Dialog(
            "Most sites on a gateway", "The most sites whose route, with nothing failed, ends at one gateway."
        ),
    )
    skip_unreachable: bool = setting(
        Switch(),
        Group.ROUTES,
        "Leave out the sites that cannot be served, and name them.",
        False,
        dialog=Dialog(
            "Leave out unreachable sites",
            "Plan for the sites that can be served, and name the rest. A check spares those that are false in the "
            "field “served”, as a plan's own sites have it.",
        ),
    )
    cost_column: str | None = setting(
        Text(),
        Group.GROUND,
        "The column of --candidates with each one's price in relays.",
        dialog=Dialog(
            "Field of the candidates' prices",
            "The price of using each candidate, in relays, such as 1 or 2.5. The plan then seeks the least total cost.",
            parent="candidates",
        ),
    )
    clearance: float = setting(
        Distance(),
        Group.GROUND,
        "Keep relays this far from zones.",
        0,
        dialog=Dialog("Clearance", "Keep relays this many metres from zones.", hint="how far relays keep from zones"),
    )
    tolerance: float = setting(
        Distance(),
        Group.EVERYDAY,
        "Stay valid with each relay this far from its mark.",
        0,
        dialog=Dialog(
            "Tolerance",
            "Stay valid with each relay this many metres from its mark: in range, in sight and within the link budget.",
            hint="how far from its mark a crew may put a relay",
        ),
    )
    separation: float = setting(
        Distance(),
        Group.GROUND,
        "Keep new relays this far from every other node.",
        0,
        dialog=Dialog(
            "Separation",
            "Keep new relays this many metres from every other node.",
            hint="how far new relays keep from other nodes",
        ),
    )
    link_budget: float | None = setting(
        Positive("dB"),
        Group.RADIO,
        "The most loss that a link may have, margin already taken off.",
        dialog=Dialog(
            "Link budget (dB)",
            "The most loss that a link may have, with your margin already taken off. It needs a frequency, or else it "
            "overrules the budget of a radio.",
        ),
    )
    link_chance: float | None = setting(
        Share(),
        Group.RADIO,
        "Use only links that are this likely, such as 95%, in place of the fade margin.",
        dialog=Dialog(
            "Least chance of a link (%)",
            "Use only links that are this likely to work, such as 95. It takes the place of the radio's fade margin.",
        ),
    )
    frequency: float | None = setting(
        Positive("MHz"),
        Group.RADIO,
        "For a link budget. Without one, keep 60% of the first Fresnel zone clear.",
        dialog=Dialog(
            "Frequency (MHz)",
            "Of a link budget. It overrules a radio's own. With only a range, links keep 60% of the first Fresnel zone"
            " clear of terrain and clutter.",
        ),
    )
    relay_range: float | None = setting(
        Distance(),
        Group.RADIO,
        "The range of links with no site at either end.",
        dialog=Dialog(
            "Range between relays",
            "The longest link with no site at either end, where relays and gateways reach farther than sites do. Not "
            "with a radio or a link budget.",
        ),
    )
    metric: str = setting(
        Choice(tuple(METRICS), any_case=True),
        Group.RADIO,
        "A link's length: on the map, in space, or |dx| + |dy|.",
        "2d",
        dialog=Dialog(
            "Metric",
            "How a link's length is measured. In 3D every node and candidate needs a height, and relays get one. "
            "Rectilinear needs a projected CRS or a flat drawing. Both go by the range alone, with no terrain, radio, "
            "readings or separation. With either, gateways, a hop limit, prices and sites that do not forward need "
            "candidate points.",
            hint="how a link is measured",
            choices={
                "2d": "2D (on the map)",
                "3d": "3D (straight through space)",
                "rectilinear": "Rectilinear (along the x and y axes)",
            },
        ),
    )
    site_height: float = setting(
        Distance(),
        Group.RADIO,
        "Antenna height at sites.",
        2,
        dialog=Dialog("Antenna height at sites", _HEIGHT_HELP, everyday=True),
    )
    relay_height: float = setting(
        Distance(),
        Group.RADIO,
        "Antenna height at relays.",
        2,
        dialog=Dialog("Antenna height at relays", _HEIGHT_HELP, everyday=True),
    )
    gateway_height: float | None = setting(
        Distance(),
        Group.RADIO,
        "Antenna height at gateways, if not as at relays.",
        dialog=Dialog(
            "Antenna height at gateways",
            "Metres above the ground. If not set, it is the radio file's, or else as at relays.",
        ),
    )
    height_column: str | None = setting(
        Text(),
        Group.RADIO,
        "The column with each node's or candidate's own height.",
        dialog=Dialog(
            "Field of each node's antenna height",
            "Type the name of a field of the sites, gateways, relays or candidates. It is read in every one of them "
            "that has it, and overrules the heights above wherever it is not empty.",
        ),
    )
    clutter_column: str | None = setting(
        Text(),
        Group.TERRAIN,
        "The column of --clutter with each polygon's height.",
        dialog=Dialog(
            "Field of the clutter's heights", "Each polygon's height in metres above the ground.", parent="clutter"
        ),
    )
    land_cover_column: str | None = setting(
        Text(),
        Group.TERRAIN,
        "The column of --land-cover with each polygon's class.",
        dialog=Dialog(
            "Field of the land cover's classes",
            "Each polygon's environment, such as forest; a word such as residential; or a WorldCover or NLCD class.",
            parent="land_cover",
        ),
    )
    nodata_height: float | None = setting(
        Elevation(),
        Group.TERRAIN,
        "The height of the nodata cells of --dem, such as 0 for a sea.",
        dialog=Dialog(
            "Height of no-data cells (m)",
            "If not set, cells of the elevation model that have no height block every link across them.",
            hint="0 for a sea",
        ),
    )
    method: str = setting(
        Choice(("best", "paper")),
        Group.SEARCH,
        "The optimiser, or the published algorithm.",
        "best",
        commands=(PLAN,),
        dialog=Dialog(
            "Method",
            "How relays are placed.",
            choices={"best": "Best (the optimiser)", "paper": "Paper (as published)"},
        ),
    )
    effort: str = setting(
        Choice(("quick", "normal", "thorough")),
        Group.SEARCH,
        "How long to search.",
        "normal",
        commands=(PLAN,),
        dialog=Dialog(
            "Effort",
            "How long the optimiser searches.",
            choices={"quick": "Quick", "normal": "Normal", "thorough": "Thorough"},
        ),
    )
    time_limit: float | None = setting(
        Positive("seconds"),
        Group.SEARCH,
        "Search for this long, then keep the best plan.",
        commands=(PLAN,),
        dialog=Dialog("Time limit (seconds)"),
    )
    seed: int = setting(
        Whole(0, 2**63 - 1),
        Group.SEARCH,
        "Another seed gives another plan.",
        0,
        commands=(PLAN,),
        dialog=Dialog("Seed"),
    )
    planar: bool = setting(
        Switch(),
        Group.READING,
        "Ignore any CRS: coordinates are a flat drawing in the range's unit.",
        False,
        dialog=Dialog(
            "Flat drawing",
            "Ignore any CRS. A length in metres is then taken in the drawing's unit.",
            hint="ignore the CRS",
        ),
    )
    all_links: bool = setting(
        Switch(),
        Group.WRITING,
        "Write every pair in range, not just the links needed.",
        False,
        dialog=Dialog("List all links in range", "Otherwise only those that the requirement needs."),
    )

    @classmethod
    def options(cls) -> list[Option]:
        return [replace(field.metadata["option"], name=field.name) for field in fields(cls)]

    @classmethod
    def parse(cls, **given: Any) -> "Settings":
        """Check and convert the settings among what a user gave. A radio fills in the frequency and heights."""
        planar = truth(given.get("planar"), "planar")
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
        settings.spacing.check_room(
            to_site, settings.relay_range or to_site, settings.metric_used, keyword("radio_range")
        )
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
            environment=self.environment,
            link_chance=self.link_chance,
            heights=(self.site_height, self.relay_height, at_gateways),
            metric=self.metric_used,
            units=self.units,
        )

    def limits_over(self, layers: "GivenLayers") -> LinkLimits:
        return replace(self.limits, has_land_cover=layers.has_land_cover)

    @property
    def columns(self) -> NodeColumns:
        usual = self.limits.heights
        return NodeColumns(
            height=self.height_column,
            cost=self.cost_column,
            gateway_cost=self.gateway_cost_column,
            usual_gateway_cost=self.gateway_cost,
            usual_heights=usual,
            units=self.units,
        )

    @property
    def goal(self) -> Goal:
        return Goal(
            max_cost=self.max_cost, share=self.serve, relay_load=self.relay_load, gateway_load=self.gateway_load
        )

    def has_goal(self, layers: "GivenLayers") -> bool:
        """Whether more is asked than that every site meets the requirement."""
        return self.goal != Goal() or layers.cover is not None

    @property
    def leaves_sites_out(self) -> bool:
        """Whether it may, so that a plan's sites have the column `served`."""
        return self.skip_unreachable or self.goal.is_partial

    @property
    def keeps_to_its_record(self) -> bool:
        """Whether a saved plan must serve what it served, since no share that it must meet says how much."""
        return self.skip_unreachable or (self.max_cost is not None and self.serve is None)

    @property
    def places_gateways(self) -> bool:
        return self.gateway_cost is not None or self.gateway_cost_column is not None

    @property
    def spacing(self) -> Spacing:
        return Spacing(clearance=self.clearance, tolerance=self.tolerance, separation=self.separation)

    def radio_figures(self, limits: LinkLimits) -> dict[str, Any]:
        """For --json. The budget is that between a site and a relay."""
        return {
            "range": self.radio_range,
            "relay_range": self.relay_range,
            "metric": str(self.metric),
            "radio": None if self.radio is None else self.radio.name,
            "link_budget": limits.budgets[0][1] if limits.has_budget else None,
            "frequency": self.frequency,
            "environment": self.environment,
            "land_cover": limits.has_land_cover,
            "bare_ground_assumed": limits.assumes_bare_ground,
            "ground": limits.ground_in_words() or None,
            "link_chance": self.link_chance,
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
        return self.places_gateways or self.cost_column is not None
