"""Private: swarm tables and parameter files."""
