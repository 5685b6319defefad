"""ZeroMQ sockets that are all used from one thread, which never waits for them."""

import os
import select
import struct
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count
from threading import Thread
from typing import Any

import zmq

from covcomp_ros.dispatch.tcp.stream import CHUNK_BYTES

# What ZeroMQ reads ahead on each connection, in chunks.
READ_AHEAD = 32
# A connection ends when its handshake, or data that it has sent, gets nowhere for this long.
_STALL_MS = 10_000
_MOST_EVENTS = 4000  # more than ZeroMQ queues
_OPTIONS = {
    zmq.MAXMSGSIZE: CHUNK_BYTES + 2**8,  # encryption adds a little
    zmq.RCVHWM: READ_AHEAD,
    zmq.SNDHWM: 0,  # a Stream limits what it sends
    zmq.HANDSHAKE_IVL: _STALL_MS,
    zmq.TCP_MAXRT: _STALL_MS,
    # All that an idle connection sends is one probe a minute.
    zmq.TCP_KEEPALIVE: 1,
    zmq.TCP_KEEPALIVE_IDLE: 60,
}


class Sockets:
    """``wake`` is called, from any thread, when ``serve`` has something to do."""

    def __init__(self, wake: Callable[[], None]) -> None:
        self._wake = wake
        self._context = zmq.Context()
        self._poller = zmq.Poller()
        self._readers: dict[Any, Callable[[], None]] = {}
        self._monitors: dict[Any, Any] = {}
        self._numbers = count()
        self._signals, self._stop = select.epoll(), os.eventfd(0)
        self._signals.register(self._stop, select.EPOLLIN)
        self._watcher = Thread(target=self._watch, daemon=True)
        self._watcher.start()

    def open(self, kind: int, read: Callable[[], None]) -> Any:
        """``serve`` calls ``read`` when the socket has a message."""
        socket = self._context.socket(kind)
        socket.linger = 0
        self._readers[socket] = read
        self._poller.register(socket, zmq.POLLIN)
        self._signals.register(socket.fileno(), select.EPOLLIN | select.EPOLLET)
        self._wake()  # ZeroMQ signals nothing until it has been asked once
        return socket

    def open_tcp(self, kind: int, events: int, read: Callable[[], None]) -> Any:
        """``read`` is also called when ``events_of`` has one of these events."""
        socket, address = self.open(kind, read), f'inproc://events{next(self._numbers)}'
        try:
            for option, value in _OPTIONS.items():
                socket.setsockopt(option, value)
            socket.monitor(address, events)
            self._monitors[socket] = self.open(zmq.PAIR, read)
            self._monitors[socket].connect(address)
        except zmq.ZMQError:
            self.discard(socket)
            raise
        return socket

    def events_of(self, socket: Any) -> list[tuple[int, int]]:
        """Each event, and its connection's file descriptor."""
        messages = take(self._monitors[socket], _MOST_EVENTS)
        return [struct.unpack('=HI', frames[0].bytes) for frames in messages]

    def send(self, socket: Any, *frames: bytes | memoryview) -> None:
        """What is sent on a broken connection is lost."""
        with suppress(zmq.Again):
            for frame in frames[:-1]:
                socket.send(frame, zmq.NOBLOCK | zmq.SNDMORE)
            socket.send(frames[-1], zmq.NOBLOCK)
        if socket.getsockopt(zmq.EVENTS) & zmq.POLLIN:  # sending can swallow the signal for that
            self._wake()

    def serve(self) -> None:
        if ready := self._poller.poll(0):
            for socket, _ in ready:
                if socket in self._readers:
                    self._readers[socket]()
            if self._poller.poll(0):
                self._wake()

    def discard(self, socket: Any, linger_ms: int = 0) -> None:
        if socket in self._monitors:
            socket.monitor(None, 0)
            self.discard(self._monitors.pop(socket))
        del self._readers[socket]
        self._poller.unregister(socket)
        self._signals.unregister(socket.fileno())
        socket.close(linger_ms)

    def close(self) -> None:
        if self._context.closed:
            return
        os.eventfd_write(self._stop, 1)
        self._watcher.join()
        while self._readers:
            self.discard(next(iter(self._readers)))
        self._signals.close()
        os.close(self._stop)
        self._context.term()

    def _watch(self) -> None:
        while all(descriptor != self._stop for descriptor, _ in self._signals.poll()):
            self._wake()


def take(socket: Any, most: int) -> Iterator[list[Any]]:
    """The frames of each message that waits."""
    for _ in range(most):
        try:
            frames = [socket.recv(zmq.NOBLOCK, copy=False)]
        except zmq.Again:
            return
        while frames[-1].more:
            frames.append(socket.recv(copy=False))
        yield frames
