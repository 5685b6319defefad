"""How long to wait before a node's silence means that it found nothing in a task.

The wait begins when the node has answered a ping that was sent behind the task. Most nodes compute
in their callback, and have published by then. Others use a thread, and their lag has to be learnt.
"""

from collections import deque
from statistics import median_high

# The first silence is given this long, and each further one half as long.
_FIRST_WAIT_S = 2.0
# A result and a ping's answer travel apart, and can overtake each other.
_SHORTEST_WAIT_S = 0.02
# A node is given this many times its usual lag. A longer lag than the longest is a hiccup.
_LAG_FACTOR, _LONGEST_LAG_S = 3.0, 5.0
# Until its first result, only pings that are held up this long show that a node has no thread.
# Several in a row must be, since a busy computer holds up some too.
_HELD_UP_S, _HELD_UP_PINGS, _UNKNOWN_LAG_S = 0.015, 8, 0.5
# Only offering a task again tells a lost one from an empty one. That is done for every so many
# silent tasks, and for as many in a row after it has helped.
_MOST_OFFERS, _CHECK_EVERY = 3, 32


class Silence:
    def __init__(self) -> None:
        self.task_count = 0  # of those that ended in silence
        self._patience_s = _FIRST_WAIT_S
        self._lags_s: deque[float] = deque(maxlen=4)
        self._pings_s: deque[float] = deque(maxlen=_HELD_UP_PINGS)
        self._checked_until = 0

    def is_doubted(self, offers: int, may_be_lost: bool) -> bool:
        """Whether to offer a task once more."""
        is_due = self.task_count < self._checked_until or self.task_count % _CHECK_EVERY == 0
        return offers < _MOST_OFFERS and (may_be_lost or is_due)

    def wait_s(self, ping_s: float) -> float:
        """``ping_s`` is how long the ping took."""
        if self._lags_s:
            lag_s = _LAG_FACTOR * median_high(self._lags_s)
        else:
            lag_s = 0.0 if min([ping_s, *self._pings_s]) >= _HELD_UP_S else _UNKNOWN_LAG_S
        return max(self._patience_s, lag_s, _SHORTEST_WAIT_S)

    def add_silent_offer(self, ping_s: float) -> None:
        self._patience_s /= 2
        self._pings_s.append(ping_s)

    def add_lag(self, lag_s: float) -> None:
        """From the ping's answer to a result. One long lag, as in a warm-up, is soon forgotten."""
        self._patience_s = max(self._patience_s, _LAG_FACTOR * min(lag_s, _LONGEST_LAG_S))
        if lag_s <= _LONGEST_LAG_S:
            self._lags_s.append(lag_s)

    def add_lost_offer(self) -> None:
        self._checked_until = self.task_count + _CHECK_EVERY
