"""From what a user gives to checked settings and layers."""
