"""What a plan is asked for besides its requirement: a cap on cost, a share to serve, limits on load."""

from dataclasses import dataclass

from georelay.errors import counted

SAME_SHARE = 1e-9  # shares that differ by less are equal
# Where obstacles decide the links, ground can only be tried at points, and no number of those shows all of it.
NEARLY_ALL = 0.99


@dataclass(frozen=True, kw_only=True)
class Goal:
    max_cost: float | None = None
    share: float | None = None
    relay_load: int | None = None
    gateway_load: int | None = None

    @property
    def is_partial(self) -> bool:
        """Whether the plan chooses whom to serve."""
        return self.max_cost is not None or self.share is not None

    @property
    def wants_all(self) -> bool:
        return self.share == 1 or not self.is_partial

    @property
    def limits_load(self) -> bool:
        return self.relay_load is not None or self.gateway_load is not None

    def loads_in_words(self) -> str:
        """'at most 16 sites on a relay and 500 sites on a gateway'"""
        limits = {"relay": self.relay_load, "gateway": self.gateway_load}
        parts = [f"{counted(most, 'site')} on a {device}" for device, most in limits.items() if most is not None]
        return "at most " + " and ".join(parts)
