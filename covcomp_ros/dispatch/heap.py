"""Notices when the process holds more than its budget, which only DDS's readers can cause.

A reliable reader keeps every frame that is incomplete or waits behind one, and ROS does not say how
much that is. So the C library is asked how much the whole process has allocated.
"""

import ctypes
from collections.abc import Callable

# Beside the queues, there are Python's own objects, and working copies of the task in hand.
_SPARE_BYTES, _WORKING_COPIES = 2**25, 8


class _Mallinfo2(ctypes.Structure):
    _fields_ = tuple(
        (name, ctypes.c_size_t)
        for name in (
            *('arena', 'ordblks', 'smblks', 'hblks', 'hblkhd'),
            *('usmblks', 'fsmblks', 'uordblks', 'fordblks', 'keepcost'),
        )
    )


_mallinfo2 = getattr(ctypes.CDLL(None), 'mallinfo2', None)


def allocated_bytes() -> int:
    """0 without glibc. Unlike the resident size, it falls as soon as memory is freed."""
    if _mallinfo2 is None:
        return 0
    _mallinfo2.restype = _Mallinfo2
    info = _mallinfo2()
    return int(info.uordblks + info.hblkhd)


def keep_freed_frames() -> None:
    """Have glibc reuse the memory of frames, where each copy would fault in new pages.

    It keeps twice the largest block that it has seen freed. That saves 8 ms for a frame of 1 MB.
    """
    bytes(2**23)


class HeapLimit:
    def __init__(self, budget_bytes: int, measure: Callable[[], int] = allocated_bytes) -> None:
        self._measure = measure
        self._ceiling_bytes = measure() + budget_bytes + _SPARE_BYTES
        self._largest_task_bytes = 0

    def allow_for(self, task_bytes: int) -> None:
        self._largest_task_bytes = max(self._largest_task_bytes, task_bytes)

    def enforce(self, release: Callable[[], None]) -> None:
        """Call ``release`` if too much is held. What it cannot free is allowed from then on."""
        copies_bytes = _WORKING_COPIES * self._largest_task_bytes
        if self._measure() > self._ceiling_bytes + copies_bytes:
            release()
            self._ceiling_bytes = max(self._ceiling_bytes, self._measure() + _SPARE_BYTES)
