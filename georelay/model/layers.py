"""A checked plan as plain data: what every writer and report is given."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from geopandas import GeoDataFrame

from georelay.errors import counted
from georelay.model.bounds import SpotsBound
from georelay.model.calibration import Calibration
from georelay.model.coverage import Coverage
from georelay.model.given_layers import GivenLayers
from georelay.model.inputs import coordinates
from georelay.model.link_limits import LinkLimits
from georelay.model.map_context import Context, Raster
from georelay.model.reliability import Reliability
from georelay.model.requirement import Requirement
from georelay.model.service import ServiceFigures
from georelay.model.settings import Settings
from georelay.support.arrays import Bools, Floats

_LIGHT_SPEED = 299.792458  # metres times MHz


@dataclass(frozen=True)
class Profile:
    """A side view of one link, in metres."""

    from_node: str
    to_node: str
    distance: Floats  # from `from_node`
    ground: Floats  # elevation plus the earth's bulge
    sight: Floats  # the straight line between the antennas
    fresnel: Floats  # how far below `sight` must stay clear; zeros without a Fresnel test
    clutter: Floats  # above `ground`
    clearance: float  # the least between the masts, leaving out the ground that only falls away from their feet
    canopy: Floats | None = None  # above `ground`: the woods that an environment stands for

    def fresnel_radius(self, mhz: float) -> Floats:
        """Of the whole first zone."""
        length = self.distance[-1]
        return np.asarray(np.sqrt(_LIGHT_SPEED / mhz * (self.distance * (length - self.distance)).clip(0) / length))


@dataclass(frozen=True)
class MostHops:
    """The most hops on the shortest route of any node that needs one."""

    normal: int | None  # None where there is no route
    is_exact: bool = True  # otherwise it is at least that
    after_failures: int | None = None  # None where a failure leaves no route, or it was not worked out

    def in_words(self, k: int) -> str:
        """'The longest route takes 5 hops, and up to 7 after a failure.'"""
        if not self.normal:
            return ""
        text = f"The longest route takes {'' if self.is_exact else 'at least '}{counted(self.normal, 'hop')}"
        if k > 1 and self.after_failures is not None:
            then = "no more" if self.after_failures == self.normal else f"up to {self.after_failures:,}"
            text += f", and {then} after {counted(k - 1, 'failure')}"
        return f"{text}."

    def to_dict(self) -> dict[str, int | bool | None]:
        return {"most_hops": self.normal, "most_hops_exact": self.is_exact, "worst_hops": self.after_failures}


@dataclass(frozen=True, kw_only=True)
class PlanLayers(GivenLayers):
    """`sites`, `relays`, `gateways` and `links` share one CRS, which is None in a flat drawing.

    A layer of nodes has the columns of `own_columns`, then the attributes of its input or candidate. Links have
    `from_node`, `to_node` and `length_m`; `clearance_m` with terrain or clutter; `loss_db`, `margin_db` and `chance`
    with a link budget; and `measured` with readings.
    """

    sites: GeoDataFrame
    relays: GeoDataFrame
    links: GeoDataFrame
    settings: Settings
    reach: float  # the longest link over level ground: the scale of a plan that may have no range
    gateways: GeoDataFrame | None = None  # None where sites join each other
    forwarding: Bools | None = None  # for each site, where `settings.forwarding_column` says
    measured: GeoDataFrame | None = None  # a line for each pair: `from_node`, `to_node`, `measured_loss_db`, `worked`
    calibration: Calibration | None = None
    reliability: Reliability | None = None  # with a link budget
    service: ServiceFigures | None = None  # where there is a goal
    lower_bound: int = 0  # on the new relays
    cost: float = 0.0  # in relays
    cost_bound: float = 0.0
    spots_bound: SpotsBound | None = None
    hops: MostHops = field(default_factory=lambda: MostHops(None))
    profiles: tuple[Profile, ...] = ()  # of the tightest links, tightest first
    relief: Raster | None = None  # the elevation model, for maps
    coverage: Coverage | None = None  # None in space
    context: Context = field(default_factory=Context)
    recorded_id: str | None = None  # what a saved plan's id was when it was written
    recorded_share: float | None = None  # the same of what it served
    recorded_cover_share: float | None = None
    inherited_id: str | None = None  # of the plan that this one shows as built
    paper: str = "a4"  # of the PDF: a4 or letter
    draws_coverage: bool = True  # on maps
    cell_size: float | None = None  # of a GeoTIFF; None for the usual
    input_paths: tuple[Path, ...] = field(default=(), repr=False)  # files that no output may replace

    @property
    def requirement(self) -> Requirement:
        return self.settings.requirement(to_gateways=self.gateways is not None)

    def requirement_in_words(self) -> str:
        return self.requirement.in_words("site" if self.cover is None else "served place")

    @property
    def plan_id(self) -> str:
        """What tells a crew that its sheets, its phone page and the planner's file are of one plan."""
        return self.inherited_id or self.id_of_positions

    @property
    def id_of_positions(self) -> str:
        """It changes when any node moves, comes or goes. The letter keeps a spreadsheet from taking it for a number."""
        parts = [part for part in (self.sites, self.gateways, self.relays) if part is not None]
        xy = np.concatenate([coordinates(part, self.settings.metric_used) for part in parts]).astype("<f8")
        return "P" + hashlib.sha256(xy[np.lexsort(xy.T)].tobytes()).hexdigest()[:5].upper()

    @property
    def has_radio_rules(self) -> bool:
        """Whether links are judged by more than one range, and sight over bare terrain from two heights of mast."""
        settings = self.settings
        given = (settings.relay_range, settings.gateway_height, settings.height_column, self.measured)
        return settings.limits.has_budget or self.has_clutter or any(one is not None for one in given)

    @property
    def limits(self) -> LinkLimits:
        return self.settings.limits_over(self)

    @property
    def shown_reliability(self) -> Reliability | None:
        """What people are told. Chances on ground that was only assumed to be bare would mislead them."""
        return None if self.limits.assumes_bare_ground else self.reliability

    @property
    def lists_antennas(self) -> bool:
        """Whether nodes have `antenna_m`."""
        return self.has_radio_rules and (self.settings.limits.has_budget or self.has_clutter or self.dem is not None)

    @property
    def unserved(self) -> list[str]:
        """The names of the sites that are left out."""
        if not self.settings.leaves_sites_out:
            return []
        return [str(name) for name in self.sites["node"][~self.sites["served"]]]

    @property
    def forwarding_sites(self) -> Bools:
        return np.full(len(self.sites), not self.settings.no_forwarding) if self.forwarding is None else self.forwarding

    def own_columns(self, layer: str) -> tuple[str, ...]:
        """What georelay itself says of the "sites", "relays" or "gateways". Any other column is the user's."""
        names = ["node"]
        if layer != "sites":
            names += ["status", "slack_m"] if self.dem is None else ["status", "slack_m", "elevation_m"]
            names += ["build_order"] if self.settings.has_goal(self) else []
        elif self.settings.leaves_sites_out:
            names.append("served")
        if self.lists_antennas:
            names.append("antenna_m")
        if self.gateways is not None:
            names += ["load"] if layer == "gateways" else ["hops", "worst_hops", "next_node", "load"]
        if layer == "sites" and self.settings.limits.has_budget:
            names.append("chance")
        return tuple(names)


def least_margin(links: GeoDataFrame) -> float | None:
    """In dB, rounded down."""
    margins = links["margin_db"].dropna().to_numpy() if "margin_db" in links else np.empty(0)
    return float(np.floor(margins.min() * 10 + 1e-9) / 10) if len(margins) else None
