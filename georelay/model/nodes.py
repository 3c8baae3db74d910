"""The kinds of node, what each does in a network, and their names.

Nodes are rows of one array: sites, existing relays, existing gateways, new gateways, new relays.
"""

from dataclasses import dataclass

import numpy as np

from georelay.support.arrays import Bools, Ints

# Kinds: only a new node strays from its mark.
SITE = 0
EXISTING = 1
NEW = 2
# With SITE, the devices: each has its own range, budget and mast.
RELAY = 1
GATEWAY = 2


@dataclass(frozen=True)
class Roles:
    required: Bools  # needs a route
    forwards: Bools  # may be an inner node of one; never a gateway, where routes end
    gateways: Bools

    def with_new(self, gateways: Bools, *, full: bool) -> "Roles":
        """Append nodes, of which these are gateways and the rest relays."""
        return Roles(
            np.r_[self.required, ~gateways & full], np.r_[self.forwards, ~gateways], np.r_[self.gateways, gateways]
        )

    def after_devices(self, count: int) -> "Roles":
        """Put first so many nodes that need a route, and forward nothing."""
        nothing = np.zeros(count, np.bool_)
        return Roles(np.r_[~nothing, self.required], np.r_[nothing, self.forwards], np.r_[nothing, self.gateways])

    def of(self, nodes: Ints) -> "Roles":
        return Roles(self.required[nodes], self.forwards[nodes], self.gateways[nodes])

    def excusing(self, nodes: Ints) -> "Roles":
        """The same, but these need no route."""
        required = self.required.copy()
        required[nodes] = False
        return Roles(required, self.forwards, self.gateways)


def default_names(sites: int, existing: int, gateways: int, new: int) -> list[str]:
    """In the order of the nodes. New relays are numbered first, since they are the ones a crew looks for."""
    relays = [f"R{i + 1}" for i in range(new + existing)]
    return [*(f"S{i + 1}" for i in range(sites)), *relays[new:], *(f"G{i + 1}" for i in range(gateways)), *relays[:new]]
