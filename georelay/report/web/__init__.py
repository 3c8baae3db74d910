"""The offline map for phones."""
