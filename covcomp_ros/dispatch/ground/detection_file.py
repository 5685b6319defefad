"""``output_file``: one GeoJSON feature a line. It also tells a restarted station what it has."""

import errno
import fcntl
import json
import os
import stat
from contextlib import suppress
from typing import Any, NamedTuple

from covcomp_ros.dispatch.memory import SizedQueue
from covcomp_ros.errors import InputError, brief

MAX_UNWRITTEN_BYTES = 2**26  # kept in memory while the disk takes none
_OPENING = b'{"type": "Feature", '
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


class _Line(NamedTuple):
    data: bytes
    dispatcher_id: str
    sequence: int


class DetectionFile:
    def __init__(self, path: str, max_unwritten_bytes: int = MAX_UNWRITTEN_BYTES) -> None:
        """Raise InputError for a file that cannot be used. A full disk is no such case."""
        self.path = os.path.abspath(os.path.expanduser(path))
        self.written: dict[str, int] = {}  # by dispatcher id, the last sequence on the disk
        self.failure = ''  # why lines are waiting
        self.dropped_count = self.torn_bytes = 0
        self._limit_bytes = max_unwritten_bytes
        self._unwritten: SizedQueue[_Line] = SizedQueue()
        self._descriptor: int | None = None
        try:
            self._open()
        except (OSError, ValueError) as error:
            self.failure = _describe(error)
            if getattr(error, 'errno', None) not in _DISK_FULL:
                raise InputError(
                    f'parameter output_file is {brief(path, 200)}, which cannot be used: '
                    f'{self.failure}; name a file of its own, in a folder that exists'
                ) from None

    @property
    def unwritten_count(self) -> int:
        return len(self._unwritten)

    def add(self, detection: dict[str, Any]) -> None:
        fix = detection['geo_position']
        point = {'type': 'Point', 'coordinates': [fix[1], fix[0], fix[2]]} if fix else None
        line = json.dumps({'type': 'Feature', 'geometry': point, 'properties': detection}) + '\n'
        self._unwritten.put(_Line(line.encode(), detection['dispatcher_id'], detection['sequence']))

    def flush(self) -> bool:
        """Return whether all that was added would now survive a power cut."""
        try:
            if self._unwritten or self.failure:
                self._write()
                self.failure = ''
        except (OSError, ValueError) as error:
            self.failure = _describe(error)
            excess = self._unwritten.take_excess(self.unwritten_count, self._limit_bytes)
            self.dropped_count += len(excess)
        return not self.failure

    def close(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None

    def _open(self) -> int:
        self.close()
        flags = os.O_RDWR | os.O_APPEND | os.O_CREAT | os.O_NONBLOCK
        descriptor = os.open(self.path, flags, 0o666)
        try:
            if stat.S_ISREG(os.fstat(descriptor).st_mode):
                _lock(descriptor)
                self._read_back(descriptor)
                _sync_folder(self.path)
        except (OSError, ValueError):
            os.close(descriptor)
            raise
        self._descriptor = descriptor
        return descriptor

    def _read_back(self, descriptor: int) -> None:
        """Note what the file holds, and cut off a last line that a power cut has torn."""
        whole_bytes, line, is_whole = 0, b'\n', True
        with open(descriptor, 'rb', closefd=False) as file:
            for line in file:
                is_whole = self._note(line)
                if not (is_whole or whole_bytes or _is_torn(line)):
                    raise ValueError('it holds something other than GeoJSON Lines')
                whole_bytes += len(line) * (is_whole or not _is_torn(line) or line[-1:] == b'\n')
        if torn_bytes := os.fstat(descriptor).st_size - whole_bytes:
            os.ftruncate(descriptor, whole_bytes)
            self.torn_bytes += torn_bytes
        elif not line.endswith(b'\n'):
            os.write(descriptor, b'\n')

    def _note(self, line: bytes) -> bool:
        """Return whether the line is a feature, or blank."""
        try:
            properties = json.loads(line.lstrip(b'\x1e'))['properties']
        except (ValueError, RecursionError, TypeError, KeyError):
            return not line.strip()
        with suppress(TypeError, KeyError):
            source, sequence = properties['dispatcher_id'], properties['sequence']
            if type(sequence) is int:
                self.written[source] = max(sequence, self.written.get(source, 0))
        return True

    def _write(self) -> None:
        descriptor = self._descriptor
        if descriptor is None or not self._is_in_place(descriptor):
            descriptor = self._open()
        try:
            while self._unwritten:
                line = self._unwritten.items[0]
                _append_whole(descriptor, line.data)
                self._unwritten.take()
                self.written[line.dispatcher_id] = line.sequence
        finally:
            if stat.S_ISREG(os.fstat(descriptor).st_mode):
                os.fsync(descriptor)

    def _is_in_place(self, descriptor: int) -> bool:
        """False once the file has been moved or deleted, as to make room."""
        with suppress(OSError):
            return os.path.samestat(os.stat(self.path), os.fstat(descriptor))
        return False


def _append_whole(descriptor: int, data: bytes) -> None:
    size, rest = os.fstat(descriptor).st_size, memoryview(data)
    try:
        while rest:
            rest = rest[os.write(descriptor, rest) :]
    except OSError:
        with suppress(OSError):
            os.ftruncate(descriptor, size)
        raise


def _is_torn(line: bytes) -> bool:
    """The start of one of our lines. Blocks that never reached the disk read as zeros."""
    if b'\r' in line:  # an editor has changed the line ends, so this may be many lines
        return False
    start = line.partition(b'\0')[0][: len(_OPENING)]
    return _OPENING.startswith(start) and (bool(start) or not line.strip(b'\0'))


def _lock(descriptor: int) -> None:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise ValueError('another station writes to it') from None
    except OSError:
        pass  # some file systems have no locks


def _sync_folder(path: str) -> None:
    """Or a power cut could take the name of a new file."""
    with suppress(OSError):
        folder = os.open(os.path.dirname(path), os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _describe(error: Exception) -> str:
    return getattr(error, 'strerror', None) or str(error)
