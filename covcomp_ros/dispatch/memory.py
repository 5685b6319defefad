"""How ``max_queue_bytes`` is divided, and the queue that keeps to a part of it."""

from collections import deque
from typing import Generic, NamedTuple, Protocol, TypeVar

from covcomp_ros.settings.dispatcher import DispatcherSettings


class MemoryLimits(NamedTuple):
    """In bytes. Together they are the whole budget."""

    tasks: int  # this UAV's own, until they are forwarded or have a result
    in_transit: int  # what DDS has published and nobody has acknowledged, or has half come by TCP
    unread: int  # what arrives on `tasks` while the dispatcher is busy
    handler_queue: int
    answers: int  # on their way to other masters
    results: int  # for a subscriber to `results`
    detections: int  # for the stations

    @classmethod
    def of(cls, settings: DispatcherSettings) -> 'MemoryLimits':
        # Only a handler makes detections, and its tasks leave DDS's history for TCP.
        detections = 2 * settings.has_handler
        parts = 16, 8 - detections, 4, 2, 1, 1, detections
        return cls(*(settings['max_queue_bytes'] * part // 32 for part in parts))


class HasData(Protocol):
    @property
    def data(self) -> bytes: ...


_Item = TypeVar('_Item', bound=HasData)


class SizedQueue(Generic[_Item]):
    """First in, first out. It knows the size of its items' data."""

    def __init__(self) -> None:
        self.items: deque[_Item] = deque()
        self.size_bytes = 0

    def __len__(self) -> int:
        return len(self.items)

    def put(self, item: _Item) -> None:
        self.items.append(item)
        self.size_bytes += len(item.data)

    def take(self, index: int = 0) -> _Item:
        item = self.items[index]
        del self.items[index]
        self.size_bytes -= len(item.data)
        return item

    def take_all(self) -> list[_Item]:
        return [self.take() for _ in range(len(self))]

    def take_excess(self, depth: int, limit_bytes: float) -> list[_Item]:
        """Remove the oldest until the rest are within the limits. The newest always stays."""
        excess = []
        while len(self) > depth or (len(self) > 1 and self.size_bytes > limit_bytes):
            excess.append(self.take())
        return excess
