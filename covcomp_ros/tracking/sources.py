"""Tell a measurement from what a source sends once it has lost its vehicle."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Literal

from covcomp_ros.model.arrays import Point
from covcomp_ros.settings.limits import MAX_UAVS
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.readings import Datum, DroppedError, Reading
from covcomp_ros.tracking.twins import MEMORY_S, TwinWatch

# Why a position that is used may be wrong.
Doubt = Literal['twins', 'stuck stamp', 'frozen', 'zeroed', 'vague']

UNCHANGED_S = 5.0  # until a position or stamp that stands still is doubted
VAGUE_M2 = 9999.0  # about 100 m, and RTAB-Map's mark of a lost vehicle
# Noise turns a measured position back in at least so many of its last steps. Flight does not.
_NOISY_TURNS, _STEPS_KEPT = 4, 10
_ROUNDING = 1e-9  # a simulated body that settles turns back by less than this
# A UAV that has come down this far, and is this near the ground, has landed and may lie still.
_LANDING_M = 0.3
# A move onto exactly (0, 0, 0) is a leap if it is this long, and this many times the one before.
_LEAST_LEAP_M, _LEAP_RATIO = 0.1, 3.0
# Vehicles closer than this count as one. Two GPS receivers on one airframe differ by metres.
_TWIN_FIXES_M, _TWIN_POSITIONS_M, _TWIN_RADIUS_SHARE = 10.0, 2.0, 0.25
_MAX_SOURCES, _FORGOTTEN_AFTER_S = 4 * MAX_UAVS, 30.0
_ZERO = (0.0, 0.0, 0.0)


@dataclass(slots=True)
class Sample:
    """A UAV's newest position from one source."""

    position: Point
    is_fix: bool
    heard: Instant
    loose_frame: str = ''  # the frame of the position, if no transform ties it to the shared one
    datum: Datum | None = None  # of a fix
    receiver: str = ''
    stamp_ns: int = 0
    lacks_altitude: bool = False
    doubt: Doubt | None = None
    twins_apart_m: float = 0.0
    has_moved: bool = False  # since the source's last one
    jumped_to: Point | None = None


