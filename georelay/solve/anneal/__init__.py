"""Save relays from a valid plan by simulated annealing."""
