"""The first valid plan."""
