"""The user's handler in a child process, where it can hang or crash without harm."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing import Pipe
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import NamedTuple

from covcomp_ros.dispatch.messages import pack, unpack

_PACKAGE_PARENT = Path(__file__).parents[2]


class Reply(NamedTuple):
    """The first says whether the handler was loaded. Each later one ends a call."""

    error: str = ''
    data: bytes = b''
    has_ended: bool = False  # the process is gone


class HandlerProcess:
    """One call at a time. No method waits for it; ``wake`` is called from another thread."""

    def __init__(self, module: str, arguments: Sequence[str], wake: Callable[[], None]) -> None:
        self._connection, childs_end = Pipe()
        paths = os.pathsep.join(filter(None, [os.environ.get('PYTHONPATH'), str(_PACKAGE_PARENT)]))
        with childs_end:
            self._child = subprocess.Popen(
                [sys.executable, '-u', '-m', module, str(childs_end.fileno()), *arguments],
                stdin=subprocess.PIPE,  # never written to: its end tells that this process is gone
                pass_fds=[childs_end.fileno()],
                env={**os.environ, 'PYTHONPATH': paths},
                start_new_session=True,  # a group to kill as one, out of reach of Ctrl-C
            )
        self._calls: SimpleQueue[bytes | None] = SimpleQueue()
        self._replies: SimpleQueue[Reply] = SimpleQueue()
        # Sockets block when full, so a thread does the reading and writing.
        self._courier = Thread(target=self._exchange, args=[wake], daemon=True)
        self._courier.start()

    def call(self, type_name: str, may_import: bool, task: bytes) -> None:
        self._calls.put(pack({'type_name': type_name, 'may_import': may_import}, task))

    def receive(self) -> Reply | None:
        if not self._replies.empty():
            return self._replies.get()
        if self._courier.is_alive() and self._child.poll() is None:
            return None
        self.close()
        return Reply(f'its process {describe_exit(self._child.returncode)}', has_ended=True)

    def close(self) -> None:
        """Kill it, with every process that it has started."""
        assert self._child.stdin
        if not self._child.stdin.closed:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._child.pid, signal.SIGKILL)
            self._child.stdin.close()
            self._child.wait()
            self._calls.put(None)
            self._courier.join(1.0)

    def _exchange(self, wake: Callable[[], None]) -> None:
        with suppress(EOFError, OSError), self._connection as connection:
            while True:
                head, data = unpack(connection.recv_bytes())
                self._replies.put(Reply(head['error'], data))
                wake()
                if (call := self._calls.get()) is None:
                    return
                connection.send_bytes(call)


def describe_exit(status: int) -> str:
    if status < 0:
        return f'was ended by signal {-status} ({signal.strsignal(-status)})'
    return f'ended with status {status}'
