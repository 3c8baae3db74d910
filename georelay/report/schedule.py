"""What a crew needs to know of each node, with coordinates printed finely enough that the plan still holds."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from georelay.errors import counted, name_some
from georelay.model.vertical import metres_per_z
from georelay.report.chances import site_chance_text, site_chances
from georelay.report.kinds import EXISTING, KIND_NAMES, LEFT_OUT, NEW, SITES, TO_INSTALL
from georelay.report.links import Signal, signals
from georelay.report.network import GEOD, Network
from georelay.report.rounding import LONGEST_DEGREE, allowed_errors, fixed_point, metres_per_unit
from georelay.report.routes import Route, routes
from georelay.support.arrays import Floats

NO_SLACK = "none"
NO_SLACK_NOTE = "With no slack, even the last digit of a position may break a link: ask for a plan with a tolerance."
_NEAREST_SITES = 5  # listed for a hub
_LEVEL_SHARE = math.sqrt(2 / 3)  # of an error on three axes, since `fixed_point` shares it between two


class Neighbour(NamedTuple):
    node: str
    name: str
    distance: str
    bearing: str  # empty on the same spot
    is_site: bool
    signal: Signal
    rise: str = ""  # how much higher it is, with its sign, in a plan with heights
    plumb: str = "same spot"  # what stands in for a bearing: this, "above" or "below"


@dataclass(frozen=True)
class Entry:
    """One node. Numbers are already text, and empty where they do not apply."""

    node: str
    kind: str
    name: str
    latitude: str
    longitude: str
    x: str
    y: str
    z: str  # in the CRS's vertical unit, in a plan with heights
    height: str  # the same in metres upward
    build_order: str
    covers_ground: bool  # it may then be of use with no link
    slack: str
    elevation: str
    antenna: str  # its height above the ground
    shares: tuple[str, ...]  # the other nodes on the spot of a relay or gateway
    stacked: tuple[str, ...]  # the nearest straight above or below a node
    neighbours: list[Neighbour]  # nearest first
    listed: list[Neighbour]  # the same, less a hub's further sites
    route: Route
    served: str  # "yes" or "no" for a site, where sites may be left out
    chance: str  # of a site having a route, in percent
    may_forward: bool  # of a site
    forwards: str  # the same as "yes" or "no", only where a column says which sites do
    attributes: dict[str, Any]

    @property
    def title(self) -> str:
        return f"{self.node} {self.name}".strip()

    @property
    def waypoint_name(self) -> str:
        if self.kind == LEFT_OUT:
            return f"{self.node} (left out) {self.name}".strip()  # before the name, which a handheld may cut
        return self.title if self.is_site else self.node

    @property
    def sharing(self) -> str:
        return f"Shares its spot with {name_some(self.shares)}." if self.shares else ""

    @property
    def is_site(self) -> bool:
        return self.kind in SITES

    @property
    def status(self) -> str:
        """Of a relay or gateway."""
        return NEW if self.kind in TO_INSTALL else EXISTING

    @property
    def least_margin(self) -> str:
        """Over all of its links, listed or not."""
        return min((other.signal.margin for other in self.neighbours if other.signal.margin), key=float, default="")

    @property
    def unlisted(self) -> int:
        return len(self.neighbours) - len(self.listed)

    @property
    def further_sites(self) -> str:
        if not self.unlisted:
            return ""
        weak = sum(other.signal.is_weak for other in self.neighbours) - sum(one.signal.is_weak for one in self.listed)
        of_them = f", {weak:,} of them weakly" if weak else ""
        return f"Also links to {counted(self.unlisted, 'more site')}{of_them}."

    @property
    def warning(self) -> str:
        if self.kind != LEFT_OUT:
            return ""
        text = "Left out: the plan promises it no route."
        # A site that forwards may carry others although its own route falls short of the requirement.
        return f"{text} Keep it working: other routes may use it." if self.neighbours and self.may_forward else text

    def sentences(self) -> list[str]:
        """The entry in words, for a GPS waypoint."""
        lines = [f"{KIND_NAMES[self.kind]} {self.title}", self.warning, self.sharing]
        if self.height:
            lines.append(f"Height {self.height} m")
        if self.build_order:
            lines.append(f"Build order {self.build_order}")
        if self.slack:
            lines.append(f"Slack {self.slack} m")
        if self.antenna:
            lines.append(f"Antenna {self.antenna} m above the ground")
        lines.append(self.route.in_words())
        if self.chance:
            lines.append(f"Chance of a route: about {self.chance}%")
        if self.forwards:
            lines.append(f"Forwards: {self.forwards}")
        for other in self.listed:
            way = f"bearing {other.bearing}° true" if other.bearing else other.plumb
            rise = other.rise and f"rise {other.rise} m"
            facts = ", ".join(filter(None, [f"{other.distance} m", way, rise, other.signal.in_words()]))
            lines.append(f"To {other.node}{f' ({other.name})' if other.name else ''}: {facts}")
        return [line for line in (*lines, self.further_sites) if line]


def schedule(network: Network, *, for_people: bool = False) -> list[Entry]:
    """An entry for each node, in the network's order. People get fewer digits than programs do."""
    build_order = _numbers(network, "build_order")
    slack, elevation, antenna = (_numbers(network, name) for name in ("slack_m", "elevation_m", "antenna_m"))
    forwarding = network.layers.forwarding_sites
    chances = site_chances(network.layers)
    settings = network.layers.settings
    by_column = settings.forwarding_column is not None
    errors = allowed_errors(network, slack, for_people=for_people)
    neighbours = _neighbours(network, for_people)
    slack_text = _rough_slack_text if for_people else _slack_text
    unit = metres_per_unit(network)
    z_unit = abs(metres_per_z(network.layers.sites.crs))
    entries = []
    for i, (node, route) in enumerate(zip(network.nodes, routes(network), strict=True)):
        kind = str(network.kinds[i])
        moved = float(errors[i])
        error = moved * _LEVEL_SHARE if network.has_heights else moved
        is_site = kind in SITES
        may_forward = is_site and bool(forwarding[i])
        longitude, latitude = _degrees_text(network, i, error)
        level, stacked = network.level_and_stacked(i) if not is_site or network.has_heights else ([], [])
        has_slack = network.is_new[i] and math.isfinite(slack[i])
        entries.append(
            Entry(
                node=node,
                kind=kind,
                name=network.names[i],
                latitude=latitude,
                longitude=longitude,
                x=fixed_point(network.xy[i, 0], error / unit),
                y=fixed_point(network.xy[i, 1], error / unit),
                z=fixed_point(network.z[i], error / z_unit) if network.has_heights else "",
                height=fixed_point(network.heights[i], error) if network.has_heights else "",
                covers_ground=network.layers.cover is not None,
                build_order=f"{build_order[i]:.0f}" if math.isfinite(build_order[i]) else "",
                slack=slack_text(network, slack[i] - moved) if has_slack else "",
                elevation=f"{elevation[i]:.1f}" if math.isfinite(elevation[i]) else "",
                antenna=f"{antenna[i]:.5g}" if math.isfinite(antenna[i]) else "",
                shares=() if is_site else tuple(network.nodes[j] for j in level),
                stacked=tuple(network.nodes[j] for j in stacked),
                neighbours=neighbours[i],
                listed=_short_list(neighbours[i], route) if network.is_hub[i] else neighbours[i],
                route=route,
                served=_yes_or_no(kind != LEFT_OUT) if settings.leaves_sites_out and is_site else "",
                chance=site_chance_text(chances[i]) if is_site else "",
                may_forward=may_forward,
                forwards=_yes_or_no(may_forward) if by_column and is_site else "",
                attributes=network.attributes[i],
            )
        )
    return entries


