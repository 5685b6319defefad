"""The end that is called. It lets in the keys that it was told of, and counts everyone else."""

from collections.abc import Callable
from functools import partial

import zmq
from zmq.utils import z85

from covcomp_ros.dispatch.tcp.descriptors import hang_up, resend_sooner
from covcomp_ros.dispatch.tcp.sockets import READ_AHEAD, Sockets, take
from covcomp_ros.dispatch.tcp.stream import Stream
from covcomp_ros.settings.limits import MAX_UAVS

# Each connection that has shown no key yet holds a file descriptor and a chunk.
MAX_UNPROVEN = 64


class Listener:
    def __init__(
        self, sockets: Sockets, address: str, port: int, on_chunk: Callable[[Stream, bytes], None]
    ) -> None:
        """A port that cannot be had raises ZMQError. 0 takes a free one."""
        self.refused_count = 0
        self.streams: dict[int, Stream] = {}  # by file descriptor
        self._sockets, self._on_chunk = sockets, on_chunk
        self._admitted: dict[bytes, None] = {}  # keys, oldest first
        self._unproven: dict[int, None] = {}  # file descriptors, oldest first
        # ZeroMQ asks here whether a key is welcome, by its RFC 27.
        self._doorman = sockets.open(zmq.ROUTER, self._read)
        self._doorman.bind('inproc://zeromq.zap.01')
        events = zmq.EVENT_ACCEPTED | zmq.EVENT_DISCONNECTED
        self._socket = sockets.open_tcp(zmq.ROUTER, events, self._read)
        public_key, self._socket.curve_secretkey = zmq.curve_keypair()
        self._socket.curve_server = True
        self._socket.bind(f'tcp://{address}:{port or "*"}')
        self.key = public_key.decode()
        self.port = int(self._socket.last_endpoint.rpartition(b':')[2])

    def admit(self, key: str) -> None:
        self._admitted.pop(key.encode(), None)
        self._admitted[key.encode()] = None
        if len(self._admitted) > MAX_UAVS:
            del self._admitted[next(iter(self._admitted))]

    def _read(self) -> None:
        """In this order, a connection's chunks come after its start and before its end."""
        questions = list(take(self._doorman, MAX_UNPROVEN))
        events = self._sockets.events_of(self._socket)
        connection_count = len(self.streams) + len(self._unproven)
        for caller, chunk, *_ in take(self._socket, 2 * READ_AHEAD * connection_count):
            self._read_chunk(caller.bytes, chunk.get(zmq.SRCFD), chunk.bytes)
        for event, descriptor in events:
            if event == zmq.EVENT_ACCEPTED:
                self._unproven[descriptor] = None
            elif stream := self.streams.pop(descriptor, None):
                stream.is_open = False
            else:
                self._unproven.pop(descriptor, None)
                self.refused_count += 1
        for descriptor in list(self._unproven)[:-MAX_UNPROVEN]:
            hang_up(descriptor, self.port)
        for question in questions:
            self._answer([frame.bytes for frame in question])

    def _read_chunk(self, caller: bytes, descriptor: int, chunk: bytes) -> None:
        if descriptor in self._unproven:
            del self._unproven[descriptor]
            resend_sooner(descriptor)
            self.streams[descriptor] = Stream(partial(self._sockets.send, self._socket, caller))
        if chunk and descriptor in self.streams:  # a caller opens with an empty one
            self._on_chunk(self.streams[descriptor], chunk)

    def _answer(self, question: list[bytes]) -> None:
        envelope, key = question[:4], question[-1]
        status = b'200' if len(key) == 32 and z85.encode(key) in self._admitted else b'400'
        self._sockets.send(self._doorman, *envelope, status, b'', b'', b'')
