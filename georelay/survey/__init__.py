"""From layers to the frame: the ground, the link model, and the nodes of a network."""
