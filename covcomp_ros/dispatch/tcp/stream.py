"""Whole messages over one connection, in chunks, with receipts that pace and time them.

ZeroMQ sets aside the full size of a frame for anyone who connects, even before the handshake.
So frames are small, and a message is put together here, for a peer that has shown its key.
"""

import math
import struct
import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from covcomp_ros.errors import InputError

CHUNK_BYTES = 2**16
# The first chunk fits into one packet, so its arrival is the start of the message's.
_FIRST_BYTES = 2**10
# A smaller message says little about a link, and shares a receipt with its neighbours.
TIMED_BYTES = 2**12
# No further message is sent while this much has no receipt.
WINDOW_BYTES = 2**20
_KEPT_TRANSFERS = 64
_START, _RECEIPT = struct.Struct('!cQ'), struct.Struct('!cQd')


class Transfer(NamedTuple):
    """One message that has arrived. Instants are of the sender's steady clock."""

    size_bytes: int
    began_s: float  # when it was sent, or when the one before it ended, if that was later
    ended_s: float  # when its receipt came, so a round trip is included
    spread_s: float  # from its first packet to its last, at the receiver, so no round trip is


class Arrival(NamedTuple):
    stream: 'Stream'
    data: bytes
    is_whole: bool  # or else there was no room for it, and `data` is only its beginning


class Stream:
    """A Sender. ``transfers`` has the latest messages of at least TIMED_BYTES, oldest first."""

    def __init__(
        self,
        write: Callable[[bytes | memoryview], None],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.is_open = True
        self.transfers: deque[Transfer] = deque(maxlen=_KEPT_TRANSFERS)
        self.held_bytes = 0  # of the message that is arriving
        self._write, self._clock = write, clock
        self._unreceipted: deque[tuple[int, float]] = deque()  # each size, and when it was sent
        self._unreceipted_bytes, self._receipt_s = 0, -math.inf
        self._chunks: list[bytes] = []
        self._missing_bytes, self._first_chunk_s, self._is_kept = 0, 0.0, True
        self._owed_count = self._owed_bytes = 0  # what has arrived since the last receipt

    @property
    def under_way(self) -> tuple[int, float] | None:
        """The size of the message that will be the next in ``transfers``, and when it began."""
        for size_bytes, sent_s in self._unreceipted:
            if size_bytes >= TIMED_BYTES:
                return size_bytes, max(sent_s, self._receipt_s)
        return None

    def is_ready(self, now_s: float) -> bool:
        return self.is_open and self._unreceipted_bytes < WINDOW_BYTES

    def send(self, data: bytes) -> None:
        self._unreceipted.append((len(data), self._clock()))
        self._unreceipted_bytes += len(data)
        self._write(_START.pack(b'S', len(data)) + data[:_FIRST_BYTES])
        for start in range(_FIRST_BYTES, len(data), CHUNK_BYTES):
            self._write(memoryview(data)[start : start + CHUNK_BYTES])

    def close(self) -> None:
        """Whoever made the connection ends it."""

    def read(self, chunk: bytes, limit_bytes: int) -> Arrival | None:
        """The message that this chunk completes. One that makes no sense raises InputError."""
        if not self._missing_bytes:
            if chunk[:1] == b'R' and len(chunk) == _RECEIPT.size:
                self._read_receipt(*_RECEIPT.unpack(chunk)[1:])
                return None
            if chunk[:1] != b'S' or len(chunk) < _START.size:
                raise InputError('it is neither a message nor a receipt')
            self._missing_bytes, chunk = _START.unpack_from(chunk)[1], chunk[_START.size :]
            self._first_chunk_s, self._is_kept = self._clock(), self._missing_bytes <= limit_bytes
        if len(chunk) > self._missing_bytes:
            self._chunks, self.held_bytes, self._missing_bytes = [], 0, 0
            raise InputError('it is longer than it said')
        self._missing_bytes -= len(chunk)
        self._owed_bytes += len(chunk)
        if self._is_kept or not self._chunks:
            self._chunks.append(chunk)
            self.held_bytes += len(chunk) * self._is_kept
        return None if self._missing_bytes else self._complete()

    def give_up_arriving(self) -> None:
        """Keep only the beginning of the message that is arriving."""
        self._chunks, self.held_bytes, self._is_kept = self._chunks[:1], 0, False

    def _complete(self) -> Arrival:
        self._owed_count += 1
        if self._owed_bytes >= TIMED_BYTES:
            self._write(_RECEIPT.pack(b'R', self._owed_count, self._clock() - self._first_chunk_s))
            self._owed_count = self._owed_bytes = 0
        data, self._chunks, self.held_bytes = b''.join(self._chunks), [], 0
        return Arrival(self, data, self._is_kept)

    def _read_receipt(self, count: int, spread_s: float) -> None:
        if not (0 < count <= len(self._unreceipted) and 0 <= spread_s < math.inf):
            raise InputError('it is a receipt for what was not sent')
        for _ in range(count):
            size_bytes, sent_s = self._unreceipted.popleft()
            self._unreceipted_bytes -= size_bytes
        began_s, self._receipt_s = max(sent_s, self._receipt_s), self._clock()
        if size_bytes >= TIMED_BYTES:
            self.transfers.append(Transfer(size_bytes, began_s, self._receipt_s, spread_s))
