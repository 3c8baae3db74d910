"""The one judge behind `plan`, `check` and `export`."""
