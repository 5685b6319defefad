"""Private: the simulator node."""
