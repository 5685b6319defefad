"""Keeps DDS's history within a number of bytes, though DDS itself counts only messages.

A reliable writer holds each message until every subscriber has acknowledged it, and one that has
crashed is still waited for: about 20 s with Fast DDS. ROS tells only whether all is acknowledged,
so what was sent since the last such moment is an upper bound on what is held.
"""

import math
from collections import deque
from collections.abc import Callable
from typing import Protocol

from covcomp_ros.dispatch.outbox import PATIENCE_S

# To ask DDS for acknowledgements costs more than to publish, so it is done only now and then.
_ASKING_PERIOD_S = 0.05


class Writer(Protocol):
    def subscriber_count(self) -> int: ...

    def is_acknowledged(self) -> bool: ...

    def publish(self, data: bytes) -> None: ...

    def close(self) -> None: ...


class History:
    """What the open senders have in common. Each gets an equal part of ``limit_bytes``."""

    def __init__(self, depth: int, limit_bytes: int) -> None:
        self.depth, self.limit_bytes = depth, limit_bytes
        self.sender_count = 0
        self.unconfirmed_count = 0  # messages that DDS let go of, with no acknowledgement seen


class BoundedSender:
    def __init__(self, open_writer: Callable[[], Writer], history: History) -> None:
        self._open_writer, self._history = open_writer, history
        self._writer = open_writer()
        self._sizes: deque[int] = deque()
        self._held_bytes = self._subscriber_count = 0
        self._full_since_s = math.inf  # only an acknowledgement ends it
        self._asked_s, self._sent_since_asking = -math.inf, 0
        history.sender_count += 1

    def is_ready(self, now_s: float) -> bool:
        count = self._writer.subscriber_count()
        has_lost_one, self._subscriber_count = count < self._subscriber_count, count
        if self._sizes and (has_lost_one or self._is_time_to_ask(now_s)):
            self._asked_s, self._sent_since_asking = now_s, 0
            if self._writer.is_acknowledged():
                self._forget(len(self._sizes), confirmed=not has_lost_one)
                self._full_since_s = math.inf
        if not self._is_full:
            return count > 0
        self._full_since_s = min(self._full_since_s, now_s)
        if count > 1 and now_s - self._full_since_s > PATIENCE_S:
            # One subscriber has crashed, and must not starve the others, or its own successor.
            self._writer.close()
            self._writer, self._subscriber_count = self._open_writer(), 0
            self._forget(len(self._sizes), confirmed=False)
        return False

    def send(self, data: bytes) -> None:
        self._writer.publish(data)
        self._sizes.append(len(data))
        self._sent_since_asking += 1
        self._held_bytes += len(data)
        self._forget(len(self._sizes) - self._history.depth, confirmed=False)

    def close(self) -> None:
        self._writer.close()
        self._forget(len(self._sizes), confirmed=False)
        self._history.sender_count -= 1

    @property
    def _is_full(self) -> bool:
        return self._held_bytes * self._history.sender_count >= self._history.limit_bytes

    def _is_time_to_ask(self, now_s: float) -> bool:
        return (
            now_s - self._asked_s >= _ASKING_PERIOD_S
            or 2 * self._sent_since_asking >= self._history.depth
            or self._is_full
            or self._full_since_s < math.inf
        )

    def _forget(self, count: int, *, confirmed: bool) -> None:
        for _ in range(count):
            self._held_bytes -= self._sizes.popleft()
            self._history.unconfirmed_count += not confirmed
