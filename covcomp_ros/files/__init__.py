"""Private: the files that users give. Swarm tables, parameters, areas and recorded flights."""
