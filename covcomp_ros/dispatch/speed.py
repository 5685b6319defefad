"""γ, from the time that the handler takes for a task. Idle time plays no part."""

from collections import deque
from collections.abc import Hashable
from typing import NamedTuple

from covcomp_ros.settings.limits import COMPUTE_RATE_LIMITS

# γ is measured over the tries of the last few seconds, but never over too few or too many.
_WINDOW_S, _FEWEST_TRIES, _MOST_TRIES = 5.0, 3, 200
# Without `handler_timeout_s`, a call may take this many times the longest recent one.
_TIMEOUT_FACTOR, _SHORTEST_TIMEOUT_S = 10.0, 5.0
# The first call in a process often loads a model, and may build a TensorRT engine for minutes.
_WARM_UP_FACTOR, _FIRST_TIMEOUT_S = 3.0, 600.0
# When one task after another times out, the handler may just have slowed down.
_EXTENSION_FACTOR, _MOST_EXTENSIONS = 4, 3


class _Success(NamedTuple):
    ended_s: float
    duration_s: float
    failures_before: int


class SpeedMeter:
    def __init__(self) -> None:
        self._successes: deque[_Success] = deque(maxlen=_MOST_TRIES)
        self._warm_up_s: float | None = None
        self._failures = 0  # since the last success
        self._timed_out: set[Hashable] = set()  # the tasks, likewise

    @property
    def is_measured(self) -> bool:
        return self._warm_up_s is not None

    def add_success(self, duration_s: float, now_s: float, *, is_warm_up: bool) -> None:
        if is_warm_up:
            self._warm_up_s = duration_s
        if not is_warm_up or self._extensions:
            self._successes.append(_Success(now_s, duration_s, self._failures))
        self._failures = 0
        self._timed_out.clear()
        while (
            len(self._successes) > _FEWEST_TRIES and now_s - self._successes[0].ended_s > _WINDOW_S
        ):
            self._successes.popleft()

    def add_failure(self) -> None:
        self._failures = min(self._failures + 1, _MOST_TRIES)

    def add_timeout(self, task: Hashable) -> None:
        """Each further task that times out extends the time allowed. Tries of one task do not."""
        if self._extensions < _MOST_EXTENSIONS:
            self._timed_out.add(task)

    def rate(self, guess: float, running_s: float = 0.0) -> float:
        """Results per second of work. ``running_s`` is the age of the call under way.

        A failed try counts as one of the usual length, so failing quickly attracts no tasks.
        """
        durations_s = self._durations_s()
        # By a long warm-up, the UAV would get too few tasks ever to correct its rate.
        if not self._successes and sum(durations_s) > _WINDOW_S:
            durations_s = []
        durations_s = durations_s or [1 / guess]
        if running_s * len(durations_s) > sum(durations_s):
            durations_s.append(running_s)
        successes = max(len(self._successes), 1)
        failures = self._failures + sum(one.failures_before for one in self._successes)
        mean_s = sum(durations_s) / len(durations_s) * (successes + failures) / successes
        low, high = COMPUTE_RATE_LIMITS
        return max(1 / max(mean_s, 1 / high), low)

    def timeout_s(self, *, is_warm_up: bool) -> float:
        """After this long, a call is taken to hang."""
        return self._usual_timeout_s(is_warm_up) * _EXTENSION_FACTOR**self._extensions

    @property
    def _extensions(self) -> int:
        return max(len(self._timed_out) - 1, 0)

    def _usual_timeout_s(self, is_warm_up: bool) -> float:
        if self._warm_up_s is None:
            return _FIRST_TIMEOUT_S
        usual_s = max(_TIMEOUT_FACTOR * max(self._durations_s()), _SHORTEST_TIMEOUT_S)
        return max(usual_s, _WARM_UP_FACTOR * self._warm_up_s) if is_warm_up else usual_s

    def _durations_s(self) -> list[float]:
        durations_s = [one.duration_s for one in self._successes]
        return durations_s or ([] if self._warm_up_s is None else [self._warm_up_s])
