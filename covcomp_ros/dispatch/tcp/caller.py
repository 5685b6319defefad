"""The end that calls. It tries all of a listener's addresses at once, and keeps the quickest."""

import secrets
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

import zmq

from covcomp_ros.dispatch.tcp.descriptors import resend_sooner
from covcomp_ros.dispatch.tcp.sockets import READ_AHEAD, Sockets, take
from covcomp_ros.dispatch.tcp.stream import Stream

_ENDS = zmq.EVENT_DISCONNECTED | zmq.EVENT_CLOSED
_EVENTS = zmq.EVENT_CONNECTED | zmq.EVENT_HANDSHAKE_SUCCEEDED | _ENDS
# A slower address may finish its handshake, or the listener would count it as a stranger.
_LOSERS_LINGER_MS = 1000


class Caller:
    """The listener must have admitted ``key``. ``stream`` is None while there is no connection."""

    def __init__(
        self, sockets: Sockets, listener_key: str, on_chunk: Callable[[Stream, bytes], None]
    ) -> None:
        self.stream: Stream | None = None
        self._sockets, self._listener_key, self._on_chunk = sockets, listener_key, on_chunk
        public_key, self._secret_key = zmq.curve_keypair()
        self.key = public_key.decode()
        self._calls: dict[str, Any] = {}  # sockets, by address and port

    @property
    def targets(self) -> list[str]:
        """Each address and port that is being tried, or the one that is connected."""
        return list(self._calls)

    def call(self, addresses: Iterable[str], port: int) -> None:
        """A call that fails, or a connection that breaks, is not repeated."""
        for target in (f'{address}:{port}' for address in addresses):
            if not self.stream and target not in self._calls:
                with suppress(zmq.ZMQError):  # out of file descriptors
                    self._call(target)

    def close(self) -> None:
        for target in self.targets:
            self._end(target)

    def _call(self, target: str) -> None:
        socket = self._sockets.open_tcp(zmq.DEALER, _EVENTS, partial(self._read, target))
        self._calls[target] = socket
        socket.curve_serverkey = self._listener_key.encode()
        socket.curve_publickey, socket.curve_secretkey = self.key.encode(), self._secret_key
        # The listener sends its answers to this name, so nobody else may guess it.
        socket.routing_id = secrets.token_hex(16).encode()
        socket.probe_router, socket.reconnect_ivl = 1, -1
        socket.connect(f'tcp://{target}')

    def _read(self, target: str) -> None:
        socket = self._calls[target]
        events = dict(self._sockets.events_of(socket))
        if zmq.EVENT_CONNECTED in events:
            resend_sooner(events[zmq.EVENT_CONNECTED])
        if zmq.EVENT_HANDSHAKE_SUCCEEDED in events:
            for other in self._calls.keys() - {target}:
                self._sockets.discard(self._calls.pop(other), _LOSERS_LINGER_MS)
            self.stream = Stream(partial(self._sockets.send, socket))
        if self.stream:
            for chunk, *_ in take(socket, 2 * READ_AHEAD):
                self._on_chunk(self.stream, chunk.bytes)
        if any(event & _ENDS for event in events):
            self._end(target)

    def _end(self, target: str) -> None:
        self._sockets.discard(self._calls.pop(target))
        if self.stream:
            self.stream.is_open, self.stream = False, None
