"""Each node's route to a gateway, as text, and which sites forward."""

from typing import NamedTuple

import numpy as np

from georelay.model.layers import PlanLayers
from georelay.report.network import Network
from georelay.report.values import one_line
from georelay.support.arrays import Bools


class Route(NamedTuple):
    """Named as the plan's columns are. A figure that the plan does not give is empty."""

    hops: str = ""
    worst_hops: str = ""
    next_node: str = ""
    load: str = ""

    def facts(self) -> list[tuple[str, str]]:
        labels = ("Hops", "Hops after failures", "Next node", "Load")
        return [(label, value) for label, value in zip(labels, self, strict=True) if value]

    def in_words(self) -> str:
        """'Hops 2. Hops after failures 3. Next node R1. Load 4.'"""
        return " ".join(f"{label} {value}." for label, value in self.facts())


def route_columns(layers: PlanLayers) -> list[str]:
    """The figures that this plan has."""
    if layers.gateways is None:
        return []
    # With k = 1 `worst_hops` only repeats `hops`, and would read as a promise to survive a failure.
    return [name for name in Route._fields if name != "worst_hops" or layers.settings.k > 1]


def routes(network: Network) -> list[Route]:
    columns = {name: network.own_column(name) for name in route_columns(network.layers)}
    return [
        Route(**{name: one_line(values[node]) for name, values in columns.items()})
        for node in range(len(network.nodes))
    ]


def forwarding_sites(layers: PlanLayers) -> Bools:
    name = layers.settings.forwarding_column
    if name is None:
        return np.full(len(layers.sites), not layers.settings.no_forwarding)
    if name.lower() in layers.own_columns("sites"):
        name = f"input_{name}"
    if name not in layers.sites:
        name = next(column for column in layers.sites if str(column).lower() == name.lower())
    # The plan was refused unless each value is blank or spells true or false, so the first character tells which.
    return np.array([one_line(value).lower().startswith(("t", "y", "1")) for value in layers.sites[name]], dtype=bool)
