"""The columns that give nodes and candidates heights and prices of their own."""

from dataclasses import dataclass

from georelay.model.units import Units


@dataclass(frozen=True, kw_only=True)
class NodeColumns:
    height: str | None
    cost: str | None
    gateway_cost: str | None
    usual_gateway_cost: float | None  # where a candidate has none
    usual_heights: tuple[float, float, float]  # by device, where a node has none
    units: Units
