"""What can be proved: the least that a plan needs, or that none exists."""
