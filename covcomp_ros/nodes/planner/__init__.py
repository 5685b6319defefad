"""Private: the planner node."""
