"""Fetch the window of public data that a plan needs, as one GeoTIFF in the user's cache.

`extracts` decides on the window and its grid, and `sources` names the tiles under it. `store` reads their cells: from a
folder, or from the cache and else over `remote_file`. Nothing else in georelay touches the network.
"""
