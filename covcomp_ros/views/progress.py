"""Signs of life on standard error, for runs that turn out to be long."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_S = 1.0
_TERMINAL_PERIOD_S = 0.25
_LOG_PERIOD_S = 5.0
_ERASE_LINE = '\r\x1b[K'


@contextmanager
def show_progress(activity: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done. The time runs on between its calls."""
    in_place = sys.stderr.isatty()
    started, finished = time.monotonic(), threading.Event()
    done = ''

    def set_share(share: float) -> None:
        nonlocal done
        done = f'{share:.0%} after '

    def show() -> None:
        if finished.wait(_QUIET_S):
            return
        while not finished.is_set():
            line = f'covcomp: {activity}, {done}{time.monotonic() - started:.0f} s'
            _write(_ERASE_LINE + line if in_place else line + '\n')
            finished.wait(_TERMINAL_PERIOD_S if in_place else _LOG_PERIOD_S)
        _write(_ERASE_LINE if in_place else '')

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield set_share
    finally:
        finished.set()
        thread.join()


def _write(text: str) -> None:
    try:
        print(text, end='', file=sys.stderr, flush=True)
    except BrokenPipeError:
        return
