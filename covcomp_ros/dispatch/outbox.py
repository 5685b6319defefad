"""The way to one member's consumer. DDS discards what nobody listens to, so tasks wait here."""

from collections import deque
from typing import Protocol

# Longer than discovery takes, also on a lossy link.
PATIENCE_S = 5.0
MAX_WAITING_BYTES = 2**28


class Channel(Protocol):
    def has_listener(self) -> bool: ...

    def send(self, task: bytes) -> None: ...

    def close(self) -> None: ...


class Outbox:
    def __init__(self, channel: Channel, depth: int, now_s: float) -> None:
        self.channel = channel
        self.sent_count = 0
        self.needed_s = now_s  # when it was last part of the cluster
        self._depth = depth
        self._waiting: deque[bytes] = deque()
        self._waiting_bytes = 0
        self._heard_s = now_s

    def __len__(self) -> int:
        return len(self._waiting)

    def put(self, task: bytes) -> None:
        self._waiting.append(task)
        self._waiting_bytes += len(task)

    def flush(self, now_s: float) -> None:
        """Send all that waits, if a consumer listens."""
        if self.channel.has_listener():
            self._heard_s = now_s
            self.sent_count += len(self._waiting)
            while self._waiting:
                self.channel.send(self._take())

    def is_deserted(self, now_s: float) -> bool:
        return now_s - self._heard_s > PATIENCE_S

    def take_excess(self) -> list[bytes]:
        """Remove the oldest tasks, until the rest are within the limits."""
        excess = []
        while len(self._waiting) > self._depth or self._waiting_bytes > MAX_WAITING_BYTES:
            excess.append(self._take())
        return excess

    def take_all(self) -> list[bytes]:
        return [self._take() for _ in range(len(self._waiting))]

    def _take(self) -> bytes:
        self._waiting_bytes -= len(self._waiting[0])
        return self._waiting.popleft()
