"""Which nodes on the ground link, and with how much slack."""
