"""Some builds of HiGHS print debugging lines from C++, which would spoil JSON on stdout."""

import ctypes
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_STDOUT = 1
_lock = threading.Lock()
# A copy of descriptor 1 for each thread that is inside. Only the first is the real stdout.
_saved: list[int] = []


@contextmanager
def silenced_stdout() -> Iterator[None]:
    """Discard what the whole process writes to file descriptor 1."""
    with _lock, open(os.devnull, 'w') as nowhere:
        _flush_c_streams()
        _saved.append(os.dup(_STDOUT))
        os.dup2(nowhere.fileno(), _STDOUT)
    try:
        yield
    finally:
        with _lock:
            _flush_c_streams()
            earlier = _saved.pop()
            os.dup2(earlier, _STDOUT)
            os.close(earlier)


def _flush_c_streams() -> None:
    with suppress(OSError, TypeError):  # Windows has no handle for the process's own C library
        ctypes.CDLL(None).fflush(None)
