"""Private: the parameter tables and their checks."""
