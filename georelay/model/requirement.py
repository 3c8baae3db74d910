"""What a network must survive. The solver and the judge are handed the same value."""

from dataclasses import dataclass

from georelay.errors import counted


@dataclass(frozen=True, kw_only=True)
class Requirement:
    """Every two sites stay joined after any k - 1 failures."""

    k: int
    vertex: bool  # nodes may fail, and not only links
    full: bool  # relays must stay joined too

    def required_count(self, sites: int, nodes: int) -> int:
        """How many of the first nodes must stay joined."""
        return nodes if self.full else sites

    def in_words(self) -> str:
        """What the network does: 'survives the loss of any 1 node'."""
        if self.k == 1:
            return "is connected, with no spare path"
        loss = f"survives the loss of any {counted(self.k - 1, 'node' if self.vertex else 'link')}"
        return f"{loss}, with every relay kept connected too" if self.full else loss
