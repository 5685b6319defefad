"""Time budgets that do not depend on the machine's speed."""

import itertools

from covcomp_ros.search.deadline import Deadline


def after_readings(count):
    """A deadline that counts how often the clock is read, as a millisecond each."""
    ticks = itertools.count()
    return Deadline(count * 1e-3, lambda: next(ticks) * 1e-3)
