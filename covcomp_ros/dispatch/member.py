"""What a master knows of one member: the tasks that it holds, its pace, and whether it lives."""

import math
from collections import deque

from covcomp_ros.dispatch.heartbeat_pace import SILENCE_S
from covcomp_ros.dispatch.messages import Heartbeat
from covcomp_ros.dispatch.outbox import PATIENCE_S

# A member is overdue after this many times its longest recent wait for an answer.
_OVERDUE_FACTOR, _SHORTEST_OVERDUE_S = 4.0, 2.0
_LARGEST_BACKOFF = 16
# One to compute and one on the way; more only for a member that gets through them quickly.
_SMALLEST_WINDOW, _LARGEST_WINDOW = 2, 64


class Member:
    """It answers in the order in which it was asked."""

    def __init__(self, now_s: float) -> None:
        self.sent_count = 0
        self.held: dict[int, float] = {}  # when each task was sent, by number, oldest first
        self.needed_s = now_s
        self.is_overdue = False
        self._heartbeat = Heartbeat()
        self._is_refusing = False
        self._joined_s, self._alive_until_s, self._progress_s = now_s, -math.inf, now_s
        self._has_been_ready = False
        self._backoff = 1
        self._answered_s: deque[float] = deque(maxlen=_LARGEST_WINDOW - _SMALLEST_WINDOW)
        self._waits_s: deque[float] = deque(maxlen=20)
        self._round_trips_s: deque[float] = deque(maxlen=20)

    @property
    def is_untried(self) -> bool:
        """Its share rests on a guess of its speed, which one task would replace."""
        return not (self._heartbeat.measured or self.held or self._waits_s)

    @property
    def is_timed(self) -> bool:
        return bool(self._waits_s)

    def round_trip_s(self, queued_count: int = 0) -> float:
        """How long a task will take, behind those that it holds and so many more. 0 if unknown."""
        if not self._waits_s:
            return 0.0
        mean_wait_s = sum(self._waits_s) / len(self._waits_s)
        return min(self._round_trips_s) + (len(self.held) + queued_count) * mean_wait_s

    def is_usable(self, now_s: float) -> bool:
        is_willing = self._heartbeat.ready and not self._is_refusing
        return is_willing and not self.is_overdue and now_s <= self._alive_until_s

    def is_awaited(self, now_s: float) -> bool:
        """It has only just joined, so DDS may still be connecting it."""
        return not self._has_been_ready and now_s - self._joined_s <= PATIENCE_S

    def has_room(self, horizon_s: float, now_s: float) -> bool:
        """It may hold what it answered in the last ``horizon_s``, so none waits much longer."""
        needed = len(self.held) - _SMALLEST_WINDOW + 1
        return needed <= 0 or (
            needed <= len(self._answered_s) and now_s - self._answered_s[-needed] <= horizon_s
        )

    def give(self, number: int, now_s: float) -> None:
        if not self.held:
            self._progress_s = now_s
        self.held[number] = now_s
        self.sent_count += 1
        # The task ends its idleness, and with it the long pauses between its heartbeats.
        self._alive_until_s = min(self._alive_until_s, now_s + SILENCE_S)

    def hear_heartbeat(self, heartbeat: Heartbeat, now_s: float) -> list[int]:
        """Like the methods below, it returns the tasks that must be sent again."""
        has_restarted = heartbeat.dispatcher_id != self._heartbeat.dispatcher_id
        self._heartbeat, self._is_refusing = heartbeat, False
        self._alive_until_s = now_s + max(SILENCE_S, heartbeat.valid_for_s)
        self._has_been_ready |= heartbeat.ready
        if not has_restarted:
            return []
        self._waits_s.clear()
        return self.write_off()

    def hear_answer(self, number: int, now_s: float) -> list[int]:
        if number not in self.held:
            return []
        numbers = list(self.held)
        skipped = numbers[: numbers.index(number)]
        for lost in skipped:
            del self.held[lost]
        self._round_trips_s.append(now_s - self.held.pop(number))
        self._waits_s.append(now_s - self._progress_s)
        self._answered_s.append(now_s)
        self._progress_s, self.is_overdue, self._backoff = now_s, False, 1
        return skipped

    def hear_refusal(self, number: int) -> None:
        self.held.pop(number, None)
        self._is_refusing = True
        self.is_overdue &= bool(self.held)

    def review(self, dispatcher_id: str, now_s: float) -> list[int]:
        """Overdue tasks stay in ``held`` for as long as the member may still answer them."""
        if not self.held:
            return []
        if now_s > self._alive_until_s:
            return self.write_off()
        usual_s = _OVERDUE_FACTOR * max(self._waits_s) if self._waits_s else PATIENCE_S
        limit_s = max(usual_s, _SHORTEST_OVERDUE_S) * self._backoff
        waited_s = now_s - self._progress_s
        if waited_s > 2 * limit_s and dispatcher_id not in self._heartbeat.busy_for.split():
            self._backoff = min(2 * self._backoff, _LARGEST_BACKOFF)
            return self.write_off()
        if waited_s > limit_s and not self.is_overdue:
            self.is_overdue = True
            return list(self.held)
        return []

    def write_off(self) -> list[int]:
        numbers, self.held, self.is_overdue = list(self.held), {}, False
        return numbers
