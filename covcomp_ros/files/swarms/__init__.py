"""Swarm tables, and the link rates that go with them."""
