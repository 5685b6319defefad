"""What all readers share: no message, however broken, gets past them as an exception."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple

from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.drops import Drops
from covcomp_ros.tracking.link_table import MAX_REPORT_BYTES
from covcomp_ros.tracking.readings import DroppedError
from covcomp_ros.tracking.tracker import Tracker


class Connection(NamedTuple):
    """One topic, as the one type that is read from it, and where its content goes."""

    topic: str
    type_name: str
    deserialize: Callable[[bytes], Any]
    tracker: Tracker
    drops: Drops


class TopicReader:
    queue_depth: ClassVar[int] = 5
    max_bytes: ClassVar[int] = MAX_REPORT_BYTES
    # True of a value that may be sent only once, and so may have been latched.
    may_be_latched = False

    def __init__(self, connection: Connection) -> None:
        self.topic, self.type_name = connection.topic, connection.type_name
        self.was_heard = False
        self._decode = connection.deserialize
        self._tracker, self._drops = connection.tracker, connection.drops

    def receive(self, queue: Sequence[bytes], now: Instant) -> None:
        """Take in one or more messages, oldest first."""
        self.was_heard = True
        self._receive(queue, now)

    def catch_up(self) -> None:
        """Read what ``receive`` has put off."""

    def overlooked_frames(self) -> list[str]:
        """Frames that are not planned for, but may be UAVs, each with its parent."""
        return []

    def _receive(self, queue: Sequence[bytes], now: Instant) -> None:
        for serialized in queue:
            self._attempt(self._read, serialized, now)

    def _use(self, message: Any, now: Instant) -> None:
        raise NotImplementedError

    def _read(self, serialized: bytes, now: Instant) -> None:
        self._use(self._deserialize(serialized), now)

    def _deserialize(self, serialized: bytes) -> Any:
        if len(serialized) > self.max_bytes:
            cause = f'the message has {len(serialized)} bytes, and the limit is {self.max_bytes}'
            raise DroppedError('unreadable', cause)
        return self._decode(serialized)

    def _attempt(self, action: Callable[..., object], *arguments: Any) -> bool:
        """Return whether it worked."""
        try:
            action(*arguments)
        except DroppedError as error:
            self._drops.add(self.topic, error)
        except Exception as error:
            cause = (
                f'it cannot be read as {self.type_name} ({error!r:.100}); '
                'do the publisher and the planner have the same version of that package?'
            )
            self._drops.add(self.topic, DroppedError('unreadable', cause))
        else:
            return True
        return False
