"""How often something has happened lately, and its mean amount, in bounded memory."""

from collections import deque
from dataclasses import dataclass

from covcomp_ros.tracking.delivery import WINDOW_S

# For rare events, figures reach back beyond the window: to the last few, if not too old.
_FEWEST_BATCHES, _OLDEST_S = 3, 30.0
_BATCH_S = 0.1


@dataclass
class _Batch:
    began_s: float
    count: int = 0
    total: float = 0.0


class Flow:
    def __init__(self) -> None:
        self._batches: deque[_Batch] = deque()

    def add(self, amount: float, now_s: float) -> None:
        if not self._batches or now_s - self._batches[-1].began_s >= _BATCH_S:
            self._recent(now_s).append(_Batch(now_s))
        self._batches[-1].count += 1
        self._batches[-1].total += amount

    def rate(self, now_s: float) -> float:
        """Events a second. It is exact for regular ones, however rare, and falls when they stop."""
        batches = list(self._recent(now_s))
        if len(batches) < _FEWEST_BATCHES:
            return sum(one.count for one in batches if now_s - one.began_s <= WINDOW_S) / WINDOW_S
        span_s = max(batches[-1].began_s - batches[0].began_s, now_s - batches[1].began_s)
        return sum(one.count for one in batches[:-1]) / span_s

    def mean(self, now_s: float) -> float | None:
        batches = self._recent(now_s)
        count = sum(one.count for one in batches)
        return sum(one.total for one in batches) / count if count else None

    def _recent(self, now_s: float) -> deque[_Batch]:
        batches = self._batches
        while batches and now_s - batches[0].began_s > (
            WINDOW_S if len(batches) > _FEWEST_BATCHES else _OLDEST_S
        ):
            batches.popleft()
        return batches