def _degrees_text(network: Network, node: int, error: float) -> tuple[str, str]:
    """Longitude and latitude, rounded by no more than `error` metres."""
    if network.flat:
        return "", ""
    longitude, latitude = (fixed_point(value, error / LONGEST_DEGREE) for value in network.lonlat[node])
    if longitude.startswith("180"):  # GPX has no +180
        longitude = "-" + longitude
    return longitude, latitude


def _yes_or_no(truth: bool) -> str:
    return "yes" if truth else "no"


def _numbers(network: Network, name: str) -> Floats:
    return np.array([math.nan if pd.isna(value) else float(value) for value in network.own_column(name)])


def _short_list(neighbours: list[Neighbour], route: Route) -> list[Neighbour]:
    """The relays and gateways, the nearest few sites, and the next node even if that is a far site."""
    nearest = [other.node for other in neighbours if other.is_site][:_NEAREST_SITES]
    return [other for other in neighbours if not other.is_site or other.node in (*nearest, route.next_node)]


def _length_decimals(network: Network, for_people: bool = False) -> int:
    """Enough to show a thousandth of a link over level ground, or for people a hundredth."""
    power = math.floor(math.log10(network.layers.reach))
    return max(0, 2 - power) if for_people else max(1, 3 - power)


def distances(network: Network, *, for_people: bool = False) -> list[str]:
    """The length of each link."""
    decimals = _length_decimals(network, for_people)
    return [f"{length:.{decimals}f}" for length in network.layers.links["length_m"]]


