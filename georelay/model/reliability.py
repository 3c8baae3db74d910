"""How likely a network is to work in the field."""

import math
from dataclasses import dataclass
from typing import Any

from geopandas import GeoDataFrame

from georelay.errors import name_some
from georelay.model.requirement import Requirement

_SURE = 0.99
_LINKS_NAMED = 3


@dataclass(frozen=True, kw_only=True)
class Reliability:
    sites: GeoDataFrame  # `node` and `chance`
    to_try: GeoDataFrame  # the links to try first, with blank columns for what the crew reads
    sigma: float  # dB
    has_all_pairs: bool  # otherwise far pairs were left out, and the chances are a little low

    @property
    def expected_share(self) -> float:
        return round(float(self.sites["chance"].mean()), 4)

    def share_in_words(self, requirement: Requirement) -> str:
        """'About 87% of the sites can be expected to reach a gateway, as real losses scatter by 9 dB.'"""
        goal = "a gateway" if requirement.to_gateways else "the others"
        about = "About" if self.has_all_pairs else "At least about"
        share = f"Over {_SURE:.0%}" if self.expected_share > _SURE else f"{about} {self.expected_share:.0%}"
        text = f"{share} of the sites can be expected to reach {goal}, if real losses scatter by {self.sigma:g} dB."
        node, least = self.sites.loc[self.sites["chance"].idxmin(), ["node", "chance"]]
        if least < _SURE and len(self.sites) > 1:
            text += f" The least likely is {node}, at {percent(least)}."
        return text

    def to_try_in_words(self) -> str:
        rows = self.to_try[["from_node", "to_node", "chance"]].to_numpy()
        links = [f"{one}-{other} ({percent(chance)} likely)" for one, other, chance in rows]
        return f"Try these links in the field first: {name_some(links, _LINKS_NAMED)}." if links else ""


def reliability_figures(reliability: Reliability | None) -> dict[str, Any]:
    """For --json."""
    if reliability is None:
        return {"expected_share": None, "expected_share_over_all_pairs": None, "links_to_try": []}
    columns = ["from_node", "to_node", "length_m", "chance", "sites_at_risk"]
    return {
        "expected_share": reliability.expected_share,
        "expected_share_over_all_pairs": reliability.has_all_pairs,
        "links_to_try": reliability.to_try[columns].to_dict("records"),
    }


def percent(chance: float) -> str:
    """Rounded down, so that only a link which was found to work has 100%."""
    return f"{whole_percent(chance)}%"


def whole_percent(chance: float) -> int:
    return math.floor(chance * 100 + 1e-9)
