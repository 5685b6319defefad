"""Private: the searches that choose roles."""
