"""Private: the `covcomp` command."""
