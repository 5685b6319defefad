"""Recorded flights: ROS 2 bags, autopilots' logs, and tables with a time column."""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from importlib import import_module
from typing import IO, Any

from covcomp_ros.errors import InputError
from covcomp_ros.files import known_formats
from covcomp_ros.files.flights.finding import Recordings, find_recordings
from covcomp_ros.files.flights.flight import Flight
from covcomp_ros.files.flights.log import LogFile, TrackPoint, without_strays
from covcomp_ros.files.flights.tables import read_table
from covcomp_ros.files.flights.times import px4_gps_instants_s
from covcomp_ros.files.flights.tracks import Tracks
from covcomp_ros.files.text_file import Warn, stream_lines
from covcomp_ros.settings.planner import Settings

MAX_LOG_MB = 2000

# The module that reads each format, and the package that it needs.
_AUTOPILOT_LOGS = {
    known_formats.ULOG: ('ulog', 'pyulog'),
    known_formats.DATAFLASH: ('dataflash', 'pymavlink'),
    known_formats.TLOG: ('tlog', 'pymavlink'),
}
_BUFFER_BYTES = 1 << 18


@contextmanager
def open_flight(
    path: str,
    settings: Settings,
    warn: Warn,
    columns: Sequence[str],
    encoding: str | None,
    set_share: Callable[[float], object],
) -> Iterator[Flight]:
    """``columns`` and ``encoding`` are the command's options for tables."""
    with ExitStack() as stack:
        found = find_recordings(path, warn, stack)
        if found.bags:
            with known_formats.needing('a bag', 'rosbags>=0.11.9'):
                from covcomp_ros.files.flights.bags import Bags
            if columns:
                warn('--column has no effect on a bag; pose_topics chooses its topics')
            yield Bags(found.bags, settings, warn, stack)
            return
        tracks = stack.enter_context(closing(Tracks(path, settings, warn)))
        for log, file in _opened(found, warn, set_share):
            if (points := _read_autopilot_log(file, log)) is None:
                lines = stream_lines(file, log.path, encoding, warn)
                points = read_table(lines, log, settings, columns)
            tracks.add(log, points)
            if not log.clock and (gps_table := found.gps_tables.get(log.name)):
                with gps_table.open() as gps_file:
                    lines = stream_lines(gps_file, found.path_of(gps_table), encoding, warn)
                    log.set_utc(px4_gps_instants_s(lines))
        tracks.join()
        yield tracks


def _opened(
    found: Recordings, warn: Warn, set_share: Callable[[float], object]
) -> Iterator[tuple[LogFile, io.BufferedReader]]:
    total, done = sum(member.size for member in found.logs), 0

    def count(size: int) -> None:
        nonlocal done
        done += size
        if total:
            set_share(min(done / total, 1))

    for member in found.logs:
        log = LogFile(found.path_of(member), member.name, member.size, warn, found.is_collection)
        with member.open() as file:
            yield log, io.BufferedReader(_Counted(file, count), _BUFFER_BYTES)


def _read_autopilot_log(file: io.BufferedReader, log: LogFile) -> Iterator[TrackPoint] | None:
    head = file.peek(known_formats.HEAD_BYTES)
    for known, (module, package) in _AUTOPILOT_LOGS.items():
        if known.matches(head):
            if log.size > MAX_LOG_MB * 10**6:
                raise InputError(f'{log.path} is larger than the limit of {MAX_LOG_MB} MB')
            with known_formats.needing(known.name, package):
                reader = import_module(f'{__name__}.autopilots.{module}')
            log.is_table = False
            return without_strays(reader.read_points(file, log), log)
    return None


class _Counted(io.RawIOBase):
    """Tells how many bytes each read gives."""

    def __init__(self, file: IO[bytes], count: Callable[[int], None]) -> None:
        self._file, self._count = file, count

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._file.seekable()

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        data = self._file.read(len(buffer))
        buffer[: len(data)] = data
        self._count(len(data))
        return len(data)
