"""Private: `covcomp demo --tasks`."""
