"""Read a bag's file as far as it goes. rosbags needs the index that a recorder writes last."""

import io
import os
import shutil
import sqlite3
import struct
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from typing import IO

from lz4.frame import LZ4FrameDecompressor
from rosbags.interfaces import Connection, MessageDefinition, MessageDefinitionFormat

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

MAX_CHUNK_MB = 200

Message = tuple[Connection, int, bytes]  # with its time in nanoseconds

_MCAP_MAGIC = b'\x89MCAP0\r\n'
_HEADER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 1, 3, 4, 5, 6, 15
_DECOMPRESSORS = {b'zstd': zstd.ZstdDecompressor, b'lz4': LZ4FrameDecompressor}
_DEFINITION_FORMATS = {
    'ros2msg': MessageDefinitionFormat.MSG,
    'ros2idl': MessageDefinitionFormat.IDL,
}
# LZ4 raises RuntimeError.
_DAMAGE = (struct.error, LookupError, ValueError, RuntimeError, zstd.ZstdError, sqlite3.Error)


class CutOffFile:
    """It stands in for rosbags' Reader. ``stack`` holds what must stay open."""

    def __init__(self, path: Path, stack: ExitStack) -> None:
        self._scan: Callable[[], Iterator[Message]] = partial(_scan_mcap, path)
        if path.suffix == '.db3':
            self._scan = partial(_scan_sqlite, _with_its_journal(path, stack))
        by_id, counts = {}, Counter[int]()
        self.start_time, self.end_time = 2**64, 0
        for connection, time_ns, _ in self._until_damage():
            by_id[connection.id] = connection
            counts[connection.id] += 1
            self.start_time = min(self.start_time, time_ns)
            self.end_time = max(self.end_time, time_ns)
        self.connections = [by_id[key]._replace(msgcount=count) for key, count in counts.items()]
        self.message_count = counts.total()

    def messages(self, connections: Collection[Connection]) -> Iterator[Message]:
        wanted = {connection.id for connection in connections}
        return (message for message in self._until_damage() if message[0].id in wanted)

    def _until_damage(self) -> Iterator[Message]:
        with suppress(*_DAMAGE):
            yield from self._scan()


def has_journal(path: Path) -> bool:
    """SQLite may hold the last messages, or all, in a second file until the recorder stops."""
    return os.path.isfile(f'{path}-wal') and os.path.getsize(f'{path}-wal') > 0


def _with_its_journal(path: Path, stack: ExitStack) -> str:
    """SQLite's address for it. A journal is applied to a copy, to leave the bag as it is."""
    if not has_journal(path):
        return f'{path.resolve().as_uri()}?immutable=1'
    copy = Path(stack.enter_context(tempfile.TemporaryDirectory()), 'bag')
    for suffix in '', '-wal':
        shutil.copyfile(f'{path}{suffix}', f'{copy}{suffix}')
    return copy.as_uri()


def _scan_sqlite(address: str) -> Iterator[Message]:
    with closing(sqlite3.connect(address, uri=True)) as database:
        database.execute('PRAGMA writable_schema = ON')  # accepts a file that is too short
        definitions = {}
        with suppress(sqlite3.Error):  # Humble has none
            query = (
                'SELECT topic_type, encoding, encoded_message_definition FROM message_definitions'
            )
            definitions = {kind: rest for kind, *rest in database.execute(query)}
        connections = {
            key: _connection(key, str(topic), str(kind), *map(str, definitions.get(kind, ('', ''))))
            for key, topic, kind in database.execute('SELECT id, name, type FROM topics')
        }
        rows = database.execute('SELECT topic_id, timestamp, data FROM messages NOT INDEXED')
        for key, time_ns, data in rows:
            if not (isinstance(time_ns, int) and isinstance(data, bytes)):
                return
            yield connections[key], time_ns, data


def _scan_mcap(path: Path) -> Iterator[Message]:
    schemas, connections = {0: ['', '', '']}, {}
    with open(path, 'rb') as file:
        for kind, body in _records(file) if file.read(len(_MCAP_MAGIC)) == _MCAP_MAGIC else ():
            if kind == _SCHEMA:
                schemas[struct.unpack_from('<H', body)[0]] = _texts(body, 2, 3)
            elif kind == _CHANNEL:
                key, schema = struct.unpack_from('<HH', body)
                connections[key] = _connection(key, *_texts(body, 4, 1), *schemas[schema])
            elif kind == _MESSAGE:
                key, _sequence, time_ns, _published_ns = struct.unpack_from('<HIQQ', body)
                yield connections[key], time_ns, body[22:]


def _records(file: IO[bytes], *, is_chunk: bool = False) -> Iterator[tuple[int, bytes]]:
    """The whole records, with those of each chunk in its place."""
    while head := file.read(9):
        kind, size = struct.unpack('<BQ', head)
        if not _HEADER <= kind < _DATA_END:
            return
        body = file.read(min(size, MAX_CHUNK_MB * 10**6))
        if kind == _CHUNK and not is_chunk:
            yield from _records(io.BytesIO(_unpacked(body)), is_chunk=True)
        elif len(body) == size:
            yield kind, body
        if len(body) < size:
            return


def _unpacked(chunk: bytes) -> bytes:
    (length,) = struct.unpack_from('<I', chunk, 28)
    compression, data = chunk[32 : 32 + length], chunk[40 + length :]
    if not compression:
        return data
    return bytes(_DECOMPRESSORS[compression]().decompress(data, MAX_CHUNK_MB * 10**6))


def _texts(body: bytes, at: int, count: int) -> list[str]:
    """Each follows its length."""
    texts = []
    for _ in range(count):
        (length,) = struct.unpack_from('<I', body, at)
        at += 4 + length
        texts.append(body[at - length : at].decode())
    return texts


def _connection(key: int, topic: str, kind: str, encoding: str, text: str) -> Connection:
    form = _DEFINITION_FORMATS.get(encoding, MessageDefinitionFormat.NONE)
    return Connection(key, topic, kind, MessageDefinition(form, text), '', 0, None, None)  # type: ignore[arg-type]
