"""A function in a child process, where it can hang or crash without harm: a handler or a search."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import chain
from multiprocessing import Pipe
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import Any, NamedTuple

PACKAGE_PARENT = Path(__file__).parents[2]
# As in a shell, a status above this stands for a signal.
SIGNALLED = 128
# A process that is stuck in a driver may not die, and must not hold up its node.
_LONGEST_CLOSE_S = 1.0


class Reply(NamedTuple):
    """The first says whether the function was loaded. Each later one ends a call."""

    error: str = ''
    data: Any = None
    has_ended: bool = False  # the process is gone


class ChildProcess:
    """One call at a time. No method waits for it."""

    def __init__(
        self,
        name: str,
        load: Callable[[], Callable[..., Any]],
        wake: Callable[[], None] = lambda: None,
        cwd: Path | None = None,
        default_variables: Mapping[str, str] | None = None,
    ) -> None:
        """``load`` runs in the child, and returns the function. ``name`` is what `ps` shows.

        ``wake`` is called, from another thread, when there is a reply.
        """
        self._connection, childs_end = Pipe()
        paths = os.pathsep.join(filter(None, [os.environ.get('PYTHONPATH'), str(PACKAGE_PARENT)]))
        module, descriptor = f'{__package__}.child_main', childs_end.fileno()
        with childs_end:
            self._keeper = subprocess.Popen(
                [sys.executable, '-u', '-m', module, name, str(descriptor)],
                stdin=subprocess.PIPE,  # never written to: its end tells the keeper to kill
                pass_fds=[descriptor],
                cwd=cwd,
                env={**(default_variables or {}), **os.environ, 'PYTHONPATH': paths},
                start_new_session=True,  # out of reach of the terminal's Ctrl-C
            )
        self._calls: SimpleQueue[tuple[Any, ...] | None] = SimpleQueue()
        self._replies: SimpleQueue[Reply] = SimpleQueue()
        # Sockets block when full, so a thread does the reading and writing.
        self._courier = Thread(target=self._exchange, args=[load, wake], daemon=True)
        self._courier.start()

    def call(self, *arguments: Any) -> None:
        self._calls.put(arguments)

    def receive(self) -> Reply | None:
        is_alive = self._courier.is_alive() and self._keeper.poll() is None
        if not self._replies.empty():
            return self._replies.get()
        if is_alive:
            return None
        self.close()
        status = self._keeper.returncode or 0
        status = SIGNALLED - status if status - SIGNALLED in signal.valid_signals() else status
        return Reply(f'its process {describe_exit(status)}', has_ended=True)

    def close(self) -> None:
        """Kill it, with every process that it has started."""
        assert self._keeper.stdin
        if not self._keeper.stdin.closed:
            self._calls.put(None)
            self._keeper.stdin.close()
            with suppress(subprocess.TimeoutExpired, OSError):
                self._keeper.wait(_LONGEST_CLOSE_S)
                os.killpg(self._keeper.pid, signal.SIGKILL)  # in case the keeper was killed first

    def _exchange(self, load: object, wake: Callable[[], None]) -> None:
        with suppress(EOFError, OSError), self._connection as connection:
            for message in chain([load], iter(self._calls.get, None)):
                connection.send(message)
                self._replies.put(connection.recv())
                wake()


def describe_exit(status: int) -> str:
    if status < 0:
        return f'was ended by signal {-status} ({signal.strsignal(-status)})'
    return f'ended with status {status}'
