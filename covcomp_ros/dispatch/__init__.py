"""Private: what a dispatcher decides."""
