"""Private: the dispatcher node."""
