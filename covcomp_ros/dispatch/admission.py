"""How many tasks are worth accepting, so that giving up the excess cannot crowd out the work.

To number a task, queue it and publish its outcome costs many times more than to pass over it.
"""

import math

# More than a camera sends, so that each of its frames gets an outcome even in overload.
_UNCOMPLETED_PER_S = 300
_LARGEST_BURST, _SMALLEST_FLOOD = 5000, 100
# In a flood plenty of tasks wait. Reading more gets this share of the time, however slow the CPU.
_READING_SHARE, _SHORTEST_PAUSE_S = 0.15, 0.05


class Admission:
    """A token bucket. Each task takes a token, and one that is completed gives it back."""

    def __init__(self) -> None:
        self._tokens, self._filled_s = 0.0, -math.inf

    def allowance(self, now_s: float) -> int:
        refill = (now_s - self._filled_s) * _UNCOMPLETED_PER_S
        self._tokens, self._filled_s = min(self._tokens + refill, _LARGEST_BURST), now_s
        return max(int(self._tokens), 0)

    def pause_s(self, reading_s: float, now_s: float) -> float:
        """How long to leave new tasks unread, when the last ones took so long to read."""
        if self.allowance(now_s) >= _LARGEST_BURST - _SMALLEST_FLOOD:
            return 0.0
        return max(_SHORTEST_PAUSE_S, reading_s * (1 / _READING_SHARE - 1))

    def count_accepted(self) -> None:
        self._tokens -= 1

    def count_completed(self) -> None:
        self._tokens += 1