def _slack_text(network: Network, slack: float) -> str:
    """Rounded down, so that it is still a promise, but never below the tolerance, which is one already."""
    decimals = _length_decimals(network) + 1
    floored = math.floor(slack * 10**decimals) / 10**decimals
    return np.format_float_positional(max(floored, min(slack, network.layers.settings.tolerance), 0.0), trim="0")


def _rough_slack_text(network: Network, slack: float) -> str:
    """Rounded down to about two digits."""
    finest = _length_decimals(network) + 1
    if slack < 10.0**-finest:
        return NO_SLACK
    decimals = min(finest, max(0, 1 - math.floor(math.log10(slack))))
    return f"{math.floor(slack * 10**decimals) / 10**decimals:.{decimals}f}"


def _neighbours(network: Network, for_people: bool) -> list[list[Neighbour]]:
    start = network.lonlat[network.ends[:, 0]]
    end = network.lonlat[network.ends[:, 1]]
    if network.flat:
        out = np.degrees(np.arctan2(*(end - start).T))
        back = out + 180
        across = np.hypot(*(end - start).T)
    else:
        out, back, across = GEOD.inv(*start.T.tolist(), *end.T.tolist())
    lengths = network.layers.links["length_m"].to_numpy(dtype=float)
    texts = distances(network, for_people=for_people)
    link_signals = signals(network.layers)
    decimals = 0 if for_people else 1
    found: list[list[Neighbour]] = [[] for _ in network.nodes]
    for link in np.argsort(lengths, kind="stable"):
        a, b = network.ends[link]
        for here, there, azimuth in ((a, b, out[link]), (b, a, back[link])):
            is_apart = across[link] > network.spot_radius
            bearing = f"{round(float(azimuth), decimals) % 360:.{decimals}f}" if is_apart else ""
            node = network.nodes[there]
            name = network.names[there]
            is_site = bool(network.is_site[there])
            neighbour = Neighbour(node, name, texts[link], bearing, is_site, link_signals[link])
            found[here].append(
                _with_rise(neighbour, network, here, there, for_people) if network.has_heights else neighbour
            )
    return found


def _with_rise(neighbour: Neighbour, network: Network, here: int, there: int, for_people: bool) -> Neighbour:
    decimals = _length_decimals(network, for_people)
    rise = round(float(network.heights[there] - network.heights[here]), decimals) or 0.0  # never -0.0
    if rise:
        neighbour = neighbour._replace(plumb="above" if rise > 0 else "below")
    return neighbour._replace(rise=f"{rise:+.{decimals}f}")
