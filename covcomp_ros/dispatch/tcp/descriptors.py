"""What ZeroMQ has no call for, done on a connection's file descriptor.

ZeroMQ may have closed that by now, and it may even be in use for something else.
"""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_TCP_RTO_MIN_US = 45  # from Linux 6.15
# In place of 200 ms. It is still longer than a peer holds back an acknowledgement.
_SHORTEST_RESEND_US = 50_000


def resend_sooner(descriptor: int) -> None:
    """Under heavy loss, TCP spends most of its time waiting to resend."""
    with suppress(OSError), _borrowed(descriptor) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, _TCP_RTO_MIN_US, _SHORTEST_RESEND_US)


def hang_up(descriptor: int, own_port: int) -> None:
    with suppress(OSError), _borrowed(descriptor) as connection:
        if connection.getsockname()[1:] == (own_port,):
            connection.shutdown(socket.SHUT_RDWR)


@contextmanager
def _borrowed(descriptor: int) -> Iterator[socket.socket]:
    copy = os.dup(descriptor)
    try:
        connection = socket.socket(fileno=copy)
    except OSError:  # it is no socket
        os.close(copy)
        raise
    with connection:
        yield connection
