"""The ground station's node."""
