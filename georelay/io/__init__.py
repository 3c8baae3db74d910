"""Files to clean layers, and layers to files. The modules here serve both directions."""
