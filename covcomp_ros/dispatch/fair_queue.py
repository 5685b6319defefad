"""The requests that wait for a handler. Masters take turns, so that none can starve another."""

from collections.abc import Iterator

from covcomp_ros.dispatch.memory import SizedQueue
from covcomp_ros.dispatch.messages import Request


class FairQueue:
    """Each master's requests keep their order, which is how it notices one that was lost."""

    def __init__(self) -> None:
        self._by_master: dict[str, SizedQueue[Request]] = {}  # in the order of their turns

    def __len__(self) -> int:
        return sum(map(len, self._by_master.values()))

    def __iter__(self) -> Iterator[Request]:
        return (request for queue in self._by_master.values() for request in queue.items)

    def put(self, request: Request) -> None:
        self._by_master.setdefault(request.ticket.master, SizedQueue()).put(request)

    def take(self) -> Request:
        master = next(iter(self._by_master))
        queue = self._by_master.pop(master)
        if len(queue) > 1:
            self._by_master[master] = queue
        return queue.take()

    def take_all(self) -> list[Request]:
        return [self.take() for _ in range(len(self))]

    def take_excess(self, depth: int, limit_bytes: int) -> list[Request]:
        """Remove the newest of whoever has the most, until the rest fit or only one is left."""
        excess, queues = [], self._by_master
        while len(self) > 1:
            if len(self) > depth:
                master = max(reversed(queues), key=lambda name: len(queues[name]))
            elif sum(queue.size_bytes for queue in queues.values()) > limit_bytes:
                master = max(reversed(queues), key=lambda name: queues[name].size_bytes)
            else:
                break
            excess.append(queues[master].take(-1))
            if not queues[master]:
                del queues[master]
        return excess
