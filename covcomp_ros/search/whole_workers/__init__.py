"""The paper's clusters for given masters. Nothing else here rounds a worker to one master."""
