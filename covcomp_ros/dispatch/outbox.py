"""The way to one subscriber. DDS discards what nobody listens to, so messages wait here."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol, TypeVar

from covcomp_ros.dispatch.memory import SizedQueue

# Longer than discovery takes, also on a lossy link.
PATIENCE_S = 5.0
# A former member's sender stays open this long, for DDS to finish resending to it.
LINGER_S = 30.0
_Way = TypeVar('_Way')


class Sender(Protocol):
    def is_ready(self, now_s: float) -> bool:
        """Whether somebody listens, and there is room for another message."""

    def send(self, data: bytes) -> None: ...

    def close(self) -> None: ...


class Parcel(NamedTuple):
    data: bytes
    accepted_s: float


class Outbox(SizedQueue[Parcel]):
    def __init__(self, sender: Sender, now_s: float) -> None:
        super().__init__()
        self.sender = sender
        self.sent_count = 0
        self.needed_s = now_s  # when it was last part of the cluster
        self._ready_s = now_s

    def flush(self, now_s: float) -> None:
        """Send what waits, for as long as the sender takes it."""
        while self.sender.is_ready(now_s):
            self._ready_s = now_s
            if not self.items:
                break
            self.sender.send(self.take().data)
            self.sent_count += 1

    def is_deserted(self, now_s: float) -> bool:
        return now_s - self._ready_s > PATIENCE_S


class Outboxes(dict[_Way, Outbox]):
    """By member, or by connection. Each opens on first use, and closes when no longer needed."""

    def __init__(self, open_sender: Callable[[_Way], Sender]) -> None:
        super().__init__()
        self._open_sender = open_sender

    def of(self, member: _Way, now_s: float) -> Outbox:
        if member not in self:
            self[member] = Outbox(self._open_sender(member), now_s)
        self[member].needed_s = now_s
        return self[member]

    def keep_only(self, members: Iterable[_Way], now_s: float) -> None:
        """Open these, and close the ones that have not been used for LINGER_S."""
        for member in members:
            self.of(member, now_s)
        for member in [name for name, box in self.items() if now_s - box.needed_s > LINGER_S]:
            self.pop(member).sender.close()

    def drop_excess(self, limit_bytes: int) -> int:
        """Drop the oldest of the fullest until all are within the limit. Return how many."""
        dropped, boxes = 0, self.values()
        while sum(box.size_bytes for box in boxes) > limit_bytes and sum(map(len, boxes)) > 1:
            max(boxes, key=lambda box: box.size_bytes).take()
            dropped += 1
        return dropped
