"""How much a network serves, as people are told."""

import math
from dataclasses import dataclass
from typing import Any

from georelay.errors import counted
from georelay.model.goal import SAME_SHARE, Goal


@dataclass(frozen=True, kw_only=True)
class ServiceFigures:
    """Shares run from 0 to 1."""

    share: float  # of all places, by weight
    sites: int
    served_sites: int
    cover_share: float | None = None  # where there is ground to cover
    cover_points: int = 0  # at which that was measured
    is_whole: bool = False  # every point of the ground was proved to be served
    basis: str = ""  # what the shares go by, where that is not plain
    most_loads: tuple[int, int] | None = None  # on a relay and on a gateway, where they are limited
    share_bound: float | None = None  # no plan within the cap on cost serves more

    @property
    def is_the_most(self) -> bool:
        return self.share_bound is not None and self.share >= self.share_bound - SAME_SHARE

    def in_words(self, goal: Goal) -> list[str]:
        lines = [self._served_in_words()] if goal.is_partial or self.cover_share is not None else []
        if self.most_loads is not None:
            relay, gateway = self.most_loads
            lines.append(
                f"Loads are held to {goal.loads_in_words()}, with nothing failed. The busiest relay carries "
                f"{relay:,}, and the busiest gateway {gateway:,}."
            )
        return lines

    def _served_in_words(self) -> str:
        parts = []
        if self.sites:
            parts.append(f"{self.served_sites:,} of {counted(self.sites, 'site')}")
        if self.is_whole:
            parts.append("every point of the ground to cover")
        elif self.cover_share is not None:
            parts.append(f"{percent(self.cover_share)} of the ground to cover, tried at {self.cover_points:,} points")
        text = "It serves " + " and ".join(parts)
        if self.sites:
            text += f". That is {percent(self.share)} of the whole"
        return f"{text}{self.basis}."


def service_figures(service: ServiceFigures | None, goal: Goal, share: float | None) -> dict[str, Any]:
    """For --json."""
    most_relay_load, most_gateway_load = (service and service.most_loads) or (None, None)
    return {
        "served_share": share,
        "cover_share": None if service is None else service.cover_share,
        "max_cost": goal.max_cost,
        "serve": goal.share,
        "relay_load": goal.relay_load,
        "gateway_load": goal.gateway_load,
        "most_relay_load": most_relay_load,
        "most_gateway_load": most_gateway_load,
    }


def percent(share: float, *, up: bool = False) -> str:
    """Rounded down, so that it promises no more than is so; or up, for a bound."""
    thousandths = math.ceil(share * 1000 - 1e-6) if up else math.floor(share * 1000 + 1e-6)
    return f"{thousandths / 10:g}%"
