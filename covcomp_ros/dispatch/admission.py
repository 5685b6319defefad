"""How many tasks are worth accepting, so that giving up the excess cannot crowd out the work.

To number a task, queue it and publish its outcome costs many times more than to pass over it.
"""

import math

# More than a camera sends, so that each of its frames gets an outcome even in overload.
_UNCOMPLETED_PER_S = 300
_LARGEST_BURST, _SMALLEST_FLOOD = 5000, 100


class Admission:
    """A token bucket. Each task takes a token, and one that is completed gives it back."""

    def __init__(self) -> None:
        self._tokens, self._filled_s = 0.0, -math.inf

    def allowance(self, now_s: float) -> int:
        refill = (now_s - self._filled_s) * _UNCOMPLETED_PER_S
        self._tokens, self._filled_s = min(self._tokens + refill, _LARGEST_BURST), now_s
        return max(int(self._tokens), 0)

    def is_flooded(self, now_s: float) -> bool:
        """Plenty of tasks wait, so there is no hurry to read the next."""
        return self.allowance(now_s) < _LARGEST_BURST - _SMALLEST_FLOOD

    def count_accepted(self) -> None:
        self._tokens -= 1

    def count_completed(self) -> None:
        self._tokens += 1
