"""Vector formats, one module each."""
