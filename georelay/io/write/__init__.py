"""Layers to files: all of them, or none."""
