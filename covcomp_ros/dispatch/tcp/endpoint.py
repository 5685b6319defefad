"""One process's listener and callers. Keys and addresses are passed on by whoever uses it."""

from collections.abc import Callable, Sequence

import zmq

from covcomp_ros.dispatch.tcp.addresses import LOOPBACK, MAX_ADDRESSES, own_addresses, worth_calling
from covcomp_ros.dispatch.tcp.caller import Caller
from covcomp_ros.dispatch.tcp.listener import Listener
from covcomp_ros.dispatch.tcp.sockets import Sockets
from covcomp_ros.dispatch.tcp.stream import Arrival, Stream
from covcomp_ros.errors import InputError


class Endpoint:
    def __init__(
        self, port: int, is_local_only: bool, limit_bytes: int, wake: Callable[[], None]
    ) -> None:
        """``limit_bytes`` is for all incomplete messages together. A bad port raises OSError.

        ``wake`` is called, from any thread, when ``receive`` has something to do.
        """
        self.garbled_count = self.oversized_count = 0
        self._is_local_only, self._limit_bytes = is_local_only, limit_bytes
        self._arrivals: list[Arrival] = []
        self._incomplete: set[Stream] = set()
        self._sockets = Sockets(wake)
        try:
            address = LOOPBACK if is_local_only else '0.0.0.0'
            self.listener = Listener(self._sockets, address, port, self._read)
        except zmq.ZMQError as error:
            self.close()
            raise OSError(error.errno, zmq.strerror(error.errno or 0)) from None

    def addresses(self) -> list[str]:
        """Where the listener can be called. With none, it is on the caller's own host."""
        return [] if self._is_local_only else own_addresses()[:MAX_ADDRESSES]

    def new_caller(self, listener_key: str) -> Caller:
        return Caller(self._sockets, listener_key, self._read)

    def worth_calling(self, offered: Sequence[str]) -> list[str]:
        return worth_calling(offered, own_addresses(), self._is_local_only)

    def receive(self) -> list[Arrival]:
        """What has arrived on any stream. It never waits."""
        self._sockets.serve()
        self._incomplete = {one for one in self._incomplete if one.is_open and one.held_bytes}
        while sum(stream.held_bytes for stream in self._incomplete) > self._limit_bytes:
            max(self._incomplete, key=lambda stream: stream.held_bytes).give_up_arriving()
        arrivals, self._arrivals = self._arrivals, []
        return arrivals

    def close(self) -> None:
        self._sockets.close()

    def _read(self, stream: Stream, chunk: bytes) -> None:
        try:
            arrival = stream.read(chunk, self._limit_bytes)
        except InputError:
            self.garbled_count += 1
            return
        if arrival:
            self._arrivals.append(arrival)
            self.oversized_count += not arrival.is_whole
        else:
            self._incomplete.add(stream)
