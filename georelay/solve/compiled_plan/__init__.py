"""A plan that compiled code edits, and the edits. The first plan and the annealing both use them."""
