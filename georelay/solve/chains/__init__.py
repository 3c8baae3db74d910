"""The chain between two nodes, and what it costs."""
