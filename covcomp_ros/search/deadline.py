"""The stop rule that all solvers share."""

import math
import time
from collections.abc import Callable


class Deadline:
    """A time budget that starts now. A budget of 0 never runs out."""

    def __init__(self, budget_s: float, clock: Callable[[], float] = time.perf_counter) -> None:
        self._clock = clock
        self._start = clock()
        self._budget_s = budget_s or math.inf

    @property
    def elapsed_s(self) -> float:
        return self._clock() - self._start

    @property
    def remaining_s(self) -> float:
        return self._budget_s - self.elapsed_s

    @property
    def expired(self) -> bool:
        return self.remaining_s <= 0

    def portion(self, share: float, reserve_s: float = 0.0) -> 'Deadline':
        """A deadline after this share of what remains once ``reserve_s`` is set aside."""
        return Deadline(max(share * (self.remaining_s - reserve_s), 1e-12), self._clock)
