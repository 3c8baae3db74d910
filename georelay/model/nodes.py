"""The kinds of node, and their names."""

SITE, EXISTING, NEW = 0, 1, 2  # kinds of node


def default_names(sites: int, existing: int, new: int) -> list[str]:
    """In the order of the nodes. New relays are numbered first, since they are the ones a crew looks for."""
    relays = [f"R{i + 1}" for i in range(new + existing)]
    return [*(f"S{i + 1}" for i in range(sites)), *relays[new:], *relays[:new]]
