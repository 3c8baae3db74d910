"""Each node's route to a gateway, as text."""

from typing import NamedTuple

from georelay.model.layers import PlanLayers
from georelay.report.network import Network
from georelay.report.values import one_line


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
    is_shown = {"worst_hops": layers.settings.k > 1, "load": not layers.sites.empty}
    return [name for name in Route._fields if is_shown.get(name, True)]


def routes(network: Network) -> list[Route]:
    columns = {name: network.own_column(name) for name in route_columns(network.layers)}
    return [
        Route(**{name: one_line(values[node]) for name, values in columns.items()})
        for node in range(len(network.nodes))
    ]
