"""What `plan`, `check` and `load` return."""
