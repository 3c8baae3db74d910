"""Routes: paths whose inner nodes forward, to a gateway or a given node, within a limit on hops."""
