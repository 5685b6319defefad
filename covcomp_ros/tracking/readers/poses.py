"""The reader of one UAV's pose topic, and what it shares with the readers of many UAVs."""

import math
import re
import zlib
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from covcomp_ros.tracking import adapters
from covcomp_ros.tracking.adapters.cdr import CdrFields
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.readers.topic_reader import Connection, TopicReader
from covcomp_ros.tracking.readings import Reading
from covcomp_ros.tracking.topic_patterns import TopicMatch

# Reading poses is most of the cost of reception. In a swarm larger than this, it is put off
# until a pose is needed, and skipped for one that a newer good pose has replaced.
MAX_UAVS_READ_IN_FULL = 20
# Of two vehicles that take turns on a topic, the newest pose may always be the same one's. So a
# short run of poses is read, ever more rarely, and always while a second vehicle is suspected.
_RUN_LENGTH = 5
_FIRST_RUN_PAUSE_S, _LONGEST_RUN_PAUSE_S = 1.5, 12.0
_MAX_RECEIVERS = 8
_GAZEBO_ODOMETRY = re.compile(r'/model/([^/]+)/odometry(_with_covariance)?$')
# ArduPilot's DDS client sends altitudes above sea level, whatever these messages' definitions say.
_ARDUPILOT_FIX = re.compile(r'/ap/([^/]+/)?(navsat(/navsat\d)?|geopose/filtered)$')


class SkimmingReader(TopicReader):
    """It may skip the poses that newer ones have replaced."""

    _next_run_s, _run_pause_s = -math.inf, _FIRST_RUN_PAUSE_S

    def _run_length(self, now: Instant) -> int:
        """How many of a sender's newest messages to read."""
        if is_due := now.wall_s >= self._next_run_s:
            # Each topic has a pace of its own, so that a swarm's runs do not come all at once.
            pace = 1 - zlib.crc32(self.topic.encode()) / 2**34
            self._next_run_s = now.wall_s + pace * self._run_pause_s
            self._run_pause_s = min(2 * self._run_pause_s, _LONGEST_RUN_PAUSE_S)
        return _RUN_LENGTH if is_due or self._tracker.suspects_twins(self.topic, now) else 1


class PoseReader(SkimmingReader):
    def __init__(self, connection: Connection, route: TopicMatch) -> None:
        super().__init__(connection)
        self._name, rank = next(iter(route.ranks.items()))
        self._source = rank, self.topic
        self._adapt: Callable[[Any], Reading]
        if self.type_name in adapters.FROM_BYTES:
            self._decode, self._adapt = CdrFields, adapters.FROM_BYTES[self.type_name]
        else:
            self._adapt = adapters.FROM_MESSAGE[self.type_name]
        self._unread: deque[tuple[bytes, Instant]] = deque(maxlen=self.queue_depth)
        # ArduPilot labels its local poses base_link, and Gazebo its world poses <model>/odom.
        model = _GAZEBO_ODOMETRY.search(self.topic)
        self._false_frames = ('base_link', f'{model[1]}/odom') if model else ('base_link',)
        self._is_ardupilot_fix = bool(_ARDUPILOT_FIX.search(self.topic))
        self._receivers: set[str] = set()

    def catch_up(self) -> None:
        if not self._unread:
            return
        older = list(self._unread)
        self._unread.clear()
        run_length = self._run_length(older[-1][1])
        older, run = older[:-run_length], older[-run_length:]
        outcomes = [self._attempt(self._read, *item) for item in run]
        while older and not any(outcomes):
            outcomes.append(self._attempt(self._read, *older.pop()))

    def _receive(self, queue: Sequence[bytes], now: Instant) -> None:
        tracked = self._tracker.names
        is_mixed = len(self._receivers) > 1 or self._tracker.suspects_twins(self.topic, now)
        if is_mixed or len(tracked) <= MAX_UAVS_READ_IN_FULL:
            self._unread.clear()
            super()._receive(queue, now)
            return
        self._unread.extend((serialized, now) for serialized in queue)
        if self._name not in tracked:
            self.catch_up()

    def _use(self, message: Any, now: Instant) -> None:
        reading = self._adapt(message)
        if reading.frame in self._false_frames:
            reading = reading._replace(frame='')
        if self._is_ardupilot_fix:
            reading = reading._replace(datum='sea level')
        if len(self._receivers) < _MAX_RECEIVERS:
            self._receivers.add(reading.receiver)
        if reading.receiver not in self._receivers:
            reading = reading._replace(receiver='')
        self._tracker.observe(self._name, reading, self._source, now)
