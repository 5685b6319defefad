"""Private: what the solvers share."""
