"""A ROS 2 bag, in SQLite or MCAP. Its time is that of recording, as in `ros2 bag play`."""

import heapq
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from rosbags.rosbag2 import Reader

from covcomp_ros.errors import InputError
from covcomp_ros.files.flights.flight import Event
from covcomp_ros.files.flights.message_types import deserialize
from covcomp_ros.files.text_file import Warn
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.inputs import Inputs


class Bag:
    """``index`` is the folder, if it has a metadata.yaml. All stays open as long as ``stack``."""

    def __init__(
        self,
        index: Path | None,
        files: list[Path],
        settings: Settings,
        warn: Warn,
        stack: ExitStack,
    ) -> None:
        self.settings, self._warn = settings, warn
        self._path = index or (files[0].parent if files[1:] else files[0])
        with self._explaining_damage():
            readers = [stack.enter_context(Reader(index))] if index else []
            # Through the index, rosbags skips each topic whose QoS is spelt otherwise in a file.
            if not readers or not readers[0].compression_mode:
                readers = [stack.enter_context(Reader(file)) for file in files]
            self._readers = [reader for reader in readers if reader.message_count]
        if not self._readers:
            raise InputError(f'{self._path} holds no messages')
        self.start_s = min(reader.start_time for reader in self._readers) / 1e9
        self.end_s = max(reader.end_time for reader in self._readers) / 1e9

    def events(self, inputs: Inputs) -> Iterator[Event]:
        connections = {c.topic: c for reader in self._readers for c in reader.connections}
        topic_readers = inputs.open_recording(
            {topic: connection.msgtype for topic, connection in connections.items()},
            lambda raw, topic: deserialize(raw, connections[topic]),
        )
        wanted = [
            (reader, [c for c in reader.connections if c.topic in topic_readers])
            for reader in self._readers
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
            self._warn(f'{self._path} lists {missing} more messages than it gave; is it damaged?')

    @contextmanager
    def _explaining_damage(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # rosbags lets those of SQLite, zstd and struct through
            cause = ' '.join(str(error).split()) or type(error).__name__
            raise InputError(
                f'cannot read the bag {self._path} ({cause:.200}); if its recording was cut off, '
                'mend it with `mcap recover` or `ros2 bag reindex`'
            ) from None
