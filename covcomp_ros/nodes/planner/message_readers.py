"""What is done with the messages of one input topic. They arrive serialised, oldest first."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from rclpy.serialization import deserialize_message

from covcomp_ros.nodes.planner import adapters
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.link_table import MAX_REPORT_BYTES
from covcomp_ros.tracking.notices import Notices
from covcomp_ros.tracking.readings import DroppedError, Reading
from covcomp_ros.tracking.topic_patterns import Route
from covcomp_ros.tracking.tracker import Tracker

# Deserialising is most of the cost of reception. In a swarm larger than this, it is put off
# until a pose is needed, and skipped for one that a newer good pose has replaced.
MAX_UAVS_READ_IN_FULL = 20


@dataclass(frozen=True)
class Sinks:
    """What all channels report to."""

    tracker: Tracker
    notices: Notices
    suggest_topics: Callable[[str], str]  # usable topics other than this one, in words


class Channel:
    queue_depth: ClassVar[int] = 5
    max_bytes: ClassVar[int] = MAX_REPORT_BYTES

    def __init__(self, topic: str, type_name: str, sinks: Sinks) -> None:
        self.topic, self.type_name = topic, type_name
        self.message_type = adapters.load_type(type_name)
        self._sinks, self._tracker = sinks, sinks.tracker

    def receive(self, queue: Sequence[bytes], now: Instant) -> None:
        for serialized in queue:
            self._attempt(self._read, serialized, now)

    def catch_up(self) -> None:
        """Read what ``receive`` has put off."""

    def _use(self, message: Any, now: Instant) -> None:
        raise NotImplementedError

    def _read(self, serialized: bytes, now: Instant) -> None:
        self._use(self._deserialize(serialized), now)

    def _deserialize(self, serialized: bytes) -> Any:
        if len(serialized) > self.max_bytes:
            cause = f'the message has {len(serialized)} bytes, and the limit is {self.max_bytes}'
            raise DroppedError('unreadable', cause)
        return deserialize_message(serialized, self.message_type)

    def _attempt(self, action: Callable[..., object], *arguments: Any) -> bool:
        """Return whether it worked. No message may stop the node, whatever it makes ROS raise."""
        try:
            action(*arguments)
        except DroppedError as error:
            self._sinks.notices.drop(self.topic, error)
        except Exception as error:
            cause = (
                f'it cannot be read as {self.type_name} ({error!r:.100}); '
                'do the publisher and the planner have the same version of that package?'
            )
            self._sinks.notices.drop(self.topic, DroppedError('unreadable', cause))
        else:
            return True
        return False


class PoseChannel(Channel):
    """One UAV's positions."""

    def __init__(self, topic: str, type_name: str, sinks: Sinks, route: Route) -> None:
        super().__init__(topic, type_name, sinks)
        self._name, rank = next(iter(route.ranks.items()))
        self._source, self._adapt = (rank, topic), adapters.SINGLE[type_name]
        self._unread: deque[tuple[bytes, Instant]] = deque(maxlen=self.queue_depth)

    def receive(self, queue: Sequence[bytes], now: Instant) -> None:
        tracked = self._tracker.names
        if len(tracked) <= MAX_UAVS_READ_IN_FULL:
            self._unread.clear()
            super().receive(queue, now)
            return
        self._unread.extend((serialized, now) for serialized in queue)
        if self._name not in tracked:
            self.catch_up()

    def catch_up(self) -> None:
        while self._unread:
            if self._attempt(self._read, *self._unread.pop()):
                self._unread.clear()

    def _use(self, message: Any, now: Instant) -> None:
        self._tracker.observe(self._name, self._adapt(message), self._source, now)


class NamedPosesChannel(Channel):
    """Many UAVs' positions, which may each come in a message of their own."""

    queue_depth = 2000
    max_bytes = 2**20

    def __init__(self, topic: str, type_name: str, sinks: Sinks, route: Route) -> None:
        super().__init__(topic, type_name, sinks)
        self._route, self._reader = route, adapters.NAMED[type_name]()

    def receive(self, queue: Sequence[bytes], now: Instant) -> None:
        newest = {self._reader.sender_key(bytes_): place for place, bytes_ in enumerate(queue)}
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
        for reading in self._reader.read(messages, self._tracker.settings['frame_id'], ranks):
            name = owner if reading.name is None else reading.name
            unnamed += name == ''
            if name and (rank := ranks.get(name, self._route.rank_of_others)) is not None:
                yield name, rank, reading
        if unnamed:
            cause = (
                "its poses have empty names, as Gazebo's world poses have once bridged; "
                f'{self._sinks.suggest_topics(self.topic)}'
            )
            raise DroppedError('bad name', cause, unnamed)


class ReportChannel(Channel):
    """What one UAV says of itself, in the one type that is ``expected``."""

    expected: ClassVar[str]

    def __init__(self, topic: str, type_name: str, sinks: Sinks, name: str) -> None:
        super().__init__(topic, type_name, sinks)
        self._name = name


class ComputeRateChannel(ReportChannel):
    expected = 'std_msgs/msg/Float64'

    def _use(self, message: Any, now: Instant) -> None:
        self._tracker.report_compute_rate(self._name, message.data)


class LinkRatesChannel(ReportChannel):
    expected = 'std_msgs/msg/String'

    def _use(self, message: Any, now: Instant) -> None:
        for error in self._tracker.report_link_rates(self._name, message.data, now):
            self._sinks.notices.drop(self.topic, error)
