"""May a node stand here? The frame, zones, candidates and the surface."""