class SourceHistory:
    """What one topic has lately said of one UAV."""

    def __init__(self, now: Instant) -> None:
        self.began = self.last_heard = self._stamped = self._moved = now
        self.twins = TwinWatch()
        self._doubt: Doubt | None = None
        self._stamp = 0
        self._has_live_stamps = self._is_zeroed = False
        self._point: Point | None = None
        self._step = _ZERO
        self._highest_z_m = -math.inf
        self._turns: deque[bool] = deque(maxlen=_STEPS_KEPT)

    def is_measurement(self, reading: Reading, now: Instant, timeout_s: float) -> bool:
        """False of a repeat. Raises DroppedError once the vehicle is known to be lost."""
        if reading.is_blank:
            cause = 'the position and orientation are all zeros, as from a tracker that has lost it'
            raise DroppedError('no fix', f'{_subject(reading)}{cause}')
        point, stamp = _point_of(reading), reading.stamp
        if self._has_live_stamps and stamp and (stamp, point) == (self._stamp, self._point):
            if not now.has_outlasted(max(self._stamped, self._moved), timeout_s):
                return False
            cause = 'one message is repeated, stamp and all; its source has lost the vehicle'
            raise DroppedError('repeated', f'{_subject(reading)}{cause}')
        if point != self._point:
            self._move(point, reading, now)
        if stamp != self._stamp:
            self._has_live_stamps |= bool(self._stamp and stamp)
            self._stamp, self._stamped = stamp, now
        self._doubt = self._find_doubt(reading, now)
        return True

    def judge(self, sample: Sample, coverage_radius_m: float, ground_z_m: float) -> None:
        """Mark the sample of the last measurement, and keep it to one of several vehicles."""
        least_m = min(_TWIN_POSITIONS_M, _TWIN_RADIUS_SHARE * coverage_radius_m)
        least_m = _TWIN_FIXES_M if sample.is_fix else least_m
        sample.position = self.twins.steadied(sample.position, sample.heard, least_m)
        sample.twins_apart_m = self.twins.apart_m
        sample.has_moved = self._moved == sample.heard
        z_m = sample.position[2]
        self._highest_z_m = max(self._highest_z_m, z_m)
        if z_m - ground_z_m < _LANDING_M < self._highest_z_m - z_m and self._doubt == 'frozen':
            self._doubt = None
        sample.doubt = 'twins' if sample.twins_apart_m else self._doubt

    @property
    def _is_noisy(self) -> bool:
        return sum(self._turns) >= _NOISY_TURNS

    def _move(self, point: Point, reading: Reading, now: Instant) -> None:
        if last := self._point:
            step = point[0] - last[0], point[1] - last[1], point[2] - last[2]
            # A simulation that is reset may put a UAV back on the origin.
            self._is_zeroed = (
                point == _ZERO
                and reading.stamp >= self._stamp
                and math.hypot(*step) > max(_LEAST_LEAP_M, _LEAP_RATIO * math.hypot(*self._step))
            )
            if self._is_zeroed and self._is_noisy:
                cause = 'the position leapt to exactly 0, 0, 0, as from a tracker that has lost it'
                raise DroppedError('no fix', f'{_subject(reading)}{cause}')
            was = self._step
            turn = min(step[0] * was[0], step[1] * was[1], step[2] * was[2])
            self._turns.append(turn < -(_ROUNDING**2))
            self._step = step
        self._point, self._moved = point, now

    def _find_doubt(self, reading: Reading, now: Instant) -> Doubt | None:
        if reading.variance_m2 >= VAGUE_M2:
            return 'vague'
        if self._is_zeroed and self._point == _ZERO:
            return 'zeroed'
        if not now.has_outlasted(self._moved, UNCHANGED_S):
            return None
        if self._is_noisy:
            return 'frozen'
        was_stamped = self._stamp or self._has_live_stamps
        is_stuck = was_stamped and now.has_outlasted(self._stamped, UNCHANGED_S)
        return 'stuck stamp' if is_stuck else None


class SourceHistories:
    """They outlive their UAV's stay in the swarm, or a repeat would bring a lost UAV back."""

    def __init__(self) -> None:
        self._by_source: dict[tuple[str, str, str], SourceHistory] = {}
        self._suspected_s: dict[str, float] = {}  # by topic

    def of(self, name: str, topic: str, receiver: str, now: Instant) -> SourceHistory:
        histories = self._by_source
        earlier = histories.pop((name, topic, receiver), None)  # so that the idlest comes first
        history = histories[name, topic, receiver] = earlier or SourceHistory(now)
        history.last_heard = now
        while not earlier and self._has_one_to_forget(now):
            del histories[next(iter(histories))]
        return history

    def suspect(self, topic: str, now: Instant) -> None:
        """Note that a UAV on this topic has just behaved like two."""
        if topic not in self._suspected_s:
            lasting = (known for known in self._suspected_s if self.is_suspected(known, now))
            self._suspected_s = {known: self._suspected_s[known] for known in lasting}
        self._suspected_s[topic] = now.wall_s

    def is_suspected(self, topic: str, now: Instant) -> bool:
        return now.wall_s - self._suspected_s.get(topic, -math.inf) < MEMORY_S

    def _has_one_to_forget(self, now: Instant) -> bool:
        idlest = next(iter(self._by_source.values()))
        is_idle = now.has_outlasted(idlest.last_heard, _FORGOTTEN_AFTER_S)
        return is_idle or len(self._by_source) > _MAX_SOURCES


def _point_of(reading: Reading) -> Point:
    """As sent, but for an unknown altitude, since NaN is not equal to itself."""
    x, y, z = reading.position or reading.fix or _ZERO
    return x, y, 0.0 if math.isnan(z) else z


def _subject(reading: Reading) -> str:
    return f'for {reading.name}, ' if reading.name else ''
