"""What a network must survive. The solver and the judge are handed the same value."""

from dataclasses import dataclass

from georelay.errors import counted


@dataclass(frozen=True, kw_only=True)
class Requirement:
    """After any k - 1 failures, every surviving site has a route to a gateway or, with none, to every other site."""

    k: int
    vertex: bool  # nodes may fail, and not only links
    full: bool  # relays need routes too
    max_hops: int | None = None
    to_gateways: bool = False
    gateways_fail: bool = False
    sites_forward: bool = True  # all of them

    @property
    def is_connectivity(self) -> bool:
        """Whether this is plain k-connectivity."""
        return self.sites_forward and self.max_hops is None and not self.to_gateways

    def in_words(self, place: str = "site") -> str:
        """What the network does: 'survives the loss of any 1 node'."""
        within = f" in at most {counted(self.max_hops, 'hop')}" if self.max_hops else ""
        if self.to_gateways or self.max_hops:
            who = f"every {place} and relay" if self.full else f"every {place}"
            reach = f"joins {who} to {'a gateway' if self.to_gateways else 'every other'}{within}"
            return f"{reach}, with no spare route" if self.k == 1 else f"{reach}, even after {self._loss()}"
        if self.k == 1:
            return "is connected, with no spare path"
        return f"survives {self._loss()}" + (", with every relay kept connected too" if self.full else "")

    def _loss(self) -> str:
        loss = f"the loss of any {counted(self.k - 1, 'node' if self.vertex else 'link')}"
        if self.gateways_fail:
            return f"{loss}, gateways included" if self.vertex else f"{loss} or gateway{'' if self.k == 2 else 's'}"
        return f"{loss} other than a gateway" if self.to_gateways and self.vertex else loss
