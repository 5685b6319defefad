"""Keep a node running when the computer's clock is set back, as GPS or NTP may do.

Some builds of DDS time their waits by the wall clock. A wait that is under way then lasts as much
longer as the clock went back, and holds up even the steady timers. Later waits are unharmed.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_CHECK_S, _LEAST_STEP_S = 0.1, 0.05


@contextmanager
def waking_on_clock_steps(wake: Callable[[], object]) -> Iterator[None]:
    """Call ``wake``, from another thread, soon after each backward step."""
    is_done = False

    def watch() -> None:
        offset_s = time.time() - time.monotonic()
        while not is_done:
            time.sleep(_CHECK_S)  # before Python 3.11, Event.wait goes by the wall clock too
            earlier_s, offset_s = offset_s, time.time() - time.monotonic()
            if offset_s < earlier_s - _LEAST_STEP_S:
                wake()

    thread = threading.Thread(target=watch, name='clock steps', daemon=True)
    thread.start()
    try:
        yield
    finally:
        is_done = True
        thread.join()
