"""One steady time from /clock, which may be reset, be sent by rivals, pause or die."""

import math
from collections.abc import Sequence

_PAUSED_AFTER_S = 1.0
# A time that steps back twice within this long, and has caught up between, comes from two clocks.
_RIVALRY_S = 2.5
# A leap may be a rival's first word. It counts once the next message, or a wait, bears it out.
_LEAP_S, _LEAP_WAIT_S = 1.0, 0.5


class SimulationTime:
    """Of rival clocks it follows the one that is ahead. Intervals are on the wall clock."""

    def __init__(self) -> None:
        self.time_s: float | None = None  # None until a first message, and while nobody publishes
        self.publisher_count: int | None = None  # None where that is unknown
        self.jumped_back = False  # in the last call of ``hear``
        self.has_stopped = False  # true once /clock has lost its publisher
        self.heard_s = self._moved_s = self._rival_heard_s = self._jumped_back_s = -math.inf
        self._before_jump_s = math.inf
        self.rival_behind_s = self._unconfirmed_leap_s = 0.0

    def hear(self, times_s: Sequence[float], wall_s: float) -> float:
        """Take in the times that have arrived, oldest first. Return the seconds that passed."""
        self.jumped_back = False
        is_silent = wall_s - self.heard_s > _PAUSED_AFTER_S
        if self.time_s is not None and self.publisher_count == 0 and is_silent:
            self.time_s, self.has_stopped = None, True
        if not times_s and wall_s - self.heard_s > _LEAP_WAIT_S:
            return self._take_leap_s()
        return sum(self._step(time_s, wall_s) for time_s in times_s)

    def state(self, wall_s: float) -> str:
        if self.time_s is None:
            return 'wall'
        return 'paused' if wall_s - self._moved_s > _PAUSED_AFTER_S else 'simulation'

    def has_rival(self, wall_s: float) -> bool:
        return wall_s - self._rival_heard_s < 2 * _RIVALRY_S

    def _step(self, time_s: float, wall_s: float) -> float:
        step_s = 0.0 if self.time_s is None else time_s - self.time_s
        passed_s = self._take_leap_s()
        if step_s < 0:
            passed_s = 0.0
            if self._is_from_rival(wall_s):
                self._rival_heard_s, self.rival_behind_s = wall_s, -step_s
                return 0.0
            self.jumped_back, self._rival_heard_s = True, -math.inf
            self._jumped_back_s, self._before_jump_s = wall_s, time_s - step_s
        elif step_s > _LEAP_S:
            self._unconfirmed_leap_s = step_s
        else:
            passed_s += step_s
        if time_s != self.time_s:
            self._moved_s = wall_s
        self.time_s, self.heard_s, self.has_stopped = time_s, wall_s, False
        return passed_s

    def _take_leap_s(self) -> float:
        leap_s, self._unconfirmed_leap_s = self._unconfirmed_leap_s, 0.0
        return leap_s

    def _is_from_rival(self, wall_s: float) -> bool:
        """Of a time that is behind the one being followed."""
        assert self.time_s is not None
        if wall_s - self.heard_s > _RIVALRY_S:
            return False
        has_caught_up = self.time_s >= self._before_jump_s
        is_second_jump = has_caught_up and wall_s - self._jumped_back_s < _RIVALRY_S
        return is_second_jump or self.has_rival(wall_s)
