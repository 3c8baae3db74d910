"""The search on a link graph: pick cheap spots that meet every cut."""
