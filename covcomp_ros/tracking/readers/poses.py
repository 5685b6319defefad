"""Readers of the topics that ``pose_topics`` matches."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from covcomp_ros.tracking import adapters
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.readers.topic_reader import Connection, TopicReader
from covcomp_ros.tracking.readings import DroppedError, Reading
from covcomp_ros.tracking.topic_patterns import Route

# Deserialising is most of the cost of reception. In a swarm larger than this, it is put off
# until a pose is needed, and skipped for one that a newer good pose has replaced.
MAX_UAVS_READ_IN_FULL = 20


class PoseReader(TopicReader):
    """One UAV's positions."""

    def __init__(self, connection: Connection, route: Route) -> None:
        super().__init__(connection)
        self._name, rank = next(iter(route.ranks.items()))
        self._source, self._adapt = (rank, self.topic), adapters.SINGLE[self.type_name]
        self._unread: deque[tuple[bytes, Instant]] = deque(maxlen=self.queue_depth)

    def catch_up(self) -> None:
        while self._unread:
            if self._attempt(self._read, *self._unread.pop()):
                self._unread.clear()

    def _receive(self, queue: Sequence[bytes], now: Instant) -> None:
        tracked = self._tracker.names
        if len(tracked) <= MAX_UAVS_READ_IN_FULL:
            self._unread.clear()
            super()._receive(queue, now)
            return
        self._unread.extend((serialized, now) for serialized in queue)
        if self._name not in tracked:
            self.catch_up()

    def _use(self, message: Any, now: Instant) -> None:
        self._tracker.observe(self._name, self._adapt(message), self._source, now)


class NamedPosesReader(TopicReader):
    """Many UAVs' positions, which may each come in a message of their own."""

    queue_depth = 2000
    max_bytes = 2**20

    def __init__(
        self, connection: Connection, route: Route, suggest_topics: Callable[[str], str]
    ) -> None:
        super().__init__(connection)
        self._route, self._adapter = route, adapters.NAMED[self.type_name]()
        self._suggest_topics = suggest_topics

    def _receive(self, queue: Sequence[bytes], now: Instant) -> None:
        newest = {self._adapter.sender_key(bytes_): place for place, bytes_ in enumerate(queue)}
        messages: list[Any] = []
        for place in sorted(newest.values()):
            self._attempt(lambda item: messages.append(self._deserialize(item)), queue[place])
        self._attempt(self._use, messages, now)

    def _use(self, message: Any, now: Instant) -> None:
        for name, rank, reading in self._routed(message):
            self._attempt(self._tracker.observe, name, reading, (rank, self.topic), now)

    def _routed(self, messages: Sequence[Any]) -> Iterator[tuple[str, int, Reading]]:
        ranks, unnamed = self._route.ranks, 0
        owner = next(iter(ranks)) if len(ranks) == 1 else None
        for reading in self._adapter.read(messages, self._tracker.settings['frame_id'], ranks):
            name = owner if reading.name is None else reading.name
            unnamed += name == ''
            if name and (rank := ranks.get(name, self._route.rank_of_others)) is not None:
                yield name, rank, reading
        if unnamed:
            cause = (
                "its poses have empty names, as Gazebo's world poses have once bridged; "
                f'{self._suggest_topics(self.topic)}'
            )
            raise DroppedError('bad name', cause, unnamed)
