"""Where UAVs should hover. docs/placement.md explains the method."""
