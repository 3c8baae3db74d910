"""The distances that a new node must keep."""

from dataclasses import dataclass

from georelay.errors import InputError
from georelay.model.metric import Metric
from georelay.support.messages import Words, compose


@dataclass(frozen=True, kw_only=True)
class Spacing:
    clearance: float = 0.0  # from zones
    tolerance: float = 0.0  # by which a crew may miss the mark
    separation: float = 0.0  # from other nodes

    def check_room(self, to_site: float, to_relay: float, metric: Metric, limit: Words) -> None:
        """Refuse a tolerance or separation that leaves a relay's links no room. `limit` is what could be raised."""
        offset = self.tolerance * metric.offset_factor
        if metric.is_rectilinear and 2 * offset >= to_relay:
            raise InputError(
                compose(
                    "{tolerance=} is over 35% of the range, so two relays that stray along a diagonal could never "
                    "link with {metric=rectilinear}. Lower it."
                )
            )
        if 2 * offset >= to_relay:
            raise InputError(
                compose("{tolerance=} is half the range or more, so two relays could never link. Lower it.")
            )
        if offset >= to_site:
            raise InputError(
                compose("{tolerance=} takes up all of a site's range, so no relay could link to one. Lower it.")
            )
        if self.separation and self.separation >= min(to_relay - 4 * offset, to_site - 2 * offset):
            raise InputError(
                compose(
                    "{separation=} (with {tolerance=}) keeps relays out of each other's range. Lower it, or raise "
                    "{limit}.",
                    limit=limit,
                )
            )
