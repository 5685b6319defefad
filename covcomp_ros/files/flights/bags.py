"""ROS 2 bags, in SQLite or MCAP. Their time is that of recording, as in `ros2 bag play`."""

import heapq
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from rosbags.interfaces import Connection
from rosbags.rosbag2 import Reader

from covcomp_ros.errors import InputError, brief, one_line
from covcomp_ros.files.flights.bag_topics import TopicOwners
from covcomp_ros.files.flights.cut_off import CutOffFile, has_journal
from covcomp_ros.files.flights.finding import BagFiles
from covcomp_ros.files.flights.flight import Event
from covcomp_ros.files.flights.log import is_unix_time
from covcomp_ros.files.flights.message_types import deserialize
from covcomp_ros.files.text_file import Warn
from covcomp_ros.names import namespace_of
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.inputs import Inputs


class Bags:
    """All stays open as long as ``stack``."""

    def __init__(
        self, found: list[BagFiles], settings: Settings, warn: Warn, stack: ExitStack
    ) -> None:
        self.settings, self._warn = settings, warn
        bags = [_Bag(files, warn, stack) for files in found]
        self._bags = [bag for bag in bags if bag.readers]
        if not self._bags:
            raise InputError(f'{bags[0].path} holds no messages that can be read')
        self.start_s = min(bag.start_s for bag in self._bags)
        self.end_s = max(bag.end_s for bag in self._bags)
        undated = [bag.name for bag in self._bags if not is_unix_time(bag.start_s)]
        if undated and self._bags[1:]:
            warn(
                f'the alignment of the bags is a guess: the clock of {brief(undated, 120)} was '
                'not set, or was simulated; their times are taken as they are'
            )

    def events(self, inputs: Inputs) -> Iterator[Event]:
        owners = TopicOwners(self.settings, inputs.prefix)
        topics = {bag: self._topics_of(bag, owners) for bag in self._bags}
        connections = {topics[bag][c.topic]: c for bag in self._bags for c in bag.connections}
        readers = inputs.open_recording(
            {topic: connection.msgtype for topic, connection in connections.items()},
            lambda raw, topic: deserialize(raw, connections[topic]),
        )
        streams = (
            bag.events({own: readers[topic] for own, topic in renamed.items() if topic in readers})
            for bag, renamed in topics.items()
        )
        return heapq.merge(*streams, key=lambda event: event.time_s)

    def _topics_of(self, bag: '_Bag', owners: TopicOwners) -> dict[str, str]:
        """What each of its topics counts as."""
        names, name = owners.names_in(bag.topics), namespace_of(bag.name)
        others = (other for other in self._bags if other is not bag and other.overlaps(bag))
        if len(names) <= 1 and any(owners.names_in(other.topics) == names for other in others):
            renamed = {topic: owners.given_to(name, topic) for topic in bag.topics}
            if name in owners.names_in(renamed.values()):
                self._warn(f"the bags' topics name no UAV apart, so that of {bag.path} is {name}")
                return renamed
        return {topic: topic for topic in bag.topics}


class _Bag:
    def __init__(self, found: BagFiles, warn: Warn, stack: ExitStack) -> None:
        self.name, self._warn, self._stack = found.name, warn, stack
        self.path = found.folder or (found.files[0].parent if found.files[1:] else found.files[0])
        # Through the index, rosbags skips each topic whose QoS is spelt otherwise in a file.
        whole = self._opened(found.folder) if found.folder else None
        is_compressed = whole and whole.compression_mode
        readers = [whole] if is_compressed else list(map(self._reader, found.files))
        self.readers: list[Any] = [one for one in readers if one and one.message_count]
        self.connections = [one for reader in self.readers for one in reader.connections]
        self.topics = {connection.topic for connection in self.connections}
        self.start_s = min((reader.start_time for reader in self.readers), default=0) / 1e9
        self.end_s = max((reader.end_time for reader in self.readers), default=0) / 1e9

    def overlaps(self, other: '_Bag') -> bool:
        return self.start_s < other.end_s and other.start_s < self.end_s

    def events(self, topic_readers: dict[str, Any]) -> Iterator[Event]:
        wanted: list[tuple[Any, list[Connection]]] = [
            (reader, [one for one in reader.connections if one.topic in topic_readers])
            for reader in self.readers
        ]
        # To rosbags, no connections means all of them.
        streams = [reader.messages(chosen) for reader, chosen in wanted if chosen]
        missing = sum(connection.msgcount for _, chosen in wanted for connection in chosen)
        with self._explaining_damage():
            for connection, time_ns, raw in heapq.merge(*streams, key=lambda message: message[1]):
                receive = topic_readers[connection.topic].receive
                yield Event(time_ns / 1e9, partial(receive, [bytes(raw)]))
                missing -= 1
        if missing > 0:
            self._warn(f'{self.path} lists {missing} more messages than it gave; is it damaged?')

    def _reader(self, file: Path) -> Reader | CutOffFile | None:
        if file.suffix == '.zstd':
            self._warn(f'{file} is not read without its index; unpack it with unzstd')
            return None
        if not has_journal(file) and (reader := self._opened(file)):
            return reader
        with self._explaining_damage():
            rest = CutOffFile(file, self._stack)
        self._warn(
            f'{file} is cut off or damaged, as by a power loss; it is read as far as it goes, '
            f'which is {max(rest.end_time - rest.start_time, 0) / 1e9:.1f} s'
        )
        return rest

    def _opened(self, path: Path) -> Reader | None:
        with suppress(Exception):  # rosbags lets those of SQLite, zstd and struct through
            return self._stack.enter_context(Reader(path))
        return None

    @contextmanager
    def _explaining_damage(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise InputError(
                f'cannot read the bag {self.path} ({one_line(error):.200}); '
                'mend it with `mcap recover` or `ros2 bag reindex`'
            ) from None
