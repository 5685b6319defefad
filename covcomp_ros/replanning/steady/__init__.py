"""Steady roles: ``proposing`` finds roles near those being flown, and ``deciding`` judges them."""
